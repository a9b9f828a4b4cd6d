"""Batched estimators. The hazard is linear in (hazard before, hazard after), so they are simple.

A unit's *spans* are its time at each of the two hazards, with time during the lag shared between
them. Its cumulative hazard is spans @ hazards.
"""

from typing import Any, NamedTuple

import numpy as np

from .._common.checks import Array
from .._engine.cells import SAME_TIME

METHODS = ("mle", "lse")
MOST_ITERATIONS = 100
SHARE_TOLERANCE = 1e-14


class Ramp(NamedTuple):
    arrived: Array  # how much of the change in hazard has taken effect, from 0 to 1
    late: Array  # the integral of that: the span at the later hazard


def ramp(time: Array, change_time: float, lag_end: Any) -> Ramp:
    lag = np.asarray(lag_end - change_time)
    since = np.where(time * (1 - SAME_TIME) > change_time, time - change_time, 0)
    during = np.minimum(since, lag)
    gradual = lag > 0
    arrived = np.where(gradual, during / np.where(gradual, lag, 1), since > 0)
    return Ramp(arrived, since - during + arrived * during / 2)


class Estimates(NamedTuple):
    hazards: Array  # [batch, 2]
    loglik: Array
    squares: Array  # the least-squares criterion; meaningful only without censoring
    exists: Array


def estimate(
    time: Array, failed: Array, change_time: float, lag_end: Any, method: str, ratio: float | None
) -> Estimates:
    """Fit times [batch or 1, n], with `lag_end` a number or [batch, 1]. No hazard is negative."""
    arrived, late = ramp(time, change_time, lag_end)
    failed = np.broadcast_to(failed, late.shape)
    spans = np.stack([time - late, late], axis=-1)
    totals = spans.sum(axis=1)
    # For least squares. Spans grow with time, so sorting each column orders the units.
    ordered, n = np.sort(spans, axis=1), late.shape[1]
    empirical = np.log(n / (n - np.arange(n)))  # the cumulative hazard just before each failure

    with np.errstate(all="ignore"):
        if ratio is None:
            if method == "mle":
                hazards = _likeliest(arrived, failed, totals)
            else:
                hazards = _closest(ordered, empirical)
            exists = _failures_under_both(arrived, failed) & hazards.any(axis=1)
        else:
            relative = np.array([1, ratio])
            if method == "mle":
                before = failed.sum(axis=1) / (totals @ relative)
            else:
                before = _slope_through_origin(ordered @ relative, empirical)
            hazards, exists = before[:, None] * relative, before > 0

        hazard = hazards[:, :1] * (1 - arrived) + hazards[:, 1:] * arrived
        loglik = np.where(failed, np.log(hazard), 0).sum(axis=1) - (totals * hazards).sum(axis=1)
        fitted = (ordered @ hazards[:, :, None])[..., 0]
        squares = ((fitted - empirical) ** 2).sum(axis=1)
    return Estimates(hazards, loglik, squares, exists & np.isfinite(hazards).all(axis=1))


def _failures_under_both(arrived: Array, failed: Array) -> Array:
    after_the_change = (failed & (arrived > 0)).any(axis=1)
    before_the_lag_ends = (failed & (arrived < 1)).any(axis=1)
    return np.asarray(after_the_change & before_the_lag_ends)


def _likeliest(arrived: Array, failed: Array, totals: Array) -> Array:
    """At the maximum the expected failures equal those seen, so only their split is unknown.

    If a share s of them is put down to the later hazard, the hazard at each failure is in
    proportion to early + s * (late - early).
    """
    early = (1 - arrived) / totals[:, :1]
    late = np.nan_to_num(arrived / totals[:, 1:])
    share = _best_share(np.where(failed, early, 1), np.where(failed, late - early, 0))
    return failed.sum(axis=1)[:, None] * np.column_stack([1 - share, share]) / totals


def _best_share(base: Array, gap: Array) -> Array:
    """The s from 0 to 1 that maximises sum(log(base + s * gap)), by bracketed Newton steps."""
    # The sum is concave, so its slope at each end says whether the maximum is there.
    at_zero = (gap / base).sum(axis=1) <= 0
    at_one = (gap / (base + gap)).sum(axis=1) >= 0
    low, high = np.zeros(len(gap)), np.ones(len(gap))
    share = (low + high) / 2
    for _ in range(MOST_ITERATIONS):
        terms = gap / (base + share[:, None] * gap)
        slope, curvature = terms.sum(axis=1), (terms * terms).sum(axis=1)
        step = np.where(at_zero | at_one, 0, slope / curvature)
        if not (np.abs(step) > SHARE_TOLERANCE).any():
            break
        low = np.where(slope > 0, share, low)
        high = np.where(slope < 0, share, high)
        newton = share + step
        in_bracket = (newton > low) & (newton < high)
        settled = np.abs(step) <= SHARE_TOLERANCE
        share = np.where(in_bracket | settled, newton, (low + high) / 2)
    return np.select([at_zero, at_one], [0, 1], share)


def _slope_through_origin(x: Array, y: Array) -> Array:
    return x @ y / (x * x).sum(axis=1)


def _closest(spans: Array, empirical: Array) -> Array:
    """Least squares on the two spans. If a hazard would be negative, only the other is fitted."""
    early, late = spans[..., 0], spans[..., 1]
    overlap = (early * late).sum(axis=1) / (early * early).sum(axis=1)
    late_alone = late - overlap[:, None] * early  # the part that the early span cannot explain
    after = _slope_through_origin(late_alone, empirical).clip(0)
    before = _slope_through_origin(early, empirical) - overlap * after
    after = np.where(before < 0, _slope_through_origin(late, empirical), after)
    return np.column_stack([before.clip(0), after])
