"""Batched estimators. The hazard is linear in (hazard before, hazard after), which keeps them simple."""

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array


def ramp(time: Array, change_time: float, lag_end: Any) -> tuple[Array, Array]:
    """How much of the change in hazard has arrived by each time (0 to 1), and the integral of that."""
    lag = np.asarray(lag_end - change_time)
    since = np.maximum(time - change_time, 0)
    during = np.minimum(since, lag)
    arrived = np.where(lag > 0, during / np.where(lag > 0, lag, 1), since > 0)
    return arrived, since - during + arrived * during / 2


class Estimates(NamedTuple):
    hazards: Array  # [batch, 2]
    loglik: Array
    squares: Array  # the least-squares criterion; meaningful only without censoring
    exists: Array


def estimate(
    time: Array, failed: Array, change_time: float, lag_end: Any, method: str, ratio: float | None
) -> Estimates:
    """Fit times [batch or 1, n], with `lag_end` a number or [batch, 1]. Hazards are never negative."""
    arrived, late = ramp(time, change_time, lag_end)
    time, failed = np.broadcast_to(time, late.shape), np.broadcast_to(failed, late.shape)
    spans = np.stack([time - late, late], axis=-1)  # the cumulative hazard is spans @ hazards
    totals, failures, n = spans.sum(axis=1), failed.sum(axis=1), time.shape[1]
    # Spans grow with time, so sorting each column orders the units.
    ordered, empirical = np.sort(spans, axis=1), np.log(n / (n - np.arange(n)))
    with np.errstate(all="ignore"):
        if ratio is not None:
            shape = np.array([1, ratio])
            size = failures / (totals @ shape) if method == "mle" else _through_origin(ordered @ shape, empirical)
            hazards, exists = size[:, None] * shape, size > 0
        else:
            hazards = _likeliest(arrived, failed, totals) if method == "mle" else _closest(ordered, empirical)
            exists = (failed & (arrived > 0)).any(axis=1) & (failed & (arrived < 1)).any(axis=1) & hazards.any(axis=1)
        hazard = hazards[:, :1] * (1 - arrived) + hazards[:, 1:] * arrived
        loglik = np.where(failed, np.log(hazard), 0).sum(axis=1) - (totals * hazards).sum(axis=1)
        squares = (((ordered @ hazards[:, :, None])[..., 0] - empirical) ** 2).sum(axis=1)
    return Estimates(hazards, loglik, squares, exists & np.isfinite(hazards).all(axis=1))


def _likeliest(arrived: Array, failed: Array, totals: Array) -> Array:
    """At the maximum the expected failures equal those seen, which leaves one concave search: their split."""
    before, after = (1 - arrived) / totals[:, :1], np.nan_to_num(arrived / totals[:, 1:])
    before, gap = np.where(failed, before, 1), np.where(failed, after - before, 0)
    at_zero, at_one = (gap / before).sum(axis=1) <= 0, (gap / (before + gap)).sum(axis=1) >= 0
    share, low, high = np.full(len(gap), 0.5), np.zeros(len(gap)), np.ones(len(gap))
    for _ in range(100):
        terms = gap / (before + share[:, None] * gap)
        slope = terms.sum(axis=1)
        step = np.where(at_zero | at_one, 0, slope / (terms * terms).sum(axis=1))
        if not (np.abs(step) > 1e-14).any():
            break
        low, high = np.where(slope > 0, share, low), np.where(slope < 0, share, high)
        trial = share + step
        share = np.where((trial > low) & (trial < high) | (np.abs(step) <= 1e-14), trial, (low + high) / 2)
    share = np.where(at_zero, 0, np.where(at_one, 1, share))
    return failed.sum(axis=1)[:, None] * np.column_stack([1 - share, share]) / totals


def _through_origin(x: Array, y: Array) -> Array:
    return x @ y / (x * x).sum(axis=1)


def _closest(spans: Array, empirical: Array) -> Array:
    first, second = spans[..., 0], spans[..., 1]
    overlap = (first * second).sum(axis=1) / (first * first).sum(axis=1)
    after = _through_origin(second - overlap[:, None] * first, empirical).clip(0)
    before = _through_origin(first, empirical) - overlap * after
    return np.column_stack([before.clip(0), np.where(before < 0, _through_origin(second, empirical), after)])
