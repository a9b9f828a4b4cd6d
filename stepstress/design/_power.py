"""The power of the test that a coefficient is zero."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from .._checks import Seed, choice, number, whole
from .._engine.cells import Schedules
from .._engine.intervals import Profiler
from .._engine.targets import Linear
from .._errors import report_refused
from .._model import Groups, Model, Setup


def power(
    model: Model,
    term: str,
    profile: Schedules,
    n: int | Sequence[int],
    *,
    end: float | None = None,
    groups: Groups = None,
    alpha: float = 0.05,
    repeats: int | None = None,
    seed: Seed = None,
) -> float:
    """The chance that a likelihood-ratio test at level `alpha` finds the coefficient of `term` not to be zero.

    The test is described as for `Model.simulate`. By default the answer is the large-sample one, from the
    expected information; with `repeats` it is simulated, among the tests that have a fit.
    """
    critical = -special.ndtri(number("alpha", alpha, 0, 1) / 2)
    setup = Setup(model, profile, n, end, None, groups)
    names = setup.model._encoder.names
    index = names.index(choice("term", term, names))
    problem, theta = setup.scaled()
    weights = problem.transform[index]
    if repeats is None:
        shift = model._params[index] / np.sqrt(
            weights @ np.linalg.solve(setup.information(problem, theta), weights)
        )
        return float(special.ndtr(shift - critical) + special.ndtr(-shift - critical))
    roots = []
    for _, likelihood, best in problem.replicates(
        theta, setup.scheme, whole("repeats", repeats), np.random.default_rng(seed)
    ):
        if (fitted := np.flatnonzero(best.converged)).size:
            zeros = np.zeros(fitted.size, int)
            found = Profiler(likelihood, best, Linear(weights[None]), fitted, zeros).signed_root(zeros)
            roots += list(found.root[found.settled])
    report_refused(repeats - len(roots), repeats, "simulated tests")
    return float(np.mean(np.abs(roots) > critical))
