"""Means over paths of many smooth functions of the state, at the cost of a few valuations.

Across a narrow cell of the state such a function is a low polynomial, to rounding. So the paths of
a cell enter through their moments, and one table of values serves every seed. Paths are kept one
by one only in cells where a function may change sign. There are no standard errors.

This serves only the studies that repeat an experiment over many seeds, methods and conventions. A
test holds it to the engine, which would take them many times as long.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from xvasens.base.arrays import Array

# (the index of a date, m states) -> F functions, shape (F, m).
Functions = Callable[[int, Array], Array]

# Cells are 1/8 of a standard deviation wide. The rare paths beyond them are valued directly.
_REACH = 4.0
_CELLS = 64
_WIDTH = 2 * _REACH / _CELLS
_EDGES = np.linspace(-_REACH, _REACH, _CELLS + 1)
# A cell's own coordinate runs from -1 to 1, and a function is valued at six points of it.
_POINTS = 6
_LOCAL = chebyshev.chebpts1(_POINTS)
_NODES = (_EDGES[:-1, None] + _WIDTH * (1 + _LOCAL) / 2).ravel()
_TO_POWERS = np.linalg.inv(np.vander(_LOCAL, increasing=True)).T


@dataclass(frozen=True, eq=False)
class Paths:
    """One seed's m paths on one date.

    `counted`, shape (C, m), flags the paths that count in each of C markets, such as those that
    have not exercised. The F functions then come in groups of C, one for each market.
    """

    states: Array
    weights: Array
    counted: Array | None = None


def exposure_means(
    functions: Functions, deviations: Array, seeds: Iterable[Iterable[Paths]]
) -> Array:
    """The weighted means of f⁺ and of (-f)⁺, shape (2, seeds, F, R). A seed gives R dates."""
    scales = np.where(deviations > 0, deviations, 1.0).tolist()
    crossings = [_crossings(functions(date, scale * _EDGES)) for date, scale in enumerate(scales)]
    samples = [list(map(_Sample, seed, scales, crossings)) for seed in seeds]
    means = [
        _on_date(functions, date, scale, crossings[date], [each[date] for each in samples])
        for date, scale in enumerate(scales)
    ]
    return np.stack(means, axis=-1)


def _on_date(
    functions: Functions,
    date: int,
    scale: float,
    crossings: dict[int, Array],
    samples: Sequence["_Sample"],
) -> Array:
    """`exposure_means` on one date, with a sample for each seed: shape (2, seeds, F)."""
    # One call values the nodes of all cells, and each seed's loose paths.
    states = [scale * _NODES, *(sample.loose.states for sample in samples)]
    ends = np.cumsum([each.size for each in states])
    on_nodes, *on_loose = np.split(functions(date, np.concatenate(states)), ends[:-1], axis=1)
    table = on_nodes.reshape(-1, _CELLS, _POINTS)

    weights = np.stack([sample.node_weights for sample in samples], axis=1)
    sums = weights @ table.transpose(1, 2, 0)  # Σ w f over a cell's paths: (cells, seeds, F)
    powers = {cell: table[rows, cell] @ _TO_POWERS for cell, rows in crossings.items()}
    means = [
        sample.means(sums[:, seed], on_loose[seed], powers) for seed, sample in enumerate(samples)
    ]
    return np.stack(means, axis=1)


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
    """What is kept of `Paths`.

    node_weights  those that give Σ w f over a cell from f at its nodes, shape (cells, 6)
    loose         the paths that are valued directly: beyond the cells, or counted in some markets
    """

    def __init__(self, paths: Paths, scale: float, crossings: dict[int, Array]) -> None:
        self._count = paths.states.size
        self._crossings = crossings
        places = paths.states * (1 / (scale * _WIDTH)) + _CELLS / 2
        is_loose = (places < 0) | (places >= _CELLS)
        if paths.counted is None:
            apart = np.flatnonzero(is_loose)
            loose_weights = paths.weights[None, apart]
            weights = paths.weights.copy()
        else:
            always = paths.counted.all(axis=0)
            apart = np.flatnonzero(paths.counted.any(axis=0) & (is_loose | ~always))
            loose_weights = np.where(paths.counted[:, apart], paths.weights[apart], 0)
            weights = np.where(always, paths.weights, 0)
        self.loose = Paths(paths.states[apart], loose_weights)
        weights[apart] = 0

        cells = places.clip(0, _CELLS - 1).astype(np.intp)
        local = 2 * (places - cells) - 1
        members = {cell: np.flatnonzero(cells == cell) for cell in crossings}
        self._near = {cell: (local[own], weights[own]) for cell, own in members.items()}
        # Row k has each cell's sum of weight * local^k over its paths.
        moments = np.zeros((_POINTS, _CELLS))
        for moment in moments:
            np.add.at(moment, cells, weights)
            weights *= local
        self.node_weights = (_TO_POWERS @ moments).T

    def means(self, sums: Array, loose: Array, powers: dict[int, Array]) -> Array:
        """The means of f⁺ and of (-f)⁺, shape (2, F).

        `sums`, shape (cells, F), are Σ w f by cell, and `loose` has f on the loose paths. `powers`
        has, by cell, the coefficients of the functions that may be 0 in it. In any other cell a
        function has one sign, so that Σ w f⁺ = (Σ w f)⁺.
        """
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
