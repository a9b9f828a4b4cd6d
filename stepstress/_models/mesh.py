"""Divide ramps into cells that are short enough for a polynomial to approximate the damage rate.

The cell length depends on the formula, which may be curved (log(volts) is very curved near 0), and
on the coefficients, which set how fast the rate changes. Steps are not divided.
"""

from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre

from .._common import Array, DataError
from .._data import MOST_NODES, Layout, Segments, is_numeric
from .._engine import RampCells, rule
from .encoder import Encoder
from .formula import Formula

# A cell has 8 nodes, but 4 are enough in a long trace whose readings change little.
LONG_TRACE = 2000  # readings
LITTLE = 0.05  # a fraction of the stress's range
STEEPEST = {4: 0.25, 8: 2.0}  # by number of nodes: the largest change in log rate across a cell
FIRST_PIECES = 16  # across a stress's whole range, before any coefficients are known
BEND = 1e-7  # the largest error of a cell's polynomial, relative to the column's range
MOST_ROUNDS = 10  # of dividing the cells in which the formula is curved
PIECES_PER_ROUND = 4

# The search for confidence limits moves the coefficients, so the cells get a margin.
STANDARD_ERRORS = 4
MOST_SPARE_PIECES = 8

# Near a stress of 0, where a formula is most curved, the cells shrink by a constant ratio.
NEAR_ZERO = 0.25  # a segment's lowest level, as a fraction of its highest
RATIO = 1.5
FLOOR = 1e-6  # as a fraction of the highest stress; below it, a segment is made a step
NEXT_TO_ZERO = 1e-30  # replaces a stress of 0, which has no logarithm; life is then nearly infinite


def first_mesh(layout: Layout, formula: Formula) -> Layout:
    """The initial mesh, which has nodes in every cell and a few cells in every long ramp."""
    if not layout.ramped:
        return layout
    for name in layout.ramped:
        if any(factor.startswith("C(") for factor in formula.factors_reading(name)):
            raise DataError(f"{name} is ramped, so it has no separate levels. Remove its C().")
    moves = [_fraction_of_range(layout, history) for history in layout.histories]
    moving = np.concatenate([move[move > 0] for move in moves])
    if len(moving) > LONG_TRACE:
        return replace(layout, nodes=4 if moving.mean() < LITTLE else 8)
    return replace(_split(layout, [move * FIRST_PIECES for move in moves]), nodes=8)


def smooth_mesh(layout: Layout, encoder: Encoder) -> tuple[Layout, Array]:
    """The first mesh, refined until the formula is smooth in every cell, and its design matrix."""
    layout, x = _encoded(layout, encoder)
    if not layout.ramped:
        return layout, x
    for _ in range(MOST_ROUNDS):
        bent = _by_schedule(layout, _bent(layout, x))
        if not any(cells.any() for cells in bent):
            break
        pairs = zip(layout.histories, bent, strict=True)
        histories = [_straighten(layout, history, cells > 0) for history, cells in pairs]
        layout, x = _encoded(replace(layout, histories=histories), encoder)
    return layout, x


def gentle_mesh(
    layout: Layout, encoder: Encoder, x: Array, beta: Array, uncertainty: Array | None = None
) -> tuple[Layout, Array]:
    """A smooth mesh, refined until no cell is steep at `beta` or in a wide range around it.

    Each row of `uncertainty` moves the coefficients by one standard error.
    """
    cells = layout.cells
    if not isinstance(cells, RampCells):
        return layout, x

    def pieces_for(coefficients: Array) -> Array:
        return cells.steepness((x @ coefficients)[None])[0] / STEEPEST[layout.nodes]

    needed = pieces_for(beta)
    spare = needed
    if uncertainty is not None:
        room = np.max([pieces_for(STANDARD_ERRORS * move) for move in uncertainty], axis=0)
        spare = np.maximum(spare, np.minimum(room, MOST_SPARE_PIECES))
    if not (needed + spare).sum() * layout.nodes < MOST_NODES:
        raise DataError(
            "the model's life changes too fast, or too often, along this schedule to be computed. "
            "Check the parameters and the units. For a cycle, give one period and repeat it."
        )
    pieces = _by_schedule(layout, needed + spare)
    if max(map(np.max, pieces)) <= 1:
        return layout, x
    return _encoded(_split(layout, pieces), encoder)


def _encoded(layout: Layout, encoder: Encoder) -> tuple[Layout, Array]:
    """The layout and its design matrix. A stress of 0 is raised if the formula needs that."""
    x = encoder.matrix(layout.table, layout.cells.size, check=False)
    if not np.isfinite(x).all():
        layout = replace(layout, histories=[_off_zero(history) for history in layout.histories])
        x = encoder.matrix(layout.table, layout.cells.size)
    return layout, x


