"""The best plan: which of the steps on offer to run, and for how long.

The variance can have a local minimum for each set of steps that is run, and a search that sets out
with all of them seldom finds a better one that needs some to vanish. So subsets are searched too.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from .._common.checks import Array
from .._common.errors import DataError, warn
from .._models.specification import Specification
from ._lengths import Criterion, LengthSearch
from ._planner import NEXT_TO_NOTHING, Planner

TIE = 1e-7  # in log variance; of two plans this close, the one with fewer steps is taken
GRID_ERROR = 0.5  # in log variance; far more than refining a two-step grid gains
MOST_SUBSETS = 28  # enough for every subset of five steps, or every pair among eight

# Shares of the failures.
SHARE_TOLERANCE = 1e-5  # by which a step may miss its least share
MINOR = 1e-3  # a step with less may be one that the plan can do without
UNSEEN = 1e-6  # a step with less shows no failures

Steps = frozenset[int]


def best_lengths(
    planner: Planner,
    least: Array | None = None,
    models: Sequence[Specification] = (),
    benchmarks: Any = 1.0,
) -> Array:
    """The step lengths that minimise the largest ratio of a model's variance to its benchmark.

    With no `models`, the planner's own is judged. `least` is each step's least share of the
    failures, always under the planner's own. Steps that the optimum has no use for get length 0.
    """
    least = np.zeros(planner.steps) if least is None else least
    search = _SubsetSearch(Criterion(planner, least, models, benchmarks))
    search.run(search.offered)
    search.run_all(search.subsets())
    search.improve()
    best = search.found[search.best()]
    if np.isinf(best.loss):
        raise DataError(
            "no schedule was found that gives every step its least share of the failures. Lower it."
        )
    return best.lengths


def least_variance(planner: Planner) -> float:
    """That of the best plan with no least shares."""
    return float(planner.variance(best_lengths(planner)))


def check_optimum(planner: Planner, lengths: Array) -> None:
    """Refuse an optimum whose data could not be fitted, and warn of one that skips steps."""
    chances, run = planner.chances(lengths), lengths > 0
    idle = chances < UNSEEN * chances.sum()
    # A step with no failures can still be of use, by ageing the units for the steps that follow.
    if not planner.can_fit(~idle):
        step = np.flatnonzero(idle)[0]
        _, chances_alone = planner.alone()
        if chances_alone[step].sum() < NEXT_TO_NOTHING:
            raise DataError(
                f"the test ends too soon: next to nothing can fail at step {step + 1} by time "
                f"{planner.end:g}. Allow more time, or raise that step's stress."
            )
        raise DataError(
            f"this aim is best served by leaving out step {step + 1}, but the model cannot then be "
            "fitted. Test at constant stress, or keep some failures in every step with min_share "
            "(0.1, say)."
        )
    if not run.all():
        skipped = ", ".join(str(step + 1) for step in np.flatnonzero(~run))
        warn(
            f"the best plan skips step {skipped} of those on offer, which the model does not need. "
            "It then cannot show that the model is wrong; for a compromise, give min_share "
            "(0.15, say)."
        )


class _Found(NamedTuple):
    lengths: Array
    loss: float  # infinite if some step misses its least share


class _SubsetSearch:
    """The best lengths for each set of steps that has been tried."""

    def __init__(self, criterion: Criterion) -> None:
        self.criterion, self.planner = criterion, criterion.planner
        self.offered = frozenset(range(self.planner.steps))
        self.required = frozenset(np.flatnonzero(criterion.least).tolist())
        self.found: dict[Steps, _Found] = {}

    def run(self, steps: Steps) -> None:
        """Search these steps; and again without any that then get next to no failures."""
        if steps in self.found:
            return
        lengths = LengthSearch(self.planner, np.array(sorted(steps))).best(self.criterion)
        losses, (shares,) = self.criterion.judge(lengths[None])
        feasible = (shares >= self.criterion.least - SHARE_TOLERANCE).all()
        self.found[steps] = _Found(lengths, losses.max() if feasible else np.inf)
        busy = self.required | {step for step in steps if shares[step] > MINOR}
        if len(busy) > 1:
            self.run(busy)

    def run_all(self, sets: Iterable[Steps]) -> None:
        for steps in sets:
            if not self._hopeless(steps):
                self.run(steps)

    def _hopeless(self, steps: Steps) -> bool:
        """Two steps have one change time, so a grid shows cheaply if they are far from the best."""
        if len(steps) > 2 or steps in self.found:
            return False
        search = LengthSearch(self.planner, np.array(sorted(steps)))
        losses, _ = self.criterion.judge(search.lengths(search.starts()))
        return losses.max(axis=1).min() > self.found[self.best()].loss + GRID_ERROR

    def best(self) -> Steps:
        least_loss = min(found.loss for found in self.found.values())
        tied = [steps for steps, found in self.found.items() if found.loss <= least_loss + TIE]
        return min(tied, key=len)

    def subsets(self) -> list[Steps]:
        """The sets that could make a plan; if too many, the smallest, as the best usually is."""
        optional = sorted(self.offered - self.required)
        subsets: list[Steps] = []
        for size in range(len(optional)):
            sets = [self.required.union(chosen) for chosen in combinations(optional, size)]
            viable = list(filter(self._viable, sets))
            if len(subsets) + len(viable) > MOST_SUBSETS:
                break
            subsets += viable
        return subsets

    def improve(self) -> None:
        """Where the subsets are too many to try, move to a better neighbour until there is none."""
        visited = set()
        while (steps := self.best()) not in visited:
            visited.add(steps)
            self.run_all(filter(self._viable, self._neighbours(steps)))

    def _neighbours(self, steps: Steps) -> list[Steps]:
        """The sets that have one step dropped or added."""
        dropped = [steps - {step} for step in sorted(steps - self.required)]
        added = [steps | {step} for step in sorted(self.offered - steps)]
        return dropped + added

    def _viable(self, steps: Steps) -> bool:
        return len(steps) > 1 and self.planner.can_fit(sorted(steps))
