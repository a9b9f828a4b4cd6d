"""How large a test must be: its power, its sample size by simulation, and its duration."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from .._common import (
    Array,
    DataError,
    FitError,
    Seed,
    choice,
    generator,
    number,
    numbers,
    report_refused,
    warn,
    whole,
)
from .._data import Profile, Schedules, as_columns, schedules_of
from .._engine import (
    Censoring,
    Likelihood,
    Linear,
    Optimum,
    Profiler,
    Regression,
    Sample,
    expected_samples,
)
from .._inference.study import Study
from .._models import Experiment, Groups, Model
from ._planner import apportion, group_proportions

IDEAL_UNITS = 1000  # the size of the expected data set; the power does not depend on it

MOST_SIMULATED_UNITS = 100_000
LONGEST_STRIDE = 2  # each size tried is within this factor of the last
MOST_MISSES = 2  # warn if intervals miss the true value at this multiple of the nominal rate

# The integral is cut where a group has finished with these probabilities, and at each change time.
FINISHED = special.expit(np.linspace(-12, 20, 33))
NEARLY_ALL = 1 - 1e-15
NODES, WEIGHTS = np.polynomial.legendre.leggauss(5)


def power(
    model: Model,
    term: str,
    profile: Schedules,
    n: Any,
    *,
    end: float | None = None,
    groups: Groups = None,
    group_sizes: Sequence[float] | None = None,
    alpha: float = 0.05,
    repeats: int | None = None,
    seed: Seed = None,
) -> Any:
    """Return the power of the likelihood-ratio test that a coefficient is zero.

    Parameters
    ----------
    model : Model
        The true model.
    term : str
        The coefficient's name, as in `model.params`.
    profile, end
        The schedule and the censoring time, as for `Model.simulate`.
    n : int or list
        The total number of units, or several totals to try.
    groups, group_sizes
        As for `plan`.
    alpha : float
        The significance level.
    repeats : int, optional
        Estimate the power from this many simulated tests, omitting those that cannot be fitted. By
        default, the large-sample approximation is used.
    seed : int or Generator, optional
        The random seed, which makes the simulation repeatable.

    Returns
    -------
    float or array
        The probability of rejecting a zero coefficient, for each `n`.

    Examples
    --------
    >>> truth, profile = ss.Model("stress", [2, -0.5]), ss.Profile([3], stress=[1, 2])
    >>> ss.design.power(truth, "stress", profile, n=[20, 100]).round(2)
    array([0.2, 0.7])
    """
    critical = -special.ndtri(number("alpha", alpha, 0, 1) / 2)
    totals = numbers("n", n, 0)
    one_per_group = Experiment(model, profile, None, end, None, groups)
    proportions = group_proportions(group_sizes, len(one_per_group.group))
    regression, theta = one_per_group.whitened()
    names = one_per_group.model._encoder.names
    position = names.index(choice("term", term, names))
    coefficient = Linear(regression.transform[[position]])

    if repeats is None:
        # The signed root is nearly normal. Its mean is its value in the expected data set.
        ideal = _ideal_sample(regression, theta, one_per_group.censoring, IDEAL_UNITS * proportions)
        roots = _roots_at_zero(coefficient, *regression.refit(ideal, theta[None]))
        if not roots.size:
            raise FitError(
                "this test cannot estimate the model: almost no failures are expected in some step "
                "or group. Change the schedule or the group sizes."
            )
        shift = roots[0] * np.sqrt(totals / IDEAL_UNITS)
        return (special.ndtr(shift - critical) + special.ndtr(-shift - critical))[()]

    rng, repeats = generator(seed), whole("repeats", repeats)
    powers = []
    for total in totals.ravel():
        test = Experiment(model, profile, apportion(total, proportions), end, None, groups)
        fits = regression.replicates(theta, test.censoring, repeats, rng)
        roots = np.concatenate(
            [_roots_at_zero(coefficient, likelihood, best) for _, likelihood, best in fits]
        )
        report_refused(repeats - len(roots), repeats, "simulated tests")
        powers.append(np.mean(np.abs(roots) > critical))
    return np.reshape(powers, totals.shape)[()]


def _roots_at_zero(coefficient: Linear, likelihood: Likelihood, best: Optimum) -> Array:
    """The signed root of the likelihood ratio, in each data set that has one."""
    fitted = np.flatnonzero(best.converged)
    if not fitted.size:
        return np.zeros(0)
    profiler = Profiler(likelihood, best, coefficient, fitted, np.zeros_like(fitted))
    constrained = profiler.signed_root(np.zeros(len(fitted)))
    return constrained.root[constrained.settled]


def _ideal_sample(
    regression: Regression, theta: Array, one_per_group: Censoring, units: Array
) -> Sample:
    """Return the expected data set, with these numbers of units in the groups."""
    if regression.cells.periods is not None:
        raise DataError("for a repeated schedule the power must be simulated. Give repeats=.")
    parts = list(expected_samples(regression, theta, one_per_group, units))
    return Sample(
        np.hstack([part.lower for part in parts]),
        np.hstack([part.upper for part in parts]),
        np.concatenate([part.path for part in parts]),
        np.concatenate([part.count for part in parts]),
    )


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


@np.errstate(all="ignore")
def _half_widths(study: Study | None) -> Array:
    """Return the log distance from each MLE to its further confidence limit (inf if no MLE)."""
    if study is None:
        return np.array([np.inf])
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