def _off_zero(history: Segments) -> Segments:
    """The schedule with each period at a stress of exactly 0 raised to a tiny positive stress."""
    for name in [name for name, levels in history.first.items() if is_numeric(levels)]:
        off = (history.first[name] == 0) & (history.last[name] == 0)
        history = history.with_steps(off, name, NEXT_TO_ZERO * history.levels(name).max())
    return history


def _fraction_of_range(layout: Layout, history: Segments) -> Array:
    """Each segment's largest change in any stress, as a fraction of that stress's range."""
    fractions = np.zeros(len(history.starts))
    for name in filter(history.is_ramped, layout.ramped):
        rise = np.abs(history.last[name] - history.first[name])
        fractions = np.maximum(fractions, rise / np.ptp(history.levels(name)))
    return fractions


def _bent(layout: Layout, x: Array) -> Array:
    """The cells in which some column's highest Legendre coefficient is not negligible."""
    gauss = rule(layout.nodes)
    degree = layout.nodes - 1
    polynomial = legendre.Legendre.basis(degree)(2 * gauss.nodes - 1)
    highest = (2 * degree + 1) * gauss.weights * polynomial
    by_cell = x.reshape(-1, layout.nodes, x.shape[1])
    sloping = (by_cell[:, 0] != by_cell[:, -1]).any(axis=1)
    if not sloping.any():
        return sloping
    ranges = np.ptp(by_cell[sloping].reshape(-1, x.shape[1]), axis=0)
    rounding = 1e-12 * np.abs(by_cell[:, 0])
    return sloping & (np.abs(highest @ by_cell) > BEND * ranges + rounding).any(axis=1)


def _by_schedule(layout: Layout, by_cell: Array) -> list[Array]:
    """For each segment of each schedule, the maximum of `by_cell` over that schedule's paths."""
    most = np.zeros((len(layout.histories), layout.cells.width))
    np.maximum.at(most, layout.schedule_index, by_cell.reshape(len(layout.schedule_index), -1))
    return [row[: len(one.starts)] for row, one in zip(most, layout.histories, strict=True)]


def _split(layout: Layout, pieces: list[Array]) -> Layout:
    """The layout with each segment divided into `pieces` equal parts, rounded up."""
    histories = [
        history.cut(_equal_cuts(history, parts)) if parts.max() > 1 else history
        for history, parts in zip(layout.histories, pieces, strict=True)
    ]
    return replace(layout, histories=histories)


def _equal_cuts(history: Segments, pieces: Array) -> Array:
    """The times that divide each segment into its number of equal pieces."""
    extra = np.maximum(np.ceil(pieces).astype(int) - 1, 0)
    owner = np.repeat(np.arange(len(extra)), extra)
    rank = np.arange(len(owner)) - (np.cumsum(extra) - extra)[owner] + 1
    return _times_along(history, owner, rank / (extra[owner] + 1))


def _times_along(history: Segments, segment: Array, fraction: Array) -> Array:
    start = history.starts[segment]
    return start + fraction * (history.finishes[segment] - start)


def _straighten(layout: Layout, history: Segments, bent: Array) -> Segments:
    """Divide the curved segments: equally, or into ever shorter parts towards a stress of 0."""
    cuts = []
    floors = {}  # of the stresses that come near to 0
    for name in filter(history.is_ramped, layout.ramped):
        first, last = history.first[name], history.last[name]
        low, high = np.minimum(first, last), np.maximum(first, last)
        floor = FLOOR * history.levels(name).max()
        near_zero = bent & (low >= 0) & (low < NEAR_ZERO * high)
        if near_zero.any():
            powers = np.arange(1, 1 - np.log(FLOOR) / np.log(RATIO))
            levels = high[near_zero, None] / RATIO**powers
            row, column = np.nonzero(levels > np.maximum(low[near_zero, None], floor / RATIO))
            owner = np.flatnonzero(near_zero)[row]
            fraction = (levels[row, column] - first[owner]) / (last - first)[owner]
            cuts.append(_times_along(history, owner, fraction))
            floors[name] = floor
            bent = bent & ~near_zero
    history = history.cut(np.concatenate([*cuts, _equal_cuts(history, bent * PIECES_PER_ROUND)]))
    # The tiny segments next to 0 add almost no exposure, but would never become smooth.
    for name, floor in floors.items():
        first, last = history.first[name], history.last[name]
        tiny = np.maximum(np.abs(first), np.abs(last)) <= floor
        history = history.with_steps(tiny, name, (first + last) / 2)
    return history
