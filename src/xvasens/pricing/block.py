"""A block of netting sets, with each flow and option handed to its pricer.

A new kind of product gets a `Pricer`, and a place in `Positions`. `engine/sketch.py` must know that
it needs paths, and the dates on which it may pay much.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.schedule import SAME_DATE
from xvasens.models.gaussian import Motions, slopes
from xvasens.models.views import View
from xvasens.numerics.linearised import Linearised
from xvasens.numerics.sums import into_rows
from xvasens.pricing.bonds import CASH, NEVER, Bonds, are_long_coupons, as_bonds
from xvasens.pricing.claim_values import ClaimPricer
from xvasens.pricing.claims import caplets, fx_options, long_coupons, resetting_flows
from xvasens.pricing.coefficients import Holdings, Layout
from xvasens.pricing.functions import FunctionPricer
from xvasens.pricing.induction import Induction
from xvasens.pricing.linear import Linear
from xvasens.pricing.readings import Worth
from xvasens.pricing.stack import MarketStack
from xvasens.pricing.swaptions import Rows, Swaptions, swap_after_exercise, swap_to_enter
from xvasens.trades.book import Book, ExchangeOption
from xvasens.trades.flow_table import Kind

# So many swaptions are valued at once. With more than so many, they are forgetful.
_AT_ONCE = 16
_REMEMBERED = 128


class Pricer(Protocol):
    """Some trades of one netting set that are no linear flows. Values have the shape (R, 1, m)."""

    @property
    def motions(self) -> Motions:
        """Those on which the value depends."""

    @property
    def dates(self) -> Array:
        """Those on which the value jumps."""

    def today(self) -> Worth:
        """What it is worth today."""

    def read(self, view: View, linear: Linear, motion: int | None = None) -> Linearised | None:
        """The deflated value on a date, or its slope by a motion's factor. None once it is over."""


class Today(NamedTuple):
    """What the `flows` and the `trades` are worth, and the `sets` with n derivatives: (S, 1 + n).

    A flow that a swaption may enter has its value to the holder, if it is entered.
    """

    flows: Array
    trades: Array
    sets: Array


