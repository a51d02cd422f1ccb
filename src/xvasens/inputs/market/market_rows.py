"""What the readers of market data share: a quote and a time in each row, and the checks of both."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from statistics import median
from typing import Any

from xvasens.base.columns import Column
from xvasens.base.faults import InputError
from xvasens.base.messages import listed, listed_rows
from xvasens.inputs.tables.header import Field, Kind, either_order
from xvasens.inputs.tables.table import InputTable
from xvasens.inputs.tables.values import Values

CONFIRM = "or if the market is so, give confirmed: true"
ZERO = "[-+]?0*[.,]?0+ ?(%|bps?)?"
_DAYS = "as_of", "quote", "observation", "curve", "market", "cob", "business", "valuation", "trade"
AS_OF = Field("when", "as_of", *(f"{each}_date" for each in _DAYS))
# Of these, the first that a table has gives its rows their times.
TIMES = ("maturity", "maturity_date", "date")
# No bid and ask are wide that are this close.
_NARROW = 0.00255


def two_way(kind: Kind, *names: str) -> dict[str, Field]:
    """The columns mid, bid and ask. Their headings may have one of these names on either side."""
    sides = {"mid": ["mid"], "bid": ["bid"], "ask": ["ask", "offer"]}
    return {side: Field(kind, *words, *either_order(words, names)) for side, words in sides.items()}


def quote_columns(table: InputTable, quote: str) -> list[str]:
    """The column of this name, or else the mid, or else the bid and the ask."""
    if (name := table.first_of(quote, "mid", "bid")) != "bid":
        return [name]
    if "ask" not in table.headings:
        raise table.fault(table.header.number, "there is a bid, but no ask or offer")
    return ["bid", "ask"]


def with_default_unit(table: InputTable, columns: Iterable[str]) -> InputTable:
    """The table with the user's unit in the headings of those of these columns that give none."""
    return table.with_units({n: table.headings[n].unit or table.file.unit or "" for n in columns})


def time_keys(times: Column[Any]) -> Column[float]:
    """Keys that are equal for times that are one date."""
    return times.map(lambda time: round(float(time), 7)).merged()


class Quoted:
    """The quote in each row of a table: that in one column, or the mid of a bid and an ask.

    `sides` has the numbers in each of those `columns`. `values` also has the `others`.
    """

    def __init__(self, table: InputTable, quote: str, *others: str) -> None:
        self.columns = quote_columns(table, quote)
        self.table = with_default_unit(table, self.columns)
        self.values = Values(self.table, *self.columns, *others)
        self.sides = [list(self.values.filled(column)) for column in self.columns]
        heading = table.header.at(table.headings[self.columns[0]].position)
        unread = table.headings.keys() - self.columns
        if {"bid", "ask"} <= unread and "spread" in heading.lower():
            self._require_no_width()
        for column in set(others) & set(TIMES):
            self._require_years(column)

    @property
    def mids(self) -> list[float]:
        """The quotes."""
        return list(map(_mid, *self.sides))

    def require_units(self, highest: float, advice: str = "") -> None:
        """Refuse a bare quote above `highest`."""
        for column in self.columns:
            self.values.require_unit(column, highest, advice)

    def require_narrow(self, widest_share: float, of_forwards: bool = False) -> None:
        """Refuse bids and asks that cross, or are wider than 25 bp and this share of their mid.

        Yields are bid above their ask. So a table in which no bid is below its ask is not crossed,
        unless it is `of_forwards`: dealers write a discount so, without its sign.
        """
        if len(self.sides) < 2 or self.table.file.confirmed:
            return
        widths = [ask - bid for bid, ask in zip(*self.sides, strict=True)]
        usual = median(map(abs, widths))
        can_cross = max(widths) > 0 or of_forwards
        how = "as premiums a year, " if of_forwards else ""
        faults = {}
        for row, bid, ask, width in zip(self.table.numbers, *self.sides, widths, strict=True):
            both = f"row {row}: {how}the bid {100 * bid:.6g}% and the ask {100 * ask:.6g}%"
            is_wide = abs(width) > max(_NARROW, widest_share * abs(bid + ask) / 2)
            if 0 in (bid, ask) and (is_wide or abs(width) > max(5 * usual, 0.0005)):
                faults[row] = f"{both} are far apart, and 0 may stand for no quote"
            elif is_wide:
                faults[row] = f"{both} are very far apart"
            elif can_cross and width < 0:
                faults[row] = f"{both} are crossed"
        if faults:
            causes = listed(list(faults.values()))
            raise InputError(f"{self.table.source}: {causes}; correct them, {CONFIRM}")

    def refuse_outliers(
        self, quotes: Iterable[Any], find: Callable[..., Sequence[int]], what: str
    ) -> None:
        """Stop at the outliers that we `find` among quotes: a time, a value and a row's number."""
        quotes = sorted((float(time), value, row) for time, value, row in quotes)
        if self.table.file.confirmed or not quotes:
            return
        times, values, rows = zip(*quotes, strict=True)
        if outliers := find(times, values):
            first = outliers[0]
            neighbours = [*values[:first][-1:], *values[first + 1 :][:1]]
            beside = " and ".join(f"{100 * each:.4g}%" for each in neighbours)
            raise InputError(
                f"{self.table.source}: {listed_rows(sorted({rows[n] for n in outliers}))}: "
                f"the {what} {100 * values[first]:.4g}% is far off the {beside} beside it; look "
                f"for a typing error, a lost sign or another unit, {CONFIRM}"
            )

    def _require_no_width(self) -> None:
        """Beside a bid and an ask, a column `spread` may be their difference, and not the quote."""
        table, column = self.table, self.columns[0]
        unit = table.headings[column].unit
        table = table.with_units({n: table.headings[n].unit or unit for n in ("bid", "ask")})
        values = Values(table, "bid", "ask")
        rows = zip(self.mids, values["bid"], values["ask"], strict=True)
        if all(bid and ask and math.isclose(abs(each), abs(ask - bid)) for each, bid, ask in rows):
            cause = "it is the ask less the bid; remove it, and their mid is taken"
            raise table.fault(table.header.number, column, cause)

    def _require_years(self, column: str) -> None:
        """Refuse bare times that have 3, 6 and 12 but no 5: a curve in years has its 5Y."""
        times = set(self.values[column])
        if times >= {3, 6, 12} and 5 not in times and self.values.bare(column).flags().all():
            cause = (
                f"3, 6 and 12 look like months; head the column '{column} (months)' or '(years)'"
            )
            raise self.table.fault(self.table.header.number, column, cause)


def _mid(*rates: float) -> float:
    """The mean of the decimals as they were written, so that 2.99% and 3.01% give exactly 3%."""
    if len(rates) == 1 or not all(map(math.isfinite, rates)):
        return sum(rates)
    return float(sum(Fraction(repr(rate)) for rate in rates) / len(rates))
