"""The base of the public classes: immutable objects that are displayed as a titled table."""

from html import escape
from typing import Any, TypeVar

import pandas as pd

from .display import MOST_ROWS, figure, inert


class Result:
    """An immutable object that is displayed as a titled table in a notebook and in a terminal.

    A subclass gives `_title`, or overrides `_shown`.
    """

    _title: Any  # text, or a property that gives it

    def _shown(self) -> tuple[str, pd.DataFrame]:
        """The title and the table to display. By default, the table lists the public attributes."""
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return self._title, facts(public)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __repr__(self) -> str:
        title, table = self._shown()
        return f"{title}\n{_as_text(table).to_string(max_rows=MOST_ROWS)}"

    def _repr_html_(self) -> str:
        title, table = self._shown()
        body = _as_text(table).to_html(border=0, max_rows=MOST_ROWS)
        return inert(f"<p><b>{escape(title)}</b></p>{body}")


R = TypeVar("R", bound=Result)


def title_of(result: Any) -> str:
    """The line that is displayed above a result's table."""
    return result._title


def unchecked(kind: type[R], /, **attributes: Any) -> R:
    """A result made from attributes that are known to be valid, without the usual checks."""
    result = object.__new__(kind)
    vars(result).update(attributes)
    return result


def changed(result: R, /, **changes: Any) -> R:
    """A copy of a result, with some attributes changed."""
    return unchecked(type(result), **vars(result) | changes)


def facts(rows: dict[str, Any]) -> pd.DataFrame:
    """A one-column table of named values."""
    return pd.Series(rows, dtype=object).to_frame("value")


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """A table as text. Only the first and last rows of a long table are formatted and shown."""
    if len(table) > 2 * MOST_ROWS:
        table = pd.concat([table.head(MOST_ROWS), table.tail(MOST_ROWS)])
    return table.map(figure)
