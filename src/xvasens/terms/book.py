"""From trades as they were stated to the netting set that the core prices."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_count
from xvasens.base.messages import listed_faults, located
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.conventions.days import iso_dates
from xvasens.products.bermudan.swaption import Swaption
from xvasens.products.coupons import Coupons, RunningCoupon
from xvasens.products.netting_set import NettingSet
from xvasens.products.portfolio import Portfolio
from xvasens.products.swaps import SwapBook
from xvasens.terms.bermudan import Bermudan, nothing_to_enter
from xvasens.terms.flows import Flows, lay_out
from xvasens.terms.legs import LegError, LegSwap, place
from xvasens.terms.netting import by_netting_set
from xvasens.terms.past_fixings import PastFixings
from xvasens.terms.swap import Swap

Trade = Swap | LegSwap | Bermudan | Portfolio
WITH_LEGS = (Swap, LegSwap, Bermudan)


@dataclass(frozen=True, eq=False)
class Book:
    """Trades, resolved once. All goes by a trade's position among those that were given.

    `flows` are the coupons of swaps, and of the swaps that `options` would enter. `ends` has the
    time of each trade's last payment, and 0 for a trade that is over.
    """

    trades: Sequence[Trade]
    flows: Flows
    options: Mapping[int, Swaption]
    others: Sequence[Portfolio]
    ends: Array
    running_coupon: RunningCoupon
    fixings: PastFixings

    @property
    def maturity(self) -> float:
        """The last date on which anything may be paid."""
        return float(self.ends.max())

    @cached_property
    def live(self) -> dict[int, Trade]:
        """The trades that are not over."""
        return {position: self.trades[position] for position in np.flatnonzero(self.ends).tolist()}

    @cached_property
    def sets(self) -> dict[tuple[str, str], tuple[Trade, ...]]:
        """Those trades by netting set and counterparty."""
        return by_netting_set(self.live)

    @cached_property
    def held(self) -> Array:
        """Flags for the `flows` that belong to no option."""
        is_option = np.zeros(self.ends.size, dtype=bool)
        is_option[list(self.options)] = True
        return ~is_option[self.flows.coupons.trade]

    @cached_property
    def netting_set(self) -> NettingSet:
        """All the trades netted, with all swaps in one book."""
        coupons = self.flows.coupons[self.held] if self.options else self.flows.coupons
        swaps = [SwapBook(coupons, self.running_coupon)] if len(coupons) else []
        return NettingSet((*swaps, *self.others), tuple(self.options.values()))


# The points of a sweep, and other variants of an experiment, share one book.
_RESOLVED: WeakValueDictionary[object, Book] = WeakValueDictionary()


def resolve(
    trades: Sequence[Trade],
    running_coupon: RunningCoupon = "as_fixed",
    today: date | None = None,
    fixings: PastFixings | None = None,
    index: str = "",
) -> Book:
    """Lay out all coupons and exercise dates. `index` is for the trades that name none."""
    trades = tuple(trades)
    # A book holds its trades and fixings, so their ids are no other object's while it lives.
    key = id(trades), running_coupon, today, id(fixings) if fixings else None, index
    if (book := _RESOLVED.get(key)) is None:
        book = _RESOLVED[key] = _resolved(trades, running_coupon, today, fixings or {}, index)
    return book


def _resolved(
    trades: Sequence[Trade],
    running_coupon: RunningCoupon,
    today: date | None,
    fixings: PastFixings,
    index: str,
) -> Book:
    require_count("the number of trades", len(trades), 1, limits.TRADES)
    stated = {n: trade for n, trade in enumerate(trades) if isinstance(trade, WITH_LEGS)}
    others = {n: _portfolio(trade) for n, trade in enumerate(trades) if n not in stated}
    rights = {n: trade for n, trade in stated.items() if isinstance(trade, Bermudan)}
    require_count("the number of Bermudans", len(rights), 0, limits.BERMUDANS)

    exercises, earliest = {}, np.full(len(trades), -np.inf)
    for position, right in rights.items():
        with located(place(right, position)):
            times = right.exercise_times(today, index)
        exercises[position] = times[times > SAME_DATE]
        # Periods that can no longer be entered need no fixings.
        if today or isinstance(right.legs[0].start, date) or right.legs[0].start < 0:
            earliest[position] = exercises[position].min(initial=np.inf)
    owned = [(position, leg) for position, trade in stated.items() for leg in trade.legs]
    owners, legs = np.array([pair[0] for pair in owned], dtype=int), [pair[1] for pair in owned]
    try:
        flows = lay_out(legs, owners, today, fixings, index, earliest[owners])
    except LegError as error:
        causes = {int(owners[leg]): cause for leg, cause in sorted(error.causes.items())}
        lines = [f"{place(stated[each], each)}: {cause}" for each, cause in causes.items()]
        raise InputError(listed_faults(lines)) from None

    ends, options = np.zeros(len(trades)), {}
    np.maximum.at(ends, flows.coupons.trade, flows.coupons.payment)
    ends[list(others)] = [each.maturity for each in others.values()]
    for position, right in rights.items():
        if (times := exercises[position]).size:
            coupons = flows.coupons[flows.coupons.trade == position]
            with located(place(right, position)):
                _require_something_to_enter(coupons, times[-1], today)
            options[position] = Swaption(
                SwapBook(coupons, running_coupon),
                tuple(times.tolist()),
                sign=1 if right.long_short == "long" else -1,
                physical=right.settlement == "physical",
            )
    return Book(trades, flows, options, tuple(others.values()), ends, running_coupon, fixings)


def netting_set(trades: Iterable[Trade], running_coupon: RunningCoupon = "as_fixed") -> NettingSet:
    """Trades in years, netted."""
    return resolve(tuple(trades), running_coupon).netting_set


def _portfolio(trade: object) -> Portfolio:
    if isinstance(trade, Portfolio):
        return trade
    raise InputError(
        f"{trade!r} is no trade: give a Swap, a Bermudan, or CustomProduct(function, maturity)"
    )


def _require_something_to_enter(coupons: Coupons, exercise: float, today: date | None) -> None:
    last = coupons.start[coupons.notional != 0].max(initial=-np.inf)
    if exercise > last + SAME_DATE:
        when = iso_dates([exercise], today)[0] if today else f"{exercise:g}"
        raise InputError(nothing_to_enter(when))
