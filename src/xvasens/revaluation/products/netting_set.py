"""All trades with one counterparty. Their values are summed before the positive part is taken."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.revaluation.products.formulas import Caplets, Formula, FxOption, ResettingLeg
from xvasens.revaluation.products.portfolio import Portfolio
from xvasens.revaluation.products.swaption import Swaption
from xvasens.trades.book import Book
from xvasens.trades.flow_table import Kind

# An exchange rate that is fixed today, and that the trade does not state, is still to come.
_LATER_TODAY = 0.1 / DAYS_A_YEAR


@dataclass(frozen=True)
class NettingSet:
    """The trades in the reporting currency, and under `foreign` those in each further currency.

    The `book` depends on its currency's state alone, and `options` also on whether they were
    exercised. `formulas` know their own currencies, and are all at the top. No trade is worth
    anything from `maturity` on.
    """

    maturity: float
    book: Portfolio
    options: tuple[Swaption, ...] = ()
    formulas: tuple[Formula, ...] = ()
    foreign: tuple["NettingSet", ...] = ()

    @classmethod
    def of(cls, book: Portfolio, options: Sequence[Swaption] = ()) -> "NettingSet":
        """The trades of a single currency."""
        return cls(max([book.maturity, *(each.maturity for each in options)]), book, tuple(options))

    @property
    def by_currency(self) -> tuple["NettingSet", ...]:
        """The book and the options of each currency, the reporting one first."""
        return (NettingSet.of(self.book, self.options), *self.foreign)

    @property
    def all_options(self) -> list[Swaption]:
        """The options of all currencies."""
        return [option for each in self.by_currency for option in each.options]

    @property
    def is_one_factor(self) -> bool:
        """Whether the reporting currency's state, now and on exercise dates, tells its value."""
        return not (self.formulas or self.foreign)

    @property
    def exercise_dates(self) -> tuple[float, ...]:
        """The exercise dates of all options."""
        return tuple(date for option in self.all_options for date in option.exercise_dates)

    @property
    def path_dates(self) -> Array:
        """The dates that a path needs beside the monitoring dates."""
        return np.concatenate([self.exercise_dates, *(each.path_dates for each in self.formulas)])


def net(book: Book, currencies: Sequence[str]) -> NettingSet:
    """All of a book's trades together. The first of the `currencies` is the reporting one."""
    of_legs = book.currency_positions(currencies)
    home, *foreign = (_in_currency(book, of_legs, c) for c in range(len(currencies)))
    formulas = tuple(_formulas(book, of_legs, currencies))
    return NettingSet(book.maturity, home.book, home.options, formulas, tuple(foreign))


def _in_currency(book: Book, of_legs: Array, currency: int) -> NettingSet:
    flows = book.flows
    is_linear = np.isnan(flows.reset) & ~flows.still_open(Kind.CAPLET, Kind.FLOORLET)
    held = flows[book.held & is_linear & (of_legs == currency)[flows.leg]]
    entered = flows[~book.held]
    options = [
        Swaption.of(Portfolio(entered[entered.coupons.trade == trade], book.running_coupon), terms)
        for trade, terms in book.options.items()
        if of_legs[book.first_leg(trade)] == currency
    ]
    products = () if currency else tuple(book.others.values())
    return NettingSet.of(Portfolio(held, book.running_coupon, products), options)


def _formulas(book: Book, of_legs: Array, currencies: Sequence[str]) -> Iterator[Formula]:
    """The caplets of each currency, the legs whose notional is reset, and the FX options."""
    caplets = book.flows[book.flows.still_open(Kind.CAPLET, Kind.FLOORLET)]
    for currency in np.unique(of_legs[caplets.leg]).tolist():
        yield Caplets(caplets[of_legs[caplets.leg] == currency], (currency,))
    flows = book.flows[~np.isnan(book.flows.reset)]
    flows = replace(flows, reset=np.where(flows.reset > SAME_DATE, flows.reset, _LATER_TODAY))
    for leg in np.unique(flows.leg).tolist():
        indexed_to = currencies.index(book.reset_currency(leg))
        yield ResettingLeg(flows[flows.leg == leg], (indexed_to, int(of_legs[leg])))
    for terms, expiry, payment in book.fx_options.values():
        pair = currencies.index(terms.buy_currency), currencies.index(terms.sell_currency)
        sign = 1 if terms.long_short == "long" else -1
        yield FxOption(pair, (terms.buy_amount, terms.sell_amount), expiry, payment, sign)
