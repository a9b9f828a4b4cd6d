"""Controls and text in one style."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets
import pandas as pd

from .._display import html_table, inert

DISTRIBUTIONS = {"exponential": "exponential", "Weibull": "weibull", "lognormal": "lognormal"}
RELATIONS = {
    "straight line (log-linear)": "{0}",
    "inverse power": "log({0})",
    "Arrhenius, °C": 'arrhenius({0}, "C")',
    "Arrhenius, kelvin": 'arrhenius({0}, "K")',
    "Arrhenius, °F": 'arrhenius({0}, "F")',
    "quadratic": "{0} + I({0}**2)",
}


def look(words: str) -> dict[str, Any]:
    return {
        "description": words,
        "style": {"description_width": "165px"},
        "layout": widgets.Layout(width="430px", max_width="98%"),
    }


def slider(words: str, value: float, low: float, high: float, step: float = 1) -> widgets.ValueWidget:
    if isinstance(step, int):
        return widgets.IntSlider(value, low, high, step, **look(words))
    decimals = len(f"{step:f}".rstrip("0").partition(".")[2])
    return widgets.FloatSlider(value, min=low, max=high, step=step, readout_format=f".{decimals}f", **look(words))


def ladder(words: str, value: float, values: Sequence[float]) -> widgets.ValueWidget:
    """A slider over unevenly spaced values."""
    return widgets.SelectionSlider(
        options=[(f"{v:,g}", v) for v in sorted({*values, value})], value=value, **look(words)
    )


def span(words: str, value: tuple[int, int], low: int, high: int) -> widgets.ValueWidget:
    return widgets.IntRangeSlider(value=value, min=low, max=high, **look(words))


def menu(words: str, options: Mapping[str, Any], value: Any = None) -> widgets.ValueWidget:
    index = list(options.values()).index(value) if value in options.values() else 0
    return widgets.Dropdown(options=list(options.items()), index=index if options else None, **look(words))


def tick(words: str, value: bool = False) -> widgets.ValueWidget:
    return widgets.Checkbox(value, **look(words))


def row(*children: widgets.Widget) -> widgets.Box:
    """Side by side, wrapping on a narrow screen."""
    return widgets.Box(children, layout=widgets.Layout(flex_flow="row wrap"))


def paragraph(text: str, kind: str = "") -> str:
    """Plain text as HTML; `kind` "warn" or "error" adds a bar in the theme's colour for it."""
    bar = f"border-left:4px solid var(--jp-{kind}-color1,#D55E00);padding-left:8px;" if kind else ""
    return inert(f'<p style="line-height:1.45;margin:4px 0;{bar}">{escape(text)}</p>')


def sample_number(seed: int) -> widgets.ValueWidget:
    return slider("sample number", seed, min(1, seed), max(100, seed))


def typed(words: str, value: float) -> widgets.ValueWidget:
    return widgets.FloatText(value, **look(words))


def table(frame: pd.DataFrame, index: bool = True) -> str:
    """In the notebook's own table style."""
    return inert(f'<div class="jp-RenderedHTMLCommon" style="line-height:1.3">{html_table(frame, 4, index)}</div>')


def download(words: str, name: str, text: str) -> str:
    """A link that carries its file, so that it works wherever the kernel runs."""
    content = b64encode(text.encode("utf-8-sig" if name.endswith(".csv") else "utf-8")).decode()
    style = "color:var(--jp-content-link-color,#0072B2);text-decoration:underline;margin-right:18px"
    return f'<a download="{name}" href="data:application/octet-stream;base64,{content}" style="{style}">{words}</a>'
