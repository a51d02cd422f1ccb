"""A CSV or xlsx file as a table: named columns, and rows that line up with them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import TypeVar

from xvasens.base import limits
from xvasens.base.faults import InputError
from xvasens.base.messages import listed_rows, located, shown, warn
from xvasens.inputs.tables.alignment import NUMERIC, numbers_in, require_alignment
from xvasens.inputs.tables.csv_grid import read_csv
from xvasens.inputs.tables.grid import Grid, Row, Unusable
from xvasens.inputs.tables.header import Heading, Layout
from xvasens.inputs.tables.tenors_across import of_the_day
from xvasens.inputs.tables.unread_columns import account_for
from xvasens.inputs.text_file import decode, encoding_of, read_bytes

T = TypeVar("T")

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TOTAL = re.compile(r"(grand )?(totals?|sum)\b.*", re.IGNORECASE)
_PROSE = re.compile(r"\*.*|[^\W\d]+[ :].*")


@dataclass(frozen=True)
class Table:
    """The rows below the header. `source` names the file, and the sheet if there is one.

    `guessed` is true if the file does not show its encoding.
    """

    source: str
    delimiter: str
    header: Row
    headings: Mapping[str, Heading]
    rows: Sequence[Row]
    guessed: bool = False

    def place(self, row: Row) -> str:
        """The file and row, to begin a message."""
        return f"{self.source}: row {row.number}"

    def fault(self, row: Row, column: str, cause: object) -> InputError:
        """The error for one cell."""
        return InputError(f"{self.place(row)}: {column}: {cause}")

    def cell(self, row: Row, column: str, optional: bool = False) -> str:
        """The text of a cell. It can be empty only if the column is optional."""
        heading = self.headings.get(column)
        text = row.at(heading.position) if heading else ""
        if isinstance(text, Unusable):
            raise self.fault(row, column, f"the cell holds {text}")
        if not text and not optional:
            raise self.fault(row, column, "the cell is empty")
        return text

    def column(self, column: str, optional: bool = True) -> list[str]:
        """The text of each row's cell."""
        if column not in self.headings and optional:
            return [""] * len(self.rows)
        if column in self.headings:
            position = self.headings[column].position
            texts = [row.at(position) for row in self.rows]
            if (optional or all(texts)) and Unusable not in set(map(type, texts)):
                return texts
        return [self.cell(row, column, optional) for row in self.rows]

    def read(self, column: str, meaning: Callable[[str], T]) -> list[T | None]:
        """The meaning of each row's cell, or None if it is empty. Equal cells are read once."""
        texts, known = self.column(column), dict[str, T | None]({"": None})
        for row, text in zip(self.rows, texts, strict=True):
            if text not in known:
                try:
                    known[text] = meaning(text)
                except InputError as error:
                    raise self.fault(row, column, error) from None
        return [known[text] for text in texts]


def read_table(path: str | Path, layout: Layout, today: date | None = None) -> Table:
    """Read a file as CSV or as xlsx, by its content. Of a history, `today`'s rows are kept."""
    with located(path):
        content = read_bytes(Path(path), limits.TABLE_BYTES)
        grid = _grid(content, layout)
    source = f"{path}, sheet {shown(grid.sheet)}" if grid.sheet else str(path)
    with located(source):
        if tenors := layout.tenors(grid.rows):
            quote = layout.required[-1][0]
            rows = layout.turn(grid.rows, tenors, quote, layout.is_value, today, source)
            grid = replace(grid, rows=rows, delimiter=grid.delimiter and ";")
        header = layout.header(grid.rows)
        headings = layout.headings(header)
        above = grid.rows.index(header)
        first = next(headings[name] for name in layout.required[0] if name in headings)
        rows, remarks = _without_remarks(grid.rows[above + 1 :], first)
        if layout.across and rows and headings.get("date", first) != first:
            rows = _todays(rows, first.position, headings["date"].position, today, source)
        if not rows:
            raise InputError(f"no {layout.holds} below the header in row {header.number}")
        if len(rows) > layout.most_rows:
            raise InputError(f"more than the limit of {layout.most_rows:,} {layout.holds}")
        for row in grid.rows[:above]:
            if numbers_in(row, headings) >= max(len(layout.required) - 2, 2):
                raise InputError(f"row {row.number}: data above the header in row {header.number}")
        require_alignment(rows, header, headings, grid.delimiter)
    if remarks:
        warn(source, f"{listed_rows(remarks)}: skipped as a comment, a total or a footnote")
    if hidden := [row.number for row in rows if row.number in grid.hidden_rows]:
        warn(source, f"{listed_rows(hidden)}: hidden or filtered out, but read like the others")
    account_for(header, rows, {each.position for each in headings.values()}, layout, source)
    guessed = bool(grid.delimiter) and encoding_of(content) == "cp1252"
    return Table(source, grid.delimiter, header, headings, rows, guessed)


def _todays(rows: list[Row], tenor: int, day: int, today: date | None, source: str) -> list[Row]:
    """Beside tenors that all differ, dates that differ are their ends, and no history."""
    tenors, days = ({row.at(position) for row in rows} for position in (tenor, day))
    is_history = len(tenors) < len(rows) or len(days) == 1
    return of_the_day(rows, day, today, source) if is_history else rows


def _grid(content: bytes, layout: Layout) -> Grid:
    if content.startswith(_OLD_OFFICE):
        raise InputError("a legacy .xls or password-protected workbook; save it as xlsx or CSV")
    if not content.startswith(_ZIP):
        return read_csv(decode(content), layout.score)
    # openpyxl is slow to import, and most runs never need it.
    from xvasens.inputs.tables.xlsx_grid import read_xlsx

    sheets = read_xlsx(content)
    if not any(sheet.rows for sheet in sheets):
        raise InputError("no visible sheet has any content")
    fitting = [sheet for sheet in sheets if layout.score(sheet.rows) == len(layout.required)]
    ranks = [_rank(sheet, layout) for sheet in fitting]
    fitting = [sheet for sheet, rank in zip(fitting, ranks, strict=True) if rank == max(ranks)]
    if len(fitting) > 1:
        names = " and ".join(shown(sheet.sheet) for sheet in fitting[:2])
        raise InputError(f"the sheets {names} both hold {layout.holds}; hide or remove one")
    return fitting[0] if fitting else max(sheets, key=lambda sheet: layout.score(sheet.rows))


def _rank(sheet: Grid, layout: Layout) -> tuple[bool, bool]:
    """Higher for a sheet that is of no other kind, and that has the layout's first column."""
    if layout.tenors(sheet.rows):
        return True, True
    found = layout.matches(layout.header(sheet.rows))
    return layout.foreign not in found, layout.required[0][0] in found


def _without_remarks(rows: Sequence[Row], first: Heading) -> tuple[list[Row], list[int]]:
    """The rows of data, and the numbers of the comments among them and the footers below."""
    kept = [row for row in rows if not row.cells[0].startswith("# ")]
    while kept and _is_footer(kept[-1], first):
        kept.pop()
    numbers = {row.number for row in kept}
    return kept, [row.number for row in rows if row.number not in numbers]


def _is_footer(row: Row, first: Heading) -> bool:
    """`first` is the column that every row of data fills: a trade's side, a quote's maturity."""
    filled = [cell for cell in row.cells if cell]
    if _TOTAL.fullmatch(filled[0]):
        # A trade with a counterparty called Total still has a side.
        return row.at(first.position) in ("", filled[0])
    has_data = any(isinstance(cell, Unusable) or NUMERIC.fullmatch(cell) for cell in filled)
    return not has_data and bool(_PROSE.fullmatch(filled[0]))
