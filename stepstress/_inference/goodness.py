"""Does the model describe the data? A bootstrap test of the whole fit, and one of the relation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._common.checks import Array, Seed, generator, listing, whole
from .._common.display import Result, facts
from .._common.errors import DataError, FitError, report_refused, warn
from .._data.columns import combine
from .._engine.distributions import split
from .._engine.likelihood import Likelihood
from .._engine.newton import Optimum, maximise
from .._engine.regression import Regression, whitening
from .._engine.sample import Sample, kaplan_meier
from .._models.relations import relation_of, term_values
from .compare import LRTest, likelihood_ratio
from .fit import Fit, solution_of
from .residuals import chances
from .solution import Solution

MOST_LEVELS = 50
FAILURES_PER_LEVEL = 3  # with fewer, the chi-squared distribution is a poor guide
# A level adds a degree of freedom if the data determine its life, or if it has no failure where the
# fit expected some.
NO_CURVATURE, LEAST_EXPECTED_FAILURES = 1e-5, 0.5
ENDLESS = 30  # in log life


@dataclass(frozen=True, repr=False)
class GoodnessOfFit(Result):
    """The result of `goodness_of_fit`.

    Attributes
    ----------
    statistic : float
        The Cramér-von Mises distance.
    pvalue : float
        A small one says that the model does not describe the data.
    repeats, refused : int
        The simulated tests, and how many had no fit. The p-value rests on the others.
    """

    statistic: float
    pvalue: float
    repeats: int
    refused: int

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "Bootstrap goodness-of-fit test", facts(vars(self))


def goodness_of_fit(fit: Fit, repeats: int = 999, seed: Seed = None) -> GoodnessOfFit:
    """Test the whole model, by how far the residual exposures lie from their distribution.

    The Cramér-von Mises distance is taken from their Kaplan-Meier curve. It is set against that in
    tests simulated from the fit and refitted, which allows for censoring and for estimation.

    Parameters
    ----------
    fit : Fit
        The model to test.
    repeats : int
        The number of simulated tests.
    seed : int or Generator, optional
        Makes the result repeatable.

    Returns
    -------
    GoodnessOfFit

    Examples
    --------
    >>> result = ss.fit(ss.datasets.load_solar_lighting(), "kelvin")
    >>> ss.goodness_of_fit(result, repeats=199, seed=1).pvalue > 0.05
    True
    """
    solution = solution_of(fit)
    regression, theta = solution.regression, solution.theta
    rng, repeats = generator(seed), whole("repeats", repeats, 19)
    if solution.residual_df < 1:
        raise DataError(
            "the model has as many parameters as there are inspections, so it fits them exactly. "
            "Testing it takes more inspections."
        )
    statistic = float(_distances(regression, theta[None], solution.sample)[0])
    parts = []
    for sample, _, best in regression.replicates(theta, solution.censoring, repeats, rng):
        refitted = np.where(best.converged[:, None], best.theta, theta)
        parts.append(_distances(regression, refitted, sample)[best.converged])
    simulated = np.concatenate(parts)
    refused = repeats - len(simulated)
    report_refused(refused, repeats)
    pvalue = (1 + np.sum(simulated >= statistic - 1e-12)) / (1 + len(simulated))
    return GoodnessOfFit(statistic, float(pvalue), repeats, refused)


def _distances(regression: Regression, theta: Array, sample: Sample) -> Array:
    distances = []
    for chance, failed in zip(chances(regression, theta, sample), sample.failed, strict=True):
        fitted, before, after = kaplan_meier(chance, failed, sample.count)
        distances.append((before - after) @ (fitted - (1 - (before + after) / 2)) ** 2)
    return sample.count.sum() * np.array(distances)


def lack_of_fit(fit: Fit, stress: str | list[str] | None = None) -> LRTest:
    """Test the life-stress relation against a free life for each group at each level of stress.

    Parameters
    ----------
    fit : Fit
        The model to test. A straight line needs three or more levels. A ramp has no levels, so
        there the test is against a bend in each group's line.
    stress : str or list of str, optional
        By default the schedule's stresses or, at constant stress, that with most effect.

    Returns
    -------
    LRTest
        A small p-value says that the relation is bent in a way that the formula is not.

    Examples
    --------
    >>> round(ss.lack_of_fit(ss.fit(ss.datasets.load_herbicide(), "stress")).pvalue, 2)
    0.92
    """
    solution = solution_of(fit)
    table = solution.layout.table
    names = [stress] if isinstance(stress, str) else stress
    names = names or [name for name in solution.records.stresses if name in table]
    names = names or (solution.stresses or sorted(table))[:1]
    if not names or set(names) - table.keys():
        raise DataError(
            f"stress must be among the formula's variables, which are {listing(table)}."
        )
    ramped = [name for name in names if name in solution.layout.ramped]
    steady = [name for name in names if name not in ramped]
    stress_levels = len(_conditions(solution, steady)[1])
    if stress_levels > MOST_LEVELS:
        raise DataError(
            f"{listing(steady)} has {stress_levels} levels: too many to give each its own life."
        )
    level, levels = _conditions(solution, _with_groups(solution, steady))
    columns = 1.0 * (level[:, None] == levels)
    if ramped:  # which has no levels, so each group gets a parabola instead
        bends = [columns * term[:, None] for name in ramped for term in _parabola(solution, name)]
        columns = np.hstack([columns, *bends])
    larger, best = with_more_columns(solution, columns)
    df = larger.x.shape[1] - solution.regression.x.shape[1]
    if df < 1:
        shape = "parabola" if ramped else f"{stress_levels} levels of stress"
        raise DataError(f"the formula fits any {shape} exactly. Testing it takes one more level.")
    estimable = np.sum(np.linalg.eigvalsh(-best.hessian[0]) > NO_CURVATURE) - len(solution.theta)
    if estimable < df:
        estimable += _surprising_levels(solution, columns[:, : len(levels)])
    df = int(min(df, estimable, solution.residual_df))
    if df < 1:
        raise DataError(
            "the failures give a life at too few levels to test the formula, which fits those "
            "levels exactly. Testing it takes failures at one more level, or more inspections."
        )
    if fit.data.failures < FAILURES_PER_LEVEL * columns.shape[1]:
        warn(
            "with fewer than three failures a level, the lack-of-fit p-value is only a rough guide."
        )
    title = f"Lack of fit of {fit.model.formula}"
    return likelihood_ratio(fit.loglik, float(best.value[0]), df, title)


def _surprising_levels(solution: Solution, levels: Array) -> int:
    """How many levels have no finite life of their own, and yet are evidence against the fit.

    A level with no failure is evidence only if the fit expected failures there. That shows as a
    gain in log-likelihood when its life is made endless; or zero, where all failed at once.
    """
    own, count = solution.regression, levels.shape[1]
    beta, rest = np.split(solution.theta, [own.x.shape[1]])
    x = np.column_stack([own.x @ beta, levels])
    likelihood = Likelihood(own.law, own.cells, x, solution.sample)
    moves = ENDLESS * np.vstack([np.eye(count), -np.eye(count)])
    theta = np.column_stack([np.ones(2 * count), moves, np.tile(rest, (2 * count, 1))])
    loglik, _, _ = likelihood(theta, np.zeros(len(theta), int))
    return int(np.sum(loglik > solution.loglik + LEAST_EXPECTED_FAILURES))


def _parabola(solution: Solution, stress: str) -> list[Array]:
    """The stress's own term, and a bend that is its square over the range that was tested."""
    model, table = solution.model, solution.layout.table
    relation, term = relation_of(model.encoder, stress), table[stress]
    if relation:
        term = term_values(relation.kind, term)
    tested = solution.tested(stress)
    within = term[(table[stress] >= tested.min()) & (table[stress] <= tested.max())]
    scaled = (term - within.mean()) / np.ptp(within)
    # The square becomes a straight line far out, or it would swamp the mild end of a ramp.
    return [scaled, np.log(np.cosh(scaled.clip(-50, 50)))]


