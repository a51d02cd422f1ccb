"""The protocol through which the methods see a portfolio (section 2.1)."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

import numpy as np

from xvasens.base.arrays import Array
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.products.fixings import Fixings

# (t, states x of shape (m,)) -> values V_i(t, x) under each of C curves, shape (C, m).
Pricer = Callable[[float, Array], Array]


@runtime_checkable
class Portfolio(Protocol):
    """Anything whose value at time t depends on the path through x(t) and running coupons."""

    @property
    def maturity(self) -> float:
        """The time from which the portfolio is worth nothing."""

    def pricer(self, model: HullWhite, curves: Curve) -> Pricer:
        """Its valuation under a stack of curves. Work that no date needs again belongs here."""

    def fixings(self, curves: Curve) -> Fixings:
        """Its floating coupons. Of those that are running, the pricer gives the mean given x(t)."""


def on_dates(pricer: Pricer, times: Array, states: Array) -> Array:
    """Values on r dates, each with its own states: shapes (r,) and (r, m) -> (r, C, m).

    A pricer may have a method of this name that does it at once.
    """
    if hasattr(pricer, "on_dates"):
        return pricer.on_dates(times, states)
    return np.array([pricer(*pair) for pair in zip(times.tolist(), states, strict=True)])
