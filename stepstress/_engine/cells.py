"""Cumulative exposure under steps of stress (Nelson, chapter 10).

    E(t) = sum over steps j of  r_j * T_j(t)

r_j is the damage rate in step j (`rate`), which is one over the scale there, and T_j(t) is the time
spent in that step by time t. `exposure` is E, and `time_of` its inverse. `time_on_test` sums T_j
over the units.

A *path* is one schedule with one set of covariate values, and a *cell* is one step of a path. The
rate is known at *nodes*: a step has one, and `ramps` gives a cell several. Exposure is cumulated
once along each path, and then looked up for each unit. So the cost is proportional to the number of
units plus the number of nodes, and not to their product.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._common.checks import Array
from .distributions import Distribution

# Times that agree to this relative error are treated as equal. In floating point 3 * 0.1 is not
# 0.3, and that must not decide which step a failure belongs to.
SAME_TIME = 1e-12
MOST_CORNERS = 4000  # of a repeating path, at which an integral over time is divided
FEW_NODES = 16  # with at most this many nodes, one data set's T_j are faster to use as a matrix
SHORT_AXIS = 8  # along an axis of at most this length, a loop is faster than NumPy's cumsum


class Position(NamedTuple):
    """The positions of some times [batch, units] among the cells."""

    node: Array  # the first node of the cell
    partial: Array  # the time since the cell began
    spent: Array  # [nodes, batch, units]: that time, divided among the cell's nodes
    cycles: Array | None  # how many whole periods came before, if any path repeats
    matrix: Array | None = None  # [size, units]: every T_j, for one data set on few nodes

    def take(self, rows: Array | slice) -> "Position":
        if isinstance(rows, slice):
            return self
        spent = self.spent[:, rows]
        partial = spent[0] if len(spent) == 1 else self.partial[rows]
        cycles = None if self.cycles is None else self.cycles[rows]
        return Position(self.node[rows], partial, spent, cycles)


@dataclass(frozen=True)
class Cells:
    """The cells of every path of a test, each with a constant rate."""

    # [paths, width]. Padded with infinity after a path's last cell, at least once if it repeats.
    starts: Array
    ends: Array  # [paths]: when each path's test stops
    schedule: Array  # [paths]: which schedule each follows
    periods: Array | None = None  # [paths], if any repeats; infinite for one that does not
    nodes: int = 1  # in each cell

    @property
    def width(self) -> int:
        return self.starts.shape[1]

    @property
    def span(self) -> int:
        """The number of nodes on each path."""
        return self.width * self.nodes

    @property
    def size(self) -> int:
        """The number of nodes in all, and so of rows in a design matrix."""
        return self.starts.size * self.nodes

    @cached_property
    def lengths(self) -> Array:
        """The cells' lengths [paths * width]; 0 for a cell that has no end, and for padding."""
        finishes = np.full(self.starts.shape, np.inf)
        finishes[:, :-1] = self.starts[:, 1:]
        if self.periods is not None:
            finishes = np.minimum(finishes, self.periods[:, None])
        lengths = np.zeros(self.starts.shape)
        closed = (finishes > self.starts) & np.isfinite(finishes)
        return np.subtract(finishes, self.starts, out=lengths, where=closed).ravel()

    @property
    def durations(self) -> Array:
        """The time spent at each node [size] by a unit that completes the node's cell."""
        return self.lengths

    @property
    def node_times(self) -> Array:
        """When each node [size] is passed, in the first cycle."""
        return self.starts.ravel() + self.lengths / 2

    def staircase(
        self, distribution: Distribution, x: Array, theta: Array
    ) -> tuple["Cells", Array]:
        """Steps that approximate this test under `theta`, and their design matrix."""
        return self, x

    def corners(self, paths: Array) -> Array:
        """The times [paths, some] at which cells begin: in the first few cycles, if they repeat."""
        if self.periods is None:
            return self.starts[paths]
        cycles = max(1, MOST_CORNERS // self.width)
        later = np.arange(1, cycles) * self.periods[paths, None]
        offsets = np.pad(later, ((0, 0), (1, 0)))
        return (offsets[:, :, None] + self.starts[paths, None]).reshape(len(paths), -1)

    def before(self, amounts: Array) -> Array:
        """For each node, the sum of `amounts` [..., size] over the earlier nodes of its path."""
        along = amounts.reshape(*amounts.shape[:-1], -1, self.span)
        earlier = np.zeros(along.shape)
        if self.span <= SHORT_AXIS:
            for node in range(1, self.span):
                np.add(earlier[..., node - 1], along[..., node - 1], out=earlier[..., node])
        else:
            np.cumsum(along[..., :-1], axis=-1, out=earlier[..., 1:])
        return earlier.reshape(amounts.shape)

    def locate(self, path: Array, time: Array) -> Position:
        """The position of each time [batch, units]. A change time belongs to the earlier cell."""
        cycles = None
        just_before = time * (1 - SAME_TIME)
        if self.periods is not None:
            cycles, time, just_before = within_cycle(time, self.periods[path])
        cell = self._search(self.starts.reshape(1, -1), path, just_before)
        partial = time - self.starts.take(cell)
        return Position(cell, partial, partial[None], cycles)

    def tabulated(self, position: Position) -> Position:
        """The same position, with its `matrix` if that is quicker to use many times."""
        if self.size > FEW_NODES or len(position.node) > 1:
            return position
        one_node_each = np.eye(self.size)[:, None]
        matrix = self.integral(one_node_each, position)[:, 0]
        return position._replace(matrix=matrix)

    def here(self, position: Position) -> Array:
        """Each node's weight [nodes, batch, units] in interpolating a quantity at the times."""
        return np.ones((1, 1, 1))

    def value_at(self, values: Array, position: Position) -> Array:
        """Interpolate `values` [batch, size], such as the rate, at the located times."""
        index = self._flat(position.node, len(values))
        at_nodes = values.take(self._all_nodes(index))
        return (at_nodes * self.here(position)).sum(axis=0)

    def exposure(self, rate: Array, position: Position) -> Array:
        """Cumulative exposure at located times, for 1 / scale = `rate` [batch, size]."""
        return self.integral(rate[None], position)[0]

    def integral(self, speeds: Array, position: Position) -> Array:
        """The integrals [kinds, batch, units] of `speeds` [kinds, batch, size] up to the times."""
        kinds, batch, _ = speeds.shape
        if position.matrix is not None:
            return (speeds.reshape(-1, self.size) @ position.matrix).reshape(kinds, batch, -1)
        passed = self.before(speeds * self.durations).reshape(kinds, -1)
        index = self._flat(position.node, batch)
        within = speeds.reshape(kinds, -1).take(self._all_nodes(index), axis=1)
        within *= position.spent
        totals = within[:, 0] if self.nodes == 1 else within.sum(axis=1)
        totals += passed.take(index, axis=1)
        if position.cycles is not None:
            totals += position.cycles * passed.take(self._last_node(index), axis=1)
        return totals

    def time_of(self, rate: Array, path: Array, exposure: Array) -> Array:
        """When each exposure [batch, units] is reached: the inverse of `exposure`."""
        starts = self.starts.ravel()
        batch = len(rate)
        passed = self.before(rate * self.durations)
        elapsed: Array | float = 0.0
        if self.periods is not None:
            repeats = np.isfinite(self.periods[path])
            last_node = self._last_node(path * self.span)
            per_cycle = passed.take(self._flat(last_node, batch))
            per_cycle = np.where(repeats, per_cycle, np.inf)
            cycles, exposure = whole_cycles(exposure, per_cycle)
            elapsed = cycles * np.where(repeats, self.periods[path], 0)
        at_starts = np.where(np.isfinite(starts), passed[:, :: self.nodes], np.inf)
        cell = self._search(at_starts, path, exposure)
        index = self._flat(cell * self.nodes, batch)
        rates = rate.take(self._all_nodes(index))
        within = self._time_to_gain(exposure - passed.take(index), cell, rates)
        return elapsed + starts[cell] + within

    def total(self, position: Position, amounts: Array) -> Array:
        """The units' amounts, summed by node [batch, size] at the located times."""
        return self._sum_at(self._all_nodes(position.node), self.here(position) * amounts)

    def time_on_test(self, position: Position, weight: Array) -> Array:
        """The weighted time that the units spent at each node: [batch, size]."""
        if position.matrix is not None:
            return np.atleast_2d(weight) @ position.matrix.T
        stopped = self._sum_at(position.node, weight)
        if position.cycles is not None:
            stopped += self._sum_at(self._last_node(position.node), weight * position.cycles)
        went_further = self.before(stopped[:, ::-1])[:, ::-1]
        in_last_cell = self._sum_at(self._all_nodes(position.node), position.spent * weight)
        return went_further * self.durations + in_last_cell

    def _sum_at(self, node: Array, amounts: Array) -> Array:
        """Sums by node [batch, size], of amounts [..., batch, units]."""
        if node.size != amounts.size:
            node, amounts = np.broadcast_arrays(node, amounts)
        batch = node.shape[-2]
        index = self._flat(node, batch).ravel()
        return np.bincount(index, amounts.ravel(), batch * self.size).reshape(batch, self.size)

    def _all_nodes(self, first: Array) -> Array:
        """[nodes, batch, units], from the first node of each cell."""
        return first[None]

    def _time_to_gain(self, exposure: Array, cell: Array, rates: Array) -> Array:
        """The time to gain `exposure` from the start of each cell, given the rates at its nodes."""
        return exposure / rates[0]

    def _last_node(self, node: Array) -> Array:
        """The last node of the same path. The exposure before it is that of one whole period."""
        return (node // self.span + 1) * self.span - 1

    def _flat(self, node: Array, batch: int) -> Array:
        """Positions of nodes in a flattened [batch, size] array."""
        return node if batch == 1 else node + self.size * np.arange(batch)[:, None]

    def _search(self, edges: Array, path: Array, values: Array) -> Array:
        """The last cell of each unit's path whose edge [batch or 1, cells] is below its value."""
        if edges.size == self.width:
            return np.searchsorted(edges[0, 1:], values)
        # A binary search of every path at once, which finds one bit of `step` at a time.
        first = path * self.width + edges.shape[1] * np.arange(len(edges))[:, None]
        step = np.zeros(values.shape, dtype=np.intp)
        bits = (self.width - 1).bit_length()
        for power in reversed(range(bits)):
            trial = np.minimum(step + 2**power, self.width - 1)
            step = np.where(edges.take(first + trial) < values, trial, step)
        return path * self.width + step


def whole_cycles(amount: Array, each: Array | float) -> tuple[Array, Array]:
    """The number of completed cycles of size `each`, and the remainder (at most one cycle)."""
    with np.errstate(invalid="ignore"):  # `each` is infinite for a path that does not repeat
        cycles = np.maximum(np.ceil(amount / each) - 1, 0)
        remainder = np.clip(amount - cycles * each, 0, each)
    return cycles, np.where(cycles > 0, remainder, amount)


def within_cycle(time: Array, period: Array | float) -> tuple[Array, Array, Array]:
    """The whole cycles before each time, the time since then, and the moment just before that."""
    earlier = time * (1 - SAME_TIME)
    cycles, just_before = whole_cycles(earlier, period)
    return cycles, just_before + (time - earlier), just_before
