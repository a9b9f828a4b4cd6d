"""The axes of a plot: linear, log, Arrhenius and probability scales, and their ticks."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis

from .._common import Array
from .._data import Quantity, time_scale
from .._engine import Distribution

DIGIT_WIDTH = 0.08  # inches, in a tick's label
ROUND_STEPS = [1, 2, 5, 10]

NEARLY_NONE = 1e-13  # a probability scale cannot show a fraction of exactly 0 or 1
# Percentages to mark, in order of priority. One that is too close to an earlier one is omitted.
PERCENTS = (50, 10, 1, 90, 99, *10.0 ** -np.arange(1, 10), 99.9, 99.99, 5, 20, 2, 70, 30, 95)
CLOSEST_PERCENTS = 0.06  # of the axis
ABSOLUTE_ZERO = {"C": -273.15, "K": 0, "F": -459.67}
HOTTEST = 1e4  # degrees; the Arrhenius scale reaches infinity within a finite length

Limits = tuple[float | None, float | None] | None
Scale = str | Distribution  # "linear", "log", or a scale of temperature such as "K"


class Ruler(NamedTuple):
    """One axis of a plot. Its tick labels show the values times `factor`."""

    label: str
    limits: Limits = None
    scale: Scale = "linear"
    factor: int = 1


FRACTION_FAILING = Ruler("fraction failing", (0, 1.02))


def time_ruler(
    unit: str | None, limits: Limits = (0, None), what: str = "time", scale: Scale = "linear"
) -> Ruler:
    """Return a time axis. Times in hundreds of hours are plotted unchanged, labelled in hours."""
    factor, name = time_scale(unit)
    return Ruler(Quantity(what, name).label, limits, scale, factor)


def rule(axis: Axis, scale: Scale, factor: int = 1) -> None:
    """Give an axis its scale and its ticks, whose labels are their values times `factor`."""
    set_scale = getattr(axis.axes, f"set_{axis.axis_name}scale")  # type: ignore[attr-defined]
    if isinstance(scale, Distribution):
        set_scale("function", functions=_probability_scale(scale))
        axis.set_major_locator(_PercentTicks())
        axis.set_major_formatter(lambda value, _: f"{value:g}%")
        return
    if scale in ABSOLUTE_ZERO:
        set_scale("function", functions=_arrhenius_scale(ABSOLUTE_ZERO[scale]))
    elif axis.get_scale() != scale:
        set_scale(scale)
    # Names along an axis have their own ticks.
    if isinstance(axis.get_major_locator(), ticker.AutoLocator | ticker.LogLocator | _RoundTicks):
        axis.set_major_locator(_RoundTicks())
        axis.set_major_formatter(lambda value, _: _written(factor * value))
        axis.set_minor_locator(ticker.NullLocator())


def has_numeric_ticks(axis: Axis) -> bool:
    """Whether `rule` chose the ticks. If not, they are names."""
    return isinstance(axis.get_major_locator(), _RoundTicks | _PercentTicks)


def _written(value: float) -> str:
    """A tick's label. Adding 0.0 turns -0.0 into 0.0."""
    text = f"{value:,.10g}" if 1e-5 < abs(value) < 1e8 else f"{value + 0.0:.3g}"
    return text.replace("-", "−")


def _arrhenius_scale(absolute_zero: float) -> tuple[Any, Any]:
    """Equal steps in reciprocal absolute temperature, with the hotter end on the right."""

    def place(temperature: Any) -> Array:
        return -1 / np.maximum(temperature - absolute_zero, 1)

    def temperature(place: Any) -> Array:
        return absolute_zero - 1 / np.minimum(place, -1 / HOTTEST)

    return place, temperature


def _probability_scale(distribution: Distribution) -> tuple[Any, Any]:
    def place(percent: Any) -> Array:
        return distribution.quantile(np.clip(np.divide(percent, 100), NEARLY_NONE, 1 - NEARLY_NONE))

    def percent(z: Any) -> Array:
        return 100 * distribution.cdf(np.clip(z, *distribution.tails))

    return place, percent


def _places(axis: Any, ticks: Array) -> Array:
    """Where the ticks fall, from 0 at the start of the axis to 1 at its end."""
    low, high, *places = axis.get_transform().transform(np.r_[axis.get_view_interval(), ticks])
    return (np.array(places) - low) / (high - low)


def _labels_fit(axis: Any, ticks: Array) -> bool:
    """Whether the labels of these ticks fit side by side."""
    letters = np.array([len(axis.major.formatter(tick)) + 1.5 for tick in ticks])
    needed = DIGIT_WIDTH * (letters[:-1] + letters[1:]) / 2
    gaps = np.abs(np.diff(_places(axis, ticks))) * axis.axes.bbox.width / axis.figure.dpi
    return all(gaps > needed)


class _RoundTicks(ticker.Locator):
    """Ticks at round numbers: as many as fit without their labels overlapping."""

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        for ticks in self._choices(low, high, axis.get_scale() == "log"):
            in_view = np.abs(_places(axis, ticks) - 0.5) < 0.5 + 1e-9
            ticks = ticks[in_view]
            if axis.axis_name == "y" or _labels_fit(axis, ticks):
                return ticks
        return ticks[:1]

    def _choices(self, low: float, high: float, log: bool) -> Iterator[Array]:
        """Yield sets of ticks, densest first. A long log scale has powers of ten, or 1, 2, 5."""
        if not log or high < 5 * low:
            for most in (7, 5, 3, 2):
                yield np.array(ticker.MaxNLocator(most, steps=ROUND_STEPS).tick_values(low, high))
            return
        first, last = np.log10([low, high])
        if last - first < 2.4:
            yield np.outer(10 ** np.arange(np.floor(first), last + 1), (1, 2, 5)).ravel()
        for stride in int((last - first) // 7) + np.arange(1, 5):
            yield 10 ** np.arange(first // stride * stride, last + 1e-9, stride)


class _PercentTicks(ticker.Locator):
    """The ticks of a probability scale."""

    def __call__(self) -> Any:
        kept: dict[float, float] = {}
        for tick, place in zip(PERCENTS, _places(self.axis, np.array(PERCENTS)), strict=True):
            clear = all(abs(place - other) > CLOSEST_PERCENTS for other in kept.values())
            if clear and -1e-9 <= place <= 1 + 1e-9:
                kept[tick] = place
        return sorted(kept)
