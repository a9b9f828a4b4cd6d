"""All that an analysis has estimated, for the modules that put it into words and tables."""

from typing import NamedTuple

from ..._data import LifeData
from ..._inference.labels import Label, under_labels
from .comparison import Comparison
from .derived import DerivedQuantities
from .estimates import ByGroup, Estimates, first_of
from .rows import Row


class Findings(NamedTuple):
    data: LifeData  # of all the groups
    by_group: ByGroup
    derived: dict[Label, DerivedQuantities]  # with the same keys
    comparison: Comparison

    @property
    def first(self) -> Estimates:
        """The only estimates, or the first group's. Every group has the same settings."""
        return first_of(self.by_group)

    @property
    def has_groups(self) -> bool:
        return len(self.by_group) > 1

    @property
    def derived_rows(self) -> list[Row]:
        """The derived quantities in words, with each quantity's groups together."""
        tables = [
            [(group.before(name), value, limits) for name, value, limits in derived.rows]
            for group, derived in self.derived.items()
        ]
        return [row for rows in zip(*tables, strict=True) for row in rows]

    @property
    def derived_notes(self) -> list[str]:
        """The warnings and errors of the derived quantities."""
        return under_labels({group: derived.notes for group, derived in self.derived.items()})
