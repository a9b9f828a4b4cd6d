"""Controls and text in one style. Each number has a slider, and a box for an exact value."""

import math
import re
from base64 import b64encode
from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape
from numbers import Real
from typing import Any

import anywidget
import ipywidgets as widgets
import numpy as np
import traitlets

from .._common import DataError, generator, inert
from .._models import SCALES, TERMS

# Two controls fit side by side on a laptop. _panel.css sets other widths for a pane of inputs.
WIDTH = "var(--control-width, 434px)"
LABEL_WIDTH = "var(--label-width, 165px)"
LABEL_GAP = 8  # pixels
BOX_WIDTH = 66  # pixels, beside a slider
PAIRED_BOX_WIDTH = 50  # of each of two, beside a range slider
LONE_BOX_WIDTH = 144  # with no slider
LARGEST_SEED = 2**32 - 1

QUADRATIC = "{0} + I({0}**2)"
RELATIONS = {
    "straight line (log-linear)": TERMS["line"],
    "inverse power": TERMS["power"],
    **{f"Arrhenius, {words}": TERMS[scale] for scale, words in SCALES.items()},
    "quadratic": QUADRATIC,
}


def plain_label(words: str) -> dict[str, Any]:
    """Return widget arguments for a label that is never interpreted as HTML or as maths."""
    label: dict[str, Any] = {"style": {"description_width": LABEL_WIDTH}}
    if "$" not in words and "\\" not in words:
        return label | {"description": words}
    # MathJax reads every label, but finds no formula whose delimiters are in elements of their own.
    html = escape(words).replace("$", "<span>&#36;</span>").replace("\\", "<span>&#92;</span>")
    return label | {"description": html, "description_allow_html": True, "tooltip": words}


def look(words: str) -> dict[str, Any]:
    """Return widget arguments for the label and the size."""
    layout = widgets.Layout(width=WIDTH, max_width="100%", margin="2px 0", padding="0 2px")
    return plain_label(words) | {"layout": layout}


class Menu(widgets.Dropdown):
    """A menu in which None can be a choice. A plain Dropdown treats None as no selection."""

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
    kept = control.value
    values = list(options.values())
    control.options = list(options.items())
    if isinstance(control, widgets.SelectMultiple):
        control.value = tuple(value for value in kept if value in values)
    elif values:
        control.index = next((values.index(v) for v in (kept, default) if v in values), 0)


def text_box(words: str, hint: str = "", value: str = "") -> widgets.Text:
    return widgets.Text(value, placeholder=hint, continuous_update=False, **look(words))


def tick(words: str, value: bool = False) -> widgets.Checkbox:
    return widgets.Checkbox(value, **look(words))


def reset_button(reset: Callable[[], None]) -> widgets.Button:
    button = widgets.Button(description="Reset", layout={"width": "80px"})
    button.on_click(lambda _: reset())
    return button


def full_screen_button() -> widgets.Button:
    """A browser enters full screen only on a click, so `_full_screen.js` answers this button."""
    button = widgets.Button(description="Full screen", layout={"width": "auto"})
    return button.add_class("stepstress-full-screen")


def row(*children: widgets.Widget) -> widgets.Box:
    """Place widgets side by side. They wrap on a narrow screen."""
    return widgets.Box(children, layout=widgets.Layout(flex_flow="row wrap"))


def show(widget: widgets.Widget, wanted: Any) -> None:
    widget.layout.display = None if wanted else "none"


def label_of(control: widgets.Widget) -> str:
    """Return the label as plain text. For an HTML label, the tooltip has that text."""
    return control.tooltip or getattr(control, "description", "")


