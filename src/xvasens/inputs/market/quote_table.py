"""Read a curve's quotes from a CSV or xlsx file."""

from collections.abc import Collection
from datetime import date
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np

from xvasens.base import limits
from xvasens.base.bare_rates import unit_question
from xvasens.base.columns import Column
from xvasens.base.faults import InputError
from xvasens.base.messages import located
from xvasens.inputs.market.market_rows import AS_OF, TIMES, Quoted, quote_columns, two_way
from xvasens.inputs.market.quoted_instruments import UNSUPPORTED_TERMS, quoted_instruments
from xvasens.inputs.tables.header import Field, Layout
from xvasens.inputs.tables.reading import read_table
from xvasens.inputs.tables.table import InputTable, TableFile, Unit
from xvasens.inputs.tables.titles import require_index
from xvasens.market.build import build_curves
from xvasens.market.conventions.day_counts import day_count_name
from xvasens.market.conventions.indices import conventions_of, index_name
from xvasens.market.conventions.tenors import When, tenor_text
from xvasens.market.curve import Curve, thinned
from xvasens.market.futures import NO_CONVEXITY
from xvasens.market.outliers import outlying_rates
from xvasens.market.par_rates import quoted_rates
from xvasens.market.quotes import QuoteKind, Quotes, require_convexity
from xvasens.market.term_quotes import in_years

# The first of these that is there is read.
_VALUES = ("rate", "mid", "bid", "discount_factor", "zero_rate", "market_rate")
# The fields of `Quotes` that a row may give for itself.
_OWN_TERMS = "payments_per_year", "day_count", "convexity", "starts"
# A bid and an ask may be this share of their mid apart.
_WIDEST = 0.15
_NOT_PAR = r"\b(zero([- ]coupon)? (rate|curve|yield)|discount factor)s?\b"
_NOT_CONTINUOUS = r"^(?!.*\bcont)(?=.*\bcomp(ound|\b)).*(annual|yearly|quarterly|monthly|simple)"
# Rounding moves the zero rate of a shorter discount factor too far to judge it.
_SHORTEST_JUDGED = 0.07
# A curve through some rows of a daily table may miss the others' discount factors by this much.
_THINNING_ERROR = 1e-5
# A convexity adjustment without a unit is more likely in percent from here on.
_HIGHEST_BARE_CONVEXITY = 0.002
# Bare rates that reach this level are not those of a major currency.
_HIGHEST_BARE = {"JPY": 0.03, "CHF": 0.05, "EUR": 0.07, "USD": 0.08, "GBP": 0.08}
_LAYOUT = Layout(
    holds="quotes",
    most_rows=limits.CURVE_ROWS,
    columns={
        "maturity": Field("when", "tenor", "term"),
        "maturity_date": Field("when", "end_date", "pillar", "pillar_date"),
        "date": AS_OF,
        "start": Field("when", "start_date", "effective_date"),
        "rate": Field("rate", "par_rate", "swap_rate", "quote", "yield", "par_yield"),
        **two_way("rate", "rate", "yield", "quote"),
        "discount_factor": Field("factor", "discount", "df"),
        "zero_rate": Field("rate", "zero", "zero_yield", "spot_rate", "zero_coupon_rate"),
        "market_rate": Field("rate", "market_quote", "px_last", "last"),
        "price": Field(str, "future_price", "futures_price"),
        "convexity": Field("rate", "convexity_adjustment", "convexity_adj", "cvx_adj"),
        "payments_per_year": Field(
            "frequency", "frequency", "fixed_frequency", "payment_frequency"
        ),
        "day_count": Field(day_count_name, "fixed_day_count", "day_counter"),
        "index": Field(str, "float_index", "floating_index"),
        "currency": Field(str, "ccy"),
        "side": Field(str),
    },
    required=[TIMES, _VALUES],
    foreign="side",
    superseded={
        "discount_factor": _VALUES[:3],
        "zero_rate": _VALUES[:4],
        "market_rate": _VALUES[:5],
    },
    across=True,
    labels=("tenor", "term"),
    refused=UNSUPPORTED_TERMS,
)


def read_quotes(
    path: str | Path,
    *,
    unit: Unit | None = None,
    confirmed: bool = False,
    ignore_columns: Collection[str] = (),
    **conventions: Any,
) -> Quotes:
    """The quotes in a table with the columns `maturity` and `rate`, or in a published shape.

    `conventions` are the other fields of `Quotes`, such as `interpolation` and `index`. `today`
    also chooses the day of a history. `unit` is that of rates for which the table gives none.
    Outliers, and crossed or wide bids and asks, are refused unless the quotes are `confirmed`.
    """
    file = TableFile(path, conventions.get("today"), ignore_columns, unit, confirmed)
    return QuoteTable(file).quotes(**conventions)


