"""Piecewise polynomials. SciPy has them too, but takes a second to import them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array


@dataclass(frozen=True, eq=False)
class Piecewise:
    """Σ_k c[k, j] (t - x[j])^(K - 1 - k) from x[j] to x[j + 1]; the outer pieces never end.

    `c` has shape (K, J, C), for C functions with the same J + 1 breaks `x`.
    """

    c: Array
    x: Array

    def __call__(self, time: ArrayLike, derivative: int = 0) -> Array:
        """The values, or with 1 the slopes from above: shape (..., C)."""
        piece = self.x[1:-1].searchsorted(time, side="right")
        offset = np.subtract(time, self.x[piece])[..., None]
        rows = self.c
        if derivative:
            rows = rows[:-1] * np.arange(len(rows) - 1, 0, -1)[:, None, None]
        values = rows[0].take(piece, axis=0)
        for row in rows[1:]:
            values *= offset
            values += row.take(piece, axis=0)
        return values
