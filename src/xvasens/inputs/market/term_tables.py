"""Read the tables with one quote for each time: FX volatilities, forwards and basis; funding."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from statistics import fmean
from typing import Any

import numpy as np

from xvasens.base import limits
from xvasens.base.columns import Column
from xvasens.base.faults import InputError, require_number, require_positive
from xvasens.base.messages import listed, shown
from xvasens.exposure.funding import WIDEST_SPREAD
from xvasens.inputs.market.market_rows import (
    AS_OF,
    CONFIRM,
    TIMES,
    Quoted,
    quote_columns,
    time_keys,
    two_way,
)
from xvasens.inputs.tables.grid import Row
from xvasens.inputs.tables.header import Field, Kind, Layout, Term
from xvasens.inputs.tables.reading import read_table
from xvasens.inputs.tables.table import InputTable, TableFile
from xvasens.inputs.tables.titles import require_pair
from xvasens.inputs.tables.values import Values
from xvasens.market.conventions.tenors import When, tenor_text
from xvasens.market.exchange import HIGHEST_FX_VOLATILITY, pair_name
from xvasens.market.outliers import outlying_rates, outlying_spreads
from xvasens.market.term_quotes import in_years, tenor_end

_COUNTS = "one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905
_IN_WORDS = {name: count for count, name in enumerate(_COUNTS, start=1)}
_IN_WORDS |= {"fifteen": 15, "eighteen": 18, "twenty": 20, "thirty": 30}
_TENOR = re.compile(rf"({'|'.join(_IN_WORDS)})(day|week|month|year)s?")
_SHORT_DATES = {"tomorrownext": "TN", "tomnext": "TN", "spotnext": "SN", "spotweek": "SW"}
# The model has no smile, so risk reversals and butterflies change nothing.
_SMILE = [
    form.format(delta, name)
    for form in ("{0}d {1}", "{1} {0}d", "{0} {1}", "{1} {0}", "{0}{1}", "{1}{0}")
    for delta in (10, 25)
    for name in ("rr", "bf")
]
# These are the smallest funding spread and basis that are hardly meant as decimals.
_HIGHEST_BARE_SPREAD = 0.1
_HIGHEST_BARE_BASIS = 0.02
# A volatility's bid and ask may be this share of their mid apart.
_WIDEST = 0.5
# A spot row may differ from the key by rounding, or by the gap between a bid and an ask.
_SAME_SPOT = 2e-4
# The log of a forward rate over the spot rate is at most this much a year, and mostly the second.
_LARGEST_PREMIUM = 0.5
_USUAL_PREMIUM = 0.1
# Forwards for half a year or more are seldom all this few points from the spot rate.
_FEWEST_POINTS = 0.5
# From more points than these, the next tenor hardly comes back to exactly 0.
_FAR_FROM_NO_POINTS = 10
_HALF_A_YEAR = 0.49
# Up to these years, the turn of a year can put a forward far off its neighbours.
_SHORT_FORWARD = 0.2
_FORWARDS = {
    "outright": ("forward", "forward_rate", "outright_rate", "fwd"),
    "points": ("forward_points", "fwd_points", "swap_points", "pips"),
    "quote": ("rate",),
}


def _with_short_tenors(rows: list[Row]) -> list[Row]:
    """The rows with `1week` for a cell such as `OneWeek`, and `TN` for `Tomorrow Next`."""

    def short(cell: str) -> str:
        letters = re.sub("[ _/-]", "", cell.lower())
        match = _TENOR.fullmatch(letters)
        return f"{_IN_WORDS[match[1]]}{match[2]}" if match else _SHORT_DATES.get(letters, cell)

    return [Row(row.number, list(map(short, row.cells))) for row in rows]


def _layout(holds: str, kind: Kind, quotes: Mapping[str, Sequence[str]], **terms: Any) -> Layout:
    """A table of times, with these columns of quotes by their spellings, or a bid and an ask."""
    spellings = [each for name, others in quotes.items() for each in (name, *others)]
    ends = "end_date", "expiry_date", "value_date", "delivery_date", "settlement_date"
    return Layout(
        holds=holds,
        most_rows=limits.SWAPTION_ROWS,
        columns={
            **{name: Field(kind, *others) for name, others in quotes.items()},
            **two_way(kind, *spellings),
            "maturity": Field("when", "tenor", "term", "expiry", "option_expiry", "expiration"),
            "maturity_date": Field("when", *ends),
            "date": AS_OF,
            "pair": Field(pair_name, "currency_pair", "ccy_pair"),
        },
        required=[TIMES, [*quotes, "mid", "bid"]],
        across=True,
        reshape=_with_short_tenors,
        **terms,
    )


class _ByTime(Quoted):
    """Quotes with each row's time, as it was stated and in `years`."""

    def __init__(self, table: InputTable, quote: str, highest_bare: float) -> None:
        when = table.first_of(*TIMES)
        super().__init__(table, quote, when)
        self.require_units(highest_bare)
        times = self.values.filled(when)
        today = table.file.today
        self.years = table.mapped(lambda t: float(in_years("maturity", t, today, tenor_end)), times)
        table.require_distinct(when, time_keys(self.years))
        self.by_time = dict(zip(times, self.mids, strict=True))

    def require(self, name: str, check: Callable[..., None], *bounds: float) -> None:
        self.table.mapped(lambda quote: check(name, quote, *bounds), Column.each(self.mids))

    def likely(self, outlying: Any, what: str) -> dict[When, float]:
        self.require_narrow(_WIDEST)
        quotes = zip(self.years, self.mids, self.table.numbers, strict=True)
        self.refuse_outliers(quotes, outlying, what)
        return self.by_time


