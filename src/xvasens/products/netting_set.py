"""All trades with one counterparty. Their values are summed before the positive part is taken."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.products.exercise import PathDependent
from xvasens.products.fixings import Fixings
from xvasens.products.portfolio import Portfolio, Pricer


@dataclass(frozen=True)
class NettingSet:
    """`parts` depend on the state alone; `options` also on whether they were exercised."""

    parts: tuple[Portfolio, ...]
    options: tuple[PathDependent, ...] = ()

    @property
    def maturity(self) -> float:
        """The last maturity of any trade."""
        return max([part.maturity for part in self.parts] + [o.maturity for o in self.options])

    @property
    def exercise_dates(self) -> tuple[float, ...]:
        """Those of all options."""
        return tuple(date for option in self.options for date in option.exercise_dates)

    def pricer(self, model: HullWhite, curves: Curve) -> Pricer:
        """The sum of the `parts`. The options are not in it."""
        pricers = [part.pricer(model, curves) for part in self.parts]
        return pricers[0] if len(pricers) == 1 else partial(_total, pricers, len(curves))

    def fixings(self, curves: Curve) -> Fixings:
        """The running coupons of the `parts`."""
        return Fixings.joined([part.fixings(curves) for part in self.parts], len(curves))


def _total(pricers: list[Pricer], curves: int, time: float, states: Array) -> Array:
    return sum((pricer(time, states) for pricer in pricers), np.zeros((curves, states.size)))
