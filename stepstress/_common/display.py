"""Write numbers and tables as text, and escape a user's text in HTML and CSV output."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

MOST_ROWS = 40  # the maximum number of rows that a result displays


def figure(value: Any, digits: int = 6) -> str:
    """A table entry as text."""
    if not isinstance(value, float | np.floating):
        return str(value)
    if np.isnan(value):
        return ""
    if 10**digits <= abs(float(value)) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def rounded(value: float, digits: int = 3) -> str:
    """A value as text, to `digits` significant figures with trailing zeros: 1.50, 717 or 1,680."""
    if not np.isfinite(value):
        return "" if np.isnan(value) else str(value).replace("inf", "infinity")
    scientific = f"{value:.{digits - 1}e}"
    power = int(scientific.partition("e")[2])
    if not -5 < power < 9:
        return scientific
    decimals = max(digits - 1 - power, 0)
    return f"{float(scientific):,.{decimals}f}"


def inert(html: str) -> str:
    """Stop MathJax from typesetting dollar signs in labels."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def html_table(table: pd.DataFrame, index: bool = True) -> str:
    return inert(table.map(figure).to_html(border=0, index=index, escape=True))


def headline(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The main results as an HTML table, with the first heading and second column in large type."""
    head = "".join(f"<th>{escape(words)}</th>" for words in heads)
    cells = ("".join(f"<td>{escape(words)}</td>" for words in row) for row in rows)
    body = "".join(f"<tr>{row}</tr>" for row in cells)
    return inert(f'<table class="headline"><thead><tr>{head}</tr></thead>{body}</table>')


def to_csv(table: pd.DataFrame) -> str:
    """CSV text in which no label can act as a spreadsheet formula.

    Such a label gets a leading apostrophe, which the file readers remove.
    """

    def disarm(value: Any) -> Any:
        first = value.lstrip().lstrip("'")[:1] if isinstance(value, str) else ""
        return "'" + value if first in ("=", "+", "-", "@") else value

    return table.map(disarm).rename(columns=disarm).to_csv(index=False, lineterminator="\n")
