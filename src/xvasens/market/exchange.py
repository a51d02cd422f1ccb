"""An exchange rate as it is quoted, and the discounting that its forward rates imply."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import (
    InputError,
    require_choice,
    require_count,
    require_number,
    require_positive,
)
from xvasens.base.messages import located, shown
from xvasens.base.schedule import SAME_DATE
from xvasens.market.conventions.days import years_to
from xvasens.market.conventions.fx_dates import delivery_date, spot_date
from xvasens.market.conventions.tenors import When
from xvasens.market.curve import Curve
from xvasens.market.term_quotes import in_years, quote_label, tenor_end

HIGHEST_FX_VOLATILITY = 1.0
HIGHEST_SPOT = 1e9
WIDEST_BASIS = 0.1
_PAIR = re.compile(r"([A-Za-z]{3})[/ _-]?([A-Za-z]{3})")


@dataclass(frozen=True)
class Fx:
    """The exchange rate between the reporting currency and another, either way round.

    `spot` is the price of the pair's first currency in its second: for "EURUSD", the dollars
    that a euro costs, for delivery on the spot date. `volatility` is that of the spot rate, or else
    a mapping from expiry to the Black volatility of an at-the-money option. `forwards` maps
    maturities to outright forward rates, which then set the other currency's discounting. Times
    are years, tenors or dates.

    After the last forward, `basis` can map maturities to the spreads of cross-currency basis swaps.
    They are paid on the leg in the currency `basis_on`: by default the one that is not the dollar,
    or else not the euro. Quotes that are `confirmed` may lie far from the curves and the trades.
    """

    pair: str
    spot: float
    volatility: Any
    forwards: Mapping[When, float] = field(default_factory=dict)
    confirmed: bool = False
    basis: Mapping[When, float] = field(default_factory=dict)
    basis_on: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "pair", pair_name(self.pair))
        require_number("spot", self.spot, 1 / HIGHEST_SPOT, HIGHEST_SPOT)
        if hasattr(self.volatility, "items"):
            object.__setattr__(self, "volatility", dict(self.volatility.items()))
            require_count("the number of expiries", len(self.volatility), 1, limits.MARKET_QUOTES)
            for expiry, volatility in self.volatility.items():
                name = f"the volatility to {expiry} (0.1 means 10%)"
                require_positive(name, volatility, HIGHEST_FX_VOLATILITY)
        else:
            require_number("volatility (0.1 means 10%)", self.volatility, 0, HIGHEST_FX_VOLATILITY)
        for name, value in ("forwards", "outright rate"), ("basis", "spread"):
            if not hasattr(quotes := getattr(self, name), "items"):
                raise InputError(f"{name} must map each maturity to its {value}")
            object.__setattr__(self, name, dict(quotes.items()))
            require_count(f"{name}: the number of quotes", len(quotes), 0, limits.MARKET_QUOTES)
        for maturity, rate in self.forwards.items():
            require_positive(f"the outright forward rate to {maturity}", rate, HIGHEST_SPOT)
        for maturity, spread in self.basis.items():
            name = f"the basis to {maturity} (-0.002 means -20 bp)"
            require_number(name, spread, -WIDEST_BASIS, WIDEST_BASIS)
        if self.basis or self.basis_on:
            name = "basis_on, the currency whose leg pays the spread,"
            require_choice(name, self.spread_currency, self.currencies)

    @property
    def spread_currency(self) -> str:
        """The currency whose leg of a basis swap pays the spread; '' if the market has no rule."""
        flat = next((code for code in ("USD", "EUR") if code in self.currencies), "")
        usual = next(code for code in self.currencies if code != flat) if flat else ""
        return self.basis_on.upper() or usual

    @property
    def currencies(self) -> tuple[str, str]:
        """The pair's first and second currency."""
        return self.pair[:3], self.pair[3:]

    @property
    def at_the_money(self) -> Mapping[float, float]:
        """The volatilities by expiry. There are none if `volatility` is one number."""
        return self.volatility if isinstance(self.volatility, Mapping) else {}

    def sign(self, currency: str) -> int:
        """The power, 1 or -1, that turns a rate of this pair into the price of `currency`."""
        return 1 if currency == self.currencies[0] else -1

    def in_market(self, today: date | None) -> "Fx":
        """The quotes in order, with their times in years."""
        delivery = partial(delivery_date, self.pair)
        with located("volatility"):
            by_expiry = _in_order("expiry", self.at_the_money, today, tenor_end)
        with located("forwards"):
            forwards = _in_order("maturity", self.forwards, today, delivery)
        with located("basis"):
            basis = _in_order("maturity", self.basis, today, delivery)
            last = max(forwards, key=float, default=self.spot_time(today))
            if early := [quote_label(at) for at in basis if float(at) <= float(last) + SAME_DATE]:
                other = f"the {quote_label(last)} forward" if forwards else "the spot date"
                raise InputError(f"the {early[-1]} swap does not end after {other}; leave one out")
        return replace(
            self, volatility=by_expiry or self.volatility, forwards=forwards, basis=basis
        )

    def spot_time(self, today: date | None) -> float:
        """When a spot trade is delivered, in years. Without dates, that is now."""
        return years_to(spot_date(self.pair, today), today) if today else 0.0


