"""Controls and text in one style. A number has a box that takes it exactly, beside its slider."""

import math
from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import traitlets

from .._common.display import html_table, inert
from .._common.messages import DataError
from .._models.relations import SCALES, TERMS
from ._canvas import WIDEST

TEXT_WIDTH = f"{WIDEST}px"
WIDTH = "434px"  # of a control: two fit side by side on a laptop
LABEL_WIDTH, LABEL_GAP = 165, 8  # pixels
BOX_WIDTH, PAIRED_BOX_WIDTH, LONE_BOX_WIDTH = 72, 50, 144  # pixels
ANY = (-math.inf, math.inf)
LARGEST_SEED = 2**32 - 1

RELATIONS = {
    "straight line (log-linear)": TERMS["line"],
    "inverse power": TERMS["power"],
    **{f"Arrhenius, {words}": TERMS[scale] for scale, words in SCALES.items()},
    "quadratic": "{0} + I({0}**2)",
}


def plain_label(words: str) -> dict[str, Any]:
    """A widget's arguments for a label that stays text, even if it holds a column's name."""
    label: dict[str, Any] = {"style": {"description_width": f"{LABEL_WIDTH}px"}}
    if "$" not in words and "\\" not in words:
        return label | {"description": words}
    # MathJax reads every label, but finds no formula whose delimiters are in elements of their own.
    html = escape(words).replace("$", "<span>&#36;</span>").replace("\\", "<span>&#92;</span>")
    return label | {"description": html, "description_allow_html": True, "tooltip": words}


def look(words: str) -> dict[str, Any]:
    """A widget's arguments for its label and size."""
    layout = widgets.Layout(width=WIDTH, max_width="100%", margin="2px 0", padding="0 2px")
    return plain_label(words) | {"layout": layout}


class Menu(widgets.Dropdown):
    """A menu in which None can be a choice. A plain Dropdown takes it for none, and goes blank."""

    index: int | None

    @traitlets.observe("value")
    def _propagate_value(self, change: Any) -> None:
        values = [value for _, value in self.options]
        if self.index is None or values[self.index] != change["new"]:
            self.index = values.index(change["new"]) if change["new"] in values else None


def menu(words: str, options: Mapping[str, Any], value: Any = None) -> widgets.Dropdown:
    index = list(options.values()).index(value) if value in options.values() else 0
    return Menu(options=list(options.items()), index=index if options else None, **look(words))


def offer(control: Any, options: Mapping[str, Any], default: Any = None) -> None:
    """Give a menu new options, keeping its choice if that is still among them."""
    if list(control.options) == list(options.items()):
        return
    kept, values = control.value, list(options.values())
    control.options = list(options.items())
    if isinstance(control, widgets.SelectMultiple):
        control.value = tuple(value for value in kept if value in values)
    elif values:
        control.index = next((values.index(v) for v in (kept, default) if v in values), 0)


def tick(words: str, value: bool = False) -> widgets.Checkbox:
    return widgets.Checkbox(value, **look(words))


def row(*children: widgets.Widget) -> widgets.Box:
    """Side by side, wrapping on a narrow screen."""
    return widgets.Box(children, layout=widgets.Layout(flex_flow="row wrap"))


def show(widget: widgets.Widget, wanted: Any) -> None:
    widget.layout.display = None if wanted else "none"


class Unfolder(widgets.Button):
    """A button that shows and hides a box, which is hidden at first."""

    def __init__(self, box: widgets.Box, to_open: str, to_close: str, **layout: str) -> None:
        super().__init__(layout=layout)
        self._box, self._to_open, self._to_close = box, to_open, to_close
        self.on_click(lambda _: self.set_open(box.layout.display == "none"))
        self.set_open(False)

    def set_open(self, wanted: bool) -> None:
        show(self._box, wanted)
        self.description = self._to_close if wanted else self._to_open


def paragraph(text: str, kind: str = "") -> str:
    """Plain text as HTML; `kind` "warn" or "error" adds a bar in the theme's colour for it."""
    style = "line-height:1.45;margin:4px 0;"
    if kind:
        style += f"border-left:4px solid var(--jp-{kind}-color1,#D55E00);padding-left:8px;"
    return inert(f'<p style="{style}">{escape(text)}</p>')


def table(frame: pd.DataFrame, index: bool = True) -> str:
    """In the notebook's own table style."""
    html = html_table(frame, 4, index)
    return inert(f'<div class="jp-RenderedHTMLCommon" style="line-height:1.3">{html}</div>')


def download(words: str, name: str, text: str) -> str:
    """A link that carries its file, so that it works wherever the kernel runs."""
    content = b64encode(text.encode("utf-8-sig" if name.endswith(".csv") else "utf-8")).decode()
    address = f"data:application/octet-stream;base64,{content}"
    style = "color:var(--jp-content-link-color,#0072B2);text-decoration:underline;margin-right:18px"
    return f'<a download="{name}" href="{address}" style="{style}">{words}</a>'


def typed_number(text: str) -> float | None:
    """The finite number that was typed, if it is one."""
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


