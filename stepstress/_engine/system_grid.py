"""Divide a system's life into panels of log time, for integrals over that life.

The causes may differ in every way: one can be spread over ten powers of ten in time, and another
can fail every unit within 1% of one time. So each cause proposes edges at its own quantiles, and
the edges follow the parameters. Each edge is rounded to a power of 2 near its distance from the
next. Similar causes then share their edges, so the number of panels grows little with the causes.
"""

from collections.abc import Sequence

import numpy as np

from .._common.checks import Array
from .causes import Cause
from .cells import MOST_CORNERS
from .ramps import rule

# Each cause has an edge at these fractions failing, and at these multiples of its upper tail's z.
FRACTIONS = np.array(
    [1e-10, 1e-7, 1e-5, 3e-4, 0.004, 0.03, 0.15, 0.5, 0.85, 0.98, 0.999, 1 - 1e-5, 1 - 1e-8]
)
MEDIAN = FRACTIONS.tolist().index(0.5)
IN_TAIL = np.array([1, 1.5, 2.5])
# More edges, in log time from the earliest median. The integrals reach no further than the last.
OFFSETS = np.array([-40, -20, -11, -6, -3, 0, 3, 6, 10, 15, 22, 30, 45, 70, 100, 140, 200.0])
NEGLIGIBLE_LOG = -25  # the log of a negligible part of the mean life
LARGEST_LOG = 700  # e to this power is near the largest floating-point number
NODES = 6  # of the Gauss-Legendre rule in each panel


def panel_edges(causes: Sequence[Cause], corners: Array, theta: Array, which: Array) -> Array:
    """The edges [batch, edges] in log time. A row with fewer edges repeats its last."""
    quantiles = []
    log_survivals = []
    for cause in causes:
        distribution = cause.distribution
        z = np.append(distribution.quantile(FRACTIONS), distribution.tails[1] * IN_TAIL)
        quantiles.append(cause.log_time_at(theta, which, z))
        log_survivals.append(distribution.log_survival(z))
    by_cause = np.stack(quantiles, axis=1)  # [batch, causes, edges]
    by_cause = np.fmin(by_cause, LARGEST_LOG).clip(min=-LARGEST_LOG)  # fmin also replaces NaN
    median = by_cause[:, :, MEDIAN].min(axis=1, keepdims=True)

    # The life is over when one cause alone makes t * R(t) negligible.
    after_median = by_cause - median[:, None]
    negligible = after_median + np.array(log_survivals) < NEGLIGIBLE_LOG
    over = (after_median > 0) & negligible
    last_offset = np.where(over, after_median, OFFSETS[-1]).min(axis=(1, 2))
    last = median + last_offset[:, None]

    proposed = [
        _rounded(by_cause).reshape(len(theta), -1),
        _rounded(median + OFFSETS),
        np.tile(np.log(corners), (len(theta), 1)),
        last,
    ]
    return _distinct(np.minimum(np.hstack(proposed), last))


def shared_corners(causes: Sequence[Cause]) -> Array:
    """The times at which the stress changes; an even selection of them, for a long log."""
    corners = np.unique(np.concatenate([cause.corners for cause in causes]))
    stride = 1 + len(corners) // (MOST_CORNERS + 1)
    return corners[::stride]


def gauss_points(edges: Array) -> tuple[Array, Array]:
    """The log times [batch, points] and their weights, for an integral over log time."""
    gauss = rule(NODES)
    widths = np.diff(edges)[:, :, None]
    weights = (widths * gauss.weights).reshape(len(edges), -1)
    return _within(edges, gauss.nodes), weights


def subdivided(edges: Array, parts: int) -> Array:
    """The edges after each panel is divided into equal parts."""
    starts = _within(edges, np.arange(parts) / parts)
    return np.hstack([starts, edges[:, -1:]])


def _within(edges: Array, places: Array) -> Array:
    """The points at these places, from 0 to 1, in every panel."""
    widths = np.diff(edges)[:, :, None]
    return (edges[:, :-1, None] + widths * places).reshape(len(edges), -1)


def _rounded(edges: Array) -> Array:
    """Round each edge to the largest power of 2 that is within the gaps to its neighbours."""
    gaps = np.diff(edges).clip(min=1e-12)
    before = np.concatenate([gaps[..., :1], gaps], axis=-1)
    after = np.concatenate([gaps, gaps[..., -1:]], axis=-1)
    nearest = np.minimum(before, after)
    step = 2 ** np.floor(np.log2(nearest))
    return np.round(edges / step) * step


def _distinct(edges: Array) -> Array:
    """Each row's different values in order, padded with its largest."""
    edges = np.sort(edges)
    repeated = np.diff(edges, prepend=-np.inf) == 0
    most = (~repeated).sum(axis=1).max()
    padded = np.where(repeated, edges[:, -1:], edges)
    return np.sort(padded)[:, :most]
