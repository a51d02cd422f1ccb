"""Columns whose cells are times from today, tenors or dates."""

from collections.abc import Iterable

from xvasens.base import limits
from xvasens.base.faults import InputError
from xvasens.curves.conventions.tenors import When
from xvasens.inputs.cells.dates import DATE, Dates
from xvasens.inputs.cells.numerals import named_time
from xvasens.inputs.tables.number_columns import NumberColumns
from xvasens.inputs.tables.table import Table

_SERIAL_DATES = 20_000, 110_000


def dates_of(table: Table, columns: Iterable[str]) -> Dates:
    """The reader of the dates in these columns. A cell may list several."""
    cells = {cell for column in columns for cell in table.column(column)}
    return Dates(
        match[0] for cell in cells if cell[:4].strip("0123456789") for match in DATE.finditer(cell)
    )


def times(table: Table, numbers: NumberColumns, column: str, dates: Dates) -> list[When]:
    """For a column of the kind `when`: years or a date for each row, or None if it is empty."""
    values: list[When] = numbers.values(column)
    for position, (value, text) in enumerate(zip(values, table.column(column), strict=True)):
        try:
            if value is None and text:
                named = named_time(text)
                values[position] = dates(text) if named is None else named
            elif text and _SERIAL_DATES[0] < value < _SERIAL_DATES[1]:
                raise InputError(
                    f"{text} is above the limit of {limits.YEARS} years; if it is a spreadsheet's "
                    "number for a date, format the cell as a date"
                )
        except InputError as error:
            raise table.fault(table.rows[position], column, error) from None
    return values
