"""All trades with one counterparty. Their values are summed before the positive part is taken."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_count
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.products.exercise import PathDependent
from xvasens.products.portfolio import Portfolio, Pricer
from xvasens.products.swaps import Swap, SwapBook

Trade = Swap | PathDependent | Portfolio


@dataclass(frozen=True)
class NettingSet:
    """`parts` depend on the state alone; `options` also on whether they were exercised."""

    parts: tuple[Portfolio, ...]
    options: tuple[PathDependent, ...] = ()

    @classmethod
    def of(cls, trades: Iterable[Trade]) -> "NettingSet":
        """Sort trades by kind, with all swaps in one book."""
        swaps, options, parts = [], [], []
        for trade in trades:
            if isinstance(trade, Swap):
                swaps.append(trade)
            elif isinstance(trade, PathDependent):
                options.append(trade)
            elif isinstance(trade, Portfolio):
                parts.append(trade)
            else:
                raise InputError(
                    f"{trade!r} is no trade: give a Swap, a Bermudan, "
                    "or CustomProduct(function, maturity)"
                )
        count = len(swaps) + len(options) + len(parts)
        require_count("the number of trades", count, 1, limits.TRADES)
        require_count("the number of Bermudans", len(options), 0, limits.BERMUDANS)
        if swaps:
            parts.insert(0, SwapBook(tuple(swaps)))
        return cls(tuple(parts), tuple(options))

    @property
    def maturity(self) -> float:
        """The last maturity of any trade."""
        return max([part.maturity for part in self.parts] + [o.maturity for o in self.options])

    def pricer(self, model: HullWhite, curves: Curve) -> Pricer:
        """The sum of the `parts`. The options are not in it."""
        pricers = [part.pricer(model, curves) for part in self.parts]
        return pricers[0] if len(pricers) == 1 else partial(_total, pricers, len(curves))


def _total(pricers: list[Pricer], curves: int, time: float, states: Array) -> Array:
    return sum((pricer(time, states) for pricer in pricers), np.zeros((curves, states.size)))
