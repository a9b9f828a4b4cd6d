"""The search for the best lengths of a given set of steps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._common.checks import Array
from .._engine.distributions import split
from .._models.specification import Specification
from ._planner import Planner, variance_of
from ._search import minimax

TINY = 1e-300  # keeps a logarithm finite
WIDEST_LOG = 40  # exposures further apart than this, in logs, are as good as 0 and infinity

# Where the search sets out from.
FAILING_BY_DEADLINE = (0.999, 0.5, 0.02)  # light, moderate and heavy censoring
FAILING_IN_THE_END = (1 - 1e-9,)
SPLITS_PER_STEP = 30
TRIES_FOR_TWO_STEPS, TRIES_FOR_MORE = 2, 6


class Criterion:
    """What makes one schedule better than another, and which are allowed."""

    def __init__(
        self, planner: Planner, least: Array, models: Sequence[Specification], benchmarks: Any
    ) -> None:
        self.planner, self.least, self.benchmarks = planner, least, benchmarks
        # The planner's own model comes first, since it decides the shares.
        aims = [planner.aim(model) for model in [planner.model, *models]]
        self.thetas = np.array([theta for theta, _ in aims])
        self.gradients = np.array([gradient for _, gradient in aims])
        self.judged = slice(1 if models else 0, None)

    def judge(self, lengths: Array) -> tuple[Array, Array]:
        """For lengths [batch, steps]: each model's loss, and each step's share of the failures."""
        information, chances = self.planner.information(lengths[:, None], self.thetas)
        variances = variance_of(information, self.gradients)[:, self.judged]
        own = chances[:, 0]
        shares = own / np.maximum(own.sum(axis=1, keepdims=True), TINY)
        return np.log(variances / self.benchmarks), shares

    def scores(self, lengths: Array) -> tuple[Array, Array]:
        """The losses, and by how much, in logs, each share exceeds its least."""
        losses, shares = self.judge(lengths)
        bound = self.least > 0
        return losses, np.log(np.maximum(shares[:, bound], TINY) / self.least[bound])


class LengthSearch:
    """The schedules that run the steps `used`, as points in a space with no bounds.

    A point holds the log of the exposure gained in each step but the last. With a deadline these
    are relative to the last step's, and the lengths are scaled to fill the time allowed.
    """

    def __init__(self, planner: Planner, used: Array) -> None:
        self.planner, self.used = planner, used
        self.log_scales = planner.log_scales(planner.model)[used]

    def best(self, criterion: Criterion) -> Array:
        """The best lengths that can be reached from a few good starts."""
        starts = self.starts()
        if len(self.used) == 1:
            return self.lengths(starts)[0]
        tries = TRIES_FOR_TWO_STEPS if len(self.used) == 2 else TRIES_FOR_MORE
        best = minimax(lambda points: criterion.scores(self.lengths(points)), starts, tries)
        return self.lengths(best[None])[0]

    def lengths(self, points: Array) -> Array:
        end = self.planner.end
        last = np.full((len(points), 1), 0 if end else np.inf)
        logs = self.log_scales + np.hstack([points.clip(-WIDEST_LOG, WIDEST_LOG), last])
        lengths = np.zeros((len(points), self.planner.steps))
        lengths[:, self.used] = end * special.softmax(logs, axis=1) if end else np.exp(logs)
        return lengths

    def starts(self) -> Array:
        """Points that share the failures among the steps in many ways."""
        end = self.planner.end
        gained = self._log_exposures(FAILING_BY_DEADLINE if end else FAILING_IN_THE_END)
        early, last = gained[:, :-1], gained[:, -1:]
        if not end:
            return early
        # Each is stretched to fill the time allowed. If its early steps fit as they are, it is
        # also tried with those unchanged, and all the time that is left given to the last.
        stretched = early - last
        time_left = end - np.exp(early + self.log_scales[:-1]).sum(axis=1, keepdims=True)
        fits = time_left[:, 0] > 0
        unchanged = early[fits] - np.log(time_left[fits]) + self.log_scales[-1]
        return np.vstack([stretched, unchanged])

    def _log_exposures(self, totals: Sequence[float]) -> Array:
        """What each step must add, for each split of the failures and each total share failing."""
        model, splits = self.planner.model, _splits(len(self.used))
        so_far = np.cumsum(splits, axis=1) / splits.sum(axis=1, keepdims=True)
        failed = np.vstack([so_far * total for total in totals])
        _, sigma = split(model.law, model.theta())
        exposure = np.exp(sigma * model.law.quantile(failed))
        return np.log(np.maximum(np.diff(exposure, prepend=0), TINY))


def _splits(steps: int) -> Array:
    """Rows of relative numbers of failures by step: a grid for two steps, a scatter for more."""
    if steps == 1:
        return np.ones((1, 1))
    if steps == 2:
        log_odds = np.linspace(-5, 5, 15)
        return special.expit(np.column_stack([log_odds, -log_odds]))
    rng = np.random.default_rng(0)  # the same request always gives the same plan
    uneven = rng.dirichlet(np.full(steps, 0.7), SPLITS_PER_STEP * steps).clip(1e-4)
    return np.vstack([np.ones(steps), uneven])
