"""Read a curve's quotes from a CSV or xlsx file."""

import math
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, Self, get_args

from xvasens.base import limits
from xvasens.base.faults import InputError, require_choice
from xvasens.base.messages import located, shown
from xvasens.curves.build import UnfittedQuoteError, build_curves
from xvasens.curves.conventions.day_counts import day_count_name
from xvasens.curves.conventions.indices import index_name
from xvasens.curves.conventions.tenors import When, required_date, tenor_text
from xvasens.curves.curve import Curve
from xvasens.curves.quotes import Quotes
from xvasens.inputs import unsupported_terms
from xvasens.inputs.tables.header import Layout
from xvasens.inputs.tables.number_columns import Kind, NumberColumns
from xvasens.inputs.tables.table import Table, read_table
from xvasens.inputs.tables.time_columns import dates_of, times

Unit = Literal["decimal", "percent", "bp"]

# Of each kind, the first column that is there is read.
_TIMES = ("maturity", "maturity_date", "date")
_VALUES = ("rate", "mid", "bid", "discount_factor", "zero_rate")
_LAYOUT = Layout(
    holds="quotes",
    most_rows=limits.QUOTES,
    columns={
        "maturity": ("tenor", "term"),
        "maturity_date": ("end_date", "pillar", "pillar_date"),
        "date": ("as_of", "as_of_date", "quote_date", "observation_date"),
        "rate": ("par_rate", "swap_rate", "quote", "yield", "par_yield"),
        "mid": ("mid_rate", "mid_yield", "mid_quote"),
        "bid": ("bid_rate", "bid_yield"),
        "ask": ("offer", "ask_rate", "offer_rate", "ask_yield"),
        "discount_factor": ("discount", "df"),
        "zero_rate": ("zero", "zero_yield", "spot_rate", "zero_coupon_rate"),
        "payments_per_year": ("frequency", "fixed_frequency", "payment_frequency"),
        "day_count": ("fixed_day_count", "day_counter"),
        "index": ("float_index", "floating_index"),
        "currency": ("ccy",),
        "side": (),
    },
    required=[_TIMES, _VALUES],
    foreign="side",
    superseded={"discount_factor": _VALUES[:3], "zero_rate": _VALUES[:4]},
    across=True,
    labels=("tenor", "term"),
    refused=unsupported_terms.OF_A_QUOTE,
)


def read_quotes(path: str | Path, *, unit: Unit | None = None, **conventions: Any) -> Quotes:
    """The quotes in a table with the columns `maturity` and `rate`, or in a published shape.

    `conventions` are the other fields of `Quotes`, such as `interpolation` and `index`. `today`
    also chooses the day of a history. `unit` is that of rates for which the table gives none.
    """
    today = conventions.get("today")
    today = None if today is None else required_date("today", today)
    return QuoteTable.read(path, today, unit).quotes(**conventions)


