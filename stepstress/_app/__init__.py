"""The application for analysing the user's own data files. It is loaded on first use.

`reading` turns files into data and schedules. `analysis` fits a model and estimates life in use.
The workbench and the command collect the `options` in a `recipe`. `report` writes up its result.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from .._common import DataError, FitError, T, collect_warnings, warn

# While the workbench sets this, `reused` keeps the last result of each slow part here.
CACHE: ContextVar[dict[str, tuple[Any, Any, list[str]]] | None] = ContextVar("cache", default=None)


def reused(name: str, key: Any, work: Callable[[], T]) -> T:
    """Run `work`, or reuse the result and warnings cached under `name` if `key` is unchanged."""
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
    """Return the result of `work` and its warnings. On an error, return None and add its text."""
    with collect_warnings() as notes:
        try:
            return work(), notes
        except (DataError, FitError) as error:
            return None, [*notes, f"{heading}: {error}"]
