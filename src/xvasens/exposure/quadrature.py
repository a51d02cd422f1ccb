"""Gaussian integrals of the positive part of a function, split at its zeros."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import leggauss

from xvasens.arrays import Array

_POINTS, _WEIGHTS = leggauss(10)
_SCAN_POINTS = 257
_REFINEMENTS = 7


def panel_rule(edges: Array) -> tuple[Array, Array]:
    """Points and weights of the 10-point Gauss-Legendre rule on each interval between edges."""
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + _POINTS)).ravel(), (halves * _WEIGHTS).ravel()


def find_zeros(function: Callable[[Array], Array], low: float, high: float) -> Array:
    """Every point of [low, high] where any row of `function`, (m,) -> (C, m), changes sign.

    A scan brackets the zeros. Its turning points are scanned too, since two zeros can hide on
    either side of one. False position then closes in; a zero that is off by δ moves the integral
    by δ² only.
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

    rows, cells = np.diff(values > 0, axis=1).nonzero()
    if not rows.size:
        return np.zeros(0)
    old, new = grid[cells], grid[cells + 1]
    at_old, at_new = values[rows, cells], values[rows, cells + 1]
    for _ in range(_REFINEMENTS):
        gap = at_new - at_old
        guess = new - np.divide(at_new * (new - old), gap, out=np.zeros_like(gap), where=gap != 0)
        at_guess = function(guess)[rows, np.arange(rows.size)]
        crossed = (at_guess > 0) != (at_new > 0)
        # Halving the value at an end that stays (the Illinois rule) keeps both ends moving.
        old, at_old = np.where(crossed, new, old), np.where(crossed, at_new, at_old / 2)
        new, at_new = guess, at_guess
    return new


def normal_parts(
    function: Callable[[Array], Array], mean: float, deviation: float, reach: float
) -> Array:
    """E max(f(X), 0) and E min(f(X), 0) for a normal X and each row of f: shape (2, C).

    The integrals run over `reach` standard deviations either side of the mean.
    """
    if deviation:
        low, high = mean - reach * deviation, mean + reach * deviation
        panels = np.linspace(low, high, int(2 * reach) + 1)
        states, weights = panel_rule(np.union1d(panels, find_zeros(function, low, high)))
        weights *= np.exp(-0.5 * ((states - mean) / deviation) ** 2)
        weights /= deviation * np.sqrt(2 * np.pi)
    else:
        states, weights = np.array([mean]), np.ones(1)
    values = function(states)
    return np.array([np.maximum(values, 0) @ weights, np.minimum(values, 0) @ weights])