def read_fx_volatilities(file: TableFile, pair: str) -> dict[When, float]:
    """At-the-money volatilities by expiry. A pair and its inverse have the same ones."""
    names = "vol", "atm", "atm_vol", "atm_volatility", "implied_vol", "quote"
    term = Term("strike|delta|moneyness", "atmf?|dns|50 ?[d%]?", "the quotes must be at the money")
    layout = _layout(
        "FX volatilities", "share", {"volatility": names}, refused=[term], labels=_SMILE
    )
    table = _of_pair(read_table(file, layout), [pair, pair[3:] + pair[:3]])
    quotes = _ByTime(table, "volatility", HIGHEST_FX_VOLATILITY)
    quotes.require("the volatility (0.1 means 10%)", require_positive, HIGHEST_FX_VOLATILITY)
    return quotes.likely(outlying_spreads, "volatility")


def read_basis(file: TableFile, pair: str) -> dict[When, float]:
    """The spreads of cross-currency basis swaps, by maturity."""
    names = "basis_spread", "spread", "xccy_basis", "quote", "rate"
    layout = _layout("basis quotes", "share", {"basis": names})
    table = _of_pair(read_table(file, layout), [pair, pair[3:] + pair[:3]])
    return _ByTime(table, "basis", _HIGHEST_BARE_BASIS).likely(outlying_rates, "basis")


def read_funding_spreads(file: TableFile, column: str) -> dict[When, float]:
    """The spreads by maturity in this column, or else in one named `spread`."""
    columns: dict[str, Sequence[str]] = {
        "spread": ("funding_spread",),
        "borrowing_spread": ("borrowing", "borrow", "borrow_spread"),
        "lending_spread": ("lending", "lend", "lend_spread"),
    }
    layout = _layout("funding spreads", "share", columns)
    table = read_table(file, replace(layout, required=[TIMES, ["spread", column]]))
    quotes = _ByTime(table, table.first_of(column, "spread"), _HIGHEST_BARE_SPREAD)
    quotes.require(f"{column} (0.005 means 50 bp)", require_number, -WIDEST_SPREAD, WIDEST_SPREAD)
    return quotes.by_time