class Positions:
    """The trades of a `book` in a `market`. `owners` has each trade's netting set, from 0 on.

    The linear flows of set s are the row s of the `bonds`. Further rows hold the swaps that
    swaptions enter. All other trades are among each set's `pricers`. They can be valued at the end
    of a margin period if the block `closes_out`.
    """

    def __init__(
        self, book: Book, owners: Array, market: MarketStack, closes_out: bool = False
    ) -> None:
        self._closes_out = closes_out
        self.book, self.owners, self.market = book, owners, market
        self.sets = self.rows = int(owners.max()) + 1
        self.pricers: list[list[Pricer]] = [[] for _ in range(self.sets)]
        self._bonds: dict[int, list[tuple[Bonds, Array]]] = defaultdict(list)
        flows = book.flows
        self.currencies = book.currency_positions(market.codes)[flows.leg]
        self._entered = np.zeros(len(flows))
        self._sets = owners[flows.coupons.trade]
        is_caplet = flows.still_open(Kind.CAPLET, Kind.FLOORLET)
        is_reset = ~np.isnan(flows.reset)
        is_linear = book.held & ~is_caplet & ~is_reset
        is_long = is_linear & are_long_coupons(flows) & (book.running_coupon != "reset_now")

        for (currency,), places in _groups(is_linear & ~is_long, self.currencies):
            bonds = self._as_bonds(places, currency)
            self._bonds[currency].append((bonds, self._sets[bonds.flow]))
        for (owner, currency), places in _groups(is_caplet, self._sets, self.currencies):
            claims = caplets(flows, places, market, currency)
            self.pricers[owner].append(ClaimPricer(market, [currency], claims))
        for (owner, currency), places in _groups(is_long, self._sets, self.currencies):
            claims = long_coupons(flows, places, market, currency)
            self.pricers[owner].append(ClaimPricer(market, [currency], claims))
        indexed_to = book.reset_positions(market.codes)[flows.leg]
        for (owner, *pair), places in _groups(is_reset, self._sets, self.currencies, indexed_to):
            claims = resetting_flows(flows, places, market, *pair)
            self.pricers[owner].append(ClaimPricer(market, pair, claims))
        by_trade = {trade: own for (trade,), own in _groups(~book.held, flows.coupons.trade)}
        for (owner, currency), places in _groups(~book.held, self._sets, self.currencies):
            trades = sorted(set(flows.coupons.trade[places].tolist()), key=self._end, reverse=True)
            for first in range(0, len(trades), _AT_ONCE):
                some = {trade: by_trade[trade] for trade in trades[first : first + _AT_ONCE]}
                self.pricers[owner].append(self._swaptions(some, currency))
        by_pair: dict[tuple[int, frozenset[str]], dict[int, ExchangeOption]] = defaultdict(dict)
        for trade, option in book.fx_options.items():
            codes = frozenset((option.terms.buy_currency, option.terms.sell_currency))
            by_pair[owners[trade], codes][trade] = option
        for (owner, codes), options in by_pair.items():
            pair = list(map(market.codes.index, codes))
            self.pricers[owner].append(ClaimPricer(market, pair, fx_options(options, market)))
        for trade, product in book.others.items():
            self.pricers[owners[trade]].append(FunctionPricer(market, product, trade))

    def bonds(self) -> Iterator[tuple[int, Bonds, Array]]:
        """Each currency that has bonds, with them and their rows."""
        for currency, parts in sorted(self._bonds.items()):
            bonds, rows = zip(*parts, strict=True)
            joined = bonds[0] if len(parts) == 1 else Bonds.joined(bonds)
            yield currency, joined, np.concatenate(rows)

    def stops(self) -> Array:
        """Today, and the dates on which a bond stops: in order."""
        return np.setdiff1d(
            np.concatenate([[0], *(each.stop for _, each, _ in self.bonds())]), [CASH, NEVER]
        )

    def holdings(self, layout: Layout) -> list[Holdings]:
        """Each currency's bonds on a basis."""
        return [Holdings(self.market, *each, self.rows, layout) for each in self.bonds()]

    @cached_property
    def payments(self) -> list[Array]:
        """For each set, the places of its flows, but for those that a swaption may enter."""
        by_set = _groups(self.book.held, self._sets)
        found = {owner: places for (owner,), places in by_set}
        return [found.get(owner, np.zeros(0, dtype=int)) for owner in range(self.sets)]

    def paid_on(self, owner: int, dates: Array) -> Array:
        """Today's value of a set's `payments` on each of some dates, among which are all theirs."""
        own = self.payments[owner]
        places = dates.searchsorted(self.book.flows.coupons.payment[own] + SAME_DATE) - 1
        return np.bincount(places, self.today.flows[own], dates.size)

    def stacks_paid_on(self, owner: int, dates: Array) -> Array:
        """As `paid_on`, but in all markets and without options: shape (k, 1 + n)."""

        def by_date(payments: Array, stacks: Array) -> Array:
            places = dates.searchsorted(payments + SAME_DATE) - 1
            return into_rows(places[:, None], np.ones((places.size, 1)), dates.size, stacks)

        found = np.zeros((dates.size, 1 + self.market.size))
        for currency, bonds, rows in self.bonds():
            own = bonds[(rows == owner) & (bonds.start == -np.inf)]
            payments = self.book.flows.coupons.payment[own.flow]
            found += self.market.whole(currency, by_date(payments, own.values))
        for pricer in self.pricers[owner]:
            if isinstance(pricer, ClaimPricer) and not pricer.are_options:
                found += by_date(pricer.dates, pricer.claims.values.sum(axis=1))
        return found

    def add_trades_of(self, owner: int, *others: int) -> None:
        """Let some other sets hold the trades of one as well. Its pricers then serve them all.

        What is worth `today` stays with the owner.
        """
        _ = self.today
        for parts in self._bonds.values():
            for own in [bonds[rows == owner] for bonds, rows in parts]:
                parts += [(own, np.full(own.flow.size, other)) for other in others]
        for other in others:
            self.pricers[other] += self.pricers[owner]
            self.payments[other] = np.append(self.payments[other], self.payments[owner])

    def shares_of_bonds(self, holdings: Sequence[Holdings]) -> Array:
        """By trade, the shares that some `holdings` were pulled back to: shape (M or 1, trades)."""
        shares = np.zeros((1, self.owners.size))
        for each in holdings:
            flows, of_bonds = each.shares()
            trades = self.book.flows.coupons.trade[flows]
            shares = shares + [np.bincount(trades, row, self.owners.size) for row in of_bonds.T]
        return shares

    def jumps(self) -> list[Array]:
        """For each set, the dates on which its value may jump."""
        jumps = [[pricer.dates for pricer in each] for each in self.pricers]
        for (owner,), places in _groups(np.ones(self._sets.size, dtype=bool), self._sets):
            jumps[owner].append(self.book.flows.coupons.payment[places])
        return [np.unique(np.concatenate(each)) for each in jumps]

    def swaptions(self, owner: int) -> list[Swaptions]:
        """Those among a set's pricers."""
        return [each for each in self.pricers[owner] if isinstance(each, Swaptions)]

    @cached_property
    def today(self) -> Today:
        """Today's values, by the same pricers as on any date."""
        market = self.market
        of_flows = self._entered.copy()
        of_trades = np.zeros(self.owners.size)
        derivatives = np.zeros((self.sets, market.size))
        for currency, bonds, rows in self.bonds():
            stack = market.currencies[currency]
            is_held = (rows < self.sets) & (bonds.start == -np.inf)
            values = bonds.values[is_held]
            of_flows += np.bincount(bonds.flow[is_held], values[:, 0], of_flows.size)
            sums = into_rows(rows[is_held, None], np.ones((len(values), 1)), self.sets, values)
            derivatives[:, stack.rows[1:] - 1] += slopes(sums)

        for owner, pricer in ((n, each) for n, own in enumerate(self.pricers) for each in own):
            trade, flow, values, by_market = pricer.today()
            np.add.at(of_flows, flow[flow >= 0], values[flow >= 0])
            np.add.at(of_trades, trade[flow < 0], values[flow < 0])
            derivatives[owner] += by_market
        of_trades += np.bincount(
            self.book.flows.coupons.trade, of_flows * self.book.held, of_trades.size
        )
        of_sets = np.bincount(self.owners, of_trades, self.sets)
        return Today(of_flows, of_trades, np.column_stack([of_sets, derivatives]))

    def _as_bonds(self, places: Array, currency: int) -> Bonds:
        reset_now = self.book.running_coupon == "reset_now"
        flows = self.book.flows[places]
        bonds = as_bonds(flows, self.market, currency, reset_now)
        return replace(bonds, flow=places[bonds.flow])

    def _end(self, trade: int) -> float:
        """The last date on which a swaption is worth anything."""
        terms = self.book.options[trade]
        return float(terms.coupons.payment.max() if terms.physical else terms.exercise_dates[-1])

    def _swaptions(self, places: Mapping[int, Array], currency: int) -> Swaptions:
        """Some of one set, from the places of each one's flows."""
        model, starts = self.market.model, self.book.flows.coupons.start
        if not model.volatilities[0, model.rates[currency][0]]:
            raise InputError("a European swaption or a Bermudan needs a volatility above 0")
        options = [self.book.options[trade] for trade in places]
        every = self._as_bonds(np.concatenate(list(places.values())), currency)
        is_first = every.start == -np.inf
        np.add.at(self._entered, every.flow[is_first], every.values[is_first, 0])

        inductions = []
        # The bonds of each kind of row, with the number of their swaption.
        parts: dict[int | str, list[tuple[int, Bonds]]] = defaultdict(list)
        for number, (trade, terms) in enumerate(zip(places, options, strict=True)):
            bonds = every[self.book.flows.coupons.trade[every.flow] == trade]
            dates = np.array(terms.exercise_dates)
            induction, last_entry = Induction.of(self.market, currency, bonds, starts, dates)
            inductions.append(induction)
            entries = replace(bonds, values=terms.sign * bonds.values), last_entry, induction.dates
            for earlier, held in enumerate(swap_after_exercise(*entries) if terms.physical else ()):
                parts[earlier].append((number, held))
            if terms.physical and self._closes_out:
                parts["entered"].append((number, swap_to_enter(*entries)))
        firsts = {}
        for kind, own in parts.items():
            firsts[kind] = self.rows
            self._bonds[currency] += [(b, np.full(b.flow.size, self.rows + n)) for n, b in own]
            self.rows += len(options)
        entered = firsts.pop("entered", None)
        rows = Rows(list(firsts.values()), entered)
        ends = np.array(list(map(self._end, places)))
        is_many = len(self.book.options) > _REMEMBERED
        trades = np.array(list(places))
        return Swaptions(trades, options, inductions, ends, rows, self._closes_out, is_many)


def _groups(chosen: Array, *keys: Array) -> Iterator[tuple[list[int], Array]]:
    """Each combination of some keys among the chosen places, with the places that have it."""
    (places,) = chosen.nonzero()
    places = places[np.lexsort([key[places] for key in keys[::-1]])]
    is_new = np.any([np.diff(key[places], prepend=-1) != 0 for key in keys], axis=0)
    for own in np.split(places, np.flatnonzero(is_new))[1:]:
        yield [int(key[own[0]]) for key in keys], own
