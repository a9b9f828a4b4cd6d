"""Likelihood-ratio tests of whether groups have a common shape, slope and intercept.

Each model's log-likelihood is the sum over the groups. The models differ only in which parameters
the groups share, so the time taken grows in proportion to the number of groups.

In a small sample the statistic is too large, and the error adds up over the groups. A Bartlett
correction multiplies it by

    1 - cost / (the harmonic mean of the groups' numbers of failures)

The costs below are from simulation, and benchmarks/group_tests.py measures the result.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .._common import Array, DataError, FitError
from .._engine import Likelihood, LocatedSample, maximise, summed, whitening
from .._models import gentle_mesh
from .compare import require_same_meaning
from .fit import Fit
from .likelihood_ratio import likelihood_ratio
from .maximum import Maximum

SLOPE = "common slope"
INTERCEPT = "no difference"

COST_PER_PARAMETER = 0.65  # of one group, if a shape or sigma is estimated
COST_WITH_KNOWN_SHAPE = 0.4


class GroupTests(NamedTuple):
    table: pd.DataFrame  # of `GroupFits.tests`
    correction: float  # the Bartlett factor

    @property
    def corrected(self) -> pd.Series:
        """Each row's p-value after the correction."""
        return special.chdtrc(self.table["df"], self.correction * self.table["statistic"])

    def overall(self, corrected: bool = False) -> float:
        """The p-value for one model for all the groups, against the separate fits."""
        factor = self.correction if corrected else 1
        return float(special.chdtrc(self.table["df"].sum(), factor * self.table["statistic"].sum()))


def group_tests(fits: Sequence[Fit]) -> GroupTests:
    """The tests, from each group's separate fit."""
    maxima = [one._maximum for one in fits]
    first = maxima[0]
    cost = COST_PER_PARAMETER * first.estimated if first.estimated_shape else COST_WITH_KNOWN_SHAPE
    correction = 1 - cost * np.mean([1 / one.data.failures for one in fits])
    return GroupTests(_table(maxima), max(float(correction), 0))


def _table(maxima: Sequence[Maximum]) -> pd.DataFrame:
    for other in maxima[1:]:
        require_same_meaning(maxima[0].parameters, other.parameters)
    hypotheses = _hypotheses(maxima[0])
    if not hypotheses:
        raise DataError("every parameter is fixed, so the groups have nothing to compare.")
    basis = _common_basis(maxima)
    likelihoods = [_likelihood(one, maxima, basis) for one in maxima]
    separate = np.array([one.parameters.theta(basis) for one in maxima])
    shared = np.cumsum(list(hypotheses.values()), axis=0) > 0  # [models, q]

    # From the smallest model up, so that each search can start at the maximum of the one before.
    logliks = []
    starts = [separate]
    for common in shared[::-1]:
        loglik, theta = _maximum_with(common, likelihoods, starts)
        logliks.append(loglik)
        starts = [separate, theta]
    logliks.append(sum(one.loglik for one in maxima))

    rows = []
    for (full, reduced), newly_shared in zip(
        pairwise(logliks[::-1]), hypotheses.values(), strict=True
    ):
        df = (len(maxima) - 1) * int(newly_shared.sum())
        test = likelihood_ratio(reduced, full, df, "")
        rows.append((test.statistic, test.df, test.pvalue))
    index = pd.Index(list(hypotheses), name="hypothesis")
    return pd.DataFrame(rows, index, ["statistic", "df", "pvalue"])


def _hypotheses(maximum: Maximum) -> dict[str, Array]:
    """By the name of each test: the parameters that it adds to those that are common."""
    names = np.array(maximum.parameters.names)
    is_free = maximum.free
    is_shape = np.arange(len(names)) == len(maximum.parameters.coefficients)
    is_intercept = names == "Intercept"
    kinds = {
        f"common {maximum.distribution.shape_name}": is_shape,
        SLOPE: ~is_shape & ~is_intercept,
        INTERCEPT: is_intercept,
    }
    return {name: kind & is_free for name, kind in kinds.items() if (kind & is_free).any()}


def _design_matrix(maximum: Maximum) -> Array:
    """The design matrix in the formula's own columns."""
    layout = maximum.layout
    return maximum.parameters.encoder.matrix(layout.table, layout.cells.size)


def _common_basis(maxima: Sequence[Maximum]) -> Array:
    """A basis that whitens the slopes' columns, and keeps the slopes apart from the intercept.

    The new intercept is the log scale at the average conditions of the failures.
    """
    first = maxima[0]
    names = np.array(first.parameters.encoder.names)
    is_free = first.free[: len(names)]
    slopes = np.flatnonzero(is_free & (names != "Intercept"))
    intercept = np.flatnonzero(is_free & (names == "Intercept"))
    x = np.vstack([_design_matrix(one)[one.visited] for one in maxima])[:, slopes]
    failures = np.concatenate([one.failures[one.visited] for one in maxima])
    centre = failures @ x / failures.sum() if intercept.size else np.zeros(len(slopes))
    of_slopes = whitening(x - centre)
    basis = np.eye(len(names))
    basis[np.ix_(slopes, slopes)] = of_slopes
    basis[np.ix_(intercept, slopes)] = -centre @ of_slopes
    return basis


def _likelihood(own: Maximum, maxima: Sequence[Maximum], basis: Array) -> Likelihood:
    """One group's likelihood. A ramp is divided finely enough for the slope of any group."""
    layout = own.layout
    x = _design_matrix(own)
    for other in maxima:
        layout, x = gentle_mesh(layout, own.parameters.encoder, x, other.parameters.coefficients)
    located = LocatedSample(layout.cells, own.sample)
    return Likelihood(own.distribution, x @ basis, located, own.regression.free)


def _maximum_with(
    common: Array, likelihoods: Sequence[Likelihood], starts: Sequence[Array]
) -> tuple[float, Array]:
    """The maximum log-likelihood if the `common` parameters are the same in every group.

    Each start, and the MLE that is returned, has a row of parameters for each group.
    """
    groups, q = starts[0].shape
    own_places = np.arange(groups * q).reshape(groups, q)
    _, places = np.unique(np.where(common, own_places[0], own_places), return_inverse=True)
    places = places.reshape(groups, q)  # of each group's parameters, among those of the model
    sharers = np.bincount(places.ravel())
    averaged = [np.bincount(places.ravel(), start.ravel()) / sharers for start in starts]
    terms = list(zip(places, likelihoods, strict=True))
    found = maximise(partial(summed, terms), np.array(averaged), np.zeros(len(starts), int))
    best = found.value.argmax()
    if not found.settled[best]:
        raise FitError(
            "the search for a model with common parameters did not converge, so the groups cannot "
            "be tested. Compare their confidence intervals instead."
        )
    return float(found.value[best]), found.theta[best][places]
