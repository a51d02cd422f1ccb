"""What the readers of credit and volatility quotes share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.term_quotes import UnfitQuoteError
from xvasens.inputs.tables.grid import Row
from xvasens.inputs.tables.number_columns import heading_unit
from xvasens.inputs.tables.table import Table


def require_units(
    table: Table, column: str, values: Sequence[float | None], highest: float, other: str = ""
) -> None:
    """Refuse a bare number above `highest`: these quotes are published in bp or in percent."""
    if heading_unit(table, column, "rate"):
        return
    for row, value in zip(table.rows, values, strict=True):
        text = table.cell(row, column, optional=True)
        if value is not None and value > highest and text[-1] in "0123456789.":
            unit = "bp" if value > 5 and highest < 1 else "%"
            raise table.fault(
                row,
                column,
                f"{shown(text)} has no unit, so it would mean {100 * value:,g}%; write "
                f"{text}{unit} or head the column '{column} ({unit})', if that is meant{other}",
            )


def require_distinct(
    table: Table, rows: Sequence[Row], column: str, times: Sequence[float], advice: str
) -> None:
    """Refuse two of the rows that have the same time."""
    ordered = sorted(zip(times, rows, strict=True))
    for (earlier, other), (later, row) in pairwise(ordered):
        if later - earlier <= SAME_DATE:
            raise InputError(
                f"{table.place(row)}: duplicate {column} {shown(table.cell(row, column))}; "
                f"it is also in row {other.number}{advice}"
            )


@contextmanager
def blaming(table: Table, rows: Sequence[Row], times: Sequence[float]) -> Iterator[None]:
    """Name the row of a quote that cannot be fitted."""
    try:
        yield
    except UnfitQuoteError as error:
        raise InputError(f"{table.place(rows[times.index(error.time)])}: {error}") from None
