"""The expected exposure of polynomials, with no paths and no quadrature over the state."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from xvasens.base.arrays import Array
from xvasens.numerics.hermite import Polynomials, projection
from xvasens.numerics.polynomial import Interpolant, Nodes, lagrange_basis
from xvasens.pricing.problem import Problem

_POLYNOMIALS_AT_ONCE = 4_000


def polynomial_parts(problem: Problem, dates: Array, surfaces: Sequence[Interpolant]) -> Array:
    """The forward means of V_i⁺ and of min(V_i, 0) on r of the dates: shape (2, 1 + n, r).

    Running coupons add their time value to both, with opposite signs.
    """
    curves, law = len(problem.curves), problem.residual.law
    parts = np.empty((2, curves, dates.size))
    step = max(_POLYNOMIALS_AT_ONCE // curves, 1)
    for first in range(0, dates.size, step):
        some = slice(first, first + step)
        coefficients = _coefficients(problem, dates[some], surfaces[some])
        polynomials = Polynomials.of(coefficients, law.scale[:, dates[some]].T.ravel())
        tilt, skew = (np.repeat(each[dates[some]], curves) for each in (law.tilt, law.skew))
        extra = polynomials.time_values(tilt, skew)
        positive, negative = polynomials.signed_means()
        both = np.array([positive + extra, negative - extra])
        parts[..., some] = both.reshape(2, -1, curves).swapaxes(1, 2)
    return parts


def _coefficients(problem: Problem, dates: Array, surfaces: Sequence[Interpolant]) -> Array:
    """In the state's standard units under each date's forward measure: shape (K, r · C)."""
    groups: dict[Nodes, list[int]] = defaultdict(list)
    for position, surface in enumerate(surfaces):
        groups[surface.nodes].append(position)
    scales, centres, _ = map(np.array, zip(*(each.axis for each in surfaces), strict=True))
    offsets = (problem.forward_means[dates] - centres) / scales
    spreads = problem.deviations[dates] / scales
    is_moved = (offsets != 0) | (spreads != 1)
    coefficients = np.zeros((max(map(len, groups)), dates.size, len(problem.curves)))
    for nodes, own in groups.items():
        count, rows = len(nodes), np.array(own)
        points, matrix = projection(count)
        values = np.array([surfaces[position].values for position in own])
        if count > 1 and is_moved[rows].any():
            points = offsets[rows, None] + spreads[rows, None] * points
            basis = lagrange_basis(nodes, points.ravel()).reshape(count, len(own), -1)
            values = values @ basis.swapaxes(0, 1)
        else:
            matrix = _from_nodes(nodes)
        own_terms = matrix @ values.reshape(-1, count).T
        coefficients[:count, rows] = own_terms.reshape(count, len(own), -1)
    return coefficients.reshape(len(coefficients), -1)


@lru_cache(maxsize=256)
def _from_nodes(nodes: Nodes) -> Array:
    """The matrix from values to coefficients, on an axis that is already in standard units."""
    points, matrix = projection(len(nodes))
    return matrix @ lagrange_basis(nodes, points).T
