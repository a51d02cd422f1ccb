"""Cross-currency basis swaps, and the discounting of a foreign currency that reprices them.

A quoted swap exchanges constant notionals at the spot rate, on the spot date S and back at its
maturity T. Each leg pays its own curve's rate quarterly, and one of them the spread s as well. As a
share of its notional on S, a leg with the discount curve P is worth

    V = (P(T) - P(S) + Σ_j (G_j - 1 + s τ_j) P(T_j)) / P(S),

where 1 grows to G_j in period j. The swap is at par when both legs have the same V.
"""

from datetime import date

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.schedule import periods
from xvasens.market.conventions.calendars import settlement_calendar
from xvasens.market.conventions.day_counts import accrual_a_year, accruals
from xvasens.market.conventions.days import DAYS_A_YEAR, day_of, days_at
from xvasens.market.conventions.fx_dates import spot_date
from xvasens.market.conventions.indices import conventions_of
from xvasens.market.conventions.schedules import Rolling, dated_periods
from xvasens.market.curve import Curve
from xvasens.market.exchange import Fx, discounting_at

_PAYMENTS_PER_YEAR = 4
_STEPS = 50
_REPRICED = 1e-13
_NUDGE = 1e-6


class BasisSwaps:
    """The k swaps of `fx.basis`, between the foreign `currency` and the reporting one."""

    def __init__(self, fx: Fx, currency: str, today: date | None) -> None:
        self.maturities = np.array(list(fx.basis), dtype=float)
        self.spreads = np.array(list(fx.basis.values()))
        self.spread_is_foreign = fx.spread_currency == currency
        self._fx = fx
        self._today = today
        count = self.maturities.size
        if today is None:
            per_year = np.full(count, _PAYMENTS_PER_YEAR)
            swap, self._starts, self._ends = periods(np.zeros(count), self.maturities, per_year)
        else:
            spots = np.full(count, day_of(spot_date(fx.pair, today)))
            rolling = Rolling(
                settlement_calendar(*fx.currencies), stub="short_back", end_of_month=True
            )
            lasts = days_at(self.maturities, today)
            swap, *days = dated_periods(spots, lasts, 12 // _PAYMENTS_PER_YEAR, 0, rolling)
            self._starts, self._ends = (np.array(days) - day_of(today)) / DAYS_A_YEAR
        self._in_swap = swap[:, None] == np.arange(count)

    def discounting(self, own: Curve, home: Curve, by_forwards: Array, spreads: Array) -> Curve:
        """The foreign stack on which the swaps with these `spreads`, shape (C, k), are at par.

        `own` and `home` are the two currencies' stacks of C curves. `by_forwards`, shape (C, m),
        are the zero rates that the FX forwards before the first swap imply. Those at the swaps'
        maturities are found by Newton steps that keep the first curve's Jacobian.
        """
        maturities = np.append(list(map(float, self._fx.forwards)), self.maturities)
        target = self._leg_values(home, 0 if self.spread_is_foreign else spreads)
        foreign_spreads = spreads * self.spread_is_foreign

        def fitted(zero_rates: Array) -> tuple[Curve, Array]:
            curves = discounting_at(own, maturities, np.hstack([by_forwards, zero_rates]))
            return curves, self._leg_values(curves, foreign_spreads) - target

        zero_rates = -np.log(own.discount(self.maturities)) / self.maturities
        curves, gaps = fitted(zero_rates)
        nudged = [fitted(zero_rates + nudge)[1][0] for nudge in _NUDGE * np.eye(self.spreads.size)]
        inverse = np.linalg.inv((nudged - gaps[0]) / _NUDGE)
        for _ in range(_STEPS):
            zero_rates = zero_rates - gaps @ inverse
            curves, gaps = fitted(zero_rates)
            if np.abs(gaps).max() < _REPRICED:
                return curves
        raise InputError("fx.basis: no curve reprices these swaps; check their unit and sign")

    def annuities(self, curves: Curve) -> Array:
        """Σ_j τ_j P(T_j) of each swap's leg in the currency of these curves: shape (C, k)."""
        day_count = conventions_of(curves.index).day_count
        if self._today is None:
            fractions = (self._ends - self._starts) * accrual_a_year(day_count)
        else:
            fractions = accruals(day_count, *days_at([self._starts, self._ends], self._today))
        return (fractions * curves.discount(self._ends)) @ self._in_swap

    def _leg_values(self, curves: Curve, spreads: Array | float) -> Array:
        """V, shape (C, k)."""
        projecting = curves.projection("")
        growth = projecting.discount(self._starts) / projecting.discount(self._ends)
        coupons = ((growth - 1) * curves.discount(self._ends)) @ self._in_swap
        coupons = coupons + spreads * self.annuities(curves)
        return (coupons + curves.discount(self.maturities)) / curves.discount(self._starts[:1]) - 1
