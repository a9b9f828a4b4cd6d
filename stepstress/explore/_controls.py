"""Controls and text in one style."""

from base64 import b64encode
from collections.abc import Mapping
from html import escape
from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets

from .._common.display import html_table, inert
from ._canvas import WIDEST

TEXT_WIDTH = f"{WIDEST}px"
WIDTH = "434px"  # of a control: two fit side by side on a laptop
LABEL_WIDTH, LABEL_GAP = 165, 8  # pixels

DISTRIBUTIONS = {"exponential": "exponential", "Weibull": "weibull", "lognormal": "lognormal"}
RELATIONS = {
    "straight line (log-linear)": "{0}",
    "inverse power": "log({0})",
    "Arrhenius, °C": 'arrhenius({0}, "C")',
    "Arrhenius, kelvin": 'arrhenius({0}, "K")',
    "Arrhenius, °F": 'arrhenius({0}, "F")',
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


def unfolder(box: widgets.Box) -> widgets.Button:
    """Hide the box, and give a button that shows it."""
    button = widgets.Button(description="More settings", layout={"width": "130px"})
    box.layout.display = "none"

    def toggle(_: Any) -> None:
        opening = box.layout.display == "none"
        box.layout.display = "flex" if opening else "none"
        button.description = "Fewer settings" if opening else "More settings"

    button.on_click(toggle)
    return button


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
