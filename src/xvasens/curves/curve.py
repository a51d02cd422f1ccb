"""A yield curve through zero rates at pillars (section 3)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.curves.conventions.indices import index_name
from xvasens.curves.piecewise import Piecewise

Interpolation = Literal["linear_zero", "log_linear_discount", "cubic_zero"]
Extrapolation = Literal["flat_zero", "linear_zero", "flat_forward"]


@dataclass(frozen=True, eq=False)
class Curve:
    """P(0,t) = exp(-Y(t) t), or a stack of such curves on the same pillars.

    `zero_rates` holds Y at the pillars, with shape (n,) for one curve or (C, n) for a stack.
    Methods return the shape of `time`, with the axis of the stack in front.

    Between pillars Y is linear (`linear_zero`) or a natural cubic spline (`cubic_zero`), or
    log P is linear (`log_linear_discount`). Outside them Y is constant (`flat_zero`) or keeps its
    slope (`linear_zero`); `flat_forward` keeps the last forward rate, and a constant Y in front.

    `index` is the one whose swaps were quoted. `forwards` are the curves of other indices, row for
    row of the stack.
    """

    pillars: Array
    zero_rates: Array
    interpolation: Interpolation = "linear_zero"
    extrapolation: Extrapolation = "flat_zero"
    index: str = ""
    forwards: Mapping[str, "Curve"] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(np.atleast_2d(self.zero_rates))

    def __getitem__(self, rows: int | slice | Array) -> "Curve":
        """One curve of a stack, or a smaller stack."""
        forwards = {name: curve[rows] for name, curve in self.forwards.items()}
        return replace(self, zero_rates=np.atleast_2d(self.zero_rates)[rows], forwards=forwards)

    def projection(self, index: str) -> "Curve":
        """The curve, or stack, that gives the forward rates of an index."""
        return self.forwards.get(index_name.find(index) or "", self) if self.forwards else self

    def discount(self, time: ArrayLike) -> Array:
        """The discount factor P(0,t)."""
        return np.exp(-self._at(time, derivative=0))

    def forward(self, time: ArrayLike) -> Array:
        """The instantaneous forward f(0,t) = -d log P / dt; at a pillar, its limit from above."""
        return self._at(time, derivative=1)

    def pillar_weights(self, time: ArrayLike) -> Array:
        """W with -log P(0,t) = Σ_l Y_l W_l(t), shape (n, ...): every scheme is linear in Y."""
        return replace(self, zero_rates=np.eye(self.pillars.size))._at(time, derivative=0)

    def _at(self, time: ArrayLike, derivative: int) -> Array:
        values = self._exponent(time, derivative)
        if self.zero_rates.ndim == 1:
            return values[..., 0]
        return values.transpose(-1, *range(values.ndim - 1))

    @cached_property
    def _exponent(self) -> Piecewise:
        """Y(t) t as a piecewise polynomial, with a piece before and a piece after the pillars."""
        pillars, rates = self.pillars, np.atleast_2d(self.zero_rates).T
        left = np.concatenate([[0.0], pillars])
        inner = _between_pillars(pillars, rates, self.interpolation)

        front_slope = back_slope = last_forward = np.zeros(rates.shape[1])
        if pillars.size > 1 and self.extrapolation != "flat_zero":
            first_forward, last_forward = Piecewise(inner, pillars)(pillars[[0, -1]], 1)
            if self.extrapolation == "linear_zero":
                front_slope = (first_forward - rates[0]) / pillars[0]
                back_slope = (last_forward - rates[-1]) / pillars[-1]

        outer = np.zeros((len(inner) - 1, 2, rates.shape[1]))
        outer[-2] = front_slope, back_slope
        outer[-1] = rates[0] - front_slope * pillars[0], rates[-1]
        outer = _times_t(outer, left[[0, -1]])
        if self.extrapolation == "flat_forward" and pillars.size > 1:
            outer[-2, 1] = last_forward
        pieces = np.concatenate([outer[:, :1], inner, outer[:, 1:]], axis=1)
        return Piecewise(pieces, np.concatenate([left, pillars[-1:] + 1]))


def _between_pillars(pillars: Array, rates: Array, interpolation: Interpolation) -> Array:
    """Coefficients of Y(t) t on each interval, highest power first: shape (3 or 5, n - 1, C)."""
    widths = (pillars[1:] - pillars[:-1])[:, None]
    if interpolation == "log_linear_discount":
        exponents = rates * pillars[:, None]
        slopes = (exponents[1:] - exponents[:-1]) / widths
        return np.array([0 * slopes, slopes, exponents[:-1]])
    if interpolation == "cubic_zero" and pillars.size > 1:
        # Slow to import, and no other scheme needs it.
        from scipy.interpolate import CubicSpline

        return _times_t(CubicSpline(pillars, rates, bc_type="natural").c, pillars[:-1])
    return _times_t(np.array([(rates[1:] - rates[:-1]) / widths, rates[:-1]]), pillars[:-1])


def _times_t(pieces: Array, left: Array) -> Array:
    """Multiply by t polynomials that are written in powers of t - left."""
    product = np.zeros((len(pieces) + 1, *pieces.shape[1:]))
    product[:-1] = pieces
    product[1:] += pieces * left[:, None]
    return product
