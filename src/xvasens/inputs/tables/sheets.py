"""Which sheet of a workbook holds a table, which others should, and what merged cells show."""

import re
from collections.abc import Sequence
from typing import Any

from xvasens.base import limits
from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.inputs.tables.grid import Grid, Row, Rows
from xvasens.inputs.tables.header import Layout, tenors_in

# A sheet that lacks more of the required columns than this is about something else.
_MOST_MISSING = 2
# These tables share most of their columns, so only the names of their sheets tell them apart.
_NAMED_SHEETS = {"swaps": "swaps", "legs": "legs", "caps": "caps", "fx": "FX trades"}


def choose_sheet(sheets: Sequence[Grid], layout: Layout) -> Grid:
    """The one sheet that has the columns; or else the nearest, so that its fault can be named."""

    def rank(sheet: Grid) -> tuple[int, bool, bool]:
        """Lowest for a sheet that lacks nothing and is of no other kind. Quotes prefer tenors."""
        _, header, missing, is_matrix = layout.top(sheet.rows)
        if missing or is_matrix:
            return len(missing), False, False
        has_only_dates = layout.across and layout.required[0][0] not in layout.matches(header)
        return 0, _is_foreign(sheet, layout), has_only_dates

    if not any(sheet.rows or sheet.delimiter for sheet in sheets):
        raise InputError("no visible sheet has any content")
    best, *others = sorted(sheets, key=rank)
    if others and rank(others[0]) == rank(best) and not layout.top(best.rows).missing:
        names = f"{shown(best.sheet)} and {shown(others[0].sheet)}"
        raise InputError(f"the sheets {names} both hold {layout.holds}; hide or remove one")
    return best


def require_none_dropped(sheets: Sequence[Grid], layout: Layout) -> None:
    """Refuse a sheet that would be read, but for a heading or two."""
    for sheet in sheets if layout.telltale else ():
        above, header, missing, _ = layout.top(sheet.rows)
        below = sheet.rows[len(above) + 1 : len(above) + 2]
        if not (below and 0 < len(missing) <= _MOST_MISSING) or _is_foreign(sheet, layout):
            continue
        if any(re.fullmatch(layout.telltale, c, re.I) for c in header.cells + below[0].cells):
            raise InputError(
                f"the sheet {shown(sheet.sheet)} seems to hold {layout.holds} too, but is not "
                f"read: row {header.number} has no column {' or '.join(missing)}; move its rows "
                "to the sheet that is read, or hide it"
            )


def _is_foreign(sheet: Grid, layout: Layout) -> bool:
    """Whether the sheet has the name of another kind of table, or has filled in its column."""
    above, header, _, _ = layout.top(sheet.rows)
    kind = _NAMED_SHEETS.get(sheet.sheet.strip().lower(), layout.holds)
    if kind != layout.holds and layout.holds in _NAMED_SHEETS.values():
        # Only legs share an id, whatever their sheet is called.
        ids = (sheet.rows.column(each.position) for each in layout.matches(header).get("id", ()))
        filled = [[cell for cell in each if cell] for each in ids if layout.holds == "legs"]
        return all(len(set(each)) == len(each) for each in filled)
    found = layout.matches(header).get(layout.foreign, ())
    below = (sheet.rows.column(each.position).flags()[len(above) + 1 :] for each in found)
    return any(is_filled.any() or not is_filled.size for is_filled in below)


def unmerged(rows: Rows, merged: Sequence[Any], header: Row, layout: Layout) -> Rows:
    """The rows below a header, with each merged cell repeated under every heading it spans."""
    if not merged:
        return rows
    filled = list(rows)
    count = 0
    for block in merged:
        spanned = filled[slice(*rows.numbers.searchsorted([block.min_row, block.max_row + 1]))]
        positions = range(block.min_col - 1, block.max_col)
        if not spanned or spanned[0].number != block.min_row or not spanned[0].at(positions[0]):
            continue
        count += len(spanned) * len(positions)
        if count > limits.XLSX_CELLS:
            raise InputError(f"more than the limit of {limits.XLSX_CELLS:,} merged cells")
        for row in spanned:
            row.cells.extend([""] * (len(header.cells) - len(row.cells)))
            for position in filter(header.at, positions):
                row.cells[position] = spanned[0].cells[positions[0]]

    read = [*tenors_in(header), *(n for n, cell in enumerate(header.cells) if layout.name_of(cell))]
    # Without ids, a trade that has one cell of its own may be a further date or step of the last.
    fewest = 2 if "id" in layout.columns and "id" not in layout.matches(header) else 1
    for given, row in zip(rows, filled, strict=True):
        own, every = (sum(bool(each.at(n)) for n in read) for each in (given, row))
        if own < min(fewest, every):
            but = " but for one cell" if own else ""
            raise InputError(
                f"row {row.number}: merged cells make it a copy of the row above{but}; remove it, "
                "or unmerge the cells and fill it in. A list of dates or notionals takes one cell"
            )
    return Rows.of(filled)