def _conditions(solution: Solution, names: list[str]) -> tuple[Array, Array]:
    """A code for each cell's combination of these variables, and the codes that were tested."""
    code, _ = combine([solution.layout.table[name] for name in names], len(solution.visited))
    return code, np.unique(code[solution.visited])


def _with_groups(solution: Solution, stresses: list[str]) -> list[str]:
    """The stresses, and the formula's other variables that divide the units into groups.

    A measurement, such as a body weight, has too many values for that, and keeps its own term.
    """
    names = list(stresses)
    failures = solution.records.count @ solution.records.failed
    sizes = {name: len(set(solution.tested(name))) for name in sorted(solution.model.variables)}
    for name in sorted(sizes, key=sizes.__getitem__):
        if name in names or name in solution.layout.ramped:
            continue
        conditions = len(_conditions(solution, [*names, name])[1])
        labels = name in solution.model.encoder.levels or sizes[name] <= 2
        if conditions <= MOST_LEVELS and (labels or FAILURES_PER_LEVEL * conditions <= failures):
            names.append(name)
    return names


def with_more_columns(solution: Solution, columns: Array) -> tuple[Regression, Optimum]:
    """The model with whatever these columns add to it, and the top of its likelihood."""
    own, visited = solution.regression, solution.visited
    beta, _ = split(own.law, solution.theta)
    free = np.ones(len(solution.theta), bool) if own.free is None else own.free
    moving = free[: len(beta)]
    x = np.hstack([own.x[:, moving], columns])
    x = x @ whitening(x[visited])
    same_lives = own.x[visited][:, moving] @ beta[moving]
    start = np.linalg.lstsq(x[visited], same_lives, rcond=None)[0]
    start = np.concatenate([start, beta[~moving], solution.theta[len(beta) :]])
    free = np.concatenate([np.ones(x.shape[1], bool), moving[~moving], free[len(beta) :]])
    x = np.hstack([x, own.x[:, ~moving]])
    larger = Regression(own.law, own.cells, x, np.eye(x.shape[1]), free)
    # A level with no failure has no finite life, but the supremum, all that a test needs, exists.
    best = maximise(larger.likelihood(solution.sample), start[None], np.zeros(1, int))
    if not best.settled[0]:
        raise FitError(
            "with a free life at each level the likelihood has no bound, so there is no test."
        )
    return larger, best
