"""The sample size found by simulation, and the expected duration of a test."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from .._common import Array, FitError, warn
from .._data import Profile, Schedules, as_columns, schedules_of
from .._inference.study import Study
from .._models import Groups, Model

MOST_SIMULATED_UNITS = 100_000
LONGEST_STRIDE = 2  # each size tried is within this factor of the last
MOST_MISSES = 2  # warn if intervals miss the true value at this multiple of the nominal rate

# The integral is cut where a group has finished with these probabilities, and at each change time.
FINISHED = special.expit(np.linspace(-12, 20, 33))
NEARLY_ALL = 1 - 1e-15
NODES, WEIGHTS = np.polynomial.legendre.leggauss(5)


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
    n, too_few = max(start, fewest), fewest - 1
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
            enough, passing_study = n, study
            error = np.sqrt(assurance * (1 - assurance) / study.repeats)
            if succeeded < assurance + error:
                break
        # The size that would just be enough, if intervals narrowed as 1 / sqrt(n).
        suggested = n * np.quantile(half_widths, assurance, method="inverted_cdf") ** 2
        n = _next_size(n, suggested, too_few, enough)
    _warn_if_limits_miss(enough, passing_study)
    return enough


def _half_widths(study: Study | None) -> Array:
    """Return the log distance from each MLE to its further confidence limit (inf if no MLE)."""
    if study is None:
        return np.array([np.inf])
    with np.errstate(all="ignore"):
        estimate, lower, upper = np.log(study.intervals("profile").to_numpy()).T
        widths = np.maximum(upper - estimate, estimate - lower)
    return np.where(np.isnan(widths), np.inf, widths)


def _next_size(last: int, suggested: float, too_few: int, enough: int | None) -> int:
    """The suggested size if that is in the bracket, and else the bracket's middle."""
    n = int(np.ceil(np.clip(suggested, last / LONGEST_STRIDE, last * LONGEST_STRIDE)))
    if enough is None:
        return max(n, too_few + 1)
    return n if too_few < n < enough else (too_few + enough) // 2


def _warn_if_limits_miss(n: int, study: Study) -> None:
    covered, _, _, error = study.coverage.loc["profile"]
    if 1 - covered - error > MOST_MISSES * (1 - study.level):
        warn(
            f"with {n:,} units the confidence intervals are narrow enough, but only {covered:.0%} "
            "of them covered the true value. Test more units, or use bootstrap intervals in the "
            "analysis."
        )


def expected_duration(
    model: Model, profile: Schedules, groups: Groups, sizes: Sequence[int]
) -> float:
    """Integrate, up to the censoring time, the probability that some unit is still working."""
    members = list(zip(_histories(model, profile, groups, len(sizes)), sizes, strict=True))
    cuts = []
    for (history, end), size in members:
        each_failed = np.minimum(FINISHED ** (1 / size), NEARLY_ALL)
        cuts.append(np.minimum([*history.starts, *model.quantile(each_failed, history)], end))
    edges = np.unique(np.concatenate(cuts))

    widths = np.diff(edges)
    time = edges[:-1, None] + widths[:, None] * (NODES + 1) / 2
    all_done = np.ones(time.size)
    for (history, end), size in members:
        all_done *= (1 - model.reliability(time.ravel(), history) * (time.ravel() < end)) ** size
    running = 1 - all_done.reshape(time.shape)
    return float(widths @ running @ WEIGHTS / 2)


def _histories(
    model: Model, profile: Schedules, groups: Groups, count: int
) -> list[tuple[Profile, float]]:
    """Return each group's schedule, with its covariates as constant stresses, and its end."""
    columns = as_columns({} if groups is None else groups, "groups")
    schedules, schedule_index = schedules_of(profile, columns, count)
    histories = []
    for group, schedule in enumerate(schedule_index):
        own = list(schedules.values())[schedule]
        fixed = {name: columns[name][group] for name in model._variables if name not in own._first}
        histories.append((own._until(None)._with_constants(fixed), own.end or np.inf))
    return histories
