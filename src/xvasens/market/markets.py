"""Today's market and its n shocks, in every currency."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.market.conventions.tenors import tenor_text
from xvasens.market.curve import Curve
from xvasens.market.par_rates import quoted_rates
from xvasens.market.quotes import Quotes

# What is `shocked` in the quote of a swaption.
SWAPTION = "swaption volatility"


@dataclass(frozen=True)
class Shock:
    """One shocked market: the `curve`, the quote's end in years, what was `shocked`, its tenor.

    For a spot rate, whose `risk` is "fx", and for its "volatility", `curve` is the pair as it was
    quoted and `currency` the foreign one. A quote that has no end has the maturity 0 and no tenor.
    `level` is the quote itself, or NaN for the zero rate that an FX forward implies.
    """

    curve: str
    maturity: float
    shocked: str
    tenor: str
    level: float
    currency: str = ""
    risk: Literal["rate", "fx", "volatility"] = "rate"


def shocks(quotes: Quotes, forward_curves: Mapping[str, Quotes], currency: str) -> list[Shock]:
    """Rows 1 to n of the stack: the discount curve's quotes, then those of each forward curve."""
    found = []
    for each in quotes, *forward_curves.values():
        curve = each.index or "discount"
        shocked = "par rate" if each.kind == "par_rate" else "zero rate"
        terms = each.pillars.tolist(), map(tenor_text, each.maturities), quoted_rates(each).tolist()
        for pillar, tenor, level in zip(*terms, strict=True):
            found.append(Shock(curve, pillar, shocked, tenor, level, currency))
    return found


@dataclass(frozen=True, eq=False)
class CurrencyMarket:
    """One currency in the 1 + n markets.

    Most shocks leave its curves alone. So `curves` stacks only those that differ, the base curve
    first, and `rows`, shape (1 + n,), says which of them each market has. That keeps the exact
    valuations in proportion to the number of currencies. `spots`, shape (1 + n,), is the price of
    one unit in the reporting currency.
    """

    curves: Curve
    rows: Array
    spots: Array


@dataclass(frozen=True, eq=False)
class Markets:
    """The currencies, with the reporting one first."""

    currencies: tuple[CurrencyMarket, ...]

    @classmethod
    def of(cls, curves: Curve) -> "Markets":
        """The markets of a single currency."""
        return cls((CurrencyMarket(curves, np.arange(len(curves)), np.ones(len(curves))),))

    def __len__(self) -> int:
        return self.currencies[0].rows.size

    def base(self) -> "Markets":
        """Today's market alone."""
        each = [CurrencyMarket(c.curves[:1], c.rows[:1], c.spots[:1]) for c in self.currencies]
        return Markets(tuple(each))

    def present_value(self, currency: int, time: ArrayLike) -> Array:
        """X(0) P(0,t): today's worth to us of one unit that is paid at t. Shape (1 + n, ...)."""
        market = self.currencies[currency]
        return (market.spots * market.curves.discount(time)[market.rows].T).T

    def forward(self, currency: int, time: ArrayLike) -> Array:
        """The forward exchange rate X(0) P_foreign(0,t) / P_home(0,t), shape (1 + n, ...)."""
        return self.present_value(currency, time) / self.present_value(0, time)

    def in_markets(self, currency: int, values: Array) -> Array:
        """Values with a row for each curve of a currency, as a row for each market."""
        if len(self.currencies) == 1:
            return values
        return values[self.currencies[currency].rows]

    def as_sensitivities(self, currency: int, estimates: Array) -> Array:
        """A currency's own estimate and its sensitivities as ours, at spot: (C, r) -> (1 + n, r).

        A quote that leaves the currency's curves alone gets 0.
        """
        market = self.currencies[currency]
        is_own = np.append(True, market.rows[1:] > 0)
        return np.where(is_own[:, None], market.spots[0] * estimates[market.rows], 0)
