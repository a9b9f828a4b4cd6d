"""Sharing a test's units among its groups."""

from collections.abc import Sequence

import numpy as np

from .._common.checks import Array, numbers, whole
from .._common.errors import DataError


def group_shares(sizes: Sequence[float] | None, groups: int) -> Array:
    """Relative sizes as shares that sum to 1; equal, if none are given."""
    weights = np.ones(groups) if sizes is None else numbers("each group size", sizes, 0)
    if weights.shape != (groups,):
        raise DataError(f"group_sizes must list one size for each of the {groups} group(s).")
    return weights / weights.sum()


def apportion(n: float, shares: Array) -> list[int]:
    """Whole group sizes, near their shares, that sum to `n`."""
    edges = np.round(whole("n", n, len(shares)) * np.cumsum(shares))
    return [whole("each group's share of n", size) for size in np.diff(edges, prepend=0)]