class Fold(widgets.VBox):
    """A collapsible group of controls. It opens on a click, or when a message names a control."""

    def __init__(self, words: str, *controls: widgets.Widget) -> None:
        self._words = words
        self._inside = row(*controls)
        self.button = widgets.Button()
        self.button.on_click(lambda _: self.set_open(not self._is_open))
        super().__init__([self.button, self._inside], _dom_classes=["stepstress-fold"])
        self.layout.width = "100%"
        self.set_open(False)

    def set_open(self, wanted: bool, by_message: bool = False) -> None:
        self._is_open = wanted
        self._by_message = by_message
        show(self._inside, wanted)
        self.button.description = f"{'▾' if wanted else '▸'} {self._words}"

    def follow(self, html: str, moved: widgets.Widget | None) -> None:
        """Open if the message names a control here. Close again when another control is used."""
        inside = list(descendants(self._inside))
        labels = filter(None, map(label_of, inside))
        if any(escape(f'"{words}"') in html for words in labels):
            self.set_open(True, by_message=self._by_message or not self._is_open)
        elif self._by_message and moved not in inside:
            self.set_open(False)


def descendants(box: widgets.Widget) -> Iterator[widgets.Widget]:
    for child in getattr(box, "children", ()):
        yield child
        yield from descendants(child)


def close_all(box: widgets.Widget) -> None:
    """Release a box that is no longer shown, and everything in it."""
    for widget in (*descendants(box), box):
        if not isinstance(widget, anywidget.AnyWidget):  # whose script may still be loading
            widget.close()


class Heading(widgets.HTML):
    def __init__(self, words: str) -> None:
        super().__init__()
        self._words = words
        self.summarise("")

    def summarise(self, summary: str) -> None:
        self.value = inert(f"<h4>{self._words} <span>{escape(summary)}</span></h4>")


def panes(
    inputs: Sequence[widgets.Widget],
    buttons: Sequence[widgets.Widget],
    results: Sequence[widgets.Widget],
) -> widgets.Box:
    """Place scrolling inputs above fixed buttons on the left, and results on the right."""
    left = widgets.VBox([widgets.VBox(inputs), row(*buttons)]).add_class("stepstress-inputs")
    right = widgets.VBox(results).add_class("stepstress-results")
    return widgets.Box([left, right]).add_class("stepstress-panes")


def paragraph(text: str, kind: str = "") -> str:
    """Return plain text as HTML. A `kind` of "warn" or "error" adds a coloured bar."""
    style = "line-height:1.45;margin:4px 0;"
    if kind:
        style += f"border-left:4px solid var(--jp-{kind}-color1,#D55E00);padding-left:8px;"
    return inert(f'<p style="{style}">{escape(text)}</p>')


def download(words: str, name: str, file: str | bytes) -> str:
    """Return a download link that embeds its file, so that it works wherever the kernel runs."""
    if isinstance(file, str):
        file = file.encode("utf-8-sig" if name.endswith(".csv") else "utf-8")
    content = b64encode(file).decode()
    address = f"data:application/octet-stream;base64,{content}"
    style = "color:var(--jp-content-link-color,#0072B2);text-decoration:underline;margin-right:18px"
    return f'<a download="{escape(name)}" href="{address}" style="{style}">{escape(words)}</a>'


def typed_number(text: str, whole: bool = False) -> float:
    """Parse a finite number. A comma is accepted only as an unambiguous thousands separator."""
    text = text.strip().replace("−", "-")
    try:
        number = float(text.replace(",", ""))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise DataError("it is not a number")
    if "," in text:  # 1,500 is one and a half in much of the world
        thousands = r"(,\d{3})+" if whole else r"((,\d{3})*,000|(,\d{3}){2,}|(,\d{3})+\.\d+)"
        if not re.fullmatch(rf"-?[1-9]\d?\d?{thousands}", text):
            raise DataError(
                "the comma is ambiguous. Write a decimal with a point (1.5), and thousands as 1500"
            )
    return number


