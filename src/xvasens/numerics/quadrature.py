"""Gaussian integrals of the positive part of a function, split at its zeros."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array

_POINTS, _WEIGHTS = leggauss(10)
_SCAN_POINTS = 257
_REFINEMENTS = 9


def panel_rule(edges: Array) -> tuple[Array, Array]:
    """Points and weights of the 10-point Gauss-Legendre rule on each interval between edges."""
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + _POINTS)).ravel(), (halves * _WEIGHTS).ravel()


def find_zeros(function: Callable[[Array], Array], low: float, high: float) -> Array:
    """Every point of [low, high] where any row of `function`, (m,) -> (C, m), changes sign.

    A scan brackets the zeros. Its turning points are scanned too, since two zeros can hide on
    either side of one.
    """
    grid = np.linspace(low, high, _SCAN_POINTS)
    values = function(grid)
    slopes = np.diff(values, axis=1)
    before, after = slopes[:, :-1], slopes[:, 1:]
    turns = (before * after < 0) & (np.abs(values[:, 1:-1]) < np.abs(after - before))
    if turns.any():
        offsets = (before + after)[turns] / (2 * (before - after)[turns])
        vertices = grid[1 + turns.nonzero()[1]] + offsets * (grid[1] - grid[0])
        grid, order = np.unique(np.concatenate([grid, vertices]), return_index=True)
        values = np.hstack([values, function(vertices)])[:, order]

    return _refine(function, grid, values, *np.diff(values > 0, axis=1).nonzero())


def first_crossings(function: Callable[[Array], Array], start: float, end: float) -> Array:
    """Where each row of `function` first turns positive on the way from start to end: shape (C,).

    It is `start` for a row that is positive there, and `end` for one that never is.
    """
    grid = np.linspace(start, end, _SCAN_POINTS)
    values = function(grid)
    firsts = np.argmax(values > 0, axis=1)
    crossings = np.where(values[:, 0] > 0, start, end)
    (rows,) = firsts.nonzero()
    crossings[rows] = _refine(function, grid, values, rows, firsts[rows] - 1)
    return crossings


def normal_rule(
    function: Callable[[Array], Array],
    mean: float,
    deviation: float,
    reach: float,
    edges: ArrayLike = (),
) -> tuple[Array, Array]:
    """States and weights for normal expectations of the positive and negative parts of a function.

    The panels cover `reach` standard deviations either side of the mean, and are split at the
    function's zeros and at `edges`.
    """
    if not deviation:
        return np.array([mean]), np.ones(1)
    low, high = mean - reach * deviation, mean + reach * deviation
    splits = np.concatenate([find_zeros(function, low, high), np.clip(edges, low, high)])
    splits = np.union1d(np.linspace(low, high, int(2 * reach) + 1), splits)
    # A quote without effect has the base market's zeros to rounding. They need no panel between.
    states, weights = panel_rule(splits[np.diff(splits, prepend=-np.inf) > 1e-11 * deviation])
    weights *= np.exp(-0.5 * ((states - mean) / deviation) ** 2) / (deviation * np.sqrt(2 * np.pi))
    return states, weights


def _refine(
    function: Callable[[Array], Array], grid: Array, values: Array, rows: Array, cells: Array
) -> Array:
    """The zero of row `rows[k]` in cell `cells[k]` of the grid, by false position.

    SciPy's vectorised root finder costs more per call than a whole date's integral does.
    """
    old, new = grid[cells], grid[cells + 1]
    at_old, at_new = values[rows, cells], values[rows, cells + 1]
    for _ in range(_REFINEMENTS if rows.size else 0):
        gap = at_new - at_old
        guess = new - np.divide(at_new * (new - old), gap, out=np.zeros_like(gap), where=gap != 0)
        at_guess = function(guess)[rows, np.arange(rows.size)]
        crossed = (at_guess > 0) != (at_new > 0)
        # Halving the value at an end that stays (the Illinois rule) keeps both ends moving.
        old, at_old = np.where(crossed, new, old), np.where(crossed, at_new, at_old / 2)
        new, at_new = guess, at_guess
    return new
