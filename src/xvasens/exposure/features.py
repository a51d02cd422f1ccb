"""The derivatives of a netting set's value V on its nodes, regressed on *features* of a path.

A date's collateral hangs on V and its volatility s at many earlier nodes. To pull weights back
through all of those for every date would cost too much. So each node is pulled back once, for a few
features, and keeps their *responses* β to each of the n parameters:

    ∂V ≈ Σ feature · β   over 1, V and s,        ∂ log s ≈ Σ feature · β   over the same.

Margin calls see a path only through V and s, so what this leaves out hardly bears on them.
"""

from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.calls import Point
from xvasens.exposure.values import Values
from xvasens.numerics.linearised import Linearised

# A point has 6 features. A stretch has 9: those of V at its start and at its end, and those of s.
OF_VALUE, OF_VOLATILITY = slice(0, 3), slice(3, 6)
OF_A_STRETCH = 9
# A feature is left out if its deviation is below this share of its size.
_FLAT = 1e-3


def features_of(point: Point) -> Array:
    """They are orthonormal in each replica, the later ones under the weights s²: (R, 6, m)."""
    rows = np.stack([np.ones_like(point.value), point.value, point.volatility], axis=1)
    sizes = np.abs(rows).max(axis=2, keepdims=True) + np.float32(1e-20)
    rows /= sizes
    weighted = rows[:, 2:].copy()
    rows[:, 1:] -= rows[:, 1:].mean(axis=2, keepdims=True)
    of_volatility = _to_orthonormal(rows * weighted) / sizes[:, 2:]
    return np.hstack([_to_orthonormal(rows), of_volatility]) @ rows


def _to_orthonormal(rows: Array) -> Array:
    """The matrix of Gram and Schmidt: (R, k, m) -> (R, k, k)."""
    products = (rows @ rows.mT).astype(float) / rows.shape[2]
    ridge = np.diag([1e-9, _FLAT**2, _FLAT**2]) * (products[:, :1, :1] + 1e-20)
    return np.linalg.inv(np.linalg.cholesky(products + ridge)).astype(np.float32)


class Responses:
    """Those of K nodes, which are added in order."""

    def __init__(self) -> None:
        self._nodes: list[Array] = []

    def add(
        self, values: Values, value: Linearised, volatility: Linearised, features: Array
    ) -> None:
        """Paths on an exercise boundary are left out: their derivatives are like no others."""
        weights = features * ~values.undecided
        of_value = values.mean_risks(value, weights[:, OF_VALUE])
        of_volatility = values.mean_risks(volatility, weights[:, OF_VOLATILITY] * volatility.value)
        self._nodes.append(np.hstack([of_value, of_volatility], dtype=np.float32))

    def at(self, places: Array) -> Array:
        """At a place among the nodes in each replica, or between two: (R,) -> (R, 6, n)."""
        replicas = np.arange(places.size)
        before, after = (self._every[f(places).astype(int), replicas] for f in (np.floor, np.ceil))
        return before + (places % 1).astype(np.float32)[:, None, None] * (after - before)

    def of_stretches(self, places: Array, numbers: Array) -> Array:
        """Of those up to k nodes; the number K stands for that on to some places: (R, k, 9, n)."""
        found = self._up_to_nodes.take(numbers, axis=1, mode="clip")
        if numbers[-1] == len(self._nodes):
            found[:, -1] = _of_a_stretch(self.at(np.floor(places)), self.at(places))
        return found

    @cached_property
    def _every(self) -> Array:
        return np.array(self._nodes)

    @cached_property
    def _up_to_nodes(self) -> Array:
        starts = self._nodes[:1] + self._nodes[:-1]
        return np.stack(list(map(_of_a_stretch, starts, self._nodes)), axis=1)


def _of_a_stretch(start: Array, end: Array) -> Array:
    return np.hstack([start[:, OF_VALUE], end[:, OF_VALUE], (start + end)[:, OF_VOLATILITY] / 2])
