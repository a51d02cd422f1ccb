"""All trades with one counterparty. Their values are summed before the positive part is taken."""

from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.products.exercise import PathDependent
from xvasens.products.fixings import Fixings
from xvasens.products.portfolio import Portfolio, Pricer, on_dates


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
        return pricers[0] if len(pricers) == 1 else _Total(pricers, len(curves))

    def fixings(self, curves: Curve) -> Fixings:
        """The running coupons of the `parts`."""
        return Fixings.joined([part.fixings(curves) for part in self.parts], len(curves))


@dataclass(frozen=True)
class _Total:
    pricers: list[Pricer]
    curves: int

    def __call__(self, time: float, states: Array) -> Array:
        return self.on_dates(np.array([time]), states[None])[0]

    def on_dates(self, times: Array, states: Array) -> Array:
        nothing = np.zeros((times.size, self.curves, states.shape[1]))
        return sum((on_dates(pricer, times, states) for pricer in self.pricers), nothing)
