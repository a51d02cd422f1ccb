"""Today's market, and the n markets in which one parameter has moved by a small step.

The parameters are the curves' quotes and the spot rates, and after them the model's K pieces of
volatility. A *stack* has a quantity in all these markets on its last axis, with today's first.
Stacks are only made of what has no axis of paths, so their cost is small.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.market.curve import Curve
from xvasens.models.gaussian import GaussianModel
from xvasens.models.hull_white import HullWhite


@dataclass(frozen=True, eq=False)
class CurrencyStack:
    """One currency in those of the markets that move it, whose places in a whole stack are `rows`.

    The first is today's. For each, `curve_rows` says which of the `curves` it has, `spots` is the
    price of one unit in the reporting currency, and `model_rows` is its place in a model's stack.
    """

    rows: Array
    curves: Curve
    curve_rows: Array
    spots: Array
    model_rows: Array

    @cached_property
    def single_curves(self) -> list[Curve]:
        """The curve of each market."""
        return [self.curves[row] for row in self.curve_rows.tolist()]

    def discounts(self, times: Array, index: str | None = None) -> Array:
        """P(0,t), or that of the curve which projects an index: shape (k,) -> (k, rows)."""
        curves = self.curves if index is None else self.curves.projection(index)
        distinct, places = np.unique(times, return_inverse=True)
        return curves.discount(distinct).T[:, self.curve_rows][places]

    def values(self, times: Array) -> Array:
        """X(0) P(0,t), today's worth to us of one unit that is paid at t: (k,) -> (k, rows)."""
        return self.discounts(times) * self.spots


@dataclass(frozen=True, eq=False)
class MarketStack:
    """The `currencies`, with the reporting one first, and their joint `model`. n is `size`.

    `rate_models` are the reporting currency's, as users' functions get them: a model's stack.
    """

    codes: tuple[str, ...]
    currencies: tuple[CurrencyStack, ...]
    model: GaussianModel
    size: int
    rate_models: tuple[HullWhite, ...] = ()

    @classmethod
    def of_one_curve(cls, curve: Curve, model: GaussianModel) -> "MarketStack":
        """A single currency, in which only the model's pieces move."""
        rows = np.arange(1 + len(model.pieces))
        currency = CurrencyStack(rows, curve[:1], 0 * rows, np.ones(rows.size), rows)
        return cls(("",), (currency,), model, len(model.pieces))

    @cached_property
    def of_volatility(self) -> slice:
        """The places of the model's pieces among the n derivatives."""
        return slice(self.size - len(self.model.pieces), self.size)

    def place(self, code: str) -> int:
        """That of a currency, or with no code of the reporting one."""
        return self.codes.index(code) if code else 0

    def whole(self, currency: int, stack: Array) -> Array:
        """A currency's stack in all markets: shape (..., rows) -> (..., 1 + n)."""
        rows = self.currencies[currency].rows
        places = np.zeros(1 + self.size, dtype=int)
        places[rows] = np.arange(rows.size)
        return stack[..., places]

    def whole_of_model(self, stack: Array) -> Array:
        """A model's stack in all markets: shape (..., 1 + K) -> (..., 1 + n)."""
        return stack[..., np.maximum(np.arange(1 + self.size) - self.of_volatility.start, 0)]
