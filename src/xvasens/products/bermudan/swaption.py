"""A swaption with any number of exercise dates (section 7)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from xvasens.base.schedule import SAME_DATE
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.products.bermudan.induction import InductionPricer
from xvasens.products.bermudan.lsmc import LsmcPricer, first_pass
from xvasens.products.exercise import InnerPaths, Option, Policy
from xvasens.products.swaps import SwapBook


@dataclass(frozen=True, eq=False)
class Swaption:
    """The right to enter the coupons of `swap` that start on or after one of the exercise dates.

    `swap` is signed from the holder's side, and `sign` is -1 if we have sold the right. Unless it
    is `physical`, the swap's value is paid on exercise and nothing is held. The dates are in order,
    in the future, and each has a coupon left to enter.
    """

    swap: SwapBook
    exercise_dates: Sequence[float]
    sign: int = 1
    physical: bool = True

    @property
    def maturity(self) -> float:
        """The last date on which anything is paid."""
        return self.swap.maturity if self.physical else self.exercise_dates[-1]

    def option(self, model: HullWhite, curves: Curve, inner: InnerPaths | None = None) -> Option:
        """See `PathDependent`."""
        if inner is None:
            return _by_induction(self, model, curves)
        policy = _by_regression(self, model, curves, inner.degree, inner.seed)
        return LsmcPricer(model, curves, policy, inner.paths, inner.seed, inner.common)

    def undecided(self, markets: int) -> Policy:
        """The dates worth a decision: of those that enter the same coupons, only the last."""
        coupons = self.swap.coupons
        entered = {date: coupons.start >= date - SAME_DATE for date in self.exercise_dates}
        dates = list({entered[date].sum(): date for date in entered}.values())
        missed = [coupons.payment[entered[dates[0]] & ~entered[date]] for date in dates]
        return Policy(
            dates=np.array(dates),
            holdings=[replace(self.swap, coupons=coupons[entered[date]]) for date in dates],
            merges=np.array([each.max(initial=0) * self.physical for each in missed]),
            direction=1 if coupons.notional.sum() > 0 else -1,
            thresholds=np.zeros((len(dates), markets)),
            sign=self.sign,
            physical=self.physical,
        )


# The methods of one experiment share the boundary.
@lru_cache(maxsize=8)
def _by_induction(swaption: Swaption, model: HullWhite, curves: Curve) -> InductionPricer:
    return InductionPricer.of(swaption.undecided(len(curves)), model, curves)


@lru_cache(maxsize=8)
def _by_regression(
    swaption: Swaption, model: HullWhite, curves: Curve, degree: int, seed: int
) -> Policy:
    return first_pass(swaption.undecided(len(curves)), model, curves, degree, seed)
