"""Does the model describe the data? Residuals, a bootstrap test of the whole fit, a test of the relation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ._checks import Array, Seed, generator, listing, whole
from ._compare import LRTest
from ._display import Result, facts
from ._engine.cells import combine
from ._engine.censoring import kaplan_meier
from ._engine.distributions import split
from ._engine.likelihood import Sample
from ._engine.newton import maximise
from ._engine.problem import Problem, whitening
from ._errors import DataError, FitError, report_refused, warn
from ._fit import Fit
from ._formula import describe


def _chances(problem: Problem, theta: Array, sample: Sample) -> Array:
    """Each unit's fitted chance of having failed by its time; halfway across an inspection interval."""
    beta, sigma = split(problem.law, theta)
    rate, cells = np.exp(-beta @ problem.x.T), problem.cells
    ends = [sample.lower] + [sample.last] * bool(sample.inspected.any())
    with np.errstate(all="ignore"):
        z = [np.log(cells.exposure(rate, *cells.locate(sample.path, time))) / sigma for time in ends]
        return np.mean([problem.law.cdf(one) for one in z], axis=0)


def _positions(chance: Array, failed: Array, count: Array) -> tuple[Array, Array, Array]:
    """At each failure: the fitted chance, the middle of the Kaplan-Meier step, and the step's height."""
    fitted, before, after = kaplan_meier(chance, failed, count)
    return fitted, 1 - (before + after) / 2, before - after


def probability_points(fit: Fit) -> tuple[Array, Array]:
    """The failures' residual exposures, and the exposures that their ranks lead one to expect."""
    chance = _chances(fit._problem, fit._best.theta, fit._sample)[0]
    fitted, observed, _ = _positions(chance, fit._sample.failed[0], fit._sample.count)
    exposures = np.exp(fit.model._sigma * fit._problem.law.quantile(np.clip([fitted, observed], 1e-16, 1 - 1e-16)))
    return exposures[0], exposures[1]


class SurvivalCurve(NamedTuple):
    label: str
    times: Array  # corners of the Kaplan-Meier estimate
    observed: Array
    grid: Array
    fitted: Array


def survival_curves(fit: Fit) -> list[SurvivalCurve]:
    """Kaplan-Meier beside the fit for each schedule and group; for more than seven, pooled."""
    cells, sample, data = fit._problem.cells, fit._sample, fit.data
    paths, names = len(cells.ends), [name for name in cells.table if name in data.covariates]
    time = sample.last[0]
    rate, curves = fit.model._rate(fit.model._encoder.matrix(cells.table, cells.size))[None], []
    for path in range(paths) if paths <= 7 else [None]:
        mine = np.flatnonzero((sample.count > 0) & (True if path is None else sample.path == path))
        if not mine.size:
            continue
        times, _, after = kaplan_meier(time[mine], sample.failed[0, mine], sample.count[mine])
        last, starts = time[mine].max(), cells.starts[path or 0]
        grid = np.union1d(np.linspace(0, last, 150), starts[starts < last])
        # Pooled curves average over at most 400 units, evenly spaced through the paths.
        ordered = mine[np.argsort(sample.path[mine])]
        rank = np.searchsorted(sample.count[ordered].cumsum(), (np.arange(400) + 0.5) / 400 * sample.count[mine].sum())
        members, weight = np.unique(sample.path[ordered[rank]], return_counts=True)
        located = cells.locate(members.repeat(len(grid)), np.tile(grid, len(members))[None])
        with np.errstate(all="ignore"):
            z = np.log(cells.exposure(rate, *located)).reshape(len(members), -1) / fit.model._sigma
            fitted = weight @ np.exp(fit._problem.law.log_survival(z)) / 400
        words = [] if path is None else [describe(cells.table, names, path * cells.width)]
        if path is not None and len(data._schedules) > 1:
            words.insert(0, f"schedule {list(data._schedules)[cells.schedule[path]]}")
        observed = np.concatenate([[1], after, after[-1:] if after.size else [1]])
        label = ", ".join(filter(None, words))
        curves.append(SurvivalCurve(label, np.concatenate([[0], times, [last]]), observed, grid, fitted))
    return curves


