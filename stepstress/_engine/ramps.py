"""Cumulative exposure under a stress that changes continuously (Nelson, chapter 10).

    E(t) = integral from 0 to t of  r(u) du

Within a cell, the damage rate r is taken to be the polynomial through its values at the nodes of a
Gauss-Legendre `rule`. The integral is then a sum over the nodes, as it is over steps in `cells`:
only the time that counts as `spent` at each node differs.
"""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial

from .._common.checks import Array
from .cells import Cells, Position
from .distributions import Distribution, split

MOST_NEWTON_STEPS = 40
CLOSE_ENOUGH = 1e-9  # relative to the time in a cell; one more step follows, and squares the error
# By number of nodes: a change in log rate across a cell that its polynomial cannot approximate.
TOO_STEEP = {4: 2.0, 8: 8.0}

# The size of the steps that approximate a ramp.
STEP_IN_SIGMAS = 0.3  # the largest change in log rate, in sigmas, where units fail
STEP_IN_X = 0.2  # the largest change anywhere in a column of x, which is whitened
RARE = 1e-4  # the fraction of failures, at each end of a ramp, that need no fine steps


class Rule(NamedTuple):
    """The Gauss-Legendre rule for a cell of length 1."""

    nodes: Array
    weights: Array
    # Each node's weight in the rate at a position u, and in the average rate from 0 to u. These are
    # polynomials in 2u - 1, as [coefficients, nodes].
    here: Array
    so_far: Array


@cache
def rule(nodes: int) -> Rule:
    places, weights = legendre.leggauss(nodes)
    here = np.linalg.inv(polynomial.polyvander(places, nodes - 1))
    integrals = polynomial.polyint(here, lbnd=-1)
    # An average is the integral from -1, divided by its length: the polynomial 1 + (2u - 1).
    averages = [polynomial.polydiv(column, [1, 1])[0] for column in integrals.T]
    return Rule((places + 1) / 2, weights / 2, here, np.array(averages).T)


class RampCells(Cells):
    """Cells with several nodes each."""

    @cached_property
    def durations(self) -> Array:
        return (self.lengths[:, None] * rule(self.nodes).weights).ravel()

    @property
    def node_times(self) -> Array:
        into_cell = self.lengths[:, None] * rule(self.nodes).nodes
        return (self.starts.reshape(-1, 1) + into_cell).ravel()

    def steepness(self, log_scale: Array) -> Array:
        """How far `log_scale` [batch, size] moves, from node to node, in each cell."""
        by_cell = log_scale.reshape(len(log_scale), -1, self.nodes)
        return np.abs(np.diff(by_cell)).sum(axis=-1)

    def too_steep(self, log_scale: Array) -> Array:
        """The rows whose rate changes too fast for the cells' polynomials to approximate."""
        return self.steepness(log_scale).max(axis=1) > TOO_STEEP[self.nodes]

    def staircase(self, distribution: Distribution, x: Array, theta: Array) -> tuple[Cells, Array]:
        """Approximate the ramps by steps: each run of nodes with little change becomes one step."""
        beta, sigma = split(distribution, theta)
        paths = len(self.ends)
        log_rate = -x @ beta
        with np.errstate(all="ignore"):  # exposure starts at 0, and a rate may overflow
            gained = np.exp(log_rate) * self.durations
            z = np.log(self.before(gained)) / sigma
            failed = distribution.cdf(z).reshape(paths, -1)
        failing = (failed >= RARE * failed[:, -1:]) & (failed < 1 - RARE)
        if self.periods is not None:  # units fail at every node, in some cycle
            failing[:] = True

        # The change from node to node, measured in steps. A step begins at each whole number.
        rate_change = np.abs(np.diff(log_rate.reshape(paths, -1)))
        in_sigmas = rate_change * failing[:, 1:] / min(sigma[0], 1)
        x_change = np.diff(x.reshape(paths, self.span, -1), axis=1)
        in_x = np.abs(x_change).max(axis=2)
        change = np.maximum(in_sigmas / STEP_IN_SIGMAS, in_x / STEP_IN_X)
        endless = self.durations.reshape(paths, -1) == 0
        change[np.diff(endless)] += 1  # the last level is a step too
        moved = np.cumsum(change, axis=1)
        begins = np.diff(moved // 1, prepend=[[-1, 0]] * paths) > 0  # the first node begins one

        # Weights halfway between time and exposure give a step nearly the exposure of its run.
        first = np.flatnonzero(begins)  # the first node of each step
        step = np.cumsum(begins) - 1  # the step of each node

        def fraction_of_step(amount: Array) -> Array:
            amount = np.maximum(amount, 1e-300)  # so that no step's total is 0
            return amount / np.add.reduceat(amount, first)[step]

        weight = (fraction_of_step(self.durations) + fraction_of_step(gained)) / 2
        levels = np.add.reduceat(x * weight[:, None], first)
        reached = np.isfinite(self.starts).repeat(self.nodes)
        times = np.where(reached, self.before(self.durations), np.inf)

        # Each path is padded with copies of its last step, which never begin.
        counts = begins.sum(axis=1, keepdims=True)
        places = np.arange(counts.max())
        chosen = step[:: self.span, None] + np.minimum(places, counts - 1)
        starts = np.where(places < counts, times[first[chosen]], np.inf)
        return Cells(starts, self.ends, self.schedule, self.periods), levels[chosen.ravel()]

    def locate(self, path: Array, time: Array) -> Position:
        cell, partial, _, cycles, _ = super().locate(path, time)
        weights = polynomial.polyval(self._place(cell, partial), rule(self.nodes).so_far)
        return Position(cell * self.nodes, partial, partial * weights, cycles)

    def here(self, position: Position) -> Array:
        place = self._place(position.node // self.nodes, position.partial)
        return polynomial.polyval(place, rule(self.nodes).here)

    def _all_nodes(self, first: Array) -> Array:
        return first + np.arange(self.nodes)[:, None, None]

    def _time_to_gain(self, exposure: Array, cell: Array, rates: Array) -> Array:
        """The time to gain `exposure` from the start of each cell, by Newton's method."""
        gauss = rule(self.nodes)
        rate = np.tensordot(gauss.here, rates, 1)
        average = np.tensordot(gauss.so_far, rates, 1)
        longest = np.where(self.lengths > 0, self.lengths, np.inf)[cell]
        time = exposure / np.tensordot(gauss.weights, rates, 1)
        for _ in range(MOST_NEWTON_STEPS):
            place = self._place(cell, time)
            excess = time * polynomial.polyval(place, average, tensor=False) - exposure
            slope = polynomial.polyval(place, rate, tensor=False)
            step = np.nan_to_num(excess / slope, posinf=0)
            time = np.clip(time - step, 0, longest)
            unfinished = (np.abs(step) > CLOSE_ENOUGH * time) & (time < longest)
            if not unfinished.any():
                break
        return time

    def _place(self, cell: Array, partial: Array) -> Array:
        """The position in a cell, from -1 to 1. A path's last cell is constant, so it gives 0."""
        length = self.lengths[cell]
        fraction = np.divide(partial, length, out=np.full(partial.shape, 0.5), where=length > 0)
        return 2 * fraction - 1
