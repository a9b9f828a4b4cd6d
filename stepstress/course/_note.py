"""A short message to a student, under a cell."""

from collections.abc import Mapping
from html import escape
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import publish_display_data

from .._common import inert

GREEN = "#009E73"
ORANGE = "#E69F00"
GREY = "#999999"


def show_note(heading: str, text: str, colour: str, saved: Mapping[str, Any] | None = None) -> None:
    """`saved` is more data for the same output, by media type. It is stored, but not shown."""
    plain = f"{heading} {text}".strip()
    if get_ipython() is None:
        print(plain)
        return
    style = f"border-left:4px solid {colour};padding:4px 10px;margin:4px 0"
    html = inert(f'<p style="{style}"><b>{escape(heading)}</b> {escape(text)}</p>')
    publish_display_data({"text/plain": plain, "text/html": html, **(saved or {})})
