"""One unit's expected information on many staircases at once, which the planner compares.

`expected.py` gives the same for any one test. This form is far quicker to search with.
"""

import numpy as np

from .._common.checks import Array
from .distributions import Distribution, split

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


def step_lengths(starts: Array, end: Array | float) -> Array:
    """The time in each step [..., steps] of a unit that survives to `end` [...], maybe infinite."""
    never = np.full_like(starts[..., :1], np.inf)
    finish = np.concatenate([starts[..., 1:], never], axis=-1)
    finish = np.minimum(finish, np.asarray(end)[..., None])
    return np.subtract(finish, starts, out=np.zeros(finish.shape), where=finish > starts)


def unit_information(
    law: Distribution, x: Array, theta: Array, lengths: Array
) -> tuple[Array, Array]:
    """One unit's information [..., q, q], and its chance of failing in each step.

    `x` is [..., steps, p], `theta` [..., q] and `lengths` [..., steps]; the leading axes broadcast.
    The information is the expectation, over the failures that are seen, of the outer square of the
    log hazard's gradient.
    """
    beta, sigma = split(law, theta)
    with np.errstate(all="ignore"):
        gained = np.exp(-(x * beta[..., None, :]).sum(axis=-1)) * lengths  # exposure, by step
        reached = np.cumsum(gained, axis=-1)
        passed = np.concatenate([np.zeros_like(reached[..., :1]), reached[..., :-1]], axis=-1)
        low, high = np.log(passed) / sigma, np.log(reached) / sigma
        alive = law.log_survival(low)
        chance = np.nan_to_num(np.exp(alive) * -np.expm1(law.log_survival(high) - alive))
    if not law.spread:  # the gradient is just minus x
        return np.swapaxes(x * chance[..., None], -1, -2) @ x, chance

    # The gradient is a sum of three directions, whose amounts depend on when in the step it fails.
    passed_or_one = np.where(np.isfinite(passed) & (passed > 0), passed, 1)[..., None]
    carried = np.where(np.isfinite(gained), gained, 0)[..., None] * x
    earlier_mean = (np.cumsum(carried, axis=-2) - carried) / passed_or_one
    directions = np.zeros((*gained.shape, 3, theta.shape[-1]))
    directions[..., 0, :-1] = x
    directions[..., 1, :-1] = earlier_mean - x
    directions[..., 2, -1] = 1  # log sigma

    z, weight = _failures_between(law, low, high)
    slope, sigma = law.hazard_slope(z), sigma[..., None]
    earlier_share = np.exp(np.minimum(np.log(passed_or_one) - sigma * z, 0))  # of the exposure
    earlier_share *= (passed > 0)[..., None]
    amounts = np.stack([-slope / sigma, (1 - slope / sigma) * earlier_share, -1 - z * slope], -2)
    moments = (amounts * weight[..., None, :]) @ np.swapaxes(amounts, -1, -2)
    return (np.swapaxes(directions, -1, -2) @ moments @ directions).sum(axis=-3), chance


def _failures_between(law: Distribution, low: Array, high: Array) -> tuple[Array, Array]:
    """Gauss-Legendre values of z in each step, and the chance that each stands for."""
    high = np.clip(high, 2 * law.tails[0], law.tails[1])
    # An exponential lower tail looks alike however deep in it the step ends, so the range follows.
    deepest = law.tails[0] + (np.minimum(high, 0) if law.power < 0 else 0)
    low = np.minimum(np.maximum(low, deepest), high)
    half = (high - low)[..., None] / 2
    z = low[..., None] + half * (_NODES + 1)
    return z, half * _WEIGHTS * np.exp(law.log_density(z)[0])
