"""Means over paths of many smooth functions of the state, at the cost of a few valuations.

Across a narrow cell of the state such a function is a low polynomial, to rounding. So the paths of
a cell enter through their moments, and one table of values serves every seed. Paths are kept one
by one only in cells where a function may change sign. There are no standard errors.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from xvasens.base.arrays import Array

# (the index of a date, m states) -> F functions, shape (F, m).
Functions = Callable[[int, Array], Array]

# Cells are 1/16 of a standard deviation wide. The rare paths beyond them are valued directly.
_REACH = 4.0
_CELLS = 128
_POINTS = 5
_WIDTH = 2 * _REACH / _CELLS
_EDGES = np.linspace(-_REACH, _REACH, _CELLS + 1)
_LOCAL = chebyshev.chebpts1(_POINTS)
_NODES = (_EDGES[:-1, None] + _WIDTH * (1 + _LOCAL) / 2).ravel()
_TO_POWERS = np.linalg.inv(np.vander(_LOCAL, increasing=True)).T


@dataclass(frozen=True, eq=False)
class Paths:
    """One seed on one date. With `counted`, shape (C, m), function f counts row f mod C of it."""

    states: Array
    weights: Array
    counted: Array | None = None


def signed_means(
    functions: Functions, deviations: Array, seeds: Iterable[Iterable[Paths]]
) -> Array:
    """The weighted means of f⁺ and of (-f)⁺, shape (2, seeds, F, R). A seed gives R dates."""
    scales = np.where(deviations > 0, deviations, 1.0).tolist()
    crossings = [_crossings(functions(date, scale * _EDGES)) for date, scale in enumerate(scales)]
    samples = [list(map(_Sample, seed, scales, crossings)) for seed in seeds]
    means = []
    for date, (scale, on_date) in enumerate(zip(scales, zip(*samples, strict=True), strict=True)):
        states = [scale * _NODES, *(sample.loose.states for sample in on_date)]
        ends = np.cumsum([each.size for each in states])
        table, *loose = np.split(functions(date, np.concatenate(states)), ends[:-1], axis=1)
        table = table.reshape(-1, _CELLS, _POINTS)
        weights = np.stack([sample.node_weights for sample in on_date], axis=1)
        sums = (weights @ table.transpose(1, 2, 0)).swapaxes(0, 1)
        powers = {cell: table[rows, cell] @ _TO_POWERS for cell, rows in crossings[date].items()}
        means.append([s.means(*own, powers) for s, *own in zip(on_date, sums, loose, strict=True)])
    return np.transpose(means, (2, 1, 3, 0))


def _crossings(values: Array) -> dict[int, Array]:
    """By cell, the functions that may be 0 in it, given their values on the edges."""
    positive = values > 0
    unsure = positive[:, :-1] != positive[:, 1:]
    # A parabola leaves its chord by an eighth of the second difference. Allow twice that.
    middle = values[:, 1:-1]
    grazing = np.abs(values[:, 2:] + values[:, :-2] - 2 * middle) > 4 * np.abs(middle)
    unsure[:, 1:] |= grazing
    unsure[:, :-1] |= grazing
    cells = np.flatnonzero(unsure.any(axis=0)).tolist()
    return {cell: np.flatnonzero(unsure[:, cell]) for cell in cells}


class _Sample:
    """What is kept of `Paths`: weights for the nodes, the paths near a zero, and the loose ones."""

    def __init__(self, paths: Paths, scale: float, crossings: dict[int, Array]) -> None:
        self._count = paths.states.size
        self._crossings = crossings
        places = paths.states * (1 / (scale * _WIDTH)) + _CELLS / 2
        loose = (places < 0) | (places >= _CELLS)
        weights = paths.weights.copy()
        if paths.counted is not None:
            always = paths.counted.all(axis=0)
            ever = paths.counted.any(axis=0)
            loose = ever & (loose | ~always)
            weights *= always
        (apart,) = loose.nonzero()
        counted = True if paths.counted is None else paths.counted[:, apart]
        self.loose = Paths(paths.states[apart], np.atleast_2d(paths.weights[apart] * counted))
        weights[apart] = 0

        cells = places.clip(0, _CELLS - 1).astype(np.intp)
        local = 2 * (places - cells) - 1
        members = {cell: np.flatnonzero(cells == cell) for cell in crossings}
        self._near = {cell: (local[own], weights[own]) for cell, own in members.items()}
        moments = np.empty((_POINTS, _CELLS))
        for power in range(_POINTS):
            moments[power] = np.bincount(cells, weights, _CELLS)
            weights *= local
        self.node_weights = (_TO_POWERS @ moments).T

    def means(self, sums: Array, loose: Array, powers: dict[int, Array]) -> Array:
        """From the sums by cell, (cells, F), and the values on the loose paths: shape (2, F)."""
        positive = np.maximum(sums, np.zeros(sums.shape[1]))
        for cell, (local, weights) in self._near.items():
            values = powers[cell] @ polynomial.polyvander(local, _POINTS - 1).T
            np.maximum(values, np.zeros(local.size), out=values)
            positive[cell, self._crossings[cell]] = values @ weights
        weights = self.loose.weights
        terms = loose * np.tile(weights, (len(loose) // len(weights), 1))
        ours = positive.sum(axis=0) + np.maximum(terms, 0).sum(axis=1)
        theirs = (positive - sums).sum(axis=0) - np.minimum(terms, 0).sum(axis=1)
        return np.array([ours, theirs]) / self._count
