"""The expected (Fisher) information of a test (Nelson, chapter 6).

    I(theta) = E[-Hessian of the log-likelihood] = E[u u' at the failure, if it is observed]

u is the gradient of the log hazard. `expected_information` takes the first form, for any schedule
and censoring: it lists every record that the test could give, counted as often as expected, and
differentiates that sample's likelihood. `unit_information` takes the second, for steps with exact
times. It handles many schedules at once, so the planner can search with it.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._common.checks import Array
from .censoring import Censoring, Stratum
from .distributions import Distribution, split
from .regression import Regression
from .sample import Sample

PANELS = 40  # the range of z is divided into this many panels, and also at every change time
PANEL_NODES, PANEL_WEIGHTS = np.polynomial.legendre.leggauss(8)
MOST_RECORDS = 400_000  # at a time
MOST_PHASES = 1000  # nodes of a cycle, over which one late failure is spread

STEP_NODES, STEP_WEIGHTS = np.polynomial.legendre.leggauss(64)


def expected_information(regression: Regression, theta: Array, censoring: Censoring) -> Array:
    total = np.zeros((len(theta), len(theta)))
    for sample in expected_samples(regression, theta, censoring):
        _, _, hessian = regression.likelihood(sample)(theta[None], np.zeros(1, int))
        total -= hessian[0]
    return total


def expected_samples(
    regression: Regression, theta: Array, censoring: Censoring, weights: Array | None = None
) -> Iterator[Sample]:
    """The expected sample, in parts of bounded size. Each unit counts as its weight, or as 1."""
    for stratum in censoring.strata:
        paths, place = np.unique(censoring.path[stratum.units], return_inverse=True)
        own_weights = None if weights is None else weights[stratum.units]
        units = np.bincount(place, own_weights)
        corners = regression.cells.corners(paths[:1]).size
        pieces = PANELS + corners + len(stratum.exits) + len(stratum.windows.edges)
        if regression.cells.periods is not None:
            pieces += PANELS * min(regression.cells.span, MOST_PHASES)
        size = max(1, MOST_RECORDS // (pieces * len(PANEL_NODES)))
        for first in range(0, len(paths), size):
            part = slice(first, first + size)
            yield _Outcomes(regression, theta, stratum, paths[part]).sample(units[part])


class _Outcomes:
    """The records that one unit on each path could give. Arrays are [paths, records]."""

    def __init__(
        self, regression: Regression, theta: Array, stratum: Stratum, paths: Array
    ) -> None:
        self.regression = regression
        self.theta = theta
        self.stratum = stratum
        self.paths = paths
        self.distribution = regression.distribution
        self.last = stratum.exits[-1]
        with np.errstate(over="ignore"):
            beta, self.sigma = split(self.distribution, theta[None])
            self.rate = np.exp(-beta @ regression.x.T)

    def sample(self, units: Array) -> Sample:
        """Every possible record, counted as often as expected among `units` [paths]."""
        # Each kind of record is (lower, upper, probability).
        with np.errstate(all="ignore"):  # times and exposures run from 0 to infinity
            kinds = [self._exact_failures(), self._interval_censored_failures(), self._survivors()]
        by_path = [np.broadcast_arrays(*kind) for kind in kinds]
        lower, upper, probability = (np.hstack(parts) for parts in zip(*by_path, strict=True))
        possible = (probability > 0) & np.isfinite(lower)
        path = np.broadcast_to(self.paths[:, None], probability.shape)[possible]
        count = (probability * units[:, None])[possible]
        return Sample(lower[possible][None], upper[possible][None], path, count)

    def _exact_failures(self) -> tuple[Array, Array, Array]:
        """Failures at Gauss-Legendre nodes in z, between the times at which anything changes."""
        stratum = self.stratum
        cells = self.regression.cells
        highest = np.minimum(self._z(np.array([self.last])), self.distribution.tails[1])
        lowest = self.distribution.tails[0] + np.minimum(highest, 0)
        panels = lowest + (highest - lowest) * np.linspace(0, 1, PANELS + 1)
        corners = cells.corners(self.paths)
        changes = [stratum.exits, stratum.windows.edges, corners]
        if cells.periods is not None:
            # Between these two times there are too many cycles to add a panel edge at each change.
            period = cells.periods[self.paths, None]
            listed_cycles = corners.shape[1] // cells.width
            since = period * listed_cycles
            until = self.last // period * period
            changes += [since, until + cells.starts[self.paths]]
        edges = np.hstack([panels, *map(self._z, changes)])
        edges = np.sort(edges.clip(lowest, highest))
        half = np.diff(edges)[..., None] / 2
        z = (edges[:, :-1, None] + half * (PANEL_NODES + 1)).reshape(len(self.paths), -1)
        density = np.exp(self.distribution.log_density(z)[0])
        probability = (half * PANEL_WEIGHTS).reshape(z.shape) * density

        exposure = np.exp(self.sigma * z.reshape(1, -1))
        path = self.paths.repeat(z.shape[1])
        time = cells.time_of(self.rate, path, exposure).reshape(z.shape)
        if cells.periods is not None:
            late = (time > since) & ~(time > until) & (probability > 0)
            times, moved = self._over_the_cycle(time, z, probability * late)
            time = np.hstack([time, times])
            probability = np.hstack([probability * ~late, moved])
        exact = ~stratum.windows.interval_censored[stratum.windows.slot(time)]
        return time, time, probability * exact * stratum.still_on_test(time)

    def _over_the_cycle(self, time: Array, z: Array, probability: Array) -> tuple[Array, Array]:
        """Divide each failure's probability among the nodes of its cycle, by the density at each.

        Otherwise a rule that spans many cycles would sample the hot and cool periods irregularly.
        """
        cells = self.regression.cells
        some = probability.any(axis=0)
        time = time[:, some, None]
        z = z[:, some, None]
        probability = probability[:, some, None]
        # In a long cycle, each failure uses one node in `stride`, offset by one from the last.
        stride = math.ceil(cells.span / MOST_PHASES)
        node = np.arange(0, cells.span, stride) + np.arange(some.sum())[:, None] % stride
        own = self.paths[:, None, None] * cells.span + node % cells.span
        gained = self.rate[0] * cells.durations
        per_cycle = gained.reshape(-1, cells.span).sum(axis=1)
        fraction = gained[own] / per_cycle[self.paths, None, None]
        period = cells.periods[self.paths, None, None]  # type: ignore[index]
        times = time // period * period + cells.node_times[own]

        at = self._z(times.reshape(len(self.paths), -1)).reshape(times.shape)
        # The density in exposure is the density in z, divided by (sigma times the exposure).
        log_ratio = (
            self.distribution.log_density(at)[0]
            - self.distribution.log_density(z)[0]
            - self.sigma * (at - z)
        )
        in_cycle = node < cells.span
        probabilities = probability * stride * fraction * in_cycle * np.exp(log_ratio)
        return times.reshape(len(self.paths), -1), probabilities.reshape(len(self.paths), -1)

    def _interval_censored_failures(self) -> tuple[Array, Array, Array]:
        """Failures detected at the end of an inspection window, or on removal within a window."""
        stratum = self.stratum
        windows = stratum.windows
        found = np.union1d(windows.edges[1:], stratum.exits)
        found = found[windows.interval_censored[windows.slot(found)] & (found <= self.last)]
        since = windows.edges[windows.slot(found)]
        on_test = stratum.still_on_test(found)
        leaving = on_test - stratum.still_on_test(np.nextafter(found, np.inf))
        inspected = np.where(np.isin(found, windows.edges), on_test, leaving)
        failing = self._surviving(since) - self._surviving(found)
        return since, found, inspected * failing

    def _survivors(self) -> tuple[Array, Array, Array]:
        """Units that are right-censored at each exit."""
        exits = self.stratum.exits
        leaving = -np.diff(self.stratum.stayed, prepend=1)
        return exits, np.full(len(exits), np.inf), leaving * self._surviving(exits)

    def _surviving(self, times: Array) -> Array:
        return np.exp(self.distribution.log_survival(self._z(times)))

    def _z(self, times: Array) -> Array:
        """z at the times, which are either common to all paths or given as a row for each path."""
        times = np.broadcast_to(times, (len(self.paths), times.shape[-1]))
        finite = np.isfinite(times)
        at = np.where(finite, times, 0).reshape(1, -1)
        z = self.regression.z(self.theta[None], self.paths.repeat(times.shape[1]), at)
        return np.where(finite, z.reshape(times.shape), np.inf)


def step_lengths(starts: Array, end: Array | float) -> Array:
    """The time in each step [..., steps] of a unit that survives to `end` [...], finite or not."""
    never = np.full_like(starts[..., :1], np.inf)
    finish = np.concatenate([starts[..., 1:], never], axis=-1)
    finish = np.minimum(finish, np.asarray(end)[..., None])
    return np.subtract(finish, starts, out=np.zeros(finish.shape), where=finish > starts)


def unit_information(
    distribution: Distribution, x: Array, theta: Array, lengths: Array
) -> tuple[Array, Array]:
    """One unit's information [..., q, q], and its probability of failing in each step.

    `x` is [..., steps, p], `theta` [..., q] and `lengths` [..., steps]; the leading axes broadcast.
    The information is the expectation, over the observed failures, of the outer product of the log
    hazard's gradient with itself.
    """
    beta, sigma = split(distribution, theta)
    with np.errstate(all="ignore"):  # exposure starts at 0, and may reach infinity
        log_scale = (x * beta[..., None, :]).sum(axis=-1)
        gained = np.exp(-log_scale) * lengths  # exposure, by step
        reached = np.cumsum(gained, axis=-1)
        passed = np.concatenate([np.zeros_like(reached[..., :1]), reached[..., :-1]], axis=-1)
        low = np.log(passed) / sigma
        high = np.log(reached) / sigma
        before = distribution.log_survival(low)
        after = distribution.log_survival(high)
        probability = np.nan_to_num(np.exp(before) * -np.expm1(after - before))
    if not distribution.shape_name:  # the gradient is just minus x
        return np.swapaxes(x * probability[..., None], -1, -2) @ x, probability

    # The gradient is a sum of three directions, whose weights depend on the time of the failure.
    passed_or_one = np.where(np.isfinite(passed) & (passed > 0), passed, 1)[..., None]
    carried = np.where(np.isfinite(gained), gained, 0)[..., None] * x
    earlier_mean = (np.cumsum(carried, axis=-2) - carried) / passed_or_one
    directions = np.zeros((*gained.shape, 3, theta.shape[-1]))
    directions[..., 0, :-1] = x
    directions[..., 1, :-1] = earlier_mean - x
    directions[..., 2, -1] = 1  # log sigma

    z, weight = _failures_between(distribution, low, high)
    slope = distribution.hazard_slope(z)
    sigma = sigma[..., None]
    log_fraction = np.log(passed_or_one) - sigma * z
    earlier_fraction = np.exp(np.minimum(log_fraction, 0))  # of the exposure
    earlier_fraction *= (passed > 0)[..., None]
    along_x = -slope / sigma
    along_earlier = (1 - slope / sigma) * earlier_fraction
    along_log_sigma = -1 - z * slope
    amounts = np.stack([along_x, along_earlier, along_log_sigma], axis=-2)
    moments = (amounts * weight[..., None, :]) @ np.swapaxes(amounts, -1, -2)
    by_step = np.swapaxes(directions, -1, -2) @ moments @ directions
    return by_step.sum(axis=-3), probability


def _failures_between(distribution: Distribution, low: Array, high: Array) -> tuple[Array, Array]:
    """Gauss-Legendre values of z in each step, and the probability that each represents."""
    high = np.clip(high, 2 * distribution.tails[0], distribution.tails[1])
    deepest: Array | float = distribution.tails[0]
    # An exponential lower tail has the same shape at any depth, so the range moves with `high`.
    if distribution.exponential_lower_tail:
        deepest = deepest + np.minimum(high, 0)
    low = np.minimum(np.maximum(low, deepest), high)
    half = (high - low)[..., None] / 2
    z = low[..., None] + half * (STEP_NODES + 1)
    density = np.exp(distribution.log_density(z)[0])
    return z, half * STEP_WEIGHTS * density
