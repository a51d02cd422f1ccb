"""Polynomials in Newton's form, where one more node adds one term: for many dates at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from xvasens.base.arrays import Array
from xvasens.numerics.polynomial import Axis, Interpolant


@dataclass(frozen=True, eq=False)
class NewtonForms(Sequence[Interpolant]):
    """C polynomials on each of r dates, through the first `counts` of that date's `nodes`.

    `nodes` has shape (r, K), or (1, K) if all dates share them. `terms`, shape (C, r, K), are the
    coefficients of the first polynomial, and of each other's difference from it. The dates become
    `Interpolant`s only if one is asked for: the closed form takes them all together.
    """

    nodes: Array
    counts: Array
    terms: Array
    axis: Axis

    def __len__(self) -> int:
        return self.counts.size

    def __getitem__(self, date: Any) -> Any:
        return self._interpolants[date]

    def __iter__(self) -> Iterator[Interpolant]:
        return iter(self._interpolants)

    def mapped(self, matrices: Array) -> Array:
        """A linear map of each polynomial, from that of the basis: (r or 1, K, m) -> (C, r, m)."""
        values = by_date(self.terms, matrices)
        values[1:] += values[0]
        return values

    @cached_property
    def _interpolants(self) -> list[Interpolant]:
        values = self.mapped(newton_basis(self.nodes, self.nodes)).swapaxes(0, 1)
        nodes = [tuple(row) for row in self.nodes.tolist()] * (len(self) // len(self.nodes))
        scales, centres = self.axis.scale[:, 0].tolist(), self.axis.centre[:, 0].tolist()
        rows = zip(self.counts.tolist(), nodes, values, scales, centres, strict=True)
        return [
            Interpolant(points[:count], own[:, :count], Axis(scale, centre, self.axis.stretched))
            for count, points, own, scale, centre in rows
        ]


def newton_basis(nodes: Array, points: Array) -> Array:
    """ω_k(z) = Π_(l<k) (z - z_l): nodes (r, K) and points (r, m) -> (r, K, m)."""
    basis = np.empty((nodes.shape[1], *points.shape))
    basis[0] = 1
    np.subtract(points, nodes.T[:-1, :, None], out=basis[1:])
    for degree in range(2, len(basis)):
        basis[degree] *= basis[degree - 1]
    return basis.swapaxes(0, 1)


def by_date(rows: Array, matrices: Array) -> Array:
    """Each date's rows times its matrix: (k, r, K) and (r or 1, K, m) -> (k, r, m)."""
    if len(matrices) > 1:
        return (rows.swapaxes(0, 1) @ matrices).swapaxes(0, 1)
    return (rows.reshape(-1, rows.shape[-1]) @ matrices[0]).reshape(*rows.shape[:-1], -1)
