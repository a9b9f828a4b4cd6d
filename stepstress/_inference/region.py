"""The joint confidence region of the scale at the use conditions and the shape.

The region has every pair whose profile log-likelihood is within a chi-squared quantile, with 2
degrees of freedom, of the maximum. The profile is over the other parameters, such as the slope. It
is traced in slices: at each of several shapes, the two profile-likelihood limits of the scale.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._common import Array, DataError
from .._data import Profile
from .._engine import Linear, Optimum, Profiler, Restricted, maximise
from .._models import At, use_points
from .fit import Fit
from .maximum import Maximum
from .surface import region_edge

SLICES = 41
FEWER_SLICES = 17  # if the likelihood is costly

# A region is cut off at these factors from the estimate.
WIDEST_SCALE = 1e4
WIDEST_SHAPE = 10

ON_THE_EDGE = 1e-3  # the error that is allowed in twice the log-likelihood


class Region(NamedTuple):
    estimate: tuple[float, float]  # the scale, and the shape or sigma
    scale: Array  # around the boundary, and back to the first point
    shape: Array
    is_cut_off: bool


def scale_and_shape_region(fit: Fit, at: At, level: float) -> Region:
    maximum = fit._maximum
    of_scale = _log_scale_at(maximum, at)
    radius = np.sqrt(2) * region_edge(level)  # the signed root at the edge
    slices, shape_is_cut_off = _slices(maximum, radius)

    # Each slice has used part of the fall in log-likelihood. The scale's limits use the rest.
    count = len(slices.value)
    roots = np.sqrt(np.clip(radius**2 - 2 * (maximum.loglik - slices.value), 0, None))
    free = _all_but_sigma(maximum)
    there_and_back = np.r_[np.arange(count), np.arange(count)[::-1]]
    profiler = Profiler(
        replace(maximum.likelihood, free=free),
        slices,
        Restricted(of_scale, free),
        there_and_back,
        np.zeros(2 * count, int),
    )
    log_scale, _ = profiler.limits(np.r_[roots, -roots[::-1]])

    (centre,) = of_scale.weights @ maximum.theta
    reach = np.log(WIDEST_SCALE)
    shown = np.clip(log_scale, centre - reach, centre + reach)
    shape = np.exp(maximum.distribution.power * slices.theta[there_and_back, -1])
    return Region(
        estimate=(np.exp(centre), maximum.parameters.values[-1]),
        scale=np.exp(np.append(shown, shown[0])),
        shape=np.append(shape, shape[0]),
        is_cut_off=shape_is_cut_off or bool((shown != log_scale).any()),
    )


def _log_scale_at(maximum: Maximum, at: At) -> Linear:
    """The target for the log of the scale at one point."""
    if not maximum.estimated_shape:
        raise DataError(
            "these contours need a fit that estimates a shape or sigma. Use a distribution that "
            'has one, such as "weibull", and do not fix it.'
        )
    use = use_points(maximum.model, at)
    if isinstance(at, Profile) or len(use.path) != 1:
        raise DataError("the scale is for constant conditions. Give one value for each variable.")
    target = maximum.linear(use.x[use.path])
    if not (target.weights * _all_but_sigma(maximum)).any():
        raise DataError("the scale at this point is fixed, so it has no confidence region.")
    return target


def _all_but_sigma(maximum: Maximum) -> Array:
    """Which parameters are estimated in a slice."""
    return np.append(maximum.free[:-1], False)


def _slices(maximum: Maximum, radius: float) -> tuple[Optimum, bool]:
    """Constrained MLEs at values of sigma that span the region; and whether it was cut off."""
    theta = maximum.theta
    of_sigma = Linear(np.eye(len(theta))[-1:])
    profiler = maximum.profiler(of_sigma, np.zeros(2, int))
    limits, (at_lowest, at_highest) = profiler.limits(np.array([radius, -radius]))
    reach = np.log(WIDEST_SHAPE)
    lowest, highest = np.clip(limits, theta[-1] - reach, theta[-1] + reach)

    angles = np.linspace(0, np.pi, FEWER_SLICES if maximum.is_costly else SLICES)
    log_sigma = lowest + (highest - lowest) * (1 - np.cos(angles)) / 2  # closer where it turns
    known = np.array([at_lowest, theta, at_highest])
    starts = np.column_stack([np.interp(log_sigma, known[:, -1], column) for column in known.T])
    starts[:, -1] = log_sigma
    likelihood = replace(maximum.likelihood, free=_all_but_sigma(maximum))
    found = maximise(likelihood, starts, np.zeros(len(starts), int))
    is_inside = found.converged & (2 * (maximum.loglik - found.value) < radius**2 + ON_THE_EDGE)
    is_cut_off = [lowest, highest] != limits.tolist() or not is_inside.all()
    return found.take(np.flatnonzero(is_inside)), is_cut_off
