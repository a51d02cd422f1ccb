"""What a table's cells left open or said in passing, held against the experiment's market."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from xvasens.base.arrays import Array
from xvasens.base.bare_rates import FAR_FROM_MARKET, is_likelier_in_percent, unit_question
from xvasens.base.columns import Column
from xvasens.base.faults import InputError
from xvasens.market.build import build_curves
from xvasens.market.conventions.indices import conventions_of
from xvasens.market.quotes import Quotes
from xvasens.trades.bermudan import Bermudan
from xvasens.trades.legs import currency_of
from xvasens.trades.swap import Swap
from xvasens.trades.trade_list import Trades

# How far a spread may lie from the one that would put its swap at par. Most are far smaller.
_FAR_FROM_PAR = 0.015
# Where there is no fixed rate to hold it against, a spread beyond this is unusual.
_LARGE_SPREAD = 0.03
# No rate that is smaller than this is far from any market, unless it is a spread.
_LARGE_RATE = 0.04
# The signs that several currencies share.
_SHARED_SIGNS = {
    "$": {"USD", "CAD", "AUD", "NZD", "HKD", "SGD", "MXN"},
    "¥": {"JPY", "CNY"},
    "KR": {"SEK", "NOK", "DKK"},
}


def currencies_of(sign: str) -> set[str]:
    """The currencies that a code or a sign may stand for."""
    return _SHARED_SIGNS.get(sign, {sign})


def require_notionals_in(currency: str, trades: Trades) -> None:
    """Refuse a notional that is written in another currency than its trade's.

    A trade that names none is in this `currency`, or else in that of the others.
    """
    possible = {currency}
    stated = currency
    for position, trade in trades.distinct(Swap | Bermudan).items():
        swap: Any = _underlying(trade)
        if not (sign := getattr(swap, "notional_currency", "")):
            continue
        if own := currency_of(swap.legs[0]):
            agrees = own in currencies_of(sign)
        else:
            if not stated:
                possible = currencies_of(sign)
                stated = sign
            possible = possible & currencies_of(sign)
            agrees = bool(possible)
        if not agrees:
            whose = "the trade is" if own not in ("", stated) else "the curves or other trades are"
            raise InputError(
                f"{trades.place(position)}: the notional is given in {sign}, but {whose} "
                f"in {own or stated}; give it in the trade's own currency"
            )


def require_units_of_rates(trades: Trades, quotes: Mapping[str, Quotes]) -> None:
    """Refuse a rate that has no unit, and fits the curve only in percent.

    `quotes` are by currency, with those of the reporting one under ''.
    """
    ranges: dict[str, tuple[float, float]] = {}
    for position, column, rate, currency, fixed_rate in _large_bare_rates(trades):
        code = currency if currency in quotes else ""
        if code not in ranges:
            zero_rates = build_curves(quotes[code])[0].zero_rates
            ranges[code] = float(zero_rates.min()), float(zero_rates.max())
        low, high = ranges[code]
        if column != "spread":
            market = low, high, FAR_FROM_MARKET
        elif fixed_rate is not None:
            # At par, the fixed rate is the curve's rate plus the spread.
            market = fixed_rate - high, fixed_rate - low, _FAR_FROM_PAR
        else:
            market = 0, 0, _LARGE_SPREAD
        if is_likelier_in_percent(rate, *market):
            raise InputError(
                f"{trades.place(position)}: {column}: the curve's rates are from {low:.2%} to "
                f"{high:.2%}, and {unit_question(repr(rate), rate, column)}"
            )


def _large_bare_rates(trades: Trades) -> Iterator[tuple[int, str, float, str, float | None]]:
    """Each rate that may be in percent: its position, column, value and currency.

    The spread of a plain swap comes with the swap's fixed rate.
    """

    def is_large(column: str, rate: float | None) -> bool:
        return abs(rate or 0) > (_FAR_FROM_PAR if column == "spread" else _LARGE_RATE)

    def currency(swap: Swap) -> str:
        return swap.currency or conventions_of(swap.index).currency

    for column in "fixed_rate", "spread", "last_fixing":
        (large,) = trades.cells[column].flags(partial(is_large, column)).nonzero()
        cells = trades.patterns, trades.cells[column], trades.cells["fixed_rate"]
        cases = Column.zipped(*(each.take(large) for each in cells))
        for first, (swap, rate, fixed_rate) in zip(cases.firsts(), cases.values, strict=True):
            if column in swap.bare_rates:
                yield int(large[first]), column, rate, currency(swap), fixed_rate
    for position, trade in trades.distinct().items():
        own: Any = _underlying(trade)
        for each in () if trades.rows[position] else getattr(own, "bare_rates", ()):
            is_swap = isinstance(own, Swap)
            column, rate, code = (each, getattr(own, each), currency(own)) if is_swap else each
            if is_large(column, rate):
                yield (
                    position,
                    column,
                    rate,
                    code,
                    trade.fixed_rate if type(trade) is Swap else None,
                )


def require_status_of_dates(trades: Trades, ends: Array) -> None:
    """Refuse the trades whose status says matured or expired, and whose `ends` do not."""
    marked = trades.patterns.flags(lambda each: getattr(_underlying(each), "marked_as_ended", 0))
    if (live := marked & (ends > 0)).any():
        raise InputError(
            f"{trades.places(live)}: the status says matured or expired, but the dates run past "
            "today; remove the row, or correct its status or its dates"
        )


def _underlying(trade: object) -> object:
    return trade.swap if isinstance(trade, Bermudan) else trade
