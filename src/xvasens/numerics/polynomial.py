"""Interpolating polynomials in Lagrange form (section 2.1)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from xvasens.base.arrays import Array

Nodes = tuple[float, ...]


class Axis(NamedTuple):
    """The variable z of a polynomial: x = centre + scale · z, or centre + scale · sinh z.

    The second, `stretched`, gives the polynomial more of its freedom near the centre. For r dates
    at once, `scale` and `centre` have the shape (r, 1).
    """

    scale: Any
    centre: Any = 0.0
    stretched: bool = False

    def states(self, points: Array) -> Array:
        """x from z."""
        return self.centre + self.scale * (np.sinh(points) if self.stretched else points)

    def points(self, states: Array) -> Array:
        """z from x."""
        points = (states - self.centre) / self.scale
        return np.arcsinh(points) if self.stretched else points


@dataclass(frozen=True, eq=False)
class Interpolant:
    """C polynomials in the variable of `axis`, through `values`, shape (C, N), at `nodes`."""

    nodes: Nodes
    values: Array
    axis: Axis

    @classmethod
    def constant(cls, values: Array) -> "Interpolant":
        """The C polynomials of degree 0 with these values."""
        return cls((0.0,), values[:, None], Axis(1.0))

    def __call__(self, states: Array) -> Array:
        """The polynomials at m states, shape (C, m)."""
        return self.values @ lagrange_basis(self.nodes, self.axis.points(states))


def lagrange_basis(nodes: Nodes, points: Array) -> Array:
    """L_k(z) = w_k Π_l (z - z_l) / (z - z_k) at m points, shape (N, m).

    This is the first barycentric form. SciPy has the second, which loses its digits outside the
    nodes, and paths do go there.
    """
    column, weights = _barycentric_weights(nodes)
    gaps = points - column
    product = gaps.prod(axis=0)
    if not product.all():
        # On a node, the same tiny factor cancels in its own L_k and wipes out the others.
        gaps[gaps == 0] = 1e-100
        product = gaps.prod(axis=0)
    np.divide(product, gaps, out=gaps)
    gaps *= weights
    return gaps


@lru_cache(maxsize=4096)
def _barycentric_weights(nodes: Nodes) -> tuple[Array, Array]:
    """The nodes and w_k = 1 / Π_{l≠k} (z_k - z_l), as columns."""
    column = np.array(nodes)[:, None]
    gaps = column - column.T + np.eye(len(nodes))
    return column, 1 / gaps.prod(axis=1, keepdims=True)
