"""Nested nodes, and Newton's form of a polynomial, in which one more node adds one term:

    g(z) = Σ_k a_k ω_k(z),   ω_k(z) = Π_(l<k) (z - z_l).

The coefficient a_k is the divided difference of the values on the first k + 1 nodes.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from xvasens.base.arrays import Array
from xvasens.numerics.polynomial import Axis

MOST_NODES = 40
# Candidates for a node, and the points on which an error is measured, in standard deviations.
_CANDIDATES = np.arange(-1600, 1600) / 100
_GRID = np.linspace(-10, 10, 81)
_STRETCHED_REACH = 9.0
_STRETCHED_CANDIDATES = 281


@dataclass(frozen=True, eq=False)
class NestedNodes:
    """Weighted Leja points: each maximises √density · Π|z - z_l|, given those before it.

    Every array has r dates first, or a single entry there if all dates share it. With K nodes:

    points        the nodes z_k, shape (r, K)
    differences   (r, K, K), which turns a row of values into Newton's coefficients
    grid_basis    ω_k on a grid of G points, shape (r, K, G)
    masses        the law of z on that grid, shape (r, G)
    """

    points: Array
    differences: Array
    grid_basis: Array
    masses: Array

    @classmethod
    def among(cls, candidates: Array, normals: Array, grid: Array, masses: Array) -> "NestedNodes":
        """Choose the nodes. `normals` are the candidates in standard deviations of the state."""
        # The slight tilt settles ties in favour of low rates, which discounting weighs more.
        scores = np.exp(-((normals + 1e-6) ** 2) / 4)
        dates = np.arange(len(candidates))
        points = np.empty((dates.size, MOST_NODES))
        for count in range(MOST_NODES):
            points[:, count] = candidates[dates, scores.argmax(axis=1)]
            scores *= np.abs(candidates - points[:, count, None])
        # a_k = Σ_(j≤k) f(z_j) / Π_(l≤k, l≠j) (z_j - z_l)
        gaps = points[:, :, None] - points[:, None, :] + np.eye(MOST_NODES)
        differences = np.triu(1 / np.cumprod(gaps, axis=2))
        masses = masses / masses.sum(axis=1, keepdims=True)
        return cls(points, differences, newton_basis(points, grid), masses)

    def on(self, places: Array, count: int) -> "NestedNodes":
        """The first nodes of some of the dates."""
        some = slice(None) if len(self.points) == 1 else places
        return NestedNodes(
            self.points[some, :count],
            self.differences[some, :count, :count],
            self.grid_basis[some, :count],
            self.masses[some],
        )


@cache
def normal_nodes() -> NestedNodes:
    """For an axis that is the state in standard units."""
    candidates = _CANDIDATES[None]
    grid = _GRID[None]
    return NestedNodes.among(candidates, candidates, grid, np.exp(-0.5 * grid**2))


def stretched_nodes(axis: Axis, standard: Axis) -> NestedNodes:
    """For a stretched axis, where the state is normal with the `standard` axis."""
    low, high = axis.points(standard.states(_STRETCHED_REACH * np.array([-1, 1]))).T
    candidates = np.ascontiguousarray(np.linspace(low, high, _STRETCHED_CANDIDATES, axis=1))
    normals = standard.points(axis.states(candidates))
    grid = candidates[:, ::4]
    masses = np.exp(-0.5 * normals[:, ::4] ** 2) * np.cosh(grid)  # dx is cosh z dz
    return NestedNodes.among(candidates, normals, grid, masses)


def newton_basis(nodes: Array, points: Array) -> Array:
    """ω_k(z): nodes (r, K) and points (r, m) -> (r, K, m)."""
    basis = np.ones((*nodes.shape, points.shape[1]))
    for degree in range(1, nodes.shape[1]):
        basis[:, degree] = basis[:, degree - 1] * (points - nodes[:, degree - 1, None])
    return basis


def each_date(rows: Array, matrices: Array) -> Array:
    """Each date's rows times its matrix: (k, r, K) and (r or 1, K, m) -> (k, r, m)."""
    if len(matrices) > 1:
        return (rows.swapaxes(0, 1) @ matrices).swapaxes(0, 1)
    return (rows.reshape(-1, rows.shape[-1]) @ matrices[0]).reshape(*rows.shape[:-1], -1)
