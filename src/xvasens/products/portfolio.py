"""The one protocol through which the methods see a portfolio (section 2.1)."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

from xvasens.base.arrays import Array
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite

# (t, states x of shape (m,)) -> values V_i(t, x) under each of C curves, shape (C, m).
Pricer = Callable[[float, Array], Array]


@runtime_checkable
class Portfolio(Protocol):
    """Anything whose value at time t depends on the path through the state x(t) alone."""

    @property
    def maturity(self) -> float:
        """The time from which the portfolio is worth nothing."""

    def pricer(self, model: HullWhite, curves: Curve) -> Pricer:
        """Its valuation under a stack of curves. Work that no date needs again belongs here."""
