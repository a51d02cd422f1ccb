"""Quotes as they are published: tenors across the top, and a row for each day or name."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from xvasens.base.faults import InputError
from xvasens.base.messages import listed, listed_rows, located, warn
from xvasens.inputs.tables.dates import Dates, is_date
from xvasens.inputs.tables.grid import Row, Rows
from xvasens.inputs.tables.header import Layout, tenors_in
from xvasens.inputs.tables.table import InputTable

# In days, over a long weekend.
_SINCE_THE_LAST_CLOSE = 4
NOT_QUOTED = re.compile(r"|n/?a|#n/a|nan|nd|null|[-.]", re.IGNORECASE)


class Matrix(NamedTuple):
    """A table with tenors in its `header`, and the rows `above` and `below` that."""

    above: list[Row]
    header: Row
    below: list[Row]
    layout: Layout
    today: date | None
    source: str

    @property
    def others(self) -> list[int]:
        """The positions of the columns that are under no tenor."""
        return sorted(set(range(len(self.header.cells))) - tenors_in(self.header).keys())

    def quote_heading(self, tenors: Mapping[int, tuple[str, str]]) -> str:
        """The heading for the cells under these tenors, which must line up and share a unit."""
        for row in self.below:
            if any(row.cells[len(self.header.cells) :]):
                raise InputError(f"row {row.number}: more cells than the header has")
        if len(units := {unit for _, unit in tenors.values()}) > 1:
            raise InputError(f"row {self.header.number}: the tenors' headings give different units")
        return f"{self.layout.required[-1][0]} {max(units, default='')}".strip()


def by_day(matrix: Matrix) -> list[Row]:
    """Today's rows, turned: under `maturity`, and the quote or the names of the rows, as `bid`."""
    _, header, below, layout, today, source = matrix
    tenors = tenors_in(header)
    below = [row for row in below if sum(bool(row.at(n)) for n in tenors) > 1 or is_date(row.at(0))]
    if not below:
        raise InputError(f"no quotes below the tenors in row {header.number}")
    if days := [n for n in matrix.others if is_date(below[0].at(n))]:
        below = _of_the_day(below, days[0], today, source)
    names = [next(filter(layout.is_value, map(row.at, matrix.others)), "") for row in below]
    if len(below) > 1 and not all(names):
        raise InputError(
            f"rows {listed([row.number for row in below])} all hold quotes; keep one, or begin "
            "each with its date, or with what it holds, such as bid and ask"
        )
    if absent := [n for n in tenors if NOT_QUOTED.fullmatch(below[0].at(n))]:
        skipped = listed([tenors.pop(position)[0] for position in absent])
        warn(source, f"row {below[0].number}: no quote for {skipped}, so the curve does without")
    quote = matrix._replace(below=below).quote_heading(tenors)
    headings = ["maturity", *(name or quote for name in names)]
    quotes = [[tenor, *(row.at(n) for row in below)] for n, (tenor, _) in tenors.items()]
    return [Row(header.number, headings), *(Row(below[0].number, each) for each in quotes)]


def by_name(matrix: Matrix) -> list[Row]:
    """Like `by_day`. Other columns, such as a name or a recovery, go with each quote of its row."""
    others = map(matrix.header.at, matrix.others)
    has_names = any(matrix.layout.is_value(cell) and cell.lower() != "date" for cell in others)
    return one_quote_a_row(matrix, "maturity") if has_names else by_day(matrix)


def one_quote_a_row(matrix: Matrix, across: str) -> list[Row]:
    """A row for each cell under a tenor. `across` heads the new column of tenors."""
    header = matrix.header
    tenors = tenors_in(header)
    others = matrix.others
    long = [Row(header.number, [*map(header.at, others), across, matrix.quote_heading(tenors)])]
    gaps = []
    for row in matrix.below:
        shared = list(map(row.at, others))
        quoted = [n for n in tenors if not NOT_QUOTED.fullmatch(row.at(n))]
        long += [Row(row.number, [*shared, tenors[n][0], row.at(n)]) for n in quoted]
        gaps += [row.number] * any(row.at(n) for n in tenors.keys() - quoted)
        # Without any quote, the row is a footnote, or will be refused for its empty cells.
        long += [Row(row.number, [*shared, "", ""])] if not quoted else []
    if gaps:
        cause = "some quotes are marked as missing, and are left out"
        warn(matrix.source, f"{listed_rows(gaps)}: {cause}")
    return long


def of_today(table: InputTable) -> InputTable:
    """Of a history with a row for each day and tenor, the rows of today."""
    when = table.first_of(*table.layout.required[0])
    if not (table.layout.across and table.rows and when != "date" and "date" in table.headings):
        return table
    day = table.headings["date"].position
    # Beside tenors that all differ, dates that differ are their ends, and no history.
    tenors = table.rows.column(table.headings[when].position)
    if len(tenors.values) == len(tenors) and len(table.rows.column(day).values) > 1:
        return table
    with located(table.source):
        rows = _of_the_day(list(table.rows), day, table.file.today, table.source)
    return replace(table, rows=Rows.of(rows))


def _of_the_day(rows: Sequence[Row], position: int, today: date | None, source: str) -> list[Row]:
    """The rows of a history that are today's, by the date in one column."""
    texts = {row.at(position): row for row in rows}
    if len(texts) == 1 and not (today and is_date(rows[0].at(position))):
        return list(rows)
    dates = Dates([*texts])
    days = {}
    for text, row in texts.items():
        with located(f"row {row.number}"):
            days[text] = dates(text)
    known = sorted(set(days.values()))
    if len(known) == 1:
        if today and known[0] != today:
            cause = f"the quotes are of {known[0]}, but today is {today}"
            if not 0 < (today - known[0]).days <= _SINCE_THE_LAST_CLOSE:
                raise InputError(f"{cause}; change today, or to use them still, remove their date")
            warn(source, cause)
        return list(rows)
    if today not in known:
        cause = f"none for today, {today}" if today else "give today to choose one"
        raise InputError(
            f"there are quotes for {len(known):,} days from {known[0]} to {known[-1]}; {cause}"
        )
    return [row for row in rows if days[row.at(position)] == today]
