"""All trades with one counterparty. Their values are summed before the positive part is taken."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from xvasens import limits
from xvasens.arrays import Array
from xvasens.curves.curve import Curve
from xvasens.faults import InputError, require_count
from xvasens.models.hull_white import HullWhite
from xvasens.products.bermudan import Bermudan
from xvasens.products.portfolio import Portfolio, Pricer
from xvasens.products.swaps import Swap, SwapBook

Trade = Swap | Bermudan | Portfolio


@dataclass(frozen=True)
class NettingSet:
    """`parts` depend on the state alone; a Bermudan also depends on whether it was exercised."""

    parts: tuple[Portfolio, ...]
    bermudans: tuple[Bermudan, ...] = ()

    @classmethod
    def of(cls, trades: Iterable[Trade]) -> "NettingSet":
        """Sort trades by kind, with all swaps in one book."""
        swaps, bermudans, parts = [], [], []
        for trade in trades:
            if isinstance(trade, Swap):
                swaps.append(trade)
            elif isinstance(trade, Bermudan):
                bermudans.append(trade)
            elif isinstance(trade, Portfolio):
                parts.append(trade)
            else:
                raise InputError(
                    f"{trade!r} is no trade: give a Swap, a Bermudan, "
                    "or CustomProduct(function, maturity)"
                )
        count = len(swaps) + len(bermudans) + len(parts)
        require_count("the number of trades", count, 1, limits.TRADES)
        require_count("the number of Bermudans", len(bermudans), 0, limits.BERMUDANS)
        if swaps:
            parts.insert(0, SwapBook(tuple(swaps)))
        return cls(tuple(parts), tuple(bermudans))

    @property
    def maturity(self) -> float:
        """The last maturity of any trade."""
        return max([part.maturity for part in self.parts] + [b.maturity for b in self.bermudans])

    def pricer(self, model: HullWhite, curves: Curve) -> Pricer:
        """The sum of the `parts`. The Bermudans are not in it."""
        pricers = [part.pricer(model, curves) for part in self.parts]
        return pricers[0] if len(pricers) == 1 else partial(_total, pricers, len(curves))


def _total(pricers: list[Pricer], curves: int, time: float, states: Array) -> Array:
    return sum((pricer(time, states) for pricer in pricers), np.zeros((curves, states.size)))
