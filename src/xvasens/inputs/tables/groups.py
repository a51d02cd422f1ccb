"""The upper row of a header in two rows, such as `Floating leg` over `Frequency` and `Day count`.

Each of its cells heads a *group*: the columns that it is merged over. One that is not merged may
reach up to the next cell that is filled, as a CSV file saves a merged one.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.inputs.tables.grid import Row
from xvasens.inputs.tables.header import NAMES, Layout, words_of
from xvasens.inputs.tables.numerals import split_currency

# Under these, a side is the opposite of ours, or of the fixed leg's.
_OTHER_VIEW = re.compile(r"floating|(client|customer|their)\b.*|(counterparty|cpty) .*(side|view)")
_SIDES = "side", "direction", "long_short"
# A cell after one of these is its value, and heads nothing.
_KEY = re.compile(r".*(:|currency|ccy)", re.IGNORECASE)


def header_with_groups(header: Row, upper: Row, merged: Sequence[Any], layout: Layout) -> Row:
    """The header with each group's name in the headings whose meaning it changes."""
    names = list(map(layout.name_of, header.cells))
    cells = list(header.cells)
    for position, group, is_below in _groups(header, upper, merged):
        heading, name = header.cells[position], names[position]
        words = re.sub(r"^(float|variable).*", "floating", words_of(group))
        if layout.name_of(f"{words} {heading}") not in ("", name, *NAMES):
            if not is_below and name and names.count(name) == 1:
                raise InputError(
                    f"row {upper.number}: {shown(group)} may or may not reach over "
                    f"{shown(heading)}; write it above each of its columns, or remove it"
                )
            cells[position] = f"{words} {heading}"
        elif name in _SIDES and _OTHER_VIEW.fullmatch(words) and (is_below or words == "floating"):
            cells[position] = f"{heading} ({words})"
        elif is_below and name.endswith(("notional", "amount")) and not split_currency(group)[1]:
            cells[position] = heading if "(" in heading else f"{heading} ({group})"
    return Row(header.number, cells)


def _groups(header: Row, upper: Row, merged: Sequence[Any]) -> Iterator[tuple[int, str, bool]]:
    """Each heading that may be in a group: its position, that group, and whether it surely is."""
    merged_up_to = {m.min_col - 1: m.max_col for m in merged if m.min_row == upper.number}
    first = 0
    for position, heading in enumerate(header.cells):
        if upper.at(position):
            first = position
        group = upper.at(first)
        is_key_or_value = _KEY.fullmatch(group) or (first and _KEY.fullmatch(upper.at(first - 1)))
        is_below = position < merged_up_to.get(first, first + 1)
        may_reach = is_below or first not in merged_up_to
        if group and heading and may_reach and not is_key_or_value:
            yield position, group, is_below
