"""What below the header is data: which rows hold any, whether they line up, and what is not read.

Of the columns that no reader takes, a label passes. Anything else could be a term, and is refused.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from xvasens.base.columns import Column
from xvasens.base.messages import listed, shown, suggestion
from xvasens.inputs.tables.dates import is_date
from xvasens.inputs.tables.grid import UNUSABLE, Row
from xvasens.inputs.tables.header import NAMES, PARTIES, Heading, words_of
from xvasens.inputs.tables.numerals import is_number, split_currency
from xvasens.inputs.tables.table import InputTable

_TOTAL = re.compile(r"(grand |sub[ -]?)?(totals?|sum)\b.*|.* (sub[ -]?)?total:?", re.IGNORECASE)
_PROSE = re.compile(r"\*.*|[^\W\d]+[ :].*")
_NOTE = re.compile(r"^\*|:( |$)")
_RATES = ("rate", "spread", "fixing", "hazard", "vol", "recovery")
_SPLIT_BY_COMMA = 'a number or list with a comma in it needs quotation marks, as in "0,0222"'

# A heading that is made of these words alone names, classes, dates or values its row.
_LABEL_WORDS = (
    "id|no|nr|num|number|name|label|ref|reference|description|desc|code|key|tag|uti|usi|isin|cusip"
    "|lei|ticker|ric|bbg|bloomberg|row|line|unnamed|comments?|notes?|remarks?|memo|info|text"
    "|trade|deal|swap|ticket|contract|booking|internal|external|our|their|(front|back) office"
    "|trader|sales(person)?|broker|owner|user|author|analyst|contact|book|desk|portfolio|folder"
    "|strategy|purpose|hedge|accounting|business|unit|department|division|team|cost cent(re|er)"
    "|data|source|system|vendor|provider|contributor|venue|platform|version"
    "|category|typology|group|class|family|sector|industry|rating|region|country|location"
    "|(created|updated|modified|entered|booked|checked|approved)( by| on| at)?"
    "|last (updated?|modified)|timestamp"
    "|(trade|deal|booking|execution|entry|report|run|valuation|update) (date|time)"
    "|as ?of( date)?|n?pv|mtm|(present|market|fair) value|[dp]v ?01|bpv|pnl|p l|par rate|accrued"
)
# These are labels beside a column of counterparties, and could be that column without one.
_PARTY_WORDS = "counterparty|cpty|client|customer|dealer|bank|legal|entity|company|account|parent"
_NOTHING = re.compile(r"|n/?a|nan|null|-", re.IGNORECASE)
_SIDE = re.compile(r"(pay(er)?|rec(eiver?)?)([ _]fixed)?|buy|sell|cap|floor", re.IGNORECASE)
_MOST_NAMED = 30


def without_remarks(table: InputTable) -> tuple[InputTable, list[int]]:
    """The table in which comments, totals and footnotes are notes; and the numbers of those."""
    rows, layout = table.rows, table.layout
    names = [table.first_of(*group) for group in layout.required]
    required = [table.headings[name].position for name in names]
    is_remark = rows.column(0).flags(lambda cell: cell.startswith("# "))

    def is_entry(row: Row) -> bool:
        """A name may read like a total or a footnote, as Total SA and Deutsche Bank do."""
        name, *terms = map(row.at, required)
        is_named = names[0] in NAMES and name and not _NOTE.search(name)
        return bool(is_named) and not {"", name} & set(terms)

    has_no_key = rows.column(required[0]).flags(lambda cell: not cell or _TOTAL.fullmatch(cell))
    for at in np.flatnonzero(has_no_key):
        is_remark[at] |= _is_subtotal(rows[at], required) and not is_entry(rows[at])
    for at in np.flatnonzero(~is_remark)[::-1]:
        if is_entry(rows[at]) or not _is_footer(rows[at], required[0]):
            break
        is_remark[at] = True
    notes = {rows[at].number: rows[at].text for at in np.flatnonzero(is_remark)}
    data = table.take(~is_remark) if notes else table
    return replace(data, notes={**table.notes, **notes}), list(notes)


def _is_subtotal(row: Row, required: Sequence[int]) -> bool:
    """Whether the row says that it is a total, and leaves half of the required columns blank."""
    data = [cell for cell in map(row.at, required) if cell and not _TOTAL.fullmatch(cell)]
    return 2 * len(data) <= len(required) and any(map(_TOTAL.fullmatch, row.cells))


def _is_footer(row: Row, key: int) -> bool:
    """`key` is the position that every row of data fills: a trade's side, a quote's maturity."""
    filled = [cell for cell in row.cells if cell]
    if _TOTAL.fullmatch(filled[0]) and row.at(key) in ("", filled[0]):
        return True
    # A trade with a counterparty called Total still has a side.
    has_data = any(cell.startswith(UNUSABLE) or is_number(cell) for cell in filled)
    return not has_data and bool(_PROSE.fullmatch(filled[0]))


def require_alignment(table: InputTable) -> None:
    """Refuse rows whose cells may have moved right, because one of them was split in two."""
    rows, header = table.rows, table.header
    used = {heading.position for heading in table.headings.values()}
    width = len(header.cells)
    last = max(position for position, cell in enumerate(header.cells) if cell)
    by_commas = table.delimiter == ","
    # Beside the tenors of quotes, dates are their ends.
    is_term = is_number if table.layout.across else _is_term
    hint = _SPLIT_BY_COMMA if by_commas else "separate a list's entries by spaces"
    for row in (rows[at] for at in np.flatnonzero(rows.widths > width) if table.delimiter):
        # An empty last cell can hide the move: the row is then too long, and ends in a number.
        moved = by_commas and last not in used and is_number(row.cells[last])
        if moved or any(row.cells[width:]):
            cause = f"{len(row.cells)} cells, but the header has {width}; {hint}"
            raise table.fault(row.number, cause)
    for name, (position, _) in table.headings.items():
        own, following = rows.column(position), rows.column(position + 1)
        if not header.at(position + 1) and (at := following.first(is_term)) is not None:
            found = f"{shown(following[at])} is in column {position + 2}, which has no heading"
            raise table.fault(
                table.numbers[at],
                f"{found}; give it one, or put a list into one cell. If a cell was split: {hint}",
            )
        # A notional without its thousands, or a rate of 0 with its decimals in an extra column.
        is_rate = name.endswith(_RATES) and position + 1 not in used
        if by_commas and (is_rate or name == "notional"):
            whole, rest = map(
                re.compile, ("-?0", r"\d+%*") if is_rate else (r"-\d\d?|\d{1,3}", "000")
            )
            is_split = own.flags(whole.fullmatch) & following.flags(rest.fullmatch)
            number = f"{own[is_split.argmax()]},{following[is_split.argmax()]}"
            table.refuse(is_split, f"is {number} one number? {hint.capitalize()}")


def require_no_second_table(table: InputTable) -> None:
    """Refuse trades in columns without a heading: a side, with further cells beside it."""
    columns = table.rows.columns if table.layout.telltale else ()
    unheaded = {n: cells for n, cells in enumerate(columns) if not table.header.at(n)}
    is_a_row = sum(cells.flags().astype(int) for cells in unheaded.values()) > 2
    for position, cells in unheaded.items():
        cause = f"column {position + 1} has no heading, but holds a side"
        is_a_trade = cells.flags(_SIDE.fullmatch) & is_a_row
        table.refuse(is_a_trade, f"{cause}; give each trade a row of its own")


def _is_term(cell: str) -> bool:
    """Whether the cell is a number, a date or a currency, and so no remark."""
    return is_number(cell) or is_date(cell) or (bool(cell) and not split_currency(cell)[1])


def numbers_in(row: Row, headings: Mapping[str, Heading]) -> int:
    """How many of the columns hold a number in this row."""
    return sum(is_number(row.at(each.position)) for each in headings.values())


def account_for_unread(table: InputTable, unit_columns: Collection[int]) -> None:
    """Refuse the columns that hold something, and are neither read nor labels."""
    header, headings, layout = table.header, table.headings, table.layout
    read = {*unit_columns, *(heading.position for heading in headings.values())}
    label_words = f"{_LABEL_WORDS}|{_PARTY_WORDS}" if headings.keys() & PARTIES else _LABEL_WORDS
    unread = []
    for position, heading in enumerate(header.cells):
        words = words_of(heading)
        if position in read or words in layout.labels:
            continue
        cells = table.rows.column(position)
        terms = (each for each in layout.refused if re.search(rf"\b({each.heading})\b", words))
        if name := layout.name_of(heading):
            # A second column of one name must add nothing.
            if name not in headings or layout.may_repeat(name):
                continue
            pairs = Column.zipped(cells, table.rows.column(headings[name].position))
            if any(other not in ("", own) for other, own in pairs.values):
                raise table.fault(
                    header.number,
                    f"{shown(heading)} is another name of {name}, but the two columns differ; "
                    "remove one, or list it under ignore_columns",
                )
        elif term := next(terms, None):
            is_refused = ~cells.flags(term.allows)
            found = f"the column {shown(heading)} holds {shown(cells[is_refused.argmax()])}"
            table.refuse(is_refused, f"{found}, but {term.cause}")
        elif not re.fullmatch(rf"(({label_words})( ?\d+)?( |$))*", words):
            unread += [] if all(map(_NOTHING.fullmatch, cells.values)) else [heading]
    if unread:
        names = listed(unread, _MOST_NAMED, shown)
        hint = suggestion(unread[0], layout.columns.keys() - headings.keys())
        raise table.fault(
            header.number,
            f"{names}: not read, but could change the {layout.holds}; write a term under its own "
            f"heading, and for a mere label give ignore_columns: [{names}]{hint}",
        )
