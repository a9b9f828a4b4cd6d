"""The application, for people who bring their own spreadsheet. It is loaded on first use.

`reading` turns files into data and schedules, and `analysis` answers the usual questions of them.
The workbench and the command each gather the `options` into a `recipe`, which the `report` records.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from .._common.messages import DataError, FitError, T, collect_warnings, warn

# While the workbench sets this, `reused` keeps the last result of each slow part here.
CACHE: ContextVar[dict[str, tuple[Any, Any, list[str]]] | None] = ContextVar("cache", default=None)


def reused(name: str, key: Any, work: Callable[[], T]) -> T:
    """The work's result and warnings: the last ones of this name, if the key has not changed."""
    cache = CACHE.get()
    if cache is None:
        return work()
    kept = cache.get(name)
    if kept is None or kept[0] != key:
        with collect_warnings() as notes:
            kept = cache[name] = key, work(), notes
    for note in kept[2]:
        warn(note)
    return kept[1]


def attempted(work: Callable[[], T], heading: str = "no result") -> tuple[T | None, list[str]]:
    """The work's result and its warnings; or None, with its error as the last of them."""
    with collect_warnings() as notes:
        try:
            return work(), notes
        except (DataError, FitError) as error:
            return None, [*notes, f"{heading}: {error}"]
