"""Tenors across the top, and a curve in each row: a counterparty's spreads, or an expiry's vols."""

from collections.abc import Callable, Sequence
from datetime import date

from xvasens.base.faults import InputError
from xvasens.base.messages import listed_rows, warn
from xvasens.inputs.tables.grid import Row
from xvasens.inputs.tables.tenors_across import NOT_QUOTED, tenors_in, turned


def by_name(
    rows: Sequence[Row],
    header: Row,
    quote: str,
    is_column: Callable[[str], bool],
    today: date | None,
    source: str,
) -> list[Row]:
    """Like `turned`. Other columns, such as a name or a recovery, go with each quote of its row."""
    tenors = tenors_in(header)
    others = [cell for position, cell in enumerate(header.cells) if position not in tenors]
    if any(is_column(cell) and cell.lower() != "date" for cell in others):
        return one_quote_a_row(rows, header, ["maturity", quote], source)
    return turned(rows, header, quote, is_column, today, source)


def one_quote_a_row(rows: Sequence[Row], header: Row, names: list[str], source: str) -> list[Row]:
    """A row for each cell under a tenor. `names` head the new columns of tenors and of quotes."""
    tenors = tenors_in(header)
    others = [position for position in range(len(header.cells)) if position not in tenors]
    if len(units := {unit for _, unit in tenors.values()}) > 1:
        raise InputError(f"row {header.number}: the tenors' headings give different units")
    headings = [names[0], f"{names[1]} {units.pop()}".strip()]
    long = [Row(header.number, [*(header.at(n) for n in others), *headings])]
    gaps = []
    for row in rows[rows.index(header) + 1 :]:
        if any(row.cells[len(header.cells) :]):
            raise InputError(f"row {row.number}: more cells than the header has")
        shared = [row.at(position) for position in others]
        quoted = [n for n in tenors if not NOT_QUOTED.fullmatch(row.at(n))]
        long += [Row(row.number, [*shared, tenors[n][0], row.at(n)]) for n in quoted]
        gaps += [row.number] * any(row.at(n) for n in tenors.keys() - quoted)
        # Without any quote, the row is a footnote, or will be refused for its empty cells.
        long += [Row(row.number, [*shared, "", ""])] if not quoted else []
    if gaps:
        warn(source, f"{listed_rows(gaps)}: some quotes are marked as missing, and are left out")
    return long
