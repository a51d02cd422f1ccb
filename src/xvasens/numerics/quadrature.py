"""Gaussian integrals of the positive part of a function, split at its zeros."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.numerics.lognormal import SIGN_REACH
from xvasens.numerics.normal import density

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
    merged = merged[np.append(True, np.diff(merged) > 1e-11 * deviation)]
    tail = _TAIL * deviation if rough else 0.0
    is_tail = np.minimum(merged[1:] - low, high - merged[:-1]) < tail
    states, weights = panel_rule(merged, np.where(is_tail, np.inf, min(scale, deviation)), order)
    weights *= density((states - mean) / deviation) / deviation
    return states, weights


@cache
def _rules(order: int) -> Array:
    """Points and weights of that rule, and of the 3-point rule filled up with weights of 0."""
    return np.array([leggauss(order), np.pad(leggauss(3), [(0, 0), (0, order - 3)])])


def _zeros(function: Rows, grid: Array, values: Array, wanted: Array, share: float) -> Array:
    """Where any of the `wanted` rows changes sign, to a share of a cell.

    `values`, shape (C, m), are the function's on the even grid, and `wanted` flags some rows.
    """
    grid, values = _with_turning_points(function, grid, values, wanted)
    is_positive = values > 0
    rows, cells = _flagged(is_positive[:, 1:] != is_positive[:, :-1])
    # A function that comes to rest at 0, as an option does, has its kink within that cell.
    starts_at_rest, ends_at_rest = values[rows, cells] == 0, values[rows, cells + 1] == 0
    landings = grid[np.append(cells[starts_at_rest], cells[ends_at_rest] + 1)]
    crosses = wanted[rows] & ~starts_at_rest & ~ends_at_rest
    rows, cells = rows[crosses], cells[crosses]

    # Most zeros follow from the scan itself: x as a cubic in the value, by Neville's scheme. That
    # is trusted if the parabola of the step before agrees.
    around = np.clip(cells[:, None] + [0, 1, -1, 2], 0, grid.size - 1)
    heights, estimates = values[rows[:, None], around], grid[around]
    with np.errstate(all="ignore"):
        for degree in 1, 2, 3:
            previous, first, last = estimates, heights[:, :-degree], heights[:, degree:]
            estimates = (last * previous[:, :-1] - first * previous[:, 1:]) / (last - first)
    zeros, widths = estimates[:, 0], grid[cells + 1] - grid[cells]
    is_rough = ~(np.abs(zeros - previous[:, 0]) < share * widths)
    zeros[is_rough] = _refine(function, grid, values, rows[is_rough], cells[is_rough], share)
    return np.append(zeros, landings)


def _with_turning_points(
    function: Rows, grid: Array, values: Array, wanted: Array
) -> tuple[Array, Array]:
    """The scan with the vertex of each turn near 0, where two zeros may hide in one cell."""
    rises = np.diff(values, axis=1)
    is_rising = rises > 0
    rows, cells = _flagged(is_rising[:, 1:] != is_rising[:, :-1])
    before, after = rises[rows, cells], rises[rows, cells + 1]
    is_near = np.abs(values[rows, cells + 1]) < np.abs(after - before)
    turns = wanted[rows] & (before * after < 0) & is_near
    if not turns.any():
        return grid, values
    offsets = (before + after)[turns] / (2 * (before - after)[turns])
    vertices = grid[1 + cells[turns]] + offsets * (grid[1] - grid[0])
    grid, order = np.unique(np.concatenate([grid, vertices]), return_index=True)
    return grid, np.hstack([values, function(vertices)])[:, order]


def _flagged(flags: Array) -> tuple[Array, Array]:
    """The rows and columns of the true entries. For few of them this beats `nonzero`."""
    return np.divmod(np.flatnonzero(flags), flags.shape[1])


def _graded(grid: Array, values: Array, noise: Array, widest: float) -> tuple[Array, float]:
    """Edges around the places where noise can change the sign, and their finest spacing.

    `values` and the deviation `noise` have shape (C, m) on the even grid. Each spacing is a power
    of 2, so that rows with nearly the same zero share their edges.
    """
    step, rises = grid[1] - grid[0], np.diff(values, axis=1)
    bends = np.abs(np.gradient(rises, axis=1))
    nearest = np.minimum(np.abs(values[:, :-1]), np.abs(values[:, 1:]))
    is_near = np.diff(values > 0, axis=1) | (nearest < SIGN_REACH * noise[:, 1:] + bends / 4)
    rows, cells = is_near.nonzero()
    rise, bend, size = rises[is_near], bends[is_near], noise[rows, cells]

    # The spacing follows the distance over which the value moves by one deviation of the noise.
    blurred = step * size / (np.maximum(np.abs(rise), np.sqrt(size * bend)) + 1e-300)
    spacings = _power_of_two(np.clip(5 * blurred, step / 4096, widest))
    # A chord finds the zero in its cell. No spacing is finer than that chord's error.
    places = np.clip(-values[rows, cells] / np.where(rise != 0, rise, 1), 0, 1)
    errors = np.minimum(step * bend / (8 * np.abs(rise) + 1e-300), step)
    spacings = np.maximum(spacings, _power_of_two(errors / 2 + 1e-300))

    centres = np.round((grid[cells] + step * places) / spacings)
    either_side = np.where(spacings < 2 * step, 4, 1)[:, None]
    offsets = np.clip(np.arange(-4, 5), -either_side, either_side)
    edges = (centres[:, None] + offsets) * spacings[:, None]
    return edges[spacings < widest / 2].ravel(), float(spacings.min(initial=np.inf))


def _power_of_two(sizes: Array) -> Array:
    """The largest that is no larger."""
    return 2 ** np.floor(np.log2(sizes))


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
        old = np.where(crossed, new, old)
        new, at_new = guess, at_guess
    return new