class Number(widgets.VBox, widgets.ValueWidget):
    """A number between `min` and `max`. The slider moves among `stops`; the box takes any value."""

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
        self.description = words
        self.stops = list(stops)
        self.whole = whole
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
        self._writing = False  # while the boxes are set from the value, and not by the user
        self.observe(self.show_value, ["value", "disabled"])
        self.value = value
        self.slider.observe(self._dragged, "value")
        for box in self.boxes:
            box.observe(self._typed, "value")

    def _complain(self, words: str = "") -> None:
        """Show why a value was rejected. Empty `words` clear the message."""
        self._complaint.value = paragraph(words, "error") if words else ""
        show(self._complaint, words)

    def _parts(self, value: Any) -> list[Any]:
        """The value as a list, with a number for each box."""
        return [value] if len(self.boxes) == 1 else list(value)

    def _joined(self, parts: Sequence[Any]) -> Any:
        return parts[0] if len(self.boxes) == 1 else tuple(parts)

    @traitlets.validate("value")
    def _within_limits(self, proposal: Any) -> Any:
        """Clip a value that is set from code to the limits, as any slider does."""
        kind = int if self.whole else float
        parts = [float(part) for part in self._parts(proposal["value"])]
        if any(map(math.isnan, parts)) or parts != sorted(parts):
            raise traitlets.TraitError(f"{self.description} cannot be {proposal['value']!r}.")
        return self._joined([kind(min(max(part, self.min), self.max)) for part in parts])

    def _nearest_stop(self, part: float) -> int:
        return int(np.abs(np.subtract(self.stops, part)).argmin())

    def show_value(self, _: Any = None) -> None:
        """Put the value in the boxes and on the slider, replacing any rejected text."""
        parts = self._parts(self.value)
        self._writing = True
        for box, part in zip(self.boxes, parts, strict=True):
            box.value = _written(part)
            box.disabled = self.disabled
        self._writing = False
        if self.stops:
            nearest = [self._nearest_stop(part) for part in parts]
            self.slider.value = self._joined(nearest)
            self.slider.disabled = self.disabled
        self._complain()

    def _dragged(self, change: Any) -> None:
        # A typed value may lie between two stops. It is kept while its handle is at the nearest.
        handles = zip(self._parts(self.value), self._parts(change["new"]), strict=True)
        parts = [kept if at == self._nearest_stop(kept) else self.stops[at] for kept, at in handles]
        self.value = self._joined(sorted(parts))

    def _typed(self, change: Any) -> None:
        if self._writing:
            return
        try:
            parts = [self._read(box.value) for box in self.boxes]
        except DataError as error:
            self.show_value()
            self._complain(f"“{change['new']}” was not used: {error}.")
            return
        if parts == sorted(parts):
            self.value = self._joined(parts)
            self.show_value()
        else:  # what was typed stays in its box, since the user may be about to move the other
            self._complain("Now type the other number: the first must not exceed the second.")

    def _read(self, text: str) -> float:
        number = typed_number(text, self.whole)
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
    """A slider over unevenly spaced values. `limits` gives a wider range for typed values."""
    return Number(words, value, sorted({*values, value}), limits, whole)


def span(words: str, value: tuple[float, float], low: int, high: int) -> Number:
    """Two numbers in order."""
    return Number(words, value, range(low, high + 1))


def typed(words: str, value: float) -> Number:
    """Any number at all, with no slider."""
    return Number(words, value, limits=(-math.inf, math.inf))


def refuse_data(argument: Any) -> None:
    """A user may expect a panel's first argument to be the data, in any form."""
    if not isinstance(argument, Real | np.bool_ | np.random.Generator | None):
        raise DataError(
            f"this argument must be a number, such as a seed, not a {type(argument).__name__}: the "
            "panel does not take data here. To analyse your own data, use ss.analyse or "
            "ss.explore.workbench(data=data). To plan from a fit, use ss.explore.planner(fit=fit)."
        )


def require_seed(seed: Any) -> None:
    refuse_data(seed)
    generator(seed)


def random_seed(seed: int) -> Number:
    require_seed(seed)
    return ladder("random seed", seed, range(1, 101), (0, max(seed, LARGEST_SEED)), whole=True)


def _written(value: float) -> str:
    """Return the shortest text that parses back to exactly the same number."""
    return repr(value).removesuffix(".0")


def _box(words: str, width: int) -> widgets.Text:
    whole_width = f"calc({LABEL_WIDTH} + {LABEL_GAP + width}px)" if words else f"{width}px"
    layout = {"width": whole_width, "flex": "none"}
    return widgets.Text(**plain_label(words), continuous_update=False, layout=layout)
