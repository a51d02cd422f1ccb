"""What a table's cells left open or said in passing, held against the experiment's market."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence

from xvasens.base.bare_rates import FAR_FROM_MARKET, is_likelier_in_percent, unit_question
from xvasens.base.faults import InputError
from xvasens.base.messages import listed
from xvasens.curves.build import build_curves
from xvasens.curves.quotes import Quotes
from xvasens.terms.bermudan import Bermudan
from xvasens.terms.legs import place
from xvasens.terms.swap import Swap

# How far a spread may lie from the one that would put its swap at par. Most are far smaller.
_FAR_FROM_PAR = 0.015
# The signs that several currencies share.
_SHARED_SIGNS = {
    "$": {"USD", "CAD", "AUD", "NZD", "HKD", "SGD", "MXN"},
    "¥": {"JPY", "CNY"},
    "KR": {"SEK", "NOK", "DKK"},
}


def currencies_of(sign: str) -> set[str]:
    """The currencies that a code or a sign may stand for."""
    return _SHARED_SIGNS.get(sign, {sign})


def require_notionals_in(currency: str, trades: Sequence[object]) -> None:
    """Refuse a notional that is written in another currency than this one, or than the others."""
    possible, stated = {currency}, currency
    for position, swap in _swaps(trades):
        if not (sign := swap.notional_currency):
            continue
        if not stated:
            possible, stated = currencies_of(sign), sign
        possible = possible & currencies_of(sign)
        if not possible:
            raise InputError(
                f"{place(swap, position)}: the notional is given in {sign}, but the curves or "
                f"other trades are in {stated}; give it in the trade's own currency"
            )


def likely_percentages(trades: Sequence[object], quotes: Quotes) -> Iterator[str]:
    """A warning for each column with rates that have no unit, and fit the curve only in percent."""
    large = [
        (position, swap, column)
        for position, swap in _swaps(trades)
        for column in swap.bare_rates
        if abs(getattr(swap, column)) > _FAR_FROM_PAR
    ]
    if not large:
        return
    zero_rates = build_curves(quotes)[0].zero_rates
    low, high = float(zero_rates.min()), float(zero_rates.max())
    doubted = defaultdict(list)
    for position, swap, column in large:
        if column == "spread":
            # At par, the fixed rate is the curve's rate plus the spread.
            market = swap.fixed_rate - high, swap.fixed_rate - low, _FAR_FROM_PAR
        else:
            market = low, high, FAR_FROM_MARKET
        if is_likelier_in_percent(getattr(swap, column), *market):
            doubted[column].append((place(swap, position), getattr(swap, column)))
    for column, found in doubted.items():
        places, rates = zip(*found, strict=True)
        yield (
            f"{listed(places)}: {column}: the curve's rates are from {low:.2%} to {high:.2%}, "
            f"and {unit_question(repr(rates[0]), rates[0], column)}"
        )


def live_despite_status(trades: Sequence[object], live: Container[int]) -> Iterator[str]:
    """A warning for the trades whose status says matured or expired, and whose dates do not."""
    marked = [place(swap, n) for n, swap in _swaps(trades) if swap.marked_as_ended and n in live]
    if marked:
        yield (
            f"{listed(marked)}: the status says matured or expired, but the dates run past today, "
            "so it is priced; remove the row, or correct its dates"
        )


def _swaps(trades: Sequence[object]) -> Iterator[tuple[int, Swap]]:
    """Each swap, and each swaption's swap, with the trade's position."""
    for position, trade in enumerate(trades):
        swap = trade.swap if isinstance(trade, Bermudan) else trade
        if isinstance(swap, Swap):
            yield position, swap
