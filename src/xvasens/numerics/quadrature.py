"""Gaussian integrals of the positive part of a function, split at its zeros."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.numerics.lognormal import SIGN_REACH

Rows = Callable[[Array], Array]

_SCAN_POINTS = 257
# The outer standard deviations at each end, where a rough rule has few points.
_TAIL = 3.4
_UNIT_SCAN = np.linspace(0, 1, _SCAN_POINTS)
# A zero is settled within this share of a cell. In an integral split there, its error is squared.
_REFINEMENTS, _BOUNDARY, _SPLIT = 9, 1e-9, 1e-3


def panel_rule(edges: Array, scale: Array | float = 0.0, order: int = 10) -> tuple[Array, Array]:
    """Points, in order, and weights of the Gauss-Legendre rule on each interval between edges.

    It has `order` points, or 3 on an interval much shorter than the `scale` of the integrand.
    """
    halves = (edges[1:] - edges[:-1])[:, None] / 2
    points, weights = _rules(order)[(halves[:, 0] < scale / 20).astype(int)].swapaxes(0, 1)
    used = weights > 0
    return (edges[:-1, None] + halves * (1 + points))[used], (halves * weights)[used]


def first_crossings(function: Rows, start: float, end: float, points: int = _SCAN_POINTS) -> Array:
    """Where each row of `function` first turns positive on the way from start to end: shape (C,).

    It is `start` for a row that is positive there, and `end` for one that never is.
    """
    grid = np.linspace(start, end, points)
    values = function(grid)
    firsts = np.argmax(values > 0, axis=1)
    crossings = np.where(values[:, 0] > 0, start, end)
    (rows,) = firsts.nonzero()
    crossings[rows] = _refine(function, grid, values, rows, firsts[rows] - 1, _BOUNDARY)
    return crossings


def normal_rule(
    function: Rows,
    mean: float,
    deviation: float,
    reach: float,
    edges: ArrayLike = (),
    scale: float = np.inf,
    blur: Rows | None = None,
    rough: bool = False,
    order: int = 10,
) -> tuple[Array, Array]:
    """States and weights for normal expectations of the positive and negative parts of a function.

    The panels cover `reach` standard deviations either side of the mean, and are split at the
    zeros of every row of the function, (m,) -> (C, m), and at `edges`, near which the integrand
    varies over `scale`. Where noise of the size `blur` smooths a zero, they are graded towards it.
    A `rough` rule is good to about 1e-9, in place of rounding, and quicker. So is one of a lower
    `order`, which also scans fewer points for zeros.
    """
    if not deviation:
        return np.array([mean]), np.ones(1)
    low, high = mean - reach * deviation, mean + reach * deviation
    grid = low + (high - low) * _UNIT_SCAN[:: 1 if order > 8 else 2]
    values, splits = function(grid), [np.asarray(edges)]
    sharp = np.ones(len(values), dtype=bool)
    if blur is not None:
        noise = blur(grid)
        sharp = noise.max(axis=1) == 0
        graded, finest = _graded(grid, values[~sharp], noise[~sharp], deviation)
        splits, scale = [*splits, graded], min(scale, finest)
    splits.append(_zeros(function, grid, values, sharp, _SPLIT if rough else _SPLIT / 100))
    lattice = low + (high - low) / int(2 * reach) * np.arange(int(2 * reach) + 1)
    merged = np.union1d(lattice, np.concatenate(splits).clip(low, high))
    # A quote without effect has the base market's zeros to rounding. They need no panel between.
    kept = np.append(True, merged[1:] - merged[:-1] > 1e-11 * deviation)
    merged = merged[kept]
    is_tail = np.minimum(merged[1:] - low, high - merged[:-1]) < rough * _TAIL * deviation
    states, weights = panel_rule(merged, np.where(is_tail, np.inf, min(scale, deviation)), order)
    weights *= np.exp(-0.5 * ((states - mean) / deviation) ** 2) / (deviation * np.sqrt(2 * np.pi))
    return states, weights


@cache
def _rules(order: int) -> Array:
    """Points and weights of that rule, and of the 3-point rule filled up with weights of 0."""
    return np.array([leggauss(order), np.pad(leggauss(3), [(0, 0), (0, order - 3)])])


def _zeros(function: Rows, grid: Array, values: Array, wanted: Array, share: float) -> Array:
    """Where any wanted row changes sign. Two zeros may hide at a turning point."""
    slopes = values[:, 1:] - values[:, :-1]
    rising = slopes > 0
    rows, cells = np.divmod(np.flatnonzero(rising[:, 1:] != rising[:, :-1]), grid.size - 2)
    before, after = slopes[rows, cells], slopes[rows, cells + 1]
    turns = (before * after < 0) & (np.abs(values[rows, cells + 1]) < np.abs(after - before))
    turns &= wanted[rows]
    if turns.any():
        offsets = (before + after)[turns] / (2 * (before - after)[turns])
        vertices = grid[1 + cells[turns]] + offsets * (grid[1] - grid[0])
        grid, order = np.unique(np.concatenate([grid, vertices]), return_index=True)
        values = np.hstack([values, function(vertices)])[:, order]
    positive = values > 0
    rows, cells = np.divmod(np.flatnonzero(positive[:, 1:] != positive[:, :-1]), grid.size - 1)
    # A function that comes to rest at 0, as an option does, has its kink within that cell.
    resting = values[rows, cells] == 0, values[rows, cells + 1] == 0
    crossing = wanted[rows] & ~(resting[0] | resting[1])
    landings = grid[np.append(cells[resting[0]], cells[resting[1]] + 1)]
    rows, cells = rows[crossing], cells[crossing]

    # Most zeros follow from the scan itself: x as a cubic in the value, if a parabola agrees.
    around = (cells[:, None] + [0, 1, -1, 2]).clip(0, grid.size - 1)
    heights, zeros = values[rows[:, None], around], grid[around]
    with np.errstate(all="ignore"):
        for gap in 1, 2, 3:  # Neville's scheme
            first, last, before = heights[:, :-gap], heights[:, gap:], zeros
            zeros = (last * zeros[:, :-1] - first * zeros[:, 1:]) / (last - first)
    zeros, width = zeros[:, 0], grid[cells + 1] - grid[cells]
    doubtful = ~(np.abs(zeros - before[:, 0]) < share * width)
    zeros[doubtful] = _refine(function, grid, values, rows[doubtful], cells[doubtful], share)
    return np.append(zeros, landings)


def _graded(grid: Array, values: Array, noise: Array, widest: float) -> tuple[Array, float]:
    """Edges around the places where the noise can change the sign, and their finest spacing.

    Each spacing is a power of 2, so that rows with nearly the same zero share their edges.
    """
    step, slopes = grid[1] - grid[0], np.diff(values, axis=1)
    bends = np.abs(np.gradient(slopes, axis=1))
    nearest = np.minimum(np.abs(values[:, :-1]), np.abs(values[:, 1:]))
    near = np.diff(values > 0, axis=1) | (nearest < SIGN_REACH * noise[:, 1:] + bends / 4)
    rows, cells = near.nonzero()
    slope, size = np.abs(slopes[near]), noise[rows, cells]
    widths = step * size / (np.maximum(slope, np.sqrt(size * bends[near])) + 1e-300)
    spacings = 2 ** np.floor(np.log2(np.clip(5 * widths, step / 4096, widest)))
    # A cell that is wider than the spacing is graded around its zero, as far as a line finds it.
    share = np.clip(-values[rows, cells] / np.where(slope > 0, slopes[near], 1), 0, 1)
    doubt = np.minimum(step * bends[near] / (8 * slope + 1e-300), step)
    spacings = np.maximum(spacings, 2 ** np.floor(np.log2(doubt / 2 + 1e-300)))
    centres = np.round((grid[cells] + step * share) / spacings)
    reach = np.where(spacings < 2 * step, 4, 1)
    offsets = np.arange(-4, 5).clip(-reach[:, None], reach[:, None])
    edges = (centres[:, None] + offsets) * spacings[:, None]
    return edges[spacings < widest / 2].ravel(), float(spacings.min(initial=np.inf))


def _refine(
    function: Rows, grid: Array, values: Array, rows: Array, cells: Array, share: float
) -> Array:
    """The zero of row `rows[k]` in cell `cells[k]` of the grid, by false position.

    SciPy's vectorised root finder costs more per call than a whole date's integral does.
    """
    old, new = grid[cells], grid[cells + 1]
    at_old, at_new = values[rows, cells], values[rows, cells + 1]
    settled = share * np.abs(grid[-1] - grid[0]) / grid.size
    for step in range(_REFINEMENTS if rows.size else 0):
        gap = at_new - at_old
        guess = new - np.divide(at_new * (new - old), gap, out=np.zeros_like(gap), where=gap != 0)
        if step and np.abs(guess - new).max() < settled:
            return guess
        at_guess = function(guess)[rows, np.arange(rows.size)]
        crossed = (at_guess > 0) != (at_new > 0)
        # Shrinking the value at an end that stays (Anderson and Björck) keeps both ends moving.
        shrink = 1 - np.divide(at_guess, at_new, out=np.ones_like(gap), where=at_new != 0)
        at_old = np.where(crossed, at_new, at_old * np.where(shrink > 0, shrink, 0.5))
        old, new, at_new = np.where(crossed, new, old), guess, at_guess
    return new