@dataclass(frozen=True, repr=False)
class GoodnessOfFit(Result):
    """A small `pvalue` says that the model does not describe the data."""

    statistic: float
    pvalue: float
    repeats: int
    refused: int
    """How many replicates had no fit; the p-value rests on the others."""

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "Bootstrap goodness-of-fit test", facts(vars(self))


def goodness_of_fit(fit: Fit, repeats: int = 999, seed: Seed = None) -> GoodnessOfFit:
    """Test the whole model, by the Cramér-von Mises distance of the residual exposures from their law.

    The distance is taken from their Kaplan-Meier curve. Its null distribution comes from refitting tests
    simulated with this test's own censoring, so it allows for both censoring and estimated parameters.
    """

    def distances(theta: Array, sample: Sample) -> list[float]:
        pairs = zip(_chances(fit._problem, theta, sample), sample.failed, strict=True)
        steps = (_positions(chance, failed, sample.count) for chance, failed in pairs)
        return [fit.data.n * float(height @ (fitted - observed) ** 2) for fitted, observed, height in steps]

    rng, repeats = generator(seed), whole("repeats", repeats, 19)
    statistic, simulated = distances(fit._best.theta, fit._sample)[0], []
    for sample, _, best in fit._problem.replicates(fit._best.theta[0], fit._scheme, repeats, rng):
        theta = np.where(best.converged[:, None], best.theta, fit._best.theta)
        simulated += list(np.compress(best.converged, distances(theta, sample)))
    report_refused(repeats - len(simulated), repeats)
    pvalue = (1 + np.sum(np.array(simulated) >= statistic - 1e-12)) / (1 + len(simulated))
    return GoodnessOfFit(statistic, float(pvalue), repeats, repeats - len(simulated))


def lack_of_fit(fit: Fit, stress: str | list[str] | None = None) -> LRTest:
    """Test the life-stress relation against a free life at each level of stress, by likelihood ratio.

    A straight line needs three or more levels. `stress` defaults to the schedule's stresses or, at constant
    stress, to the formula's first variable.
    """
    problem, sample, table = fit._problem, fit._sample, fit._problem.cells.table
    names = [stress] if isinstance(stress, str) else stress
    names = names or [name for name in fit.data._stresses if name in table] or list(table)[:1]
    if not names or set(names) - table.keys():
        raise DataError(f"stress must be among the formula's variables, which are {listing(table)}.")
    visited = fit._visited
    level, _ = combine([table[name] for name in names], problem.cells.size)
    levels = np.unique(level[visited])
    if len(levels) > 50:
        raise DataError(f"{listing(names)} has {len(levels)} levels: too many to give each a life of its own.")
    x = np.hstack([problem.x, level[:, None] == levels])
    basis = whitening(x[visited])
    df = basis.shape[1] - problem.x.shape[1]
    if df < 1:
        raise DataError(f"the formula fits any {len(levels)} levels of stress exactly. Testing it takes one more.")
    free = Problem(problem.law, problem.cells, x @ basis, basis)
    beta, _ = split(problem.law, fit._best.theta[0])
    start = np.linalg.lstsq(free.x[visited], problem.x[visited] @ beta, rcond=None)[0]
    start = np.append(start, fit._best.theta[0, len(beta) :])
    # A level with no failure has no finite life, but the likelihood's supremum, all the test needs, exists.
    best = maximise(free.likelihood(sample), start[None], np.zeros(1, int))
    if not best.settled[0]:
        raise FitError("with a free life at each level the likelihood has no bound, so there is no test.")
    if fit.data.failures < 3 * len(levels):
        warn("with fewer than three failures a level, the lack-of-fit p-value is only a rough guide.")
    return LRTest._of(fit.loglik, float(best.value[0]), df, f"Lack of fit of {fit.model.formula}")
