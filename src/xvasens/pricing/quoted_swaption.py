"""A quoted at-the-money swaption as a trade, valued by the pricer of the book's own options."""

from collections.abc import Mapping
from datetime import date
from math import pi, sqrt

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.messages import listed
from xvasens.market.conventions.calendars import calendar
from xvasens.market.conventions.days import date_of, day_of
from xvasens.market.conventions.indices import conventions_of, index_name
from xvasens.market.conventions.tenors import When
from xvasens.market.quotes import Quotes
from xvasens.market.term_quotes import tenor_end
from xvasens.models.calibrated import SwaptionQuotes
from xvasens.pricing.bonds import as_bonds
from xvasens.pricing.induction import Induction
from xvasens.pricing.stack import MarketStack
from xvasens.trades.bermudan import Bermudan
from xvasens.trades.book import resolve
from xvasens.trades.swap import Swap


def swaption_index(index: str, quotes: Quotes, forward_curves: Mapping[str, Quotes]) -> str:
    """The index of the quoted swaptions: if none is named, that of the one curve that projects."""
    if index:
        name = index_name(index)
        curves = quotes, *forward_curves.values()
        served = {*forward_curves, *(n for each in curves for n in (each.index, *each.projects))}
        if quotes.index and name not in served:
            raise InputError(f"there is no curve of {name}; give one, or one that projects it")
        return name
    if len(forward_curves) > 1:
        raise InputError(f"give the index of the swaptions' swaps: {listed(list(forward_curves))}")
    return next(iter(forward_curves), quotes.index)


class QuotedSwaption:
    """The swap has the fixed leg of the longest of `quotes`, and the floating leg of `index`."""

    def __init__(self, expiry: float, tenor: float, index: str, quotes: Quotes) -> None:
        today = quotes.today
        exercise, start, end = _dates(expiry, tenor, index, today)
        per_year = quotes.fixed_payments[-1]
        day_count = "" if quotes.kind == "zero_rate" else str(np.ravel(quotes.day_count)[-1])
        swap = Swap("payer", 1, 1, start, end, per_year, index=index, day_count=day_count)
        book = resolve([Bermudan(swap, [exercise])], today=today, index=quotes.index)
        self._flows = book.flows
        self.time = book.options[0].exercise_dates[0]

    def at_the_money(self, market: MarketStack, currency: int) -> tuple[Induction, Array]:
        """The option, struck at each market's forward rate, and the stack of its annuities."""
        flows = self._flows
        bonds = as_bonds(flows, market, currency, reset_now=False)
        bonds = bonds[bonds.start == -np.inf]
        is_fixed = ~flows.floating[bonds.flow]
        annuities = -bonds.values[is_fixed].sum(axis=0)
        bonds.values[is_fixed] *= bonds.values[~is_fixed].sum(axis=0) / annuities
        dates = np.array([self.time])
        return Induction.of(market, currency, bonds, flows.coupons.start, dates)[0], annuities

    def normal_vols(self, market: MarketStack, currency: int) -> Array:
        """The currency's stack of the volatility at which Bachelier's formula gives the price."""
        option, annuities = self.at_the_money(market, currency)
        spectra, _ = option.solve()
        return option.today(spectra) / (annuities * sqrt(self.time / (2 * pi)))


def quoted_swaptions(
    swaptions: SwaptionQuotes, index: str, quotes: Quotes, forward_curves: Mapping[str, Quotes]
) -> list[QuotedSwaption]:
    """Each of the quotes, on an index and in the market of these curves."""
    terms = zip(swaptions.expiries, swaptions.tenors, strict=True)
    return [QuotedSwaption(*each, index, forward_curves.get(index, quotes)) for each in terms]


def _dates(expiry: float, tenor: float, index: str, today: date | None) -> tuple[When, When, When]:
    """The exercise, and the swap's start and end. With today, it starts on the spot date after."""
    if today is None:
        return expiry, expiry, float(expiry) + tenor
    rules = conventions_of(index)
    business = calendar(rules.calendar)
    day = getattr(expiry, "name", tenor_end(today, expiry))
    exercise = max(business.adjust(day_of(day)), business.advance(day_of(today), 1))
    start = date_of(int(rules.value_days(exercise)))
    return date_of(int(exercise)), start, tenor_end(start, tenor)
