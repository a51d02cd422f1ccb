"""The upper row of a header in two rows, such as `Floating leg` over `Frequency` and `Day count`.

Each of its cells heads a *group*, which runs up to the next cell that is filled.
"""

import re

from xvasens.inputs.tables.grid import Row
from xvasens.inputs.tables.header import Layout, words_of
from xvasens.inputs.tables.numerals import split_currency
from xvasens.inputs.tables.units import header_with_units

# Under these, a side is the opposite of ours, or of the fixed leg's.
_OTHER_VIEW = re.compile(
    r"float(ing)?( leg| rate)?"
    r"|(client|customer|counterparty|cpty|their)( s)? (side|view|perspective)"
)


def header_with_groups(header: Row, upper: Row, layout: Layout) -> Row:
    """The header with each group's name in the headings whose meaning it changes."""
    group = ""
    for position, heading in enumerate(header.cells):
        group = words_of(upper.at(position)) or group
        name = layout.name_of(heading)
        if not (group and heading):
            continue
        if layout.name_of(f"{group} {heading}") not in ("", name):
            header = header.with_cell(position, f"{group} {heading}")
        elif name in ("side", "direction") and _OTHER_VIEW.fullmatch(group):
            header = header.with_cell(position, f"{heading} ({group})")
        elif name and not split_currency(upper.at(position))[1]:  # a currency, or nothing
            only_this = Row(upper.number, [""] * position + [upper.at(position)])
            header = header_with_units(header, only_this, layout) or header
    return header
