"""A market's curves under each shock: one that discounts, and forward curves by index."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from xvasens.base.messages import located
from xvasens.market.build import build_curves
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


def build_stack(quotes: Quotes, forward_curves: Mapping[str, Quotes]) -> Curve:
    """The 1 + n discount curves, each with its forward curves, for the n quotes of all curves.

    A shock to a discount quote rebuilds the forward curves. One to a forward quote moves no other.
    """
    discounting = build_curves(quotes)
    if not forward_curves:
        return discounting
    count = len(discounting) + sum(len(each.rates) for each in forward_curves.values())
    # A market that shocks another curve's quote takes a curve's base row, 0.
    discount_rows = np.zeros(count, dtype=int)
    discount_rows[: len(discounting)] = np.arange(len(discounting))
    forwards = {}
    first = len(discounting)
    for name, each in forward_curves.items():
        with located(f"the curve of {name}"):
            own = build_curves(each, discounting)
        size = len(each.rates)
        rows = discount_rows.copy()
        rows[first : first + size] = len(discounting) + np.arange(size)
        forwards[name] = own[rows]
        first += size
    return replace(discounting[discount_rows], forwards=forwards)