@dataclass(frozen=True)
class ForwardReader:
    """Reads the forwards of a pair, which are outright, or in points of the size `pip`."""

    pair: str
    spot: float
    pip: float | None
    today: date | None
    confirmed: bool

    def __call__(self, given: object, in_points: bool) -> dict[When, float]:
        """Outright rates by maturity, from a file or a mapping. A heading overrides `in_points`."""
        if isinstance(given, dict):
            years = [float(in_years("maturity", maturity, self.today)) for maturity in given]
            places = list(map(tenor_text, given))
            rates = self._outright(list(given.values()), years, places, in_points)
            return dict(zip(given, rates, strict=True))
        if not isinstance(given, TableFile):
            raise InputError("give a file, or a block with a quote for each maturity")
        preferred = ["points", "outright"] if in_points else ["outright", "points"]
        layout = _layout("FX forwards", "factor", {n: _FORWARDS[n] for n in (*preferred, "quote")})
        table = _of_pair(read_table(given, layout), [self.pair])
        columns = quote_columns(table, table.first_of(*preferred) or "quote")
        heading = table.header.at(table.headings[columns[0]].position).lower()
        if columns[0] == "points" or re.search("points|pips", heading):
            in_points = True
            units = {n: re.sub("pips|points", "", table.headings[n].unit) for n in columns}
            table = table.with_units(units)
        elif columns[0] == "outright" or "outright" in heading:
            in_points = False
        table = self._after_spot(table, columns)
        layout = _layout("FX forwards", "count" if in_points else "factor", _FORWARDS)
        quotes = _ByTime(replace(table, layout=layout), columns[0], math.inf)
        places = [f"{table.source}: row {number}" for number in table.numbers]
        rates = self._outright(quotes.mids, list(quotes.years), places, in_points)
        self._require_likely(quotes, rates, in_points)
        return dict(zip(quotes.by_time, rates, strict=True))

    def _require_likely(self, quotes: _ByTime, rates: list[float], in_points: bool) -> None:
        """Check the forwards as rates: by their premium a year, log(F / spot) / T."""
        years = np.array(list(quotes.years))
        premiums = np.log(np.divide(rates, self.spot)) / years
        is_long = years > _SHORT_FORWARD
        rows = zip(years[is_long], premiums[is_long], quotes.table.numbers[is_long], strict=True)
        quotes.refuse_outliers(rows, outlying_rates, "premium a year")
        if in_points and not self.confirmed:
            points = np.array(quotes.mids)
            is_lost = (points == 0) & (np.abs(np.append(0, points[:-1])) > _FAR_FROM_NO_POINTS)
            quotes.table.refuse(is_lost, f"0 points may stand for no quote; remove them, {CONFIRM}")
        sides = np.multiply(quotes.sides, self._pip) + self.spot if in_points else quotes.sides
        quotes.sides = (np.subtract(sides, self.spot) / self.spot / np.maximum(years, 1)).tolist()
        quotes.require_narrow(_WIDEST, of_forwards=True)

    def _outright(
        self, quotes: list[float], years: list[float], places: list[str], in_points: bool
    ) -> list[float]:
        """Refuse a forward rate that no two interest rates could explain."""
        rates = self._from_points(quotes, years, places[0]) if in_points and quotes else quotes
        advice = "if it is in points, use the key forward_points, and in a table the heading points"
        for place, rate, time in zip(places, rates, years, strict=True):
            if not self._is_near_spot(rate, time, _LARGEST_PREMIUM):
                raise InputError(
                    f"{place}: the forward rate {rate:g} is too far from the spot rate "
                    f"{self.spot:g}; {'check the key pip' if in_points else advice}"
                )
        return rates

    def _from_points(self, points: list[float], years: list[float], place: str) -> list[float]:
        """spot + points · pip. Without a `pip`, only the usual sizes of a point are assumed."""
        pairs = zip(points, years, strict=True)
        if not self.confirmed and all(self._is_near_spot(*each, _USUAL_PREMIUM) for each in pairs):
            raise InputError(
                f"{place}: {points[0]:g} and the other points look like outright rates beside the "
                f"spot rate {self.spot:g}; use the key forwards and the heading outright, {CONFIRM}"
            )
        largest = max(points, key=abs)
        if self.pip is None and max(years) > _HALF_A_YEAR and 0 < abs(largest) < _FEWEST_POINTS:
            raise InputError(
                f"{place}: no forward is more than {shown(largest)} points from the spot rate; "
                "give the size of a point as pip: 1 for differences of the rates themselves"
            )
        return [self.spot + each * self._pip for each in points]

    @property
    def _pip(self) -> float:
        if self.pip is not None:
            return self.pip
        if self.pair.endswith("JPY") and self.spot > 1:
            return 0.01
        if 0.1 < self.spot < 20:
            return 0.0001
        raise InputError(f"the size of a point of {self.pair} differs; give it as pip")

    def _is_near_spot(self, rate: float, years: float, premium: float) -> bool:
        return rate > 0 and abs(math.log(rate / self.spot)) <= premium * (years + 0.1)

    def _after_spot(self, table: InputTable, columns: list[str]) -> InputTable:
        """The table without the row of the spot rate, and the swaps that end by its date."""
        names = table.texts(table.first_of(*TIMES)).map(lambda text: text.upper().replace("/", ""))
        is_spot = names.flags(("SPOT", "SP", "0").__contains__)
        for position in is_spot.nonzero()[0]:
            values = Values(table.take([position]), *columns)
            rate = fmean(values[column][0] or 0.0 for column in columns)
            if rate and abs(rate / self.spot - 1) > _SAME_SPOT:
                cause = f"the spot rate is {rate:g}, but the key spot is {self.spot:g}"
                raise table.fault(table.numbers[position], cause)
        is_later = ~is_spot & names.flags(lambda name: name not in ("ON", "OVERNIGHT", "TN"))
        if not is_later.any():
            raise InputError(f"{table.source}: no forward matures after the spot date")
        return table.take(is_later)


def _of_pair(table: InputTable, pairs: Sequence[str]) -> InputTable:
    """The rows of these pairs, if the table names any."""
    if "pair" not in table.headings:
        require_pair(table, pairs)
        return table
    named = Values(table, "pair").filled("pair")
    if not (is_wanted := named.flags(pairs.__contains__)).any():
        found = listed(list(dict.fromkeys(named)))
        raise InputError(f"{table.source}: no row is for the pair {pairs[0]}, only for {found}")
    return table.take(is_wanted)
