"""Compute the maximum likelihood estimate (MLE) from a table of failure times.

A test with steps needs one pass: the layout, the design matrix, the likelihood and its maximum. A
test with ramps is then refitted on a finer mesh, which depends on the estimated coefficients.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import logsumexp

from .._common import Array, DataError, FitError, listing, mapping, number
from .._data import Layout, LifeData, conditions_of, observations_of, require_data
from .._engine import (
    DISTRIBUTIONS,
    Cells,
    Distribution,
    Likelihood,
    LocatedSample,
    Optimum,
    Regression,
    Sample,
    distribution_named,
    maximise,
    whitening,
)
from .._models import (
    Encoder,
    FittedTo,
    Formula,
    Parameters,
    first_mesh,
    gentle_mesh,
    model_with,
    parameter_names,
    parse,
    quote,
    same_name,
    smooth_mesh,
)
from . import diagnosis, recording
from .fit import Fit
from .maximum import Maximum

OTHER_SIGMAS = (0.1, 0.4, 4.0)  # further starting values, if the search from sigma 1 fails
TIE = 1e-7  # log-likelihoods this close are treated as equal
MOST_MESHES = 3


def fit(
    data: LifeData,
    formula: str | None = None,
    distribution: str = "exponential",
    *,
    fixed: Mapping[str, float] | None = None,
) -> Fit:
    """Fit the cumulative-exposure model by maximum likelihood.

    Parameters
    ----------
    data : LifeData
        The failure times, with their schedule.
    formula : str, optional
        The life-stress relationship. It gives the log of the scale (the exponential mean, the
        Weibull characteristic life, or the lognormal or log-logistic median) in terms of stresses
        and covariates: `"stress"`, `"log(volts) + brand"`, `'arrhenius(temp, "C")'`. The default is
        linear in each stress that the schedule varies. A negative coefficient means that life
        decreases as its term increases.
    distribution : {"exponential", "weibull", "lognormal", "loglogistic"}
        The distribution of life at constant stress.
    fixed : dict, optional
        Parameters whose values are known, by their names in `params`: `{"shape": 2}`. The
        confidence intervals then do not allow for any error in those values.

    Returns
    -------
    Fit

    Raises
    ------
    FitError
        If the likelihood has no finite maximum. The message gives the cause.

    Warns
    -----
    FitWarning
        If the likelihood is nearly flat, or if coarsely recorded times may bias the estimates.

    Examples
    --------
    >>> result = ss.fit(ss.datasets.load_herbicide(), "stress")
    >>> result.params.round(3).to_dict()
    {'Intercept': 5.977, 'stress': -2.079}
    """
    require_data(data)
    if formula is None:
        formula = default_formula(data)
    family = distribution_named(distribution)
    parsed = parse(formula)
    heaped = recording.warn_of_heaps(data)  # first, because tied times may be why there is no MLE
    result = estimate(data, parsed, family, fixed)
    if not heaped:
        recording.warn_of_rounding(result)
    recording.warn_of_inspected_causes(result)
    return result


def default_formula(data: LifeData, besides: str | None = None) -> str:
    """Linear in each varied stress. `besides` names a column that is known not to be a stress."""
    conditions = conditions_of(data)
    if not conditions.stresses and set(data.covariates) - {besides}:
        raise DataError(
            'there is no schedule, so give a formula that names the stress, or "1" for none.'
        )
    return " + ".join(map(quote, conditions.varied_stresses)) or "1"


def estimate(
    data: LifeData,
    formula: Formula,
    distribution: Distribution,
    fixed: Mapping[str, Any] | None = None,
) -> Fit:
    """The maximum likelihood fit. If there is none, a FitError gives the reason."""
    result = search(data, formula, distribution, fixed)
    diagnosis.examine(result)
    return result


def search(data: LifeData, formula: Formula, distribution: Distribution, fixed: Any) -> Fit:
    """The fit with the highest likelihood found, whether or not it converged."""
    layout = conditions_of(data).layout(formula.variables)
    if layout.staircases:
        encoder, x = Encoder.learn(formula, layout.table, layout.cells.size)
        maximum = _maximum(data, distribution, encoder, fixed, layout, x)
    else:
        maximum = _on_ramps(data, distribution, formula, fixed, layout)
    return Fit(data=data, model=maximum.model, _maximum=maximum)


def _on_ramps(
    data: LifeData, distribution: Distribution, formula: Formula, fixed: Any, layout: Layout
) -> Maximum:
    """Fit on a first mesh, then refit on the finer mesh that the estimated coefficients need."""
    layout = first_mesh(layout, formula)
    encoder, _ = Encoder.learn(formula, layout.table, layout.cells.size, check=False)
    layout, x = smooth_mesh(layout, encoder)
    maximum = _maximum(data, distribution, encoder, fixed, layout, x)
    for _ in range(MOST_MESHES):
        converged = maximum.converged
        beta = maximum.parameters.coefficients
        if not converged:  # the cause may be only that the cells were too coarse
            beta = beta / 2
        layout, x = gentle_mesh(layout, encoder, x, beta, maximum.uncertainty)
        if layout is maximum.layout:
            break
        maximum = _maximum(data, distribution, encoder, fixed, layout, x, start=maximum.parameters)
        if converged:
            break
    return maximum


def _maximum(
    data: LifeData,
    distribution: Distribution,
    encoder: Encoder,
    fixed: Any,
    layout: Layout,
    x: Array,
    start: Parameters | None = None,
) -> Maximum:
    """The highest likelihood found on this layout, whether or not it converged."""
    names = parameter_names(distribution, encoder)
    fixed = _checked(fixed or {}, distribution, names)
    observed = observations_of(data)
    sample = observed.sample(layout.path)
    located = LocatedSample(layout.cells, sample)
    failures, time_on_test = _totals_by_cell(located, sample)
    if not failures.any():
        raise FitError(
            "no unit failed, so life has no finite estimate. Test for longer or at a higher "
            'stress. For a lower confidence bound from these data, see "No failures" in the '
            "notebook recipes.ipynb."
        )
    visited = time_on_test > 0
    known = np.array([fixed.get(name, np.nan) for name in names])  # NaN for what is estimated
    regression = _whitened(distribution, layout, x, visited, known, names)
    likelihood = Likelihood(distribution, regression.x, located, regression.free)

    if start is not None:
        starts = start.theta(regression.basis)[None]
    else:
        starts = _first_guess(regression, known, failures, time_on_test)[None]
        if layout.ramped and distribution.shape_name:
            starts = _with_exponential_start(likelihood, starts)
    mle = _highest(likelihood, starts)
    shape_is_free = distribution.shape_name and np.isnan(known[-1])
    if shape_is_free and not mle.converged[0]:
        others = [[*starts[-1, :-1], np.log(sigma)] for sigma in OTHER_SIGMAS]
        other = _highest(likelihood, np.array(others))
        mle = other if other.value[0] > mle.value[0] - TIE else mle

    with np.errstate(over="ignore"):
        estimates = regression.params(mle.theta[0])
    # Keep each fixed value exactly, without the rounding error of taking its logarithm.
    parameters = Parameters(distribution, encoder, np.where(np.isnan(known), estimates, known))
    fitted_to = FittedTo(tuple(conditions_of(data).variables), data.time_unit)
    return Maximum(
        model=model_with(parameters, fitted_to),
        fixed=fixed,
        observed=observed,
        layout=layout,
        sample=sample,
        failures=failures,
        visited=visited,
        regression=regression,
        likelihood=likelihood,
        mle=mle,
    )


def _checked(
    fixed: Mapping[str, Any], distribution: Distribution, names: list[str]
) -> dict[str, float]:
    """The fixed values by parameter name. Spaces and quotation marks in the names are ignored."""
    values = {}
    for given, value in mapping("fixed", fixed).items():
        alike = (name for name in names if same_name(name, given))
        name = given if given in names else next(alike, None)
        if name is None:
            raise DataError(
                f'"{given}" cannot be fixed: this {distribution.title} model\'s parameters are '
                f"{listing(names)}."
            )
        lowest = 0 if name == distribution.shape_name else -np.inf
        values[name] = number(f"the fixed {name}", value, lowest)
    return values


def _totals_by_cell(located: LocatedSample, sample: Sample) -> tuple[Array, Array]:
    """The failures and total time on test at each node. A failure counts when it was detected.

    A ramp's cell divides its totals equally among its nodes, so that none is negative.
    """
    cells = located.cells
    if cells.nodes == 1 and not sample.inspected.any():
        return located.failures[0], located.time_on_test[0]
    steps = Cells(cells.starts, cells.ends, cells.schedule, cells.periods)
    position = steps.locate(sample.path, sample.last)
    weight = sample.count / cells.nodes
    failures = steps.total(position, sample.failed * weight)
    return failures.repeat(cells.nodes), steps.time_on_test(position, weight).repeat(cells.nodes)


def _whitened(
    distribution: Distribution,
    layout: Layout,
    x: Array,
    visited: Array,
    known: Array,
    names: list[str],
) -> Regression:
    """The regression on whitened columns. A fixed coefficient's column is left unchanged."""
    free = np.isnan(known)
    columns = np.flatnonzero(free[: x.shape[1]])
    tested = x[visited].take(columns, axis=1)
    of_free = whitening(tested)
    if of_free.shape[1] < len(columns):
        names = [names[column] for column in columns]
        raise FitError(diagnosis.why_collinear(names, layout.table, tested, visited))
    basis = np.eye(x.shape[1])
    basis[columns[:, None], columns] = of_free
    return Regression(distribution, layout.cells, x @ basis, basis, None if free.all() else free)


