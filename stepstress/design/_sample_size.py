"""The sample size that gives a required precision with a chosen assurance, by simulation."""

from collections.abc import Callable

import numpy as np

from .._common import (
    Array,
    FitError,
    warn,
)
from .._inference.study import Study

MOST_SIMULATED_UNITS = 100_000
LONGEST_STRIDE = 2  # each size tried is within this factor of the last
MOST_MISSES = 2  # warn if intervals miss the true value at this multiple of the nominal rate


def assured_size(
    simulate: Callable[[int], Study | None],
    factor: float,
    assurance: float,
    start: int,
    fewest: int,
) -> int:
    """Find the smallest n that has the required precision with probability `assurance`.

    Both confidence limits must be within `factor` of the estimate. The search narrows a bracket.
    It stops early at a size that exceeds `assurance` by less than the Monte Carlo standard error.
    """
    n = max(start, fewest)
    too_few = fewest - 1
    enough: int | None = None
    while enough is None or enough > too_few + 1:
        if n > MOST_SIMULATED_UNITS:
            raise FitError(
                f"this needs more than {MOST_SIMULATED_UNITS:,} units, too many to simulate. Allow "
                "a larger factor, or omit assurance to get the large-sample size."
            )
        study = simulate(n)
        half_widths = _half_widths(study) / np.log(factor)
        succeeded = np.mean(half_widths <= 1)
        if study is None or succeeded < assurance:
            too_few = n
        else:
            enough = n
            passing_study = study
            error = np.sqrt(assurance * (1 - assurance) / study.repeats)
            if succeeded < assurance + error:
                break
        # The size that would just be enough, if intervals narrowed as 1 / sqrt(n).
        assured_half_width = np.quantile(half_widths, assurance, method="inverted_cdf")
        suggested = n * assured_half_width**2
        n = _next_size(n, suggested, too_few, enough)
    _warn_if_limits_miss(enough, passing_study)
    return enough


def _half_widths(study: Study | None) -> Array:
    """Return the log distance from each MLE to its further confidence limit (inf if no MLE)."""
    if study is None:
        return np.array([np.inf])
    intervals = study.intervals("profile").to_numpy()
    with np.errstate(divide="ignore", invalid="ignore"):  # a life can be 0 or infinite
        estimate, lower, upper = np.log(intervals).T
        widths = np.maximum(upper - estimate, estimate - lower)
    return np.where(np.isnan(widths), np.inf, widths)


def _next_size(last: int, suggested: float, too_few: int, enough: int | None) -> int:
    """The suggested size if that is in the bracket, and else the bracket's middle."""
    within_reach = np.clip(suggested, last / LONGEST_STRIDE, last * LONGEST_STRIDE)
    n = int(np.ceil(within_reach))
    if enough is None:
        return max(n, too_few + 1)
    return n if too_few < n < enough else (too_few + enough) // 2


def _warn_if_limits_miss(n: int, study: Study) -> None:
    covered, _, _, error = study.coverage.loc["profile"]
    miss_rate = 1 - covered
    nominal_rate = 1 - study.level
    if miss_rate - error > MOST_MISSES * nominal_rate:
        warn(
            f"with {n:,} units the confidence intervals are narrow enough, but only {covered:.0%} "
            "of them covered the true value. Test more units, or use bootstrap intervals in the "
            "analysis."
        )
