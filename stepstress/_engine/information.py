"""Expected (Fisher) information, for fitted data and for plans alike."""

import numpy as np

from .._checks import Array
from .._progress import BLOCK
from .cells import Cells
from .censoring import Scheme
from .distributions import Distribution, split
from .likelihood import Likelihood, Sample

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


def step_lengths(starts: Array, end: Array | float) -> Array:
    """Time spent in each step [..., steps] by a unit that survives to `end` [...]. The last may be infinite."""
    stop = np.asarray(end)[..., None]
    finish = np.minimum(np.concatenate([starts[..., 1:], np.full_like(starts[..., :1], np.inf)], axis=-1), stop)
    return np.subtract(finish, starts, out=np.zeros(finish.shape), where=finish > starts)


def unit_information(law: Distribution, x: Array, theta: Array, lengths: Array) -> tuple[Array, Array]:
    """One unit's information [..., q, q] about (beta, log sigma), and its chance of failing in each step.

    `x` is [..., steps, p], `theta` [..., q] and `lengths` [..., steps]; their leading axes broadcast.
    The information is the expectation, over failures seen, of the outer square of the log hazard's gradient.
    """
    beta, sigma = split(law, theta)
    with np.errstate(all="ignore"):
        gained = np.exp(-(x * beta[..., None, :]).sum(axis=-1)) * lengths
        reached = np.cumsum(gained, axis=-1)
        passed = np.concatenate([np.zeros_like(reached[..., :1]), reached[..., :-1]], axis=-1)
        low, high = np.log(passed) / sigma, np.log(reached) / sigma
        alive = law.log_survival(low)
        chance = np.nan_to_num(np.exp(alive) * -np.expm1(law.log_survival(high) - alive))
    if not law.spread:
        return np.swapaxes(x * chance[..., None], -1, -2) @ x, chance

    high = np.clip(high, 2 * law.tails[0], law.tails[1])
    low = np.clip(low, law.tails[0] + np.minimum(high, 0) * (law.power < 0), None).clip(None, high)
    half = (high - low)[..., None] / 2
    z = low[..., None] + half * (_NODES + 1)
    weight = half * _WEIGHTS * np.exp(law.log_density(z)[0])
    slope, sigma = law.hazard_slope(z), sigma[..., None]
    # The log hazard's gradient in beta is a * (this step's x) + b * (its distance from the earlier steps' mean).
    carried = np.where(np.isfinite(gained), gained, 0)[..., None] * x
    earlier = np.cumsum(carried, axis=-2) - carried
    known = np.where(np.isfinite(passed) & (passed > 0), passed, 1)[..., None]
    share = np.exp(np.minimum(np.log(known) - sigma * z, 0))
    share *= (passed > 0)[..., None]
    terms = np.stack([-slope / sigma, (1 - slope / sigma) * share, -1 - z * slope], axis=-2)
    moments = (terms * weight[..., None, :]) @ np.swapaxes(terms, -1, -2)
    basis = np.zeros((*moments.shape[:-2], 3, theta.shape[-1]))
    basis[..., 0, :-1], basis[..., 1, :-1], basis[..., 2, -1] = x, earlier / known - x, 1
    return (np.swapaxes(basis, -1, -2) @ moments @ basis).sum(axis=-3), chance


def total_information(law: Distribution, cells: Cells, x: Array, theta: Array, scheme: Scheme) -> Array:
    """The information of a whole test, averaged over the times at which its units may leave."""
    total = np.zeros((len(theta), len(theta)))
    steps = x.reshape(*cells.starts.shape, -1)
    for stratum in scheme.strata:
        chances = -np.diff(stratum.stayed, prepend=1)
        watched = stratum.units[~scheme.inspected[stratum.units]]
        paths, counts = np.unique(scheme.path[watched], return_counts=True)
        size = max(1, BLOCK // (cells.width * len(_NODES)))
        for first in range(0, len(paths) * len(chances), size):
            pairs = np.arange(first, min(first + size, len(paths) * len(chances)))
            path, exit_ = np.divmod(pairs, len(chances))
            lengths = step_lengths(cells.starts[paths[path]], stratum.exits[exit_])
            each = unit_information(law, steps[paths[path]], theta, lengths)[0]
            total += np.tensordot(counts[path] * chances[exit_], each, 1)
        inspected = stratum.units[scheme.inspected[stratum.units]]
        for path, count in zip(*np.unique(scheme.path[inspected], return_counts=True), strict=True):
            for end, chance in zip(stratum.exits, chances, strict=True):
                times = np.append(stratum.inspections[stratum.inspections < end], end)
                total += count * chance * _inspected(law, cells, x, theta, path, times[np.isfinite(times)])
    return total


def _inspected(law: Distribution, cells: Cells, x: Array, theta: Array, path: int, times: Array) -> Array:
    """One inspected unit's information: the observed information of every outcome, weighted by its chance."""
    beta, sigma = split(law, theta[None])
    exposure = cells.exposure(np.exp(-beta @ x.T), *cells.locate(np.full(len(times), path), times[None]))
    with np.errstate(divide="ignore"):
        chance = np.diff(law.cdf(np.log(exposure[0]) / sigma[0]), prepend=0, append=1)
    lower, upper, rows = np.append(0, times), np.append(times, np.inf), len(chance)
    outcomes = Sample(lower[None], upper[None], np.full(rows, path), chance, np.ones(rows, bool))
    return -Likelihood(law, cells, x, outcomes)(theta[None], np.zeros(1, int))[2][0]
