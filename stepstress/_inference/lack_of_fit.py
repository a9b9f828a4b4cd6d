"""A test of the life-stress relationship, against a separate life at each level of stress."""

import numpy as np

from .._common import Array, DataError, listing, warn
from .._data import combine, conditions_of
from .._engine import Likelihood
from .._models import numeric_variables, relation_to, term_values, variables_of
from .extended import with_more_columns
from .fit import Fit, require_fit
from .likelihood_ratio import LRTest, likelihood_ratio
from .maximum import Maximum

MOST_LEVELS = 50
FAILURES_PER_LEVEL = 3  # with fewer, the chi-squared approximation is poor
ENDLESS = 30  # a change in log life that makes life effectively infinite

# A level adds a degree of freedom if the data determine its life, or if it has no failure where the
# fit expected some.
NO_CURVATURE = 1e-5
LEAST_EXPECTED_FAILURES = 0.5


def lack_of_fit(fit: Fit, stress: str | list[str] | None = None) -> LRTest:
    """Test the life-stress relationship against a separate life for each group and stress level.

    Parameters
    ----------
    fit : Fit
        The model to test. To test a straight line, three or more stress levels are needed. A ramp
        has no levels, so for a ramp the alternative model adds curvature to each group's line.
    stress : str or list of str, optional
        The default is the schedule's stresses or, at constant stress, the one with most effect.

    Returns
    -------
    LRTest
        A small p-value is evidence that the formula does not describe the relationship.

    Examples
    --------
    >>> round(ss.lack_of_fit(ss.fit(ss.datasets.load_herbicide(), "stress")).pvalue, 2)
    0.92
    """
    require_fit(fit)
    maximum = fit._maximum
    names = _stresses_to_test(fit, stress)
    ramped = [name for name in names if name in maximum.layout.ramped]
    steady = [name for name in names if name not in ramped]
    stress_levels = _count_conditions(maximum, steady)
    if stress_levels > MOST_LEVELS:
        raise DataError(
            f"{listing(steady)} has {stress_levels} levels: too many to estimate a separate life "
            "at each."
        )
    level, levels = _conditions(maximum, _with_groups(fit, steady))
    columns = (level[:, None] == levels).astype(float)
    if ramped:  # a ramp has no levels, so each group gets a parabola instead
        bends = [columns * term[:, None] for name in ramped for term in _parabola(fit, name)]
        columns = np.hstack([columns, *bends])
    larger, mle = with_more_columns(maximum, columns)
    df = larger.x.shape[1] - maximum.regression.x.shape[1]
    if df < 1:
        shape = "parabola" if ramped else f"{stress_levels} levels of stress"
        raise DataError(
            f"the formula fits any {shape} exactly. One more level is needed to test it."
        )
    estimable = np.sum(np.linalg.eigvalsh(-mle.hessian[0]) > NO_CURVATURE) - len(maximum.theta)
    if estimable < df:
        estimable += _surprising_levels(maximum, columns[:, : len(levels)])
    df = int(min(df, estimable, maximum.residual_df))
    if df < 1:
        raise DataError(
            "life can be estimated at too few levels to test the formula, which fits those levels "
            "exactly. Failures at one more level, or more inspections, are needed to test it."
        )
    if fit.data.failures < FAILURES_PER_LEVEL * columns.shape[1]:
        warn(
            "with fewer than three failures per level, the lack-of-fit p-value is only approximate."
        )
    return likelihood_ratio(
        fit.loglik, float(mle.value[0]), df, f"Lack of fit of {fit.model.formula}"
    )


def _stresses_to_test(fit: Fit, stress: str | list[str] | None) -> list[str]:
    variables = variables_of(fit.model)
    names = [stress] if isinstance(stress, str) else stress
    if not names:
        names = [name for name in conditions_of(fit.data).stresses if name in variables]
    if not names:
        names = (fit._tested.stresses or sorted(variables))[:1]
    if not names or not set(names) <= set(variables):
        raise DataError(
            f"stress must be among the formula's variables, which are {listing(variables)}."
        )
    return names


def _surprising_levels(maximum: Maximum, levels: Array) -> int:
    """The number of levels that have no finite life estimate, but are evidence against the fit.

    A level with no failure is evidence only if the fit expected failures there. The log-likelihood
    then increases when that level's life is made infinite (or zero, if all units failed at once).
    """
    own = maximum.regression
    count = levels.shape[1]
    beta, rest = np.split(maximum.theta, [own.x.shape[1]])
    x = np.column_stack([own.x @ beta, levels])
    likelihood = Likelihood(own.distribution, x, maximum.likelihood.data)
    moves = ENDLESS * np.vstack([np.eye(count), -np.eye(count)])
    theta = np.column_stack([np.ones(2 * count), moves, np.tile(rest, (2 * count, 1))])
    loglik, _, _ = likelihood(theta, np.zeros(len(theta), int))
    return int(np.sum(loglik > maximum.loglik + LEAST_EXPECTED_FAILURES))


def _parabola(fit: Fit, stress: str) -> list[Array]:
    """The stress's own term, and a curvature term that is about quadratic over the tested range."""
    levels = fit._maximum.layout.table[stress]
    tested = fit._tested.levels(stress)
    relation = relation_to(fit.model, stress)
    term = term_values(relation.kind, levels) if relation else levels
    within = term[(levels >= tested.min()) & (levels <= tested.max())]
    scaled = (term - within.mean()) / np.ptp(within)
    # The term is linear far from that range, or it would dominate at the low-stress end of a ramp.
    return [scaled, np.log(np.cosh(scaled.clip(-50, 50)))]


def _conditions(maximum: Maximum, names: list[str]) -> tuple[Array, Array]:
    """A code for each cell's combination of these variables, and the codes that were tested."""
    code, _ = combine([maximum.layout.table[name] for name in names], len(maximum.visited))
    return code, np.unique(code[maximum.visited])


def _count_conditions(maximum: Maximum, names: list[str]) -> int:
    _, tested = _conditions(maximum, names)
    return len(tested)


def _with_groups(fit: Fit, stresses: list[str]) -> list[str]:
    """The stresses, and the formula's other variables that divide the units into groups.

    A measurement, such as a body weight, has too many values for that, and keeps its own term.
    """
    maximum = fit._maximum
    names = list(stresses)
    sizes = {name: len(set(fit._tested.levels(name))) for name in sorted(variables_of(fit.model))}
    for name in sorted(sizes, key=sizes.__getitem__):
        if name in names or name in maximum.layout.ramped:
            continue
        conditions = _count_conditions(maximum, [*names, name])
        labels = name not in numeric_variables(fit.model) or sizes[name] <= 2
        enough_failures = fit.data.failures >= FAILURES_PER_LEVEL * conditions
        if conditions <= MOST_LEVELS and (labels or enough_failures):
            names.append(name)
    return names
