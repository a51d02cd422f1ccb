"""Rows below the header that hold no data: comments, subtotals, totals and footnotes."""

import re
from collections.abc import Mapping, Sequence

from xvasens.inputs.tables.alignment import NUMERIC
from xvasens.inputs.tables.grid import Row, Unusable
from xvasens.inputs.tables.header import Heading, Layout

_TOTAL = re.compile(r"(grand |sub[ -]?)?(totals?|sum)\b.*|.* (sub[ -]?)?total:?", re.IGNORECASE)
_PROSE = re.compile(r"\*.*|[^\W\d]+[ :].*")


def split_remarks(
    rows: Sequence[Row], headings: Mapping[str, Heading], layout: Layout
) -> tuple[list[Row], list[Row]]:
    """The rows of data, and the others."""
    required = [
        next(headings[name].position for name in group if name in headings)
        for group in layout.required
    ]
    kept = [
        row for row in rows if not row.cells[0].startswith("# ") and not _is_subtotal(row, required)
    ]
    while kept and _is_footer(kept[-1], required[0]):
        kept.pop()
    numbers = {row.number for row in kept}
    return kept, [row for row in rows if row.number not in numbers]


def _is_subtotal(row: Row, required: Sequence[int]) -> bool:
    """Whether the row says that it is a total, and leaves half of the required columns blank."""
    key = row.at(required[0])
    if key and not _TOTAL.fullmatch(key):
        return False
    data = [cell for cell in map(row.at, required) if cell and not _TOTAL.fullmatch(cell)]
    return 2 * len(data) <= len(required) and any(map(_TOTAL.fullmatch, row.cells))


def _is_footer(row: Row, key: int) -> bool:
    """`key` is the position that every row of data fills: a trade's side, a quote's maturity."""
    filled = [cell for cell in row.cells if cell]
    if _TOTAL.fullmatch(filled[0]) and row.at(key) in ("", filled[0]):
        return True
    # A trade with a counterparty called Total still has a side.
    has_data = any(isinstance(cell, Unusable) or NUMERIC.fullmatch(cell) for cell in filled)
    return not has_data and bool(_PROSE.fullmatch(filled[0]))
