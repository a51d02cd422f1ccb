"""A market's curves under each shock: one that discounts, and forward curves by index."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count
from xvasens.base.messages import dotted, located
from xvasens.curves.build import build_curve, build_curves
from xvasens.curves.conventions.indices import index_name
from xvasens.curves.conventions.tenors import tenor_text
from xvasens.curves.curve import Curve
from xvasens.curves.quotes import Quotes


@dataclass(frozen=True)
class Shock:
    """One shocked market: the `curve`, the quote's end in years, what was `shocked`, its tenor."""

    curve: str
    maturity: float
    shocked: str
    tenor: str


def shocks(quotes: Quotes, forward_curves: Mapping[str, Quotes]) -> tuple[Shock, ...]:
    """Rows 1 to n of the stack: the discount curve's quotes, then those of each forward curve."""
    return tuple(
        Shock(
            each.index or "discount",
            pillar,
            "par rate" if each.kind == "par_rate" else "zero rate",
            tenor_text(maturity),
        )
        for each in (quotes, *forward_curves.values())
        for pillar, maturity in zip(each.pillars.tolist(), each.maturities, strict=True)
    )


def build_base(quotes: Quotes, forward_curves: Mapping[str, Quotes]) -> Curve:
    """The discount curve without a shock, with its forward curves."""
    curve = build_curve(quotes)
    forwards = {name: build_curve(each, curve) for name, each in forward_curves.items()}
    return replace(curve, forwards=forwards)


def build_stack(quotes: Quotes, forward_curves: Mapping[str, Quotes]) -> Curve:
    """The 1 + n discount curves, each with its forward curves, for the n quotes of all curves.

    A shock to a discount quote rebuilds the forward curves. One to a forward quote moves no other.
    """
    discounting = build_curves(quotes)
    if not forward_curves:
        return discounting
    shared = np.arange(len(discounting))
    count = shared.size + sum(len(each.rates) for each in forward_curves.values())
    unshocked = np.append(shared, np.zeros(count - shared.size, dtype=int))
    forwards, first = {}, shared.size
    for name, each in forward_curves.items():
        with located(f"the curve of {name}"):
            own = build_curves(each, discounting)
        rows, size = unshocked.copy(), len(each.rates)
        rows[first : first + size] = shared.size + np.arange(size)
        forwards[name], first = own[rows], first + size
    return replace(discounting[unshocked], forwards=forwards)


def checked_forward_curves(
    given: Mapping[str, Quotes], quotes: Quotes, today: date | None
) -> dict[str, Quotes]:
    """The forward curves by their indices' names, with the market's date and its one shock."""
    checked: dict[str, Quotes] = {}
    for spelling, each in given.items():
        with located(dotted(["forward_curves", spelling])):
            name = index_name(spelling)
            if not isinstance(each, Quotes):
                raise InputError(f"must be Quotes, not {type(each).__name__}")
            if name in checked or name == quotes.index:
                raise InputError(f"{name} already has a curve")
            if each.index not in ("", name):
                raise InputError(f"the quotes are for another index, {each.index}")
            if each.shock not in (quotes.shock, Quotes.shock):
                raise InputError(f"all curves take the discount curve's shock, {quotes.shock:g}")
            checked[name] = each.in_market(today, index=name, shock=quotes.shock)
    count = sum(len(each.rates) for each in (quotes, *checked.values()))
    require_count("the number of quotes of all curves", count, 1, limits.QUOTES)
    return checked
