"""Keep the slow parts of the last analysis, so that the workbench repeats only what has changed."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .._common import T, collect_warnings, warn


class _Kept(NamedTuple):
    key: Any
    result: Any
    warnings: list[str]


class Cache:
    """The last result under each name. A result is the same with or without it."""

    def __init__(self) -> None:
        self._kept: dict[str, _Kept] = {}

    def get(self, name: str, key: Any, work: Callable[[], T]) -> T:
        """Run `work`, or repeat its last result and warnings if `key` is unchanged."""
        kept = self._kept.get(name)
        if kept is None or kept.key != key:
            with collect_warnings() as notes:
                kept = self._kept[name] = _Kept(key, work(), notes)
        for note in kept.warnings:
            warn(note)
        return kept.result

    def take_over(self, other: "Cache") -> None:
        """Keep the results of another cache in place of these."""
        self._kept = other._kept


class NoCache(Cache):
    """Keeps nothing, so that a single analysis does not hold its alternative fits in memory."""

    def get(self, name: str, key: Any, work: Callable[[], T]) -> T:
        return work()
