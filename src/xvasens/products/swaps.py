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
        (lent, repaid), size = self._lent_and_repaid(curves), dates.size
        exchanges = _by_date(starts, lent, size)
        amounts = known + exchanges + _by_date(payments, repaid, size)
        # Where one period's principal meets the next one's, nothing is left to price.
        used, cash = amounts.any(axis=0), None
        if self.running_coupon == "reset_now":
            # Summed from the end, so that the cash is exactly 0 once the last swap has matured.
            exchanges -= _by_date(payments, lent, size)
            cash = np.zeros((len(lent), size + 1))
            cash[:, :-1] = -np.cumsum(exchanges[:, ::-1], axis=1)[:, ::-1]
            used |= np.diff(cash).any(axis=0)
            cash = cash[:, np.append(used, True)]
        discounts = curves.discount(dates)
        values = (discounts * amounts).compress(used, axis=1)
        return BondSum(model, curves, dates[used], values, cash, self._fixings(lent, discounts))

    def fixings(self, curves: Curve) -> Fixings:
        """See `Portfolio`."""
        return self._fixings(self._lent_and_repaid(curves)[0], curves.discount(self._flows[0]))

    def _fixings(self, lent: Array, discounts: Array) -> Fixings:
        if self.running_coupon == "reset_now":
            return Fixings.joined([], len(discounts))
        floating, values = self._floating, lent * discounts.take(self._flows[2], axis=1)
        start = floating.index_start
        return Fixings(floating.fixing, start, floating.payment, floating.compounded, values)

    @cached_property
    def _floating(self) -> Coupons:
        """The floating parts in order of fixing, with those of the same terms netted."""
        coupons, (own,) = self.coupons, (self.coupons.notional != 0).nonzero()
        # A compounded coupon depends on the path from its start on.
        fixing = np.where(coupons.compounded, coupons.index_start, coupons.fixing)
        terms = fixing, coupons.index_start, coupons.index_end, coupons.payment
        keys = np.array([each[own] for each in (*terms, coupons.compounded, coupons.index)])
        keys = np.rint(keys / SAME_DATE, out=keys)
        # Sorting is the cost, and most books have keys that repeat another or never change.
        tells = (keys != keys[:, :1]).any(axis=1)
        tells[0], tells[1:] = True, tells[1:] & (keys[1:] != keys[:-1]).any(axis=1)
        order = np.lexsort((keys := keys[tells])[::-1])
        own, keys, is_first = own[order], keys.take(order, axis=1), np.empty(own.size, dtype=bool)
        is_first[:1], is_first[1:] = True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)
        notional = np.add.reduceat(coupons.notional[own], is_first.nonzero()[0])
        return replace(coupons[own[is_first]], notional=notional, fixing=fixing[own[is_first]])

    @cached_property
    def _flows(self) -> tuple[Array, Array, Array, Array]:
        """The J dates, the known amounts on them, and where each floating part starts and pays."""
        floating, count, pays = self._floating, len(self._floating), self.coupons.amount != 0
        every = floating.index_start, floating.payment, self.coupons.payment[pays]
        dates, position = merge_dates(np.concatenate(every))
        known = np.bincount(position[2 * count :], self.coupons.amount[pays], dates.size)
        return dates, known, position[:count], position[count : 2 * count]

    def _lent_and_repaid(self, curves: Curve) -> tuple[Array, Array]:
        """b and the known amount of each floating part: shape (C, K), or (1, K) for all curves.

        They match the coupon's forward value, and its slope in the short rate. That is exact at a
        deterministic spread, unless the index's period ends on another day than the payment.
        """
        floating = self._floating
        start, end, payment = floating.index_start, floating.index_end, floating.payment
        one_curve = all(curves.projection(name) is curves for name in floating.indices)
        if one_curve and (end == payment).all():
            return floating.notional[None], -floating.notional[None]
        growth = floating.growth(curves)
        grown = floating.notional * growth * ((end - start) / (payment - start))
        lent = grown * curves.discount(payment) / curves.discount(start)
        return lent, floating.notional * (growth - 1) - grown


def _by_date(positions: Array, amounts: Array, dates: int) -> Array:
    return np.array([np.bincount(positions, row, dates) for row in amounts], dtype=float)
