"""Read past fixings from a CSV or xlsx file."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from xvasens.base import limits
from xvasens.curves.conventions.indices import index_name
from xvasens.inputs.tables.header import Layout
from xvasens.inputs.tables.number_columns import NumberColumns
from xvasens.inputs.tables.table import read_table
from xvasens.inputs.tables.tenors_across import NOT_QUOTED
from xvasens.inputs.tables.time_columns import dates_of

_LAYOUT = Layout(
    holds="fixings",
    most_rows=limits.FIXINGS,
    columns={
        "date": ("fixing_date", "reset_date"),
        "index": ("index_name", "index_id"),
        "rate": ("fixing", "value", "fixing_rate", "fixing_value", "index_value"),
        "maturity": ("tenor",),
    },
    required=[["date"], ["index"], ["rate"]],
    foreign="maturity",
)


def read_fixings(path: str | Path) -> dict[str, dict[date, float]]:
    """The rates in a table with the columns `date`, `index` and `rate`, by index and date.

    Rows without a rate, and those of unknown indices, are passed over: a trade that needs one of
    them is refused. An empty index is that of the trades that name none.
    """
    table = read_table(path, _LAYOUT)
    cells = zip(table.rows, table.column("index"), table.column("rate"), strict=True)
    names = {
        row.number: index and index_name.find(index)
        for row, index, rate in cells
        if not NOT_QUOTED.fullmatch(rate)
    }
    table = replace(table, rows=[row for row in table.rows if names.get(row.number) is not None])
    rates = NumberColumns(table, {"rate": "rate"}).filled("rate")
    days = table.read("date", dates_of(table, ["date"]))
    fixings: dict[str, dict[date, float]] = {}
    for row, day, rate in zip(table.rows, days, rates, strict=True):
        if day is None:
            raise table.fault(row, "date", "the cell is empty")
        name = names[row.number] or ""
        if (earlier := fixings.setdefault(name, {}).setdefault(day, rate)) != rate:
            raise table.fault(row, "rate", f"an earlier row fixes {name} on {day} at {earlier:.4%}")
    return fixings
