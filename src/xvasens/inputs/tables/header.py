"""Find the row that names a table's columns, whatever their case, order and units."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, Literal, NamedTuple

from xvasens.base import limits
from xvasens.base.faults import InputError
from xvasens.base.messages import closest, shown
from xvasens.inputs.tables.grid import Row
from xvasens.inputs.tables.numerals import RATE_UNITS, TIME_UNITS, named_time

_LONGEST_HEADING = 80
_UNIT_WORDS = "|".join(
    word for word in (*RATE_UNITS, *TIME_UNITS, "thousands", "millions") if len(word) > 1
)
_BRACKETED_UNIT = re.compile(r"(.+?) ?[(\[](?:in )?(.*)[)\]]")
_TRAILING_UNIT = re.compile(rf"(.+?)(?: in)?(?: ?(%)| ({_UNIT_WORDS}))")

# The columns that only name a row or its party.
PARTIES = "counterparty", "counterparty_id", "netting_set"
NAMES = "id", "trade", "name", *PARTIES
# Columns of text whose readers take a unit from the heading.
_WITH_UNITS = "notionals", "price"
# Over a column of words, a bracket may list them, or say what is assumed anyway.
_HARMLESS = re.compile(
    r".+(/|,|\||=| or ).+|(business |working )?days|bd|fixed( leg| rate)?|(base )?(ccy|currency)"
    r"|base|(our|bank)\S*( side| view| perspective)?|us|iso.*|code|name|text|flag|optional|required"
)
_TURNS_ROUND = re.compile(r"client|customer|counterparty|cpty|their|(pay|rec)\w* float")

_TENOR = re.compile(
    rf"(?P<tenor>(?:\d+[.,]?\d*[ -]?(?:{'|'.join(TIME_UNITS)}) ?){{1,2}}?)"
    r" ?(?P<unit>[(\[].*[)\]])?",
    re.IGNORECASE,
)
_YEARS = re.compile(r"(?P<tenor>\d{1,3}([.,]\d+)?)(?P<unit>)")
_CORNERS = re.compile(r"(date|tenor|term|maturity|years)\b.*", re.IGNORECASE)
# A `share` is a rate of any size.
# A `when` is a time, a word such as ON, or a date. A cell of `dates` may list several.
Kind = Literal["amount", "count", "dates", "factor", "frequency", "rate", "share", "time", "when"]


class Field:
    """A column: what it `holds`, and the other `spellings` of its name.

    It holds a kind of number, or whatever a function makes of a cell's text.
    """

    def __init__(self, holds: Kind | Callable[[str], Any] = str, *spellings: str) -> None:
        self.holds = holds
        self.spellings = spellings


class Heading(NamedTuple):
    """Where a column is, and the unit that its heading gives, if any."""

    position: int
    unit: str


class Term(NamedTuple):
    """What a reader cannot honour: patterns for the words of its heading and for harmless cells.

    `harmless` may also be a test of the cell.
    `absent` is the pattern of the cells which say that the term does not apply.
    """

    heading: str
    harmless: str | Callable[[str], bool]
    cause: str
    absent: str = "none|no?|false|n/?a|nan|null|-"

    def allows(self, cell: str) -> bool:
        """Whether the cell changes nothing."""
        text = cell[:_LONGEST_HEADING]
        if not text or re.fullmatch(self.absent, text, re.IGNORECASE):
            return True
        if callable(self.harmless):
            return self.harmless(text)
        return re.fullmatch(self.harmless, text, re.IGNORECASE) is not None


class Top(NamedTuple):
    """The rows `above` a header, that header, and the required columns that it is `missing`.

    The header of a matrix has tenors in place of those.
    """

    above: list[Row]
    header: Row
    missing: list[str]
    is_matrix: bool = False


@dataclass(frozen=True)
class Layout:
    """What a kind of table holds.

    `columns` maps each name to its `Field`. Of each group in `required`, one column
    must be there. A sheet with the `foreign` column is probably another kind of table. One
    that lacks a column or two is refused, if a heading or a first cell matches `telltale`.

    A `superseded` column is not read beside one of those that it maps to.
    Other columns are refused, unless they are `labels`, or harmless among the `refused`. With
    `across`, the table may be a history, and may have its tenors across the top: `turn`, or else
    `by_day`, makes rows of that `Matrix`. `reshape` rewrites a publisher's layout, and no other.
    """

    holds: str
    most_rows: int
    columns: Mapping[str, Field]
    required: Sequence[Sequence[str]]
    foreign: str = ""
    telltale: str = ""
    superseded: Mapping[str, Sequence[str]] = field(default_factory=dict)
    labels: Sequence[str] = ()
    refused: Sequence[Term] = ()
    across: bool = False
    turn: Callable[[Any], list[Row]] | None = None
    reshape: Callable[[list[Row]], list[Row]] | None = None

    @cached_property
    def _names(self) -> dict[str, str]:
        return {
            _letters(spelling): name
            for name, column in self.columns.items()
            for spelling in (name, *column.spellings)
        }

    def missing(self, row: Row) -> list[str]:
        """The required columns that the row does not name."""
        names = set(map(self.name_of, row.cells))
        return [group[0] for group in self.required if names.isdisjoint(group)]

    def top(self, rows: Sequence[Row]) -> Top:
        """The first row that names the most required columns, or else that is mostly tenors."""
        head = list(rows[: limits.TITLE_ROWS + 1]) or [Row(1, [])]
        header = min(head, key=lambda row: len(self.missing(row)))
        for position, row in (
            enumerate(head) if self.across and rows and self.missing(header) else ()
        ):
            count = len(tenors_in(row))
            unnamed = [cell.lower() for cell in row.cells if cell and not self.name_of(cell)]
            if count >= 2 and 2 * count > sum(cell not in self.labels for cell in unnamed):
                return Top(head[:position], row, [], is_matrix=True)
        return Top(head[: head.index(header)], header, self.missing(header))

    def headings(self, header: Row) -> dict[str, Heading]:
        """The one heading of each column that is there. The required ones must be."""
        wanted = ", ".join(group[0] for group in self.required)
        if len(missing := self.missing(header)) == len(self.required):
            raise InputError(
                f"no header names the columns {wanted}; separate them by commas, semicolons or tabs"
            )
        for name in missing:
            near = closest(name, (cell for cell in header.cells if not self.name_of(cell)))
            hint = f"; is {shown(near)} a misspelling?" if near else f"; it needs {wanted}"
            raise InputError(f"row {header.number}: the header has no column {name}{hint}")
        chosen = {}
        found = self.matches(header)
        for name, headings in found.items():
            if found.keys() & self.superseded.get(name, ()):
                continue
            # Beside a column of the proper name, one with another accepted name is an extra.
            proper = [h for h in headings if _split(header.cells[h.position])[0] == _letters(name)]
            first, *others = proper or self._preferred(name, headings, header)
            if others:
                raise InputError(
                    f"row {header.number}: duplicate column {name}, in columns "
                    f"{first.position + 1} and {others[0].position + 1}; remove or rename one"
                )
            if callable(self.columns[name].holds):
                _require_harmless(header, name, first)
            chosen[name] = first
        return chosen

    def matches(self, row: Row) -> dict[str, list[Heading]]:
        """All cells of the row that name a column."""
        found: dict[str, list[Heading]] = {}
        for position, cell in enumerate(row.cells):
            name, unit = self._name_and_unit(cell)
            if name:
                found.setdefault(name, []).append(Heading(position, unit))
        return found

    def name_of(self, cell: str) -> str:
        """The column that a heading names, or '' if it names none."""
        return self._name_and_unit(cell)[0]

    def is_value(self, cell: str) -> bool:
        """Whether the cell names a column, other than that of the tenors or of the dates."""
        return self.name_of(cell) not in ("", *self.required[0])

    def may_repeat(self, name: str) -> bool:
        """Whether two columns may differ, as a party's name and id do, or a tenor and its date."""
        return name in NAMES or (self.across and name in self.required[0])

    def _preferred(self, name: str, headings: list[Heading], header: Row) -> list[Heading]:
        """Of several columns that may be there, those whose spelling is listed first."""
        spellings = list(map(_letters, self.columns[name].spellings))
        own = [_split(header.cells[each.position])[0] for each in headings]
        if not ((self.may_repeat(name) or name == "date") and set(own) <= set(spellings)):
            return headings
        first = min(own, key=spellings.index)
        return [each for each, letters in zip(headings, own, strict=True) if letters == first]

    def _name_and_unit(self, cell: str) -> tuple[str, str]:
        """A bracket is part of the name where it can be, as in `Day count (float)`."""
        letters, unit = _split(cell) if len(cell) <= _LONGEST_HEADING else ("", "")
        for whole in _letters(unit) + letters, letters + _letters(unit):
            if whole in self._names and unit not in (*RATE_UNITS, *TIME_UNITS):
                return self._names[whole], ""
        return self._names.get(letters, ""), unit


