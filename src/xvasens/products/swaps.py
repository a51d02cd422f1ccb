"""Any number of swaps, valued together through their netted cash flows (section 6)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE, merge_dates
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.products.bond_sums import BondSum
from xvasens.products.coupons import Coupons, RunningCoupon
from xvasens.products.fixings import Fixings
from xvasens.products.portfolio import Pricer


@dataclass(frozen=True, eq=False)
class SwapBook:
    """A portfolio of coupons. One that is due at t is gone, and one that runs counts in full.

    A floating coupon is an amount b that is lent at its reset and grows at the short rate, plus a
    known amount on its payment date. On one curve b is the notional, and that amount minus it.
    While the coupon runs, the pricer gives its mean given the state, and `fixings` the rest.
    With `reset_now` it is worth b throughout, so that a floating leg is N (1 - P(t,T)).
    """

    coupons: Coupons
    running_coupon: RunningCoupon = "as_fixed"

    @property
    def maturity(self) -> float:
        """The last payment date."""
        return float(self.coupons.payment.max())

    def pricer(self, model: HullWhite, curves: Curve) -> Pricer:
        """See `Portfolio`."""
        dates, known, starts, payments = self._flows
        floating, size = self._floating, dates.size
        lent, repaid = self._lent_and_repaid(curves)
        exchanges = _by_date(starts, lent, size)
        amounts = known + exchanges + _by_date(payments, repaid, size)
        cash = np.zeros((len(lent), size + 1))
        if self.running_coupon == "reset_now":
            # Summed from the end, so that the cash is exactly 0 once the last swap has matured.
            exchanges -= _by_date(payments, lent, size)
            cash[:, :-1] = -np.cumsum(exchanges[:, ::-1], axis=1)[:, ::-1]
        # Where one period's principal meets the next one's, nothing is left to price.
        (used,) = (amounts.any(axis=0) | np.diff(cash).any(axis=0)).nonzero()
        values = np.ascontiguousarray(curves.discount(dates[used]) * amounts[:, used])
        fixings = self._fixings(floating, lent, curves)
        cash = cash[:, np.append(used, size)]
        return BondSum(model, curves, dates[used], values, cash, fixings)

    def fixings(self, curves: Curve) -> Fixings:
        """See `Portfolio`."""
        return self._fixings(self._floating, self._lent_and_repaid(curves)[0], curves)

    def _fixings(self, floating: Coupons, lent: Array, curves: Curve) -> Fixings:
        if self.running_coupon == "reset_now":
            return Fixings.joined([], len(curves))
        dates, _, starts, _ = self._flows
        values = lent * curves.discount(dates)[:, starts]
        start = floating.index_start
        return Fixings(floating.fixing, start, floating.payment, floating.compounded, values)

    @cached_property
    def _floating(self) -> Coupons:
        """The floating parts in order of fixing, with those of the same terms netted."""
        floating = self.coupons[self.coupons.notional != 0]
        # A compounded coupon depends on the path from its start on.
        fixing = np.where(floating.compounded, floating.index_start, floating.fixing)
        times = np.array([floating.index_start, floating.index_end, floating.payment])
        keys = [np.round(fixing / SAME_DATE)]
        for key in *np.round(times / SAME_DATE), floating.compounded, floating.index:
            # Sorting is the cost, and most books have keys that repeat another or never change.
            if (key != keys[-1]).any() and (key != key[:1]).any():
                keys.append(key)
        order = np.lexsort(keys[::-1])
        firsts = np.flatnonzero(np.diff(np.array(keys)[:, order], prepend=-1).any(axis=0))
        notional = np.add.reduceat(floating.notional[order], firsts)
        return replace(floating[order[firsts]], notional=notional, fixing=fixing[order[firsts]])

    @cached_property
    def _flows(self) -> tuple[Array, Array, Array, Array]:
        """The J dates, the known amounts on them, and where each floating part starts and pays."""
        floating, count = self._floating, len(self._floating)
        every = np.concatenate([floating.index_start, floating.payment, self.coupons.payment])
        dates, position = merge_dates(every)
        known = np.bincount(position[2 * count :], self.coupons.amount, dates.size)
        return dates, known, position[:count], position[count : 2 * count]

    def _lent_and_repaid(self, curves: Curve) -> tuple[Array, Array]:
        """b and the known amount of each floating part: shape (C, K), or (1, K) for all curves.

        They match the coupon's forward value, and its slope in the short rate. That is exact at a
        deterministic spread, unless the index's period ends on another day than the payment.
        """
        floating = self._floating
        start, end, payment = floating.index_start, floating.index_end, floating.payment
        one_curve = all(curves.projection(name) is curves for name in floating.indices)
        if one_curve and np.array_equal(end, payment):
            return floating.notional[None], -floating.notional[None]
        growth = floating.growth(curves)
        grown = floating.notional * growth * ((end - start) / (payment - start))
        lent = grown * curves.discount(payment) / curves.discount(start)
        return lent, floating.notional * (growth - 1) - grown


def _by_date(positions: Array, amounts: Array, dates: int) -> Array:
    return np.array([np.bincount(positions, row, dates) for row in amounts], dtype=float)
