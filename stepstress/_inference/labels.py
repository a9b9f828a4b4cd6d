"""The label of one fit among several, and the warnings that come from each of them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from .._common import DataError, T, collect_warnings, label, labelled, warn


class Label(NamedTuple):
    """The column that tells several fits apart, and one fit's value in it."""

    column: str
    value: Any

    @property
    def name(self) -> str:
        """The value as text, such as "1"."""
        return label(self.value)

    @property
    def words(self) -> str:
        """Such as "cause 1"; empty for a plain fit."""
        return "" if self == UNLABELLED else labelled(self.column, self.name)

    def before(self, text: str) -> str:
        """A row's name or a message, headed by this label."""
        return f"{self.words}: {text}" if self.words else text


UNLABELLED = Label("", None)


def for_each(items: Mapping[Label, Any], work: Callable[[Any], T]) -> dict[Label, T]:
    """Apply `work` to each item.

    A warning, or an error in the input, is headed by the item's label unless every item has it.
    """
    results = {}
    notes = {}
    errors = {}
    for key, item in items.items():
        with collect_warnings() as notes[key]:
            try:
                results[key] = work(item)
            except DataError as error:
                errors[key] = error
    if errors:
        key, first = next(iter(errors.items()))
        is_general = not results and len(set(map(str, errors.values()))) == 1
        raise first if is_general else DataError(key.before(str(first)))
    for note in under_labels(notes):
        warn(note)
    return results


def under_labels(notes: Mapping[Label, list[str]]) -> list[str]:
    """Each fit's notes, headed by its label. A note that every fit has is given once."""
    common = set.intersection(*map(set, notes.values()))
    said = (note if note in common else key.before(note) for key in notes for note in notes[key])
    return list(dict.fromkeys(said))
