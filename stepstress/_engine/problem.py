"""One model on one set of cells, in well-scaled parameters: fit it, simulate it, refit the simulations."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._progress import chunks
from .cells import Cells
from .censoring import Scheme
from .distributions import Distribution, split
from .likelihood import Likelihood, Sample, outer_sum
from .newton import Optimum, maximise


def whitening(x: Array) -> Array:
    """A matrix T for which x @ T has uncorrelated columns of unit size; one column per independent term."""
    size = np.sqrt((x * x).sum(axis=0) / len(x))
    size[size == 0] = 1
    _, spread, axes = np.linalg.svd(x / size, full_matrices=False)
    kept = spread > 1e-11 * spread[0]
    return axes[kept].T / spread[kept] / size[:, None] * np.sqrt(len(x))


@dataclass(frozen=True)
class Problem:
    """Parameters theta are (coefficients of the whitened columns, log sigma)."""

    law: Distribution
    cells: Cells
    x: Array  # [cells, p], whitened
    basis: Array  # the formula's coefficients are basis @ the whitened ones

    @property
    def transform(self) -> Array:
        """From theta to (the formula's coefficients, log shape or log sigma)."""
        if not self.law.spread:
            return self.basis
        transform = np.zeros(np.add(self.basis.shape, 1))
        transform[:-1, :-1], transform[-1, -1] = self.basis, self.law.power
        return transform

    def params(self, theta: Array) -> Array:
        """Parameters as users see them."""
        params = theta @ self.transform.T
        if self.law.spread:
            params[..., -1] = np.exp(params[..., -1])
        return params

    def likelihood(self, sample: Sample) -> Likelihood:
        return Likelihood(self.law, self.cells, self.x, sample)

    def starts(self, failures: Array, time_on_test: Array, sigmas: tuple[float, ...] = (1.0,)) -> Array:
        """Starting points from a regression of each cell's crude log mean life."""
        seen = time_on_test > 0
        crude = np.log(np.where(seen, time_on_test, 1) / np.maximum(failures, 0.3))
        weight = (failures + 0.05) * seen
        beta = np.linalg.solve(outer_sum(self.x, weight[None])[0], (weight * crude) @ self.x)
        return np.array([[*beta, np.log(sigma)] for sigma in sigmas]) if self.law.spread else beta[None]

    def draw(self, theta: Array, scheme: Scheme, batch: int, rng: np.random.Generator) -> Sample:
        """Simulated tests, from parameters [batch or 1, q]."""
        beta, sigma = split(self.law, theta)
        with np.errstate(all="ignore"):
            exposure = np.exp(sigma * self.law.draw(rng, (batch, len(scheme.path))))
            life = self.cells.time_of(np.exp(-beta @ self.x.T), scheme.path, exposure)
        return scheme.observe(life, rng)

    def refit(self, sample: Sample, start: Array) -> tuple[Likelihood, Optimum]:
        """Fit every data set, setting out from the parameters [batch or 1, q] that produced them."""
        likelihood = self.likelihood(sample)
        rows = np.arange(likelihood.batch)
        return likelihood, maximise(likelihood, np.broadcast_to(start, (len(rows), start.shape[1])), rows)

    def replicates(
        self, theta: Array, scheme: Scheme, repeats: int, rng: np.random.Generator, work: int = 1
    ) -> Iterator[tuple[Sample, Likelihood, Optimum]]:
        """Simulated tests and their fits, a chunk at a time. `work` weighs what the caller adds to each."""
        for size in chunks(repeats, max(len(scheme.path), self.cells.size) * work):
            sample = self.draw(theta[None], scheme, size, rng)
            yield sample, *self.refit(sample, theta[None])