class _Quote(NamedTuple):
    """One row, with its number. The last four are None where it leaves them to the keys."""

    row: int
    maturity: When
    rate: float
    instrument: str
    payments_per_year: float | None
    day_count: str | None
    convexity: float | None
    starts: date | None


class QuoteTable:
    """Quotes that remember their rows, so that a later fault can name one.

    `column` is the one that holds them. `index` and `currency` are those that it names, if any.
    """

    def __init__(self, file: TableFile) -> None:
        self.table = table = read_table(file, _LAYOUT)
        self.column = column = table.first_of(*_VALUES)
        self.kind: Any = column if column in get_args(QuoteKind) else "par_rate"
        if self.kind == "par_rate":
            if "par" not in table.header.at(table.headings[column].position).lower():
                advice = "head their column zero_rate, discount_factor or par_rate"
                table.refuse_note(_NOT_PAR, f"may say what the rates are; {advice}")
            if len(table.rows) > limits.QUOTES:
                raise InputError(f"{table.source}: more than the limit of {limits.QUOTES} quotes")
        self.index = index_name.find(_the_only(table, "index"))
        self.currency = _the_only(table, "currency")
        self._quoted, rows = _rows(table, column)
        # Today's discount factor of 1 is no quote.
        trivial = [(0, 1), (file.today, 1)] if column == "discount_factor" else []
        is_quote = [(each.maturity, each.rate) not in trivial for each in rows]
        self._rows = list(compress(rows, is_quote))
        table = table.take(is_quote)
        tenors = table.mapped(self._tenor, Column.each(self._rows)).merged()
        table.require_distinct(table.first_of(*TIMES), tenors)
        self._numbers = dict(zip(tenors, table.numbers.tolist(), strict=True))

    def quotes(self, **conventions: Any) -> Quotes:
        """The quotes under these conventions, which must agree with the table's own."""
        source = self.table.source
        given = {name: value for name, value in conventions.items() if value is not None}
        if self.kind != "par_rate":
            given["kind"] = self.kind
        index = self.index
        if index and index_name(given.setdefault("index", index) or index) != index:
            raise InputError(f"{source}: the quotes are for another index, {index}")
        # Faults of the keys come first, and name no row.
        defaults = Quotes([1], [0.01], **given)
        require_index(self.table, defaults.index)
        currency = conventions_of(defaults.index).currency
        if currency and len(self.currency) == len(currency) and self.currency != currency:
            raise InputError(f"{source}: the quotes are in {self.currency}, not in {currency}")
        rows = self._rows if len(self._rows) <= limits.QUOTES else self._thinned(defaults)
        market: dict[str, Any] = {"index": defaults.index, "today": defaults.today}
        for each in rows if defaults.kind == "par_rate" else ():
            if each.instrument:
                given["instruments"] = [row.instrument for row in rows]
                with located(f"{source}: row {each.row}"):
                    alone = [each.maturity], [each.rate]
                    Quotes(*alone, instruments=each.instrument, **market).require_market()

        for name in _OWN_TERMS:
            cells = [getattr(each, name) for each in rows]
            if any(cell is not None for cell in cells):
                default = getattr(defaults, name)
                if given.get(name) and None not in cells and set(cells) != {default}:
                    raise InputError(f"{name} differs from that column of {source}")
                values = tuple(default if cell is None else cell for cell in cells)
                given[name] = values[0] if len(set(values)) == 1 and name != "starts" else values
        with located(source):
            quotes = Quotes([each.maturity for each in rows], [each.rate for each in rows], **given)
        if conventions.get("convexity") is not None and not quotes.futures:
            raise InputError(f"convexity has no effect: {source} has no futures")
        if self.column != "discount_factor" and all(self._quoted.values.bare(self.column)):
            self._require_unit(currency)
        numbers = map(self._number_of, quotes.maturities)
        every = zip(quotes.pillars.tolist(), quoted_rates(quotes).tolist(), numbers, strict=True)
        shortest = _SHORTEST_JUDGED if quotes.kind == "discount_factor" else 0
        what = "quote" if quotes.kind == "par_rate" else "zero rate"
        self._quoted.refuse_outliers((q for q in every if q[0] >= shortest), outlying_rates, what)
        return quotes

    def require_curves(self, quotes: Quotes, discounting: Curve | None = None) -> Curve:
        """The stack of curves. If there is none, name the row of the quote that is to blame.

        The model is not known yet, so futures are taken without its convexity.
        """
        with self.table.blaming(self._number_of):
            return build_curves(quotes.in_market(None, NO_CONVEXITY), discounting)

    def _number_of(self, maturity: When) -> int:
        return self._numbers[tenor_text(maturity)]

    def _tenor(self, quote: _Quote) -> str:
        """The name of a row's maturity, if the row is a quote on its own."""
        today = self.table.file.today
        if isinstance(quote.maturity, date) and not today:
            raise InputError(
                f"maturity: {quote.maturity} is a calendar date, and a date needs today"
            )
        Quotes([quote.maturity], [quote.rate], kind=self.kind, today=today)
        if quote.convexity and quote.instrument != "future":
            raise InputError("only a future has a convexity adjustment")
        return tenor_text(quote.maturity)

    def _thinned(self, conventions: Quotes) -> list[_Quote]:
        """Of too many zero rates or discount factors, those from which the others follow."""
        years = np.array(
            [in_years("maturity", q.maturity, conventions.today) for q in self._rows], float
        )
        rates = np.array([each.rate for each in self._rows])
        zero_rates = -np.log(rates) / years if self.column == "discount_factor" else rates
        order = np.argsort(years)
        kept, errors = thinned(years[order], zero_rates[order], conventions.interpolation)
        if errors.max() > _THINNING_ERROR and not self.table.file.confirmed:
            raise self.table.fault(
                self._rows[order[errors.argmax()]].row,
                f"a curve through {kept.size} of the {years.size:,} rows misses this one's "
                f"discount factor by {errors.max():.2g}; give more decimals, or the interpolation "
                "that the table was made with, or if that is near enough, confirmed: true",
            )
        return [self._rows[position] for position in order[kept]]

    def _require_unit(self, currency: str) -> None:
        """Refuse rates without a unit that are a likely curve in percent, and none as decimals.

        Near zero a curve reads 0.02, 0.05, 0.11. As decimals that is too steep or, for its
        currency, too high; and a curve that is truly at 11% is not quoted in tenths of a percent.
        """
        rates = [each.rate for each in self._rows]
        highest = max(rates)
        spread = highest - min(rates)
        is_round = all(round(rate, 3) == rate for rate in rates)
        is_steep = spread > 0.1 or (is_round and highest >= 0.08 and spread > 0.035)
        if is_steep or highest >= _HIGHEST_BARE.get(currency, 1):
            found = f"the curve would run from {100 * min(rates):g}% to {100 * highest:g}%"
            question = unit_question(repr(highest), highest, self.column)
            raise self.table.fault(
                self._rows[rates.index(highest)].row, self.column, found, question
            )


