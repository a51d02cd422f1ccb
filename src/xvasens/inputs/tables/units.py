"""Units that stand apart from their numbers: in a column, as `18, MO`, or under the header."""

import re
from collections.abc import Mapping
from dataclasses import replace

from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.inputs.tables.grid import Row, Rows
from xvasens.inputs.tables.header import Heading, Layout, tenors_in, words_of
from xvasens.inputs.tables.numerals import RATE_UNITS, SCALES, TIME_UNITS, split_currency
from xvasens.inputs.tables.table import InputTable

_HEADING = re.compile(r"(?:(?P<owner>.+) )?(?:units?|uom)(?: of measure)?")
# Under these, a column just right of a number holds its units if every cell is one.
_VAGUE_HEADING = re.compile(r"|unnamed \d+|denomination|(term|tenor|time) (type|code)")
_BARE = re.compile(r"[-+(]?[\d.,' ]*[1-9][\d.,' ]*(e[-+]?\d+)?", re.IGNORECASE)
_NO_UNIT = re.compile(r"|1|-|none|n/?a|rate|number")
_PER_YEAR = re.compile(r" ?(p\.? ?a\.?|per (annum|year))$")
_SPELLINGS = {"pc": "%", "per cent": "%", "percentage": "%", "basis point": "bp"}
# The ends of the names of the columns that take each kind of unit.
_TIMES = ("maturity", "tenor", "expiry", "start")
_RATES = ("rate", "spread", "fixing", "hazard", "vol", "mid", "bid", "ask")
_AMOUNTS = ("notional", "amount")
_DECORATION = re.compile(r"^[(\[]?(?:in )?|[)\]]$", re.IGNORECASE)
# What stands in such a row under a column that has no unit.
_PLACEHOLDER = re.compile(r"[-–—]+|date|text|units?:?")


def with_units_in_cells(table: InputTable) -> tuple[InputTable, list[int]]:
    """The table with each unit written after its number; and where the units' columns are."""
    owners = {}
    for position in range(len(table.header.cells) + 1):
        if (owner := _owner_of_column(table, position)) is not None:
            owners[position] = owner
    rows = list(table.rows) if owners else []
    for position, owner in owners.items():
        for row in rows:
            if not (unit := _unit_in(row.at(position))):
                continue
            try:
                names = [owner] if owner else _owners(row, unit, position, table.headings)
            except InputError as error:
                found = f"{shown(table.header.at(position))} holds {shown(row.at(position))}"
                raise table.fault(row.number, f"the column {found}, {error}") from None
            for target in (each.position for n, each in table.headings.items() if n in names):
                if _BARE.fullmatch(row.at(target)):
                    row.cells[target] += f" {unit}"
    return replace(table, rows=Rows.of(rows)) if owners else table, list(owners)


def _owner_of_column(table: InputTable, position: int) -> str | None:
    """For a column of units, the column that its heading names, or ''. For any other, None."""
    layout = table.layout
    words = words_of(table.header.at(position))
    named = _HEADING.fullmatch(words)
    # In a table of trades, a period of M is a frequency.
    is_vague = _VAGUE_HEADING.fullmatch(words) or (words == "period" and layout.across)
    if not (named or is_vague) or layout.name_of(table.header.at(position)):
        return None
    if named and named["owner"] not in (None, "time", "period", "length"):
        return layout.name_of(named["owner"]) or None
    left = next(
        (name for name, each in table.headings.items() if each.position == position - 1), ""
    )
    is_beside = left.endswith(_TIMES + _RATES + _AMOUNTS)
    units = set(map(_unit_in, table.rows.column(position).values)) - {""}
    if named:
        # Away from any number, and full of other words, it is a business unit.
        is_units = is_beside or any(_takers(unit) or _BARE.fullmatch(unit) for unit in units)
    else:
        is_units = (
            is_beside and all(map(_takers, units)) and any(split_currency(u)[1] for u in units)
        )
    return "" if is_units else None


def _unit_in(cell: str) -> str:
    """The unit as a cell would have it after its number, or '' if there is none."""
    unit = _PER_YEAR.sub("", cell.lower())
    return "" if _NO_UNIT.fullmatch(unit) else _SPELLINGS.get(unit, unit)


def _takers(unit: str) -> tuple[str, ...]:
    """The ends of the names of the columns that can take the unit."""
    endings: tuple[str, ...] = ()
    if unit in TIME_UNITS:
        endings += _TIMES
    if unit in RATE_UNITS:
        endings += _RATES
    # Beside a notional, M is more likely a million than a month.
    if split_currency(unit)[1] in ("", *SCALES) or unit == "m":
        endings += _AMOUNTS
    return endings


def _owners(row: Row, unit: str, position: int, headings: Mapping[str, Heading]) -> list[str]:
    """The columns that the unit is for: the only one that can take it, or the one on its left."""
    endings = _takers(unit)
    if not endings:
        raise InputError("which is no known unit; write one such as M, Y, % or bp")
    able = [name for name in headings if name.endswith(endings)]
    bare = [name for name in able if _BARE.fullmatch(row.at(headings[name].position))]
    if set(bare) <= {"bid", "mid", "ask"}:
        return bare
    if left := [name for name in able if headings[name].position == position - 1]:
        return left
    if len(bare) > 1:
        raise InputError(f"which could be the unit of {' or '.join(bare)}; write it in their cells")
    return bare


def header_with_units(header: Row, below: Row, layout: Layout) -> Row | None:
    """The header with the units of the row below it, if each is a unit of the column above it."""
    # `_unit_in` takes a 1 for no unit, but here it is data.
    if "1" in below.cells:
        return None
    tenors = tenors_in(header)
    for column, cell in enumerate(below.cells):
        unit = _unit_in(_DECORATION.sub("", cell))
        if not unit or _PLACEHOLDER.fullmatch(unit):
            continue
        heading = header.at(column)
        name = "rate" if column in tenors else layout.name_of(heading)
        # The heading then refuses `EUR m`, and says how to write it.
        if not name.endswith(_takers(unit) + _takers(split_currency(unit)[1] or unit)):
            return None
        if not heading.lower().rstrip(")]").endswith(f"({unit}"):
            header = header.with_cell(column, f"{heading} ({unit})")
    return header