class Number(widgets.VBox, widgets.ValueWidget):
    """A number between `min` and `max`. The slider visits `stops`; the box takes any value."""

    value = traitlets.Any()
    disabled = traitlets.Bool(False)

    def __init__(
        self,
        words: str,
        value: Any,
        stops: Sequence[float] = (),
        limits: tuple[float, float] | None = None,
        whole: bool = False,
    ) -> None:
        self.description, self.stops, self.whole = words, list(stops), whole
        self.min, self.max = limits or (stops[0], stops[-1])
        if isinstance(value, tuple):
            self.boxes = [_box(words, PAIRED_BOX_WIDTH), _box("", PAIRED_BOX_WIDTH)]
        else:
            self.boxes = [_box(words, BOX_WIDTH if stops else LONE_BOX_WIDTH)]
        kind = widgets.IntSlider if len(self.boxes) == 1 else widgets.IntRangeSlider
        layout = {"width": "auto", "flex": "1", "margin": "2px 10px 2px 6px"}
        self.slider = kind(max=max(len(self.stops) - 1, 0), readout=False, layout=layout)
        self._complaint = widgets.HTML(layout={"display": "none"})
        self._complaint.add_class("stepstress-complaint")
        line = widgets.HBox([*self.boxes, self.slider] if stops else self.boxes)
        super().__init__([line, self._complaint], layout={"width": WIDTH, "max_width": "100%"})
        self.add_class("stepstress-number")
        self.observe(self._show, ["value", "disabled"])
        self.value = value
        self.slider.observe(self._dragged, "value")
        for box in self.boxes:
            box.observe(self._typed, "value")

    def complain(self, words: str = "") -> None:
        """Say why a value was not taken; with no words, say nothing."""
        self._complaint.value = paragraph(words, "error") if words else ""
        show(self._complaint, words)

    def _parts(self, value: Any) -> list[Any]:
        return [value] if len(self.boxes) == 1 else list(value)

    def _joined(self, parts: Sequence[Any]) -> Any:
        return parts[0] if len(self.boxes) == 1 else tuple(parts)

    @traitlets.validate("value")
    def _within_limits(self, proposal: Any) -> Any:
        """A value set from code is brought within the limits, as on any slider."""
        kind = int if self.whole else float
        parts = [float(part) for part in self._parts(proposal["value"])]
        if any(map(math.isnan, parts)) or parts != sorted(parts):
            raise traitlets.TraitError(f"{self.description} cannot be {proposal['value']!r}.")
        return self._joined([kind(min(max(part, self.min), self.max)) for part in parts])

    def _nearest_stop(self, part: float) -> int:
        return int(np.abs(np.subtract(self.stops, part)).argmin())

    def _show(self, _: Any = None) -> None:
        parts = self._parts(self.value)
        for box, part in zip(self.boxes, parts, strict=True):
            box.value, box.disabled = _written(part), self.disabled
        if self.stops:
            nearest = [self._nearest_stop(part) for part in parts]
            self.slider.value, self.slider.disabled = self._joined(nearest), self.disabled
        self.complain()

    def _dragged(self, change: Any) -> None:
        # A typed value may lie between two stops. It is kept while its handle is at the nearest.
        handles = zip(self._parts(self.value), self._parts(change["new"]), strict=True)
        parts = [kept if at == self._nearest_stop(kept) else self.stops[at] for kept, at in handles]
        self.value = self._joined(sorted(parts))

    def _typed(self, change: Any) -> None:
        parts, place = self._parts(self.value), self.boxes.index(change["owner"])
        if change["new"] == _written(parts[place]):  # as when `_show` has written it
            return
        try:
            parts[place] = self._read(change["new"])
            if parts != sorted(parts):
                raise DataError("the first number may not be above the second")
        except DataError as error:
            self._show()
            self.complain(f"“{change['new']}” was not used: {error}.")
        else:
            self.value = self._joined(parts)
            self._show()

    def _read(self, text: str) -> float:
        if "," in text:  # 1,500 is one and a half in much of the world
            raise DataError("write decimals with a point, and thousands with no comma")
        number = typed_number(text)
        if number is None:
            raise DataError("it is not a number")
        if self.whole and not number.is_integer():
            raise DataError("this must be a whole number")
        if not self.min <= number <= self.max:
            raise DataError(f"this must be from {_written(self.min)} to {_written(self.max)}")
        return number


def slider(words: str, value: float, low: float, high: float, step: float = 1) -> Number:
    """Any number from `low` to `high`."""
    return Number(words, value, np.arange(low, high + step / 2, step).round(10).tolist())


def count(words: str, value: int, low: int, high: int) -> Number:
    """A whole number from `low` to `high`."""
    return Number(words, value, range(low, high + 1), whole=True)


def ladder(
    words: str,
    value: float,
    values: Sequence[float],
    limits: tuple[float, float] | None = None,
    whole: bool = False,
) -> Number:
    """A slider over unevenly spaced values. `limits` lets a typed one go beyond its ends."""
    return Number(words, value, sorted({*values, value}), limits, whole)


def span(words: str, value: tuple[float, float], low: int, high: int) -> Number:
    """Two numbers in order."""
    return Number(words, value, range(low, high + 1))


def typed(words: str, value: float) -> Number:
    """Any number at all, with no slider."""
    return Number(words, value, limits=ANY)


def sample_number(seed: int) -> Number:
    return ladder("sample number", seed, range(1, 101), (0, max(seed, LARGEST_SEED)), whole=True)


def _written(value: float) -> str:
    """The shortest text that reads back as the very same number."""
    return repr(value).removesuffix(".0")


def _box(words: str, width: int) -> widgets.Text:
    if words:
        width += LABEL_WIDTH + LABEL_GAP
    layout = {"width": f"{width}px", "flex": "none"}
    return widgets.Text(**plain_label(words), continuous_update=False, layout=layout)
