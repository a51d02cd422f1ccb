"""From a file to a table: the steps that every table goes through, whatever it holds."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import InputError
from xvasens.base.messages import listed_rows, located, shown, warn
from xvasens.inputs.tables import data_rows, groups, sheets, tenors_across, titles, units
from xvasens.inputs.tables.dates import is_date
from xvasens.inputs.tables.grid import Grid, Row, Rows, read_csv
from xvasens.inputs.tables.header import Layout, tenors_in
from xvasens.inputs.tables.table import IN_ANY_TABLE, InputTable, TableFile
from xvasens.inputs.tables.text_file import decode, read_bytes

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_NO_HEADING = re.compile(r"|unnamed: \d+", re.IGNORECASE)


def read_table(file: TableFile, layout: Layout) -> InputTable:
    """Read a file as CSV or as xlsx, by its content. Of a history, today's rows are kept."""
    with located(file.path):
        grids = _reshaped(_grids(read_bytes(Path(file.path), limits.TABLE_BYTES), layout), layout)
        grid = sheets.choose_sheet(grids, layout)
    source = f"{file.path}, sheet {shown(grid.sheet)}" if grid.sheet else str(file.path)
    with located(source):
        table = _below_header(grid, file, layout, source)
    table, remarks = data_rows.without_remarks(table)
    table, unit_columns = units.with_units_in_cells(table)
    table = tenors_across.of_today(table)
    if not table.rows:
        raise table.fault(table.header.number, f"no {layout.holds} below the header")
    if len(table.rows) > layout.most_rows:
        raise InputError(f"{source}: more than the limit of {layout.most_rows:,} {layout.holds}")
    titles.require_no_terms(table)
    if layout.across:
        titles.require_todays(table, grid.rows)
    data_rows.require_alignment(table)
    data_rows.require_no_second_table(table)
    data_rows.account_for_unread(table, unit_columns)
    with located(file.path):
        sheets.require_none_dropped(grids, layout)
    if remarks:
        warn(source, f"{listed_rows(remarks)}: skipped as a comment, a total or a footnote")
    if hidden := table.numbers[np.isin(table.numbers, grid.hidden_rows)].tolist():
        warn(source, f"{listed_rows(hidden)}: hidden or filtered out, but read like the others")
    return table


def _grids(content: bytes, layout: Layout) -> list[Grid]:
    if content.startswith(_OLD_OFFICE):
        raise InputError("a legacy .xls or password-protected workbook; save it as xlsx or CSV")
    if not content.startswith(_ZIP):
        reshape = layout.reshape or list
        return [read_csv(decode(content), lambda rows: len(layout.top(reshape(rows)).missing))]
    # openpyxl is slow to import, and most runs never need it.
    from xvasens.inputs.tables.xlsx_grid import read_xlsx

    return read_xlsx(content)


def _reshaped(grids: list[Grid], layout: Layout) -> list[Grid]:
    """The grids in the plain layout. Beside a sheet that has it, a publisher's is only its source.

    Once cells have moved, a sheet's merged ranges no longer say where they are.
    """
    if layout.reshape is None:
        return grids
    reshaped = []
    for grid in grids:
        given = list(grid.rows)
        if (rows := layout.reshape(given)) != given:
            grid = replace(grid, rows=Rows.of(rows), merged=())
        elif not layout.top(rows).missing:
            return grids
        reshaped.append(grid)
    return reshaped


def _below_header(grid: Grid, file: TableFile, layout: Layout, source: str) -> InputTable:
    """The table with one row of headings, and a row for each entry."""
    above, header, missing, is_matrix = layout.top(grid.rows)
    rows = grid.rows.take(slice(len(above) + 1, None))
    if layout.across and rows and missing == [layout.required[0][0]]:
        # pandas writes its index without a heading.
        for position in tenors_in(rows[0]):
            if position < len(header.cells) and _NO_HEADING.fullmatch(header.cells[position]):
                header = header.with_cell(position, missing[0])
                break
    if above and above[-1].number == header.number - 1 and not is_matrix:
        header = groups.header_with_groups(header, above[-1], grid.merged, layout)
    if rows and (with_units := units.header_with_units(header, rows[0], layout)):
        header, rows = with_units, rows.take(slice(1, None))
    rows = sheets.unmerged(rows, grid.merged, header, layout)
    notes = {row.number: row.text for row in above}
    delimiter = grid.delimiter
    if is_matrix:
        if 0 not in tenors_in(header):
            # The corner of a matrix is a title too.
            notes[header.number] = header.cells[0]
        if len(rows) == 1 and 0 not in tenors_in(header) and not is_date(rows[0].at(0)):
            # So is the label of its only row.
            notes[rows[0].number] = rows[0].at(0)
        matrix = tenors_across.Matrix(above, header, list(rows), layout, file.today, source)
        header, *turned = (layout.turn or tenors_across.by_day)(matrix)
        above, rows, delimiter = [], Rows.of(turned), delimiter and ";"
    headings = layout.headings(header := _without_ignored(header, file, layout))
    for row in above:
        if data_rows.numbers_in(row, headings) >= max(len(layout.required) - 2, 2):
            raise InputError(f"row {row.number}: data above the header in row {header.number}")
    return InputTable(file, layout, source, header, headings, rows, notes, delimiter, grid.stored)


def _without_ignored(header: Row, file: TableFile, layout: Layout) -> Row:
    """The header, in which the columns that the user wants left out are mere comments.

    A name may be meant for another table. So a column that this one cannot do without stays, and
    one that it would read must be named with its file.
    """
    for position, cell in enumerate(header.cells):
        without = header.with_cell(position, "comment")
        is_for_any = file.ignores(cell + IN_ANY_TABLE)
        if not (cell and (is_for_any or file.ignores(cell))) or layout.missing(without):
            continue
        name = layout.name_of(cell)
        if name and name not in layout.matches(without) and not file.ignores(cell):
            raise InputError(
                f"{shown(cell)} is under ignore_columns, but this table reads it; list it with the "
                f"file for which it is meant, as in '{cell} in trades.csv'"
            )
        header = without
    return header