@dataclass(frozen=True, eq=False)
class QuoteTable:
    """Quotes that remember their rows, so that a later fault can name one.

    `stated` are the fields of `Quotes` that the table itself gives.
    """

    table: Table
    maturities: tuple[When, ...]
    rates: tuple[float, ...]
    stated: dict[str, Any]

    @classmethod
    def read(cls, path: str | Path, today: date | None = None, unit: Unit | None = None) -> Self:
        """Read and check every row."""
        table = read_table(path, _LAYOUT, today)
        when, value = (next(n for n in names if n in table.headings) for names in (_TIMES, _VALUES))
        values = ["bid", "ask"] if value == "bid" else [value]
        if not table.headings.keys() >= set(values):
            raise InputError(f"{table.place(table.header)}: there is a bid, but no ask or offer")
        kind: Kind = "factor" if value == "discount_factor" else "rate"
        if unit is not None:
            require_choice("unit", unit, get_args(Unit))
            table = with_unit(table, values, unit)
        kinds: dict[str, Kind] = {when: "when", **dict.fromkeys(values, kind)}
        numbers = NumberColumns(
            table, kinds | {"payments_per_year": "frequency"}, ["payments_per_year"]
        )
        maturities = times(table, numbers, when, dates_of(table, [when]))
        rates = list(map(mid, *map(numbers.filled, values)))
        stated: dict[str, Any] = {
            "kind": value if value in ("discount_factor", "zero_rate") else "par_rate",
            "payments_per_year": numbers.values("payments_per_year"),
            "day_count": table.read("day_count", day_count_name),
            "index": _the_only(table, "index"),
        }
        _the_only(table, "currency")
        kept = _checked_rows(table, maturities, rates, stated["kind"], today)
        for name in "payments_per_year", "day_count":
            stated[name] = [stated[name][position] for position in kept]
        table = replace(table, rows=[table.rows[position] for position in kept])
        return cls(table, tuple(maturities[n] for n in kept), tuple(rates[n] for n in kept), stated)

    def quotes(self, **conventions: Any) -> Quotes:
        """The quotes under these conventions, which must agree with the table's own."""
        given = {name: value for name, value in conventions.items() if value is not None}
        if self.stated["kind"] != "par_rate":
            given["kind"] = self.stated["kind"]
        index = self.stated["index"]
        if index and index_name(given.setdefault("index", index) or index) != index:
            raise InputError(f"{self.table.source}: the quotes are for another index, {index}")
        quotes = Quotes(self.maturities, self.rates, **given)
        for name in "payments_per_year", "day_count":
            if any(cells := self.stated[name]):
                default = getattr(quotes, name)
                if given.get(name) and all(cells) and set(cells) != {default}:
                    raise InputError(f"{name} differs from that column of {self.table.source}")
                each = tuple(default if cell is None else cell for cell in cells)
                given[name] = each[0] if len(set(each)) == 1 else each
                with located(self.table.source):
                    quotes = Quotes(self.maturities, self.rates, **given)
        return quotes

    def require_curves(self, quotes: Quotes, discounting: Curve | None = None) -> Curve:
        """The stack of curves. If there is none, name the row of the quote that is to blame."""
        try:
            return build_curves(quotes, discounting)
        except UnfittedQuoteError as error:
            texts = [tenor_text(maturity) for maturity in self.maturities]
            row = self.table.rows[texts.index(tenor_text(error.maturity))]
            raise InputError(f"{self.table.place(row)}: {error}") from None


def with_unit(table: Table, columns: list[str], unit: str) -> Table:
    """The table with this unit for those of the columns whose headings give none."""
    bare = {name: table.headings[name] for name in columns if not table.headings[name].unit}
    given = {name: heading._replace(unit=unit) for name, heading in bare.items()}
    return replace(table, headings={**table.headings, **given})


def mid(*rates: float) -> float:
    """The mean of the decimals as they were written, so that 2.99% and 3.01% give exactly 3%."""
    if len(rates) == 1 or not all(map(math.isfinite, rates)):
        return sum(rates)
    return float(sum(Fraction(repr(rate)) for rate in rates) / len(rates))


def _the_only(table: Table, column: str) -> str | None:
    """The index that all rows name, if it is a known one. A table holds one curve."""
    names = {text.upper() for text in table.column(column) if text and not text.isdigit()}
    names = {index_name.find(name) or name for name in names}
    if len(names) > 1:
        found = " and ".join(map(shown, sorted(names)[:2]))
        raise table.fault(table.header, column, f"the table mixes {found}; give each its own table")
    return index_name.find(names.pop()) if names else None


def _checked_rows(
    table: Table, maturities: list[When], rates: list[float], kind: Any, today: date | None
) -> list[int]:
    """The positions of the quotes. Today's discount factor of 1 is none."""
    kept, seen = [], dict[str, int]()
    for position, (row, maturity, rate) in enumerate(
        zip(table.rows, maturities, rates, strict=True)
    ):
        if kind == "discount_factor" and rate == 1 and maturity in (0, today):
            continue
        if isinstance(maturity, date) and not today:
            raise table.fault(
                row, "maturity", f"{maturity} is a calendar date, and a date needs today"
            )
        with located(table.place(row)):
            Quotes([maturity], [rate], kind=kind, today=today)
            if (tenor := tenor_text(maturity)) in seen:
                name = tenor if isinstance(maturity, date) else f"{maturity:g}"
                raise InputError(f"duplicate maturity {name}; it is also in row {seen[tenor]}")
        seen[tenor] = row.number
        kept.append(position)
    return kept
