"""The arrays inside a LifeData, for the rest of the package to work on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._common.checks import Array
from .._common.errors import DataError, Origin, restated
from .._engine.censoring import Censoring
from .._engine.censoring_seen import IrregularInspections, infer_censoring
from .._engine.sample import Sample
from .layout import Layout, lay_out
from .profile import Profile, segments_of
from .schedules import Schedules

MOST_SINGLE_UNITS = 10_000_000


@dataclass(frozen=True, eq=False)
class Records:
    """One entry per row. Each failure lies in (lower, upper]."""

    lower: Array
    upper: Array  # equal to lower for an exact time, and infinite for a survivor
    count: Array
    covariates: dict[str, Any]
    profile: Schedules  # as the user gave it
    schedules: dict[Any, Profile]  # the same, always by name
    schedule: Array  # each row's position among them
    cause: str | None = None  # the column by which one cause of failure was chosen
    all_causes: "Records | None" = None  # the same rows before that choice
    origin: Origin | None = None  # the file, if there was one
    notes: tuple[str, ...] = ()  # on how the file was understood
    time_unit: str | None = None  # as the file's header names it; hours for durations
    unused: tuple[str, ...] = ()  # the file's columns that were set aside

    @property
    def failed(self) -> Array:
        return np.isfinite(self.upper)

    @property
    def exact(self) -> Array:
        """The rows of units that failed at a known time."""
        return (self.lower == self.upper) & (self.count > 0)

    @property
    def inspected(self) -> Array:
        """Whose failures are known only between two times."""
        return self.failed & (self.upper > self.lower)

    @property
    def midpoint(self) -> Array:
        """Each row's time; for a failure between inspections, the middle of its interval."""
        return np.where(self.inspected, (self.lower + self.upper) / 2, self.lower)

    @property
    def end(self) -> Array:
        """When each row's schedule ends."""
        return np.array([one.end or np.inf for one in self.schedules.values()])[self.schedule]

    @property
    def named_schedules(self) -> bool:
        return isinstance(self.profile, Mapping)

    @property
    def staircases(self) -> bool:
        """Whether every schedule is plain steps, with no ramp or cycle."""
        return all(segments_of(one).is_staircase for one in self.schedules.values())

    @property
    def stresses(self) -> list[str]:
        """The names of the stresses that the schedules set."""
        return list(next(iter(self.schedules.values())).stresses)

    @property
    def varied_stresses(self) -> list[str]:
        """Those whose effect can show, unlike a humidity held constant; if none varies, all."""

        def varies(name: str) -> bool:
            levels = np.concatenate(
                [segments_of(one).levels(name) for one in self.schedules.values()]
            )
            return bool((levels != levels[0]).any())

        return [name for name in self.stresses if varies(name)] or self.stresses

    def for_cause(self, column: str | None, chosen: Array) -> "Records":
        """With every failure but the `chosen` right-censored: at the middle, if in an interval."""
        lower = np.where(chosen, self.lower, self.midpoint)
        upper = np.where(chosen, self.upper, np.inf)
        all_causes = self.all_causes or self
        return replace(self, lower=lower, upper=upper, cause=column, all_causes=all_causes)

    def layout(self, variables: Sequence[str]) -> Layout:
        with restated(self.origin):
            return lay_out(list(self.schedules.values()), self.schedule, self.covariates, variables)

    def sample(self, layout: Layout) -> Sample:
        """These data as a batch of one."""
        return Sample(self.lower[None], self.upper[None], layout.path, self.count)

    def unit_rows(self) -> Array:
        """The row of every single unit."""
        if self.count.sum() > MOST_SINGLE_UNITS:
            raise DataError(
                f"this needs the units one by one, and {self.count.sum():,.0f} is over the limit "
                "of ten million."
            )
        return np.repeat(np.arange(len(self.count)), self.count.astype(int))

    def censoring(self, layout: Layout) -> Censoring:
        """How the test was watched, as far as its records show."""
        try:
            return infer_censoring(layout.cells, self.sample(layout), self.unit_rows())
        except IrregularInspections:
            raise DataError(
                "the units were not inspected at common times, or some were watched while others "
                "were not, so the test cannot be repeated by simulation. Use profile limits and "
                "the observed information."
            ) from None
