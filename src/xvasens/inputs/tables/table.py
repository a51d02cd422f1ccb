"""A table whose header is known, and the ways in which every reader names a fault in it."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.base.columns import Column, RowError
from xvasens.base.faults import InputError, require_choice
from xvasens.base.messages import shown
from xvasens.inputs.tables.grid import UNUSABLE, Row, Rows
from xvasens.inputs.tables.header import Heading, Layout, words_of
from xvasens.market.conventions.tenors import required_date
from xvasens.market.term_quotes import UnfitQuoteError

T = TypeVar("T")
Unit = Literal["decimal", "percent", "bp"]
# After a name among `ignore_columns`, this says that it may be meant for another table.
IN_ANY_TABLE = " in any table"


@dataclass(frozen=True)
class TableFile:
    """A CSV or xlsx file, and what the user says of it.

    `unit` is that of the quotes for which it gives none. Unlikely quotes pass if `confirmed`.
    """

    path: str | Path
    today: date | None = None
    ignore_columns: Collection[str] = ()
    unit: Unit | None = None
    confirmed: bool = False

    def __post_init__(self) -> None:
        if self.today is not None:
            object.__setattr__(self, "today", required_date("today", self.today))
        if self.unit is not None:
            require_choice("unit", self.unit, get_args(Unit))

    def ignores(self, heading: str) -> bool:
        """Whether the user wants the column left out."""
        names = self.ignore_columns
        return words_of(heading) in map(words_of, [names] if isinstance(names, str) else names)


@dataclass(frozen=True)
class InputTable:
    """The rows below the header. `source` names the file, and the sheet if there is one.

    `notes` has the text of the rows around the data, by their numbers: titles, comments, totals
    and footnotes. `delimiter` and `stored` are as in a `Grid`.
    """

    file: TableFile
    layout: Layout
    source: str
    header: Row
    headings: Mapping[str, Heading]
    rows: Rows
    notes: Mapping[int, str]
    delimiter: str
    stored: frozenset[str]

    @property
    def numbers(self) -> Array:
        """Each row's number in the file. A message names a row by that."""
        return self.rows.numbers

    def first_of(self, *names: str) -> str:
        """The first of these columns that the table has, or ''."""
        return next((name for name in names if name in self.headings), "")

    def texts(self, column: str, optional: bool = True) -> Column[str]:
        """The text of each row's cell. One can be empty only if the column is optional."""
        heading = self.headings.get(column)
        cells = self.rows.column(heading.position) if heading else Column.full("", len(self.rows))
        # Only a workbook has unusable cells.
        if not (optional and self.delimiter):
            at = cells.first(lambda text: text.startswith(UNUSABLE) if text else not optional)
            if at is not None:
                cause = f"holds {cells[at].lstrip(UNUSABLE)}" if cells[at] else "is empty"
                raise self.fault(self.numbers[at], column, f"the cell {cause}")
        return cells

    def cells_under(self, heading: str) -> Column[str]:
        """For each row, its cells in all columns whose headings' words match a pattern, joined."""
        found = [
            n for n, cell in enumerate(self.header.cells) if re.search(heading, words_of(cell))
        ]
        cells = Column.zipped(Column.full("", len(self.rows)), *map(self.rows.column, found))
        return cells.map(lambda each: " ".join(each).strip())

    def is_stored(self, cell: str) -> bool:
        """Whether a workbook holds the cell as a number. Its unit may be from another column."""
        return cell in self.stored or re.sub(r" \D+$", "", cell) in self.stored

    def take(self, chosen: ArrayLike) -> "InputTable":
        """Some of the rows, by their positions or by flags."""
        return replace(self, rows=self.rows.take(np.asarray(chosen)))

    def with_units(self, units: Mapping[str, str]) -> "InputTable":
        """The table with these units in the headings of some columns."""
        changed = {name: self.headings[name]._replace(unit=unit) for name, unit in units.items()}
        return replace(self, headings={**self.headings, **changed})

    def rewritten(
        self, names: Iterable[str], rewrite: Callable[..., str], *others: Column[Any]
    ) -> "InputTable":
        """The table with `rewrite(text, *cells of the others)` in each cell of some columns."""
        rows = self.rows
        for name in names:
            cells = self.mapped(rewrite, self.texts(name), *others).merged()
            rows = rows.with_column(self.headings[name].position, cells)
        return replace(self, rows=rows)

    def read(self, column: str, meaning: Callable[[str], T]) -> Column[T | None]:
        """The meaning of each row's cell, or None if it is empty."""
        return self.mapped(lambda t: meaning(t) if t else None, self.texts(column), name=column)

    def mapped(
        self, function: Callable[..., T], *columns: Column[Any], name: str = ""
    ) -> Column[T]:
        """A function of each row's cells. Its fault is given the first such row, and this name."""
        try:
            if len(columns) == 1:
                return columns[0].checked(function)
            return Column.zipped(*columns).checked(lambda cells: function(*cells))
        except RowError as error:
            raise self.fault(self.numbers[min(error.causes)], name, error) from None

    def fault(self, number: int, *parts: object) -> InputError:
        """The error for the row with this number. The parts are its column, if any, and cause."""
        return InputError(": ".join([self.source, f"row {number}", *filter(None, map(str, parts))]))

    def refuse(self, flags: Array, *parts: object) -> None:
        """Stop at the first of some rows, if there is any."""
        if flags.any():
            raise self.fault(self.numbers[flags.argmax()], *parts)

    def require_distinct(self, column: str, keys: Column[Any], advice: str = "") -> None:
        """Refuse a row whose key, which stands for its cell in a column, an earlier row has."""
        firsts = keys.firsts()[keys.codes]
        if (is_repeated := (firsts < np.arange(len(keys))) & keys.flags()).any():
            at = is_repeated.argmax()
            what = f"{column} {shown(self.texts(column)[at])}" if column else "row"
            first, number = self.numbers[[firsts[at], at]]
            also = f"; it is also in row {first}" if first != number else ""
            raise self.fault(number, f"duplicate {what}{also}{advice}")

    def shared(self, column: str, groups: Iterable[T], cells: Iterable[Any], advice: str) -> Any:
        """By group, what its rows say. One row is enough, but those that say it must agree."""
        firsts: dict[T, int] = {}
        said = list(cells)
        for at, group in enumerate(groups):
            if said[at] is not None and said[at] != said[first := firsts.setdefault(group, at)]:
                own, other = (shown(self.texts(column)[each]) for each in (at, first))
                cause = f"it is {own}, but {other} in row {self.numbers[first]}; {advice}"
                raise self.fault(self.numbers[at], column, cause)
        return {group: said[first] for group, first in firsts.items()}

    def noted(self, pattern: str) -> bool:
        """Whether a note has this in it, in any case."""
        return any(re.search(pattern, text, re.IGNORECASE) for text in self.notes.values())

    def refuse_note(self, pattern: str, cause: str) -> None:
        """Stop at the first note that has this in it."""
        for number, text in self.notes.items():
            if re.search(pattern, text, re.IGNORECASE):
                raise self.fault(number, f"{shown(text)} {cause}")

    @contextmanager
    def blaming(self, number_at: Callable[[float], int]) -> Iterator[None]:
        """Name the row of a quote that cannot be fitted, which its time gives."""
        try:
            yield
        except UnfitQuoteError as error:
            raise self.fault(number_at(error.time), error) from None