def pair_name(text: object) -> str:
    """Six capital letters, such as EURUSD."""
    match = _PAIR.fullmatch(text.strip()) if isinstance(text, str) else None
    if not match or match[1].upper() == match[2].upper():
        raise InputError(f"a pair is two currencies, such as EURUSD, not {shown(text)}")
    return (match[1] + match[2]).upper()


def rate_for_today(fx: Fx, delivery: float) -> float:
    """The spot rate, taken back from its `delivery` at the carry of the first forward after it."""
    for maturity, rate in zip(map(float, fx.forwards), fx.forwards.values(), strict=True):
        if maturity > delivery + SAME_DATE:
            return float(fx.spot * (fx.spot / rate) ** (delivery / (maturity - delivery)))
    return fx.spot


def implied_zero_rates(fx: Fx, currency: str, home: Curve) -> Array:
    """The currency's zero rates at the m forwards' maturities, for C home curves: shape (C, m).

    With X the currency's price, covered interest parity is P(0,T) = P_home(0,T) F(T) / X(0).
    """
    maturities = np.array(list(fx.forwards), dtype=float)
    premiums = (np.array(list(fx.forwards.values())) / fx.spot) ** fx.sign(currency)
    return -np.log(premiums * home.discount(maturities)) / maturities


def discounting_at(own: Curve, maturities: Array, zero_rates: Array) -> Curve:
    """A stack that has these `zero_rates`, shape (C, m), and projects all indices as `own` does.

    It is `own` plus a basis, which is interpolated between the m maturities and is flat outside
    them. So where no forward is quoted, the curve keeps the shape of the currency's own.
    """
    bases = zero_rates + np.log(own.discount(maturities)) / maturities
    basis = Curve(maturities, bases, own.interpolation)
    is_apart = np.abs(own.pillars[:, None] - maturities).min(axis=1) > SAME_DATE
    pillars = np.union1d(own.pillars[is_apart], maturities)
    rates = -np.log(own.discount(pillars) * basis.discount(pillars)) / pillars
    forwards = {**own.forwards, "": replace(own, forwards={})}
    return replace(own, pillars=pillars, zero_rates=rates, forwards=forwards)


def _in_order(
    name: str, quotes: Mapping[When, float], today: date | None, end: Callable[[date, float], date]
) -> dict[float, float]:
    timed = [(in_years(name, time, today, end), float(each)) for time, each in quotes.items()]
    timed.sort(key=lambda quote: float(quote[0]))
    for (earlier, _), (later, _) in pairwise(timed):
        if float(later) - float(earlier) <= SAME_DATE:
            raise InputError(f"two quotes have the {name} {quote_label(later)}")
    return dict(timed)
