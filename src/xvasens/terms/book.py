"""From trades as they were stated to the netting set that the core prices."""

from collections.abc import Iterable, Sequence

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count
from xvasens.base.schedule import periods
from xvasens.products.bermudan.swaption import Swaption
from xvasens.products.coupons import Coupons, RunningCoupon
from xvasens.products.exercise import PathDependent
from xvasens.products.netting_set import NettingSet
from xvasens.products.portfolio import Portfolio
from xvasens.products.swaps import SwapBook
from xvasens.terms.bermudan import Bermudan
from xvasens.terms.swap import Swap

Trade = Swap | Bermudan | Portfolio


def netting_set(trades: Iterable[Trade], running_coupon: RunningCoupon = "as_fixed") -> NettingSet:
    """Sort trades by kind, with all swaps in one book."""
    swaps, parts = [], []
    options: list[PathDependent] = []
    for trade in trades:
        if isinstance(trade, Swap):
            swaps.append(trade)
        elif isinstance(trade, Bermudan):
            swap = SwapBook(coupons_of([trade.swap]), running_coupon)
            options.append(Swaption(swap, trade.exercise_dates))
        elif isinstance(trade, Portfolio):
            parts.append(trade)
        else:
            raise InputError(
                f"{trade!r} is no trade: give a Swap, a Bermudan, "
                "or CustomProduct(function, maturity)"
            )
    require_count("the number of trades", len(swaps) + len(options) + len(parts), 1, limits.TRADES)
    require_count("the number of Bermudans", len(options), 0, limits.BERMUDANS)
    if swaps:
        parts.insert(0, SwapBook(coupons_of(swaps), running_coupon))
    return NettingSet(tuple(parts), tuple(options))


def coupons_of(swaps: Sequence[Swap]) -> Coupons:
    """One entry for each period, with both its fixed and its floating coupon."""
    terms = [
        (s.side == "payer", s.notional, s.fixed_rate, s.start, s.maturity, s.payments_per_year)
        for s in swaps
    ]
    payer, notional, rate, start, end, frequency = np.array(terms).T
    trade, starts, ends = periods(start, end, frequency)
    notional = (notional * (2 * payer - 1))[trade]
    return Coupons(
        trade=trade,
        start=starts,
        payment=ends,
        amount=-notional * rate[trade] * (ends - starts),
        notional=notional,
        fixing=starts,
        index_start=starts,
        index_end=ends,
        compounded=np.zeros(trade.size, dtype=bool),
        index=np.zeros_like(trade),
    )