def _require_harmless(header: Row, name: str, heading: Heading) -> None:
    """Refuse a bracket that could turn the words of a column round, as `Buy/Sell (client)` does."""
    unit = heading.unit
    is_of_the_other_leg = "float" in unit and "fix" not in unit
    is_harmless = _HARMLESS.fullmatch(unit) and not (
        _TURNS_ROUND.search(unit) or is_of_the_other_leg
    )
    if unit and name not in (*NAMES, *_WITH_UNITS) and not is_harmless:
        raise InputError(
            f"row {header.number}: {shown(header.cells[heading.position])}: the bracket could "
            f"change what the cells mean; write them as {name} takes them, and remove it"
        )


def words_of(heading: str) -> str:
    """A heading in lower case, with one space between its words: `TradeType` is `trade type`."""
    return re.sub(r"[\W_]+", " ", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading)).lower().strip()


def either_order(names: Iterable[str], words: Iterable[str]) -> list[str]:
    """Spellings of a heading: each name with each word, before it and after it."""
    return [each for a, b in product(names, words) for each in (f"{a}_{b}", f"{b}_{a}")]


def tenors_in(row: Row) -> dict[int, tuple[str, str]]:
    """By position, each tenor and the unit beside it. Bare years count after a first heading."""
    found = {}
    bare = _CORNERS.fullmatch(row.cells[0]) and "month" not in row.cells[0].lower()
    for position, cell in enumerate(row.cells):
        if named_time(cell):
            found[position] = cell, ""
        elif match := _TENOR.fullmatch(cell) or (bare and _YEARS.fullmatch(cell)):
            found[position] = match["tenor"].replace("-", " ").strip(), match["unit"] or ""
    return found


def _split(cell: str) -> tuple[str, str]:
    """The letters of a heading's name, and its unit."""
    text = cell.lower().replace("_", " ").rstrip(":* ")
    # The year in "payments per year" is no unit.
    if not text.endswith(("per year", "/ year", "fixing days")) and (
        match := _BRACKETED_UNIT.fullmatch(text) or _TRAILING_UNIT.fullmatch(text)
    ):
        return _letters(match[1]), "".join(filter(None, match.groups()[1:])).strip()
    return _letters(text), ""


def _letters(text: str) -> str:
    return re.sub(r"[ _./#-]", "", text.lower())
