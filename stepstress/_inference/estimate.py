"""Find the maximum of one data set's likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import logsumexp

from .._common.checks import Array, listing, number
from .._common.messages import DataError, FitError
from .._data.layout import Layout
from .._data.life_data import LifeData, require_data
from .._engine.cells import Cells
from .._engine.distributions import DISTRIBUTIONS, Distribution, distribution_named
from .._engine.likelihood import Likelihood, outer_sum
from .._engine.newton import Optimum, maximise
from .._engine.regression import Regression, whitening
from .._engine.sample import Sample
from .._models.formula import Encoder, Formula, parse, quote
from .._models.mesh import first_mesh, gentle_mesh, smooth_mesh
from .._models.model import Model, parameter_names
from . import diagnosis
from .diagnosis import warn_of_heaps, warn_of_inspected_causes, warn_of_rounding
from .fit import Fit

OTHER_SIGMAS = (0.1, 0.4, 4.0)  # where to look for a hill, if there is none near sigma 1
TIE = 1e-7  # log-likelihoods this close are equally high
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
        The log of the scale (the exponential mean, the Weibull characteristic life, or else the
        median) in terms of stresses and covariates: `"stress"`, `"log(volts) + brand"`,
        `'arrhenius(temp, "C")'`. By default, a straight line in each stress that the schedule
        varies. A negative coefficient means that life shortens as its term grows.
    distribution : {"exponential", "weibull", "lognormal", "loglogistic"}
        The distribution of life at constant stress.
    fixed : dict, optional
        Parameters that are known beforehand, by their names in `params`: `{"shape": 2}`. The
        limits then make no allowance for those values being wrong.

    Returns
    -------
    Fit

    Raises
    ------
    FitError
        If the likelihood has no finite maximum. The message names the cause.

    Warns
    -----
    FitWarning
        If the likelihood is nearly flat, or the times are coarse and that matters.

    Examples
    --------
    >>> result = ss.fit(ss.datasets.load_herbicide(), "stress")
    >>> result.params.round(3).to_dict()
    {'Intercept': 5.977, 'stress': -2.079}
    """
    require_data(data)
    if formula is None:
        if not data._stresses and data.covariates:
            raise DataError(
                'there is no schedule, so give a formula that names the stress, or "1" for none.'
            )
        formula = " + ".join(map(quote, data._varied_stresses)) or "1"
    family, parsed = distribution_named(distribution), parse(formula)
    heaped = warn_of_heaps(data)  # first, since heaps may be why there is no fit
    result = estimate(data, parsed, family, fixed)
    if not heaped:
        warn_of_rounding(result)
    warn_of_inspected_causes(result)
    return result


def estimate(
    data: LifeData,
    formula: Formula,
    distribution: Distribution,
    fixed: Mapping[str, Any] | None = None,
) -> Fit:
    """The maximum-likelihood fit, or a FitError that says why there is none."""
    layout = first_mesh(data._layout(formula.variables), formula)
    encoder, x = Encoder.learn(formula, layout.table, layout.cells.size, check=layout.staircases)
    if not layout.staircases:
        layout, x = smooth_mesh(layout, encoder)
    search = _Search(data, distribution, encoder, _checked(fixed or {}, distribution, encoder))
    fit = search.on(layout, x)
    # How finely a ramp must be cut depends on the answer, so the first answer is only a guide.
    for _ in range(MOST_MESHES if layout.ramped else 0):
        found, beta = fit._mle.converged[0], fit.model._coefficients
        if found:
            layout, x = gentle_mesh(layout, encoder, x, beta, fit._uncertainty)
        else:  # perhaps only because the cells were too coarse to go further
            layout, x = gentle_mesh(layout, encoder, x, beta / 2)
        if layout is fit._layout:
            break
        fit = search.on(layout, x, start=fit.model)
        if found:
            break
    diagnosis.examine(fit)
    return fit


def _checked(
    fixed: Mapping[str, Any], distribution: Distribution, encoder: Encoder
) -> dict[str, float]:
    """The fixed values under the parameters' own names, however they were spaced or quoted."""

    def bare(name: str) -> str:
        return "".join(letter for letter in str(name) if letter not in " '\"`")

    if not isinstance(fixed, Mapping):
        raise DataError(f'fixed must be a dict, such as {{"shape": 2}}, not {fixed!r}.')
    names, values = parameter_names(distribution, encoder), {}
    for given, value in fixed.items():
        name = given if given in names else next((n for n in names if bare(n) == bare(given)), None)
        if name is None:
            raise DataError(
                f'"{given}" cannot be fixed: this {distribution.title} model\'s parameters are '
                f"{listing(names)}."
            )
        values[name] = number(
            f"the fixed {name}", value, 0 if name == distribution.shape_name else -np.inf
        )
    return values


