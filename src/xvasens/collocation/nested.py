"""Nested nodes, on which one more node adds one term to Newton's form of the polynomial."""

from dataclasses import dataclass, fields
from functools import cache, cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.numerics.newton import newton_basis
from xvasens.numerics.polynomial import Axis

MOST_NODES = 40
# Candidates for a node, and the points on which an error is measured, in standard deviations.
_CANDIDATES, _GRID = np.arange(-1600, 1600) / 100, np.linspace(-10, 10, 81)
_STRETCHED_REACH = 9.0


@dataclass(frozen=True, eq=False)
class NestedNodes:
    """Weighted Leja points on r dates: each maximises √density · Π|z - z_k| given those before.

    Every array has the dates first, or a single entry there if all dates share it. With K nodes:
    `points` is (r, K), and `differences`, (r, K, K), turns values into Newton's coefficients.
    `on_grid`, (r, K, G), holds his basis on a grid, and `masses`, (r, G), the law.
    """

    points: Array
    differences: Array
    on_grid: Array
    masses: Array

    @classmethod
    def of(cls, candidates: Array, normals: Array, grid: Array, masses: Array) -> "NestedNodes":
        """`normals` are the candidates in standard deviations of the state."""
        # The slight tilt settles ties in favour of low rates, which discounting weighs more.
        scores, rows = np.exp(-((normals + 1e-6) ** 2) / 4), np.arange(len(candidates))
        points = np.empty((rows.size, MOST_NODES))
        for count in range(MOST_NODES):
            points[:, count] = candidates[rows, scores.argmax(axis=1)]
            scores *= candidates - points[:, count, None]
            np.abs(scores, out=scores)
        gaps = points[:, :, None] - points[:, None, :] + np.eye(MOST_NODES)
        differences = np.triu(1 / np.cumprod(gaps, axis=2))
        masses = masses / masses.sum(axis=1, keepdims=True)
        return cls(points, differences, newton_basis(points, grid), masses)

    @cached_property
    def rises(self) -> Array:
        """How much the basis rises across each cell of the grid."""
        return np.gradient(self.on_grid, axis=2)

    def on(self, dates: Array) -> "NestedNodes":
        """Some of the dates, in order."""
        if len(self.points) in (1, dates.size):
            return self
        return NestedNodes(*(getattr(self, each.name)[dates] for each in fields(self)))


@cache
def normal_nodes() -> NestedNodes:
    """For an axis that is the state in standard units."""
    candidates, grid = _CANDIDATES[None], _GRID[None]
    return NestedNodes.of(candidates, candidates, grid, np.exp(-0.5 * grid**2))


def stretched_nodes(axis: Axis, means: Array, deviations: Array) -> NestedNodes:
    """For a stretched axis and a normal law of the state on each date, all of shape (r, 1)."""
    low, high = axis.points(means + deviations * _STRETCHED_REACH * np.array([-1, 1])).T
    points = np.ascontiguousarray(np.linspace(low, high, 281, axis=1))
    normals = (axis.states(points) - means) / deviations
    grid = slice(None, None, 4)
    masses = np.exp(-0.5 * normals[:, grid] ** 2) * np.cosh(points[:, grid])
    return NestedNodes.of(points, normals, points[:, grid], masses)