def _first_guess(
    regression: Regression, known: Array, failures: Array, time_on_test: Array
) -> Array:
    """Starting values: a regression of each cell's crude log mean life, and shape or sigma 1."""
    p = regression.x.shape[1]
    seen = time_on_test > 0
    free = np.isnan(known)
    beta = np.where(free, 0, known)[:p]
    x = regression.x[:, free[:p]]
    offset = regression.x @ beta  # from the fixed coefficients
    if regression.cells.nodes > 1:  # the cells of a ramp are too short for separate estimates
        weight = 1.0 * seen
        crude = logsumexp(-offset[seen], b=time_on_test[seen] / failures.sum())
    else:  # a cell with no failure is given a fraction of a failure, and a small weight
        weight = (failures + 0.05) * seen
        crude = np.log(np.where(seen, time_on_test, 1) / np.maximum(failures, 0.3)) - offset
    beta[free[:p]] = np.linalg.solve((x.T * weight) @ x, (weight * crude) @ x)
    shape = np.where(free, 1, known)[p:]  # empty for the exponential
    return np.concatenate([beta, regression.distribution.power * np.log(shape)])


def _with_exponential_start(likelihood: Likelihood, flat: Array) -> Array:
    """Add the coefficients of the exponential fit as a second starting point.

    On a ramp, a large shape can mimic a steep slope and create a second local maximum. The
    exponential likelihood has only one maximum.
    """
    free = None if likelihood.free is None else likelihood.free[:-1]
    simpler = replace(likelihood, distribution=DISTRIBUTIONS["exponential"], free=free)
    coefficients = _highest(simpler, flat[:, :-1]).theta[0]
    log_sigma = flat[0, -1]
    return np.array([flat[0], [*coefficients, log_sigma]])


def _highest(likelihood: Likelihood, starts: Array) -> Optimum:
    """The highest maximum from these starting points. In a tie, one that converged is chosen."""
    found = maximise(likelihood, starts, np.zeros(len(starts), int))
    if len(starts) == 1:
        return found
    return found.take(np.argmax(found.value + TIE * found.converged, keepdims=True))
