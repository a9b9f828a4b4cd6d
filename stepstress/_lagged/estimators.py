"""Batched estimators, and the search for the end of the lag.

The hazard is linear in (hazard before, hazard after), which keeps the estimators simple. A unit's
*spans* are its time at each of the two hazards, with time during the lag divided between them. Its
cumulative hazard is spans @ hazards.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._common import Array, DataError, FitError, choice, in_blocks, number, numbers
from .._data import LifeData, Profile, conditions_of, observations_of
from .._engine import SAME_TIME, find_root

METHODS = ("mle", "lse")

LAG_END = "lag_end, which cannot precede the change,"  # its name in messages
GRID_POINTS = 120
MOST_CORNERS = 200  # with more distinct times than this, only a regular subset is in the grid
BEYOND_THE_DATA = np.geomspace(1.01, 1000, 80)  # multiples of the last time
REFINEMENTS = 8  # of the grid
POINTS_EACH_SIDE = 8
TIE = 1e-11  # scores within this relative difference are treated as equal


class Ramp(NamedTuple):
    """The linear change from the earlier hazard to the later one, at given times."""

    progress: Array  # how much of the change in hazard has taken effect, from 0 to 1
    late: Array  # the integral of `progress`: the span at the later hazard


def ramp(time: Array, change_time: float, lag_end: Any) -> Ramp:
    lag = np.asarray(lag_end - change_time)
    after_change = time * (1 - SAME_TIME) > change_time
    since = np.where(after_change, time - change_time, 0)
    during = np.minimum(since, lag)
    gradual = lag > 0
    nonzero_lag = np.where(gradual, lag, 1)
    jump = np.where(since > 0, 1, 0)
    progress = np.where(gradual, during / nonzero_lag, jump)
    late = since - during + progress * during / 2
    return Ramp(progress, late)


class Estimates(NamedTuple):
    hazards: Array  # [batch, 2]
    loglik: Array
    squares: Array  # the least-squares criterion; meaningful only without censoring
    exists: Array


def estimate(
    time: Array, failed: Array, change_time: float, lag_end: Any, method: str, ratio: float | None
) -> Estimates:
    """Fit times [batch or 1, n], with `lag_end` a number or [batch, 1]. No hazard is negative."""
    progress, late = ramp(time, change_time, lag_end)
    failed = np.broadcast_to(failed, late.shape)
    spans = np.stack([time - late, late], axis=-1)
    totals = spans.sum(axis=1)
    # For least squares. Spans grow with time, so sorting each column orders the units.
    ordered = np.sort(spans, axis=1)
    n = late.shape[1]
    empirical = np.log(n / (n - np.arange(n)))  # the cumulative hazard just before each failure

    # A total span or a hazard can be 0, or nearly so. `exists` marks the results that are usable.
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        if ratio is None:
            if method == "mle":
                hazards = _maximum_likelihood(progress, failed, totals)
            else:
                hazards = _least_squares(ordered, empirical)
            exists = _failures_under_both(progress, failed) & hazards.any(axis=1)
        else:
            relative = np.array([1, ratio])
            if method == "mle":
                before = failed.sum(axis=1) / (totals @ relative)
            else:
                before = _slope_through_origin(ordered @ relative, empirical)
            hazards = before[:, None] * relative
            exists = before > 0

        hazard = hazards[:, :1] * (1 - progress) + hazards[:, 1:] * progress
        log_hazards = np.where(failed, np.log(hazard), 0)
        total_cumulative_hazard = (totals * hazards).sum(axis=1)
        loglik = log_hazards.sum(axis=1) - total_cumulative_hazard
        fitted = (ordered @ hazards[:, :, None])[..., 0]
        squares = ((fitted - empirical) ** 2).sum(axis=1)
    finite = np.isfinite(hazards).all(axis=1)
    return Estimates(hazards, loglik, squares, exists & finite)


def _failures_under_both(progress: Array, failed: Array) -> Array:
    """Whether each of the two hazards was acting, at least in part, at some failure."""
    after_the_change = (failed & (progress > 0)).any(axis=1)
    before_the_lag_ends = (failed & (progress < 1)).any(axis=1)
    return np.asarray(after_the_change & before_the_lag_ends)


def _maximum_likelihood(progress: Array, failed: Array, totals: Array) -> Array:
    """The MLEs of the two hazards.

    At the maximum, the expected number of failures equals the observed number, so only its division
    between the hazards is unknown. If a fraction s is due to the later hazard, the hazard at each
    failure is proportional to early + s * (late - early).
    """
    early = (1 - progress) / totals[:, :1]
    late = np.nan_to_num(progress / totals[:, 1:])
    # A censored unit adds log(1 + 0 * s), which is 0, to the sum that is maximised.
    base = np.where(failed, early, 1)
    gap = np.where(failed, late - early, 0)
    fraction = _best_fraction(base, gap)
    failures = failed.sum(axis=1)[:, None] * np.column_stack([1 - fraction, fraction])
    return failures / totals


def _best_fraction(base: Array, gap: Array) -> Array:
    """The s from 0 to 1 that maximises sum(log(base + s * gap))."""
    # The sum is concave, so its slope at each end shows whether the maximum is there.
    at_zero = (gap / base).sum(axis=1) <= 0
    at_one = (gap / (base + gap)).sum(axis=1) >= 0

    def minus_slope(log_odds: Array) -> Array:
        terms = gap / (base + special.expit(log_odds)[:, None] * gap)
        return np.where(at_zero | at_one, 0, -terms.mean(axis=1))

    log_odds = find_root(minus_slope, np.zeros(len(gap)))
    return np.select([at_zero, at_one], [0, 1], special.expit(log_odds))


def _slope_through_origin(x: Array, y: Array) -> Array:
    return x @ y / (x * x).sum(axis=1)


def _least_squares(spans: Array, empirical: Array) -> Array:
    """Least squares on the two spans. If a hazard would be negative, only the other is fitted."""
    early, late = spans[..., 0], spans[..., 1]
    overlap = (early * late).sum(axis=1) / (early * early).sum(axis=1)
    late_alone = late - overlap[:, None] * early  # the part that the early span cannot explain
    after = _slope_through_origin(late_alone, empirical).clip(0)
    before = _slope_through_origin(early, empirical) - overlap * after
    after = np.where(before < 0, _slope_through_origin(late, empirical), after)
    return np.column_stack([before.clip(0), after])


class LagSearch:
    """Checked data and options, with an entry in `time` and `failed` for each unit."""

    def __init__(self, data: LifeData, method: str, ratio: float | None) -> None:
        profile = data.profile if isinstance(data, LifeData) else None
        if isinstance(data, LifeData) and not conditions_of(data).staircases:
            raise DataError(
                "the lagged model needs one change of stress, not a ramp or a cycle. Use fit."
            )
        if not isinstance(profile, Profile) or len(profile.change_times) != 1:
            raise DataError(
                "the lagged model needs a LifeData with one schedule of exactly two steps."
            )
        units = observations_of(data)
        if units.inspected.any():
            raise DataError("the lagged model needs exact failure times, not inspection intervals.")
        self.method = choice("method", method, METHODS)
        if method == "lse" and data.failures < data.n:
            raise DataError(
                'least squares needs every unit to have failed. For censored data use method="mle".'
            )
        if method == "lse" and data.n < 3:
            raise DataError(f"least squares needs at least 3 failures, not {data.n}.")
        if not data.failures:
            raise FitError("no unit failed, so there is no hazard to estimate. Test for longer.")
        self.ratio = None if ratio is None else number("ratio", ratio, 0)
        self.change_time = float(profile.change_times[0])
        rows = units.unit_rows()
        self.time = units.lower[rows]
        self.failed = units.failed[rows]
        if ratio is None and self.time.max() <= self.change_time:
            raise FitError(
                "no unit was still on test after the change of stress, so the later hazard cannot "
                "be estimated. Change the stress earlier."
            )

    def fit(self, lag_ends: Any) -> tuple[Array, Estimates]:
        """The lag ends as a flat array, and the estimates at each."""
        ends = numbers(LAG_END, lag_ends, self.change_time, ends="[)").ravel()
        if not ends.size:
            raise DataError("give at least one lag_end.")
        work = partial(
            estimate,
            self.time[None],
            self.failed[None],
            self.change_time,
            method=self.method,
            ratio=self.ratio,
        )
        return ends, Estimates(*in_blocks(work, len(self.time), ends[:, None]))

    def best_position(self, lag_ends: Any) -> int:
        """The index of the best of these lag ends. In a tie, the first is chosen."""
        _, found = self.fit(lag_ends)
        score = found.loglik if self.method == "mle" else -found.squares
        score = np.nan_to_num(score, nan=-np.inf)
        best = score.max()
        as_good = score >= best - TIE * (1 + abs(best))
        return int(np.argmax(as_good))

    def candidates(self) -> Array:
        """A grid of lag ends. It includes the failure times, where the likelihood has corners."""
        last = max(self.time.max(), self.change_time)
        corners = np.unique(self.time[self.time > self.change_time])
        stride = 1 + len(corners) // MOST_CORNERS
        evenly_spaced = np.linspace(self.change_time, last, GRID_POINTS)
        grid = np.union1d(evenly_spaced, corners[::stride])
        if self.ratio is None:
            return grid
        # With a known ratio, the slope of the hazard determines the length of the lag. So a lag
        # that ends after the last observation can still be estimated.
        return np.append(grid, last * BEYOND_THE_DATA)

    def best_end(self) -> float:
        """The best lag end, found on successively finer grids around the best candidate."""
        grid = self.candidates()
        for _ in range(REFINEMENTS):
            at = self.best_position(grid)
            best = grid[at]
            left = grid[max(at - 1, 0)]
            right = grid[min(at + 1, len(grid) - 1)]
            below = np.linspace(left, best, POINTS_EACH_SIDE)
            above = np.linspace(best, right, POINTS_EACH_SIDE)
            grid = np.union1d(below, above)
        return float(best)