@dataclass(frozen=True)
class _Search:
    data: LifeData
    distribution: Distribution
    encoder: Encoder
    fixed: dict[str, float]

    def on(self, layout: Layout, x: Array, start: Model | None = None) -> Fit:
        """The highest point that can be found with these cells, converged or not."""
        cells, sample = layout.cells, self.data._sample(layout)
        likelihood = Likelihood(self.distribution, cells, x, sample)
        failures, time_on_test = likelihood.failures[0], likelihood.time_on_test[0]
        if sample.inspected.any() or cells.nodes > 1:
            failures, time_on_test = _totals_as_found(cells, sample)
        if not failures.any():
            raise FitError(
                "no unit failed, so life has no finite estimate. Test for longer or at a higher "
                "stress."
            )
        visited = time_on_test > 0
        regression = self._whitened(layout, x, visited)
        # The likelihood's totals, already used above, do not depend on the columns.
        likelihood.x, likelihood.free = regression.x, regression.free

        if start is not None:
            starts = start._theta(regression.basis)[None]
        elif layout.ramped:
            flat = self._first_guess(regression, failures, time_on_test)
            starts = self._starts_on_ramps(regression, sample, flat)
        else:
            starts = self._first_guess(regression, failures, time_on_test)[None]
        best = self._climb(likelihood, starts)
        with np.errstate(over="ignore"):
            params = regression.params(best.theta[0])
        for name, value in self.fixed.items():  # without the rounding of a logarithm and back
            params[parameter_names(self.distribution, self.encoder).index(name)] = value
        names = (*self.data._stresses, *self.data.covariates)
        model = Model._of(
            _distribution=self.distribution,
            _encoder=self.encoder,
            _params=params,
            _data_names=names,
            _time_unit=self.data.time_unit,
        )
        return Fit(
            data=self.data,
            model=model,
            _fixed=self.fixed,
            _layout=layout,
            _sample=sample,
            _failures=failures,
            _visited=visited,
            _regression=regression,
            _likelihood=likelihood,
            _mle=best,
        )

    def _whitened(self, layout: Layout, x: Array, visited: Array) -> Regression:
        """A fixed coefficient keeps its own column, so that it stays a parameter by itself."""
        free = [name not in self.fixed for name in parameter_names(self.distribution, self.encoder)]
        columns = [column for column in range(x.shape[1]) if free[column]]
        tested = x[visited][:, columns] if self.fixed else x[visited]
        basis = whitening(tested)
        if basis.shape[1] < len(columns):
            names = [self.encoder.names[column] for column in columns]
            raise FitError(diagnosis.why_collinear(names, layout.table, tested, visited))
        if not self.fixed:
            return Regression(self.distribution, layout.cells, x @ basis, basis)
        whole = np.eye(x.shape[1])
        whole[np.ix_(columns, columns)] = basis
        return Regression(self.distribution, layout.cells, x @ whole, whole, np.array(free))

    def _first_guess(self, regression: Regression, failures: Array, time_on_test: Array) -> Array:
        """From a regression of each cell's crude log mean life."""
        x, seen = regression.x, time_on_test > 0
        beta = np.array([self.fixed.get(name, 0.0) for name in self.encoder.names])
        offset, free = x @ beta, np.ones(len(beta), bool)
        if regression.free is not None:
            free = regression.free[: len(beta)]
            x = x[:, free]
        if (
            regression.cells.nodes > 1
        ):  # the cells of a ramp are too short to have lives of their own
            weight = 1.0 * seen
            crude = logsumexp(-offset[seen], b=time_on_test[seen] / failures.sum())
        else:  # a cell with no failure is credited with a fraction of one, and given little weight
            weight = (failures + 0.05) * seen
            crude = np.log(np.where(seen, time_on_test, 1) / np.maximum(failures, 0.3)) - offset
        beta[free] = np.linalg.solve(outer_sum(x, weight[None])[0], (weight * crude) @ x)
        if not self.distribution.shape_name:
            return beta
        return np.append(
            beta,
            self.distribution.power * np.log(self.fixed.get(self.distribution.shape_name, 1.0)),
        )

    def _starts_on_ramps(self, regression: Regression, sample: Sample, flat: Array) -> Array:
        """On a ramp, a large shape can mimic a steep slope and make a second, false hill.

        Exponential life has only the one hill, so its coefficients are a second place to start.
        """
        if not self.distribution.shape_name:
            return flat[None]
        free = None if regression.free is None else regression.free[:-1]
        simpler = replace(regression, distribution=DISTRIBUTIONS["exponential"], free=free)
        _, found = simpler.refit(sample, flat[None, :-1])
        return np.array([flat, [*found.theta[0], flat[-1]]])

    def _climb(self, likelihood: Likelihood, starts: Array) -> Optimum:
        best = _highest(likelihood, starts)
        if (
            best.converged[0]
            or not self.distribution.shape_name
            or self.distribution.shape_name in self.fixed
        ):
            return best
        others = [[*starts[-1, :-1], np.log(sigma)] for sigma in OTHER_SIGMAS]
        other = _highest(likelihood, np.array(others))
        return other if other.value[0] > best.value[0] - TIE else best


def _highest(likelihood: Likelihood, starts: Array) -> Optimum:
    found = maximise(likelihood, starts, np.zeros(len(starts), int))
    if len(starts) == 1:
        return found
    return found.take(np.argmax(found.value + TIE * found.converged, keepdims=True))


def _totals_as_found(cells: Cells, sample: Sample) -> tuple[Array, Array]:
    """Failures and time on test, each failure taken when it was found.

    Each cell's totals are shared evenly among its nodes, so that none is negative.
    """
    whole = replace(cells, nodes=1)
    position = whole.locate(sample.path, sample.last)
    failures = whole.total(position, sample.failed * sample.count)[0]
    time_on_test = whole.time_on_test(position, sample.count)[0]
    return failures.repeat(cells.nodes) / cells.nodes, time_on_test.repeat(
        cells.nodes
    ) / cells.nodes
