"""All trades of an experiment, checked once: when each ends, and which are netted with which."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.columns import Column, distinct_rows
from xvasens.base.faults import InputError, require_count
from xvasens.base.messages import shown
from xvasens.trades.as_written import require_status_of_dates
from xvasens.trades.bermudan import Bermudan
from xvasens.trades.book import Book, ExchangeOption, resolve
from xvasens.trades.flow_table import Kind, RunningCoupon
from xvasens.trades.past_fixings import PastFixings
from xvasens.trades.trade_list import Trades

_TRADES_AT_A_TIME = 5_000


@dataclass(eq=False)
class Ledger:
    """What is kept of each trade once it has been laid out. The flows are not: ask `book_of`.

    The fields are the arguments of `resolve`. From them follow, for T trades:

        ends          (T,) the last payment, and 0 for a trade that is over
        netting_set   (T,) the position of the trade's set among the `sets`, and -1 if it is over
        sets          each set's name and counterparty, in the order of their first trades
        first_users   each currency that something unpaid depends on, with the first such trade
        curve_users   by currency and index, (T,) flags for the trades with a flow that its curve
                      projects; under the index '', for those with any flow in the currency
        fx_options    as in a `Book`
        floating_on   the currency and the index that each floating leg names, or ''

    `last_monthly_reset` is the end of the last period of up to a month whose notional is reset.
    """

    trades: Trades
    running_coupon: RunningCoupon
    today: date | None
    fixings: PastFixings
    index: str
    foreign: Mapping[str, str]

    @classmethod
    def of(cls, trades: Trades, *market: Any) -> "Ledger":
        """The ledger of these trades, which is made once for the other fields."""
        running_coupon, today, fixings, index, foreign = market
        # A ledger holds its fixings, so their id is no other object's while it lives.
        key = running_coupon, today, id(fixings) if fixings else None, index, *foreign.items()
        if key not in trades.ledgers:
            trades.ledgers[key] = cls(trades, *market)
        return trades.ledgers[key]

    def __post_init__(self) -> None:
        trades = self.trades
        require_count("the number of trades", len(trades), 1, limits.TRADES)
        bermudans = trades.distinct(Bermudan)
        require_count("the number of Bermudans", len(bermudans), 0, limits.BERMUDANS)
        self.first_users: dict[str, int] = {}
        self.fx_options: dict[int, ExchangeOption] = {}
        self.floating_on: set[tuple[str, str]] = set()
        self.last_monthly_reset = 0.0
        if len(trades) <= _TRADES_AT_A_TIME:
            firsts = which = np.arange(len(trades))
        else:
            firsts, which = _distinct_schedules(trades)
        ends = np.zeros(firsts.size)
        users: dict[tuple[str, str], Array] = {}
        for offset in range(0, firsts.size, _TRADES_AT_A_TIME):
            positions = firsts[offset : offset + _TRADES_AT_A_TIME]
            book = self.book if positions.size == len(trades) else self.book_of(positions)
            ends[offset : offset + positions.size] = book.ends
            self.fx_options |= {int(positions[n]): each for n, each in book.fx_options.items()}
            flows = book.flows
            is_monthly = (flows.reset > 0) & (flows.accrual > 0) & (flows.accrual < 0.1)
            self.last_monthly_reset = flows.end[is_monthly].max(initial=self.last_monthly_reset)
            for code, user in book.first_users.items():
                self.first_users.setdefault(code, int(positions[user]))
            for curve, own in _curve_users(book).items():
                users.setdefault(curve, np.zeros(firsts.size, dtype=bool))[offset + own] = True
            named = Column.zipped(book.leg_currencies, book.legs.patterns).values
            self.floating_on |= {
                (c, leg.rules.rate_index) for c, leg in named if leg.rules.floating
            }
        self.ends = ends[which]
        self.curve_users = {curve: flags[which] for curve, flags in users.items()}
        require_status_of_dates(trades, self.ends)
        self.netting_set, self.sets = _netting_sets(trades, np.flatnonzero(self.ends))

    @property
    def currencies(self) -> tuple[str, ...]:
        """The codes that live trades use. A trade that names none is in the reporting currency."""
        return tuple(self.first_users)

    @property
    def indices(self) -> dict[str, str]:
        """As in a `Book`."""
        return {"": self.index, **self.foreign}

    @cached_property
    def positions(self) -> list[Array]:
        """The positions of the live trades of each of the `sets`."""
        order = self.netting_set.argsort(kind="stable")
        return np.split(order, self.netting_set[order].searchsorted(range(len(self.sets))))[1:]

    @cached_property
    def lives(self) -> Array:
        """The last payment of each of the `sets`."""
        return np.array([self.ends[each].max() for each in self.positions])

    @cached_property
    def book(self) -> Book:
        """All trades, laid out at once."""
        return self._resolve(self.trades)

    def book_of(self, positions: Array) -> Book:
        """Some trades, laid out. In the book, a trade goes by its place among the `positions`."""
        return self._resolve(self.trades.take(positions))

    def _resolve(self, trades: Trades) -> Book:
        market = self.today, self.fixings, self.index, self.foreign
        return resolve(trades, self.running_coupon, *market)


def _distinct_schedules(trades: Trades) -> tuple[Array, Array]:
    """Swaps that differ only in their amounts and rates have the same dates and the same faults."""
    cells = trades.cells
    steps = cells["notional"].map(lambda each: len(each) if isinstance(each, tuple) else 0)
    is_stated = cells["last_fixing"].map(lambda each: each is not None)
    schedule = cells["start"], cells["maturity"], steps.merged(), is_stated.merged()
    return distinct_rows(trades.patterns, *schedule)


def _curve_users(book: Book) -> dict[tuple[str, str], Array]:
    """By currency and index, the trades that depend on its curve. One may be listed twice."""
    flows = book.flows
    is_projected = ~np.isin(flows.kind, (Kind.FIXED, Kind.NOTIONAL, Kind.PAYMENT))
    is_unpaid = np.bincount(flows.leg, minlength=len(book.legs)) > 0
    index = np.full(len(book.legs), -1)
    index[flows.leg[is_projected]] = flows.coupons.index[is_projected]
    users = {}
    for position, code in enumerate(book.leg_currencies.values):
        own = book.leg_currencies.codes == position
        for each in np.unique(index[own & (index >= 0)]).tolist():
            users[code, flows.coupons.indices[each]] = book.owners[own & (index == each)]
        users[code, ""] = book.owners[own & is_unpaid]
    unlisted = np.array([*book.others, *book.fx_options], dtype=int)
    users["", ""] = np.append(users.get(("", ""), unlisted), unlisted)
    return users


def _netting_sets(trades: Trades, live: Array) -> tuple[Array, tuple[tuple[str, str], ...]]:
    """Each trade's set, and the sets."""
    if not live.size:
        places = trades.places(np.ones(len(trades), dtype=bool))
        raise InputError(f"{places}: matured or expired by today, which leaves nothing to price")
    labels = (trades.cells[name].take(live) for name in ("netting_set", "counterparty"))
    pairs = Column.zipped(*labels)
    parties: dict[str, str] = {}
    for (name, party), first in zip(pairs.values, pairs.firsts().tolist(), strict=True):
        parties[name] = parties.get(name) or party
        if party not in ("", parties[name]):
            raise InputError(
                f"{trades.place(live[first])}: the netting set {shown(name)} has two "
                f"counterparties, {shown(parties[name])} and {shown(party)}"
            )
    if "" in parties and len(parties) > 1:
        unnamed = np.zeros(len(trades), dtype=bool)
        unnamed[live] = pairs.flags(lambda pair: not pair[0])
        raise InputError(
            f"{trades.places(unnamed)}: no netting_set, but other trades have one, such as "
            f"{shown(max(parties))}; name that one, or another if this is not netted with them"
        )
    spellings: dict[str, str] = {}
    for name in parties:
        if (other := spellings.setdefault(name.casefold(), name)) != name:
            raise InputError(
                f"{trades.place(trades.cells['netting_set'].index(name))}: the netting sets "
                f"{shown(name)} and {shown(other)} differ only in case; spell them alike, or "
                "rename one"
            )
    numbers = {name: number for number, name in enumerate(parties)}
    positions = np.full(len(trades), -1)
    positions[live] = pairs.map(lambda pair: numbers[pair[0]]).array(int)
    return positions, tuple(parties.items())