def _rows(table: InputTable, column: str) -> tuple[Quoted, list[_Quote]]:
    """What each row says. The maturities of FRAs and futures, and prices, are no plain numbers."""
    when = table.first_of(*TIMES)
    columns = quote_columns(table, column)
    instruments = quoted_instruments(table, when, columns)
    for name in when, *columns:
        flags = Column.of(each.name and name in (when, *each.rates) for each in instruments)
        table = table.rewritten([name], lambda text, is_read: "0" if is_read else text, flags)
    quoted = Quoted(table, column, when, "start", *_OWN_TERMS[:3])
    for position, each in enumerate(instruments):
        # A higher price is a lower rate, so a future's bid is the ask of its rate.
        if each.rates:
            own = zip(columns, quoted.sides, strict=True)
            rates = [each.rates.get(name, side[position]) for name, side in own]
            for side, rate in zip(quoted.sides, reversed(rates), strict=True):
                side[position] = rate
    quoted.require_narrow(_WIDEST)
    values = quoted.values
    if column == "zero_rate":
        cause = "zero rates must be compounded continuously; give discount factors"
        table.refuse(values["payments_per_year"].flags(), "payments_per_year", cause)
        table.refuse_note(_NOT_CONTINUOUS, f"says how they are compounded, but {cause}")
    table.mapped(require_convexity, values["convexity"])
    values.require_unit("convexity", _HIGHEST_BARE_CONVEXITY)
    is_tenor = values["start"].flags(lambda start: start and not isinstance(start, date))
    table.refuse(is_tenor, "start", "must be a date, or spot")
    rows = map(
        _Quote,
        table.numbers.tolist(),
        [each.name or at for each, at in zip(instruments, values.filled(when), strict=True)],
        quoted.mids,
        [each.kind for each in instruments],
        *(values[name] for name in _OWN_TERMS[:3]),
        [start or None for start in values["start"]],
    )
    return quoted, list(rows)


def _the_only(table: InputTable, column: str) -> str:
    """What all rows name in a column, or ''."""
    names = table.read(column, lambda t: None if t.isdigit() else index_name.find(t) or t.upper())
    advice = "give each curve its own table"
    return table.shared(column, [""] * len(names), names, advice).get("", "")
