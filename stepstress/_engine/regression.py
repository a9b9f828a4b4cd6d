"""A life regression on one set of cells, for fitting and simulation (Nelson, chapter 10).

    log scale = x @ beta,   and a unit fails when its exposure E(t) reaches exp(sigma * z)

z has the standard `distribution`. So `draw` simulates a life by drawing z and inverting E. The
columns of x are whitened: the formula's own coefficients are `basis` @ beta.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._common.checks import Array
from .._common.progress import chunks
from .cells import Cells
from .censoring import Censoring
from .distributions import Distribution, split
from .likelihood import Likelihood, LocatedSample
from .newton import Optimum, maximise
from .sample import Sample

COLLINEAR = 1e-11  # a direction this much narrower than the widest is rounding error


def whitening(x: Array) -> Array:
    """A matrix T for which x @ T has uncorrelated columns of unit size, as many as x's rank."""
    if not x.shape[1]:
        return np.zeros((0, 0))
    size = np.sqrt((x * x).sum(axis=0) / len(x))
    size[size == 0] = 1
    _, singular, axes = np.linalg.svd(x / size, full_matrices=False)
    kept = singular > COLLINEAR * singular[0]
    return axes[kept].T / singular[kept] / size[:, None] * np.sqrt(len(x))


def rank(x: Array) -> int:
    """How many of the columns are independent, whatever their units."""
    return whitening(x).shape[1]


@dataclass(frozen=True)
class Regression:
    distribution: Distribution
    cells: Cells
    x: Array  # [nodes, p]
    basis: Array
    free: Array | None = None  # which parameters are estimated, if some are fixed

    @property
    def transform(self) -> Array:
        """The matrix from theta to (the formula's coefficients, log shape or log sigma)."""
        if not self.distribution.shape_name:
            return self.basis
        transform = np.zeros(np.add(self.basis.shape, 1))
        transform[:-1, :-1] = self.basis
        transform[-1, -1] = self.distribution.power
        return transform

    def params(self, theta: Array) -> Array:
        """The public parameters: the formula's coefficients, then the shape or sigma."""
        params = theta @ self.transform.T
        if self.distribution.shape_name:
            params[..., -1] = np.exp(params[..., -1])
        return params

    def likelihood(self, sample: Sample) -> Likelihood:
        return Likelihood(self.distribution, self.x, LocatedSample(self.cells, sample), self.free)

    def z(self, theta: Array, path: Array, time: Array) -> Array:
        """Log exposure divided by sigma at each time [batch, units], for parameters [batch, q]."""
        with np.errstate(all="ignore"):  # a time or a rate may be 0 or infinite
            beta, sigma = split(self.distribution, theta)
            rate = np.exp(-beta @ self.x.T)
            exposure = self.cells.exposure(rate, self.cells.locate(path, time))
            return np.log(exposure) / sigma

    def draw(
        self, theta: Array, censoring: Censoring, batch: int, rng: np.random.Generator
    ) -> Sample:
        """Simulated tests, from parameters [batch or 1, q]."""
        with np.errstate(all="ignore"):  # an exposure or a rate may be 0 or infinite
            beta, sigma = split(self.distribution, theta)
            z = self.distribution.draw(rng, (batch, len(censoring.path)))
            exposure = np.exp(sigma * z)
            rate = np.exp(-beta @ self.x.T)
            life = self.cells.time_of(rate, censoring.path, exposure)
        return censoring.observe(life, rng)

    def refit(self, sample: Sample, start: Array) -> tuple[Likelihood, Optimum]:
        """Fit every data set, starting from the parameters [batch or 1, q] that generated it."""
        likelihood = self.likelihood(sample)
        rows = np.arange(likelihood.data.batch)
        start = np.broadcast_to(start, (len(rows), start.shape[1]))
        return likelihood, maximise(likelihood, start, rows)

    def replicates(
        self,
        theta: Array,
        censoring: Censoring,
        repeats: int,
        rng: np.random.Generator,
        work: int = 1,
    ) -> Iterator[tuple[Sample, Likelihood, Optimum]]:
        """Simulated tests and their fits, a chunk at a time.

        `work` is how many times the caller will use each test. A larger value gives smaller chunks.
        """
        width = max(len(censoring.path), self.cells.size) * work
        for size in chunks(repeats, width):
            sample = self.draw(theta[None], censoring, size, rng)
            likelihood, mle = self.refit(sample, theta[None])
            yield sample, likelihood, mle
