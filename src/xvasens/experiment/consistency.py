"""Whether trades fit each other and the curves: what is refused, what is doubted."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from xvasens.base.faults import InputError
from xvasens.base.messages import listed, located, shown
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.conventions.indices import conventions_of, index_name
from xvasens.curves.quotes import Quotes
from xvasens.terms.as_written import likely_percentages, live_despite_status, require_notionals_in
from xvasens.terms.bermudan import Bermudan
from xvasens.terms.book import WITH_LEGS, Book, Trade
from xvasens.terms.exercise_legs import legs_apart
from xvasens.terms.fixing_checks import fixings_far_from_curve
from xvasens.terms.legs import place
from xvasens.terms.netting import set_of, unnamed
from xvasens.terms.past_fixings import PastFixings
from xvasens.terms.swap import Swap

# A swap that starts at spot ends a few days after a quote in plain years, or one of last week.
_DAYS_OF_GRACE = 14 / 365


def one_currency(trades: Sequence[Trade], curves: Sequence[Quotes]) -> str:
    """The currency that trades and indices name, if any does. A second one is refused."""
    users = {
        conventions_of(each.index).currency: f"the curve of {each.index}"
        for each in curves
        if each.index
    }
    for position, trade in enumerate(trades):
        if isinstance(trade, WITH_LEGS):
            implied = (conventions_of(name).currency for name in _indices(trade))
            for currency in (trade.currency, *implied):
                if currency and currency not in users:
                    own = "" if currency == trade.currency else ", by its index"
                    users[currency] = place(trade, position) + own
    if len(users) > 1:
        found = " and ".join(f"{shown(currency)} ({user})" for currency, user in users.items())
        raise InputError(f"more than one currency: {found}; the model has one, so run each apart")
    currency = next(iter(users), "")
    require_notionals_in(currency, trades)
    return currency


def require_known_indices(trades: Sequence[Trade]) -> None:
    """Refuse an index whose conventions are needed, but not known."""
    for position, trade in enumerate(trades):
        for name in _indices(trade):
            if name and not conventions_of(name).name:
                with located(place(trade, position)):
                    index_name(name)


def doubts(
    book: Book, quotes: Quotes, forward_curves: Mapping[str, Quotes], fixings: PastFixings
) -> Iterator[str]:
    """What will run, but may not be what the user meant."""
    trades = book.trades
    if not book.ends.all():
        over = [place(trades[n], n) for n in np.flatnonzero(book.ends == 0).tolist()]
        yield f"{listed(over)}: matured or expired by today, and left out"
        for trade, end in zip(trades, book.ends, strict=True):
            if not end and isinstance(trade, Bermudan) and trade.settlement == "physical":
                yield "if an expired swaption was exercised, list its swap among the swaps"
                break
    names = {set_of(trade) for trade in book.live.values()}
    if "" in names and len(names) == 2:
        some = unnamed(book.live)
        yield f"{some}: no netting_set, so netted with the only one, {shown(max(names))}"
    if len({name.casefold() for name in names}) < len(names):
        yield "some netting sets differ only in the case of their names, and are not netted"
    named = {name for trade in trades for name in _indices(trade)}
    if unknown := sorted(name for name in named if name and not conventions_of(name).name):
        yield (
            f"the index {listed([shown(name) for name in unknown])} is not known, so its rate is "
            "taken from the curve, and reset as often as the leg pays"
        )
    if "" in named and (unused := sorted(forward_curves.keys() - named)):
        yield (
            f"no trade is on {listed(unused)}; those without an index float on the discount curve"
        )
    yield from live_despite_status(trades, book.live)
    yield from likely_percentages(trades, quotes)
    used = {name or quotes.index for name in named}
    yield from fixings_far_from_curve(fixings, used, quotes, forward_curves)
    yield from legs_apart(book, quotes.today, quotes.index)
    yield from _extrapolations(book, quotes, forward_curves)


def _extrapolations(book: Book, quotes: Quotes, forwards: Mapping[str, Quotes]) -> Iterator[str]:
    coupons = book.flows.coupons
    for name, each in {"": quotes, **forwards}.items():
        ends = book.ends
        if name:
            used = (np.array(coupons.indices) == name)[coupons.index] & book.flows.floating
            ends = book.ends[np.unique(coupons.trade[used])]
        last = each.pillars[-1]
        grace = 0 if each.today is None else _DAYS_OF_GRACE
        if late := int((ends > last + grace + SAME_DATE).sum()):
            yield (
                f"{late} of {book.ends.size} trades run past the last quote"
                f"{name and f' of {name}'} ({last:g} years), up to {ends.max():g} years; "
                f"the curve is extrapolated there ({each.extrapolation})"
            )


def _indices(trade: Trade) -> Sequence[str]:
    swap = trade.swap if isinstance(trade, Bermudan) else trade
    if isinstance(swap, Swap):
        return (swap.index,)
    return [leg.rules.rate_index for leg in getattr(swap, "legs", ()) if leg.rules.floating]
