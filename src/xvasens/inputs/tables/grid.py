"""Rows of cells as a CSV file or a worksheet holds them, before any column has a meaning."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.columns import Column
from xvasens.base.faults import InputError

_LOOK_ALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'"}
    # The full-width forms of ASCII, which East Asian keyboards type.
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\u00ad", "")
)
# The two ways to make a spreadsheet keep a cell as text: ="1" and '1.
_KEPT_AS_TEXT = re.compile(r"=\"(.*)\"|'(.*?)'?")
_ROWS_AT_A_TIME = 200
_RECORD = pa.large_list(pa.large_string())
# No text holds this. It opens the description of a worksheet's cell that is no number or text.
UNUSABLE = "\0"

_DELIMITERS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=([,;\t|])', re.IGNORECASE)
_HEAD_CHARACTERS = 100_000


class Row(NamedTuple):
    """A row that is not empty, with the number that an editor or a spreadsheet gives it."""

    number: int
    cells: list[str]

    @property
    def text(self) -> str:
        """The cells as one line."""
        return " ".join(filter(None, self.cells))

    def at(self, position: int) -> str:
        """A cell, which is empty beyond the row's end."""
        return self.cells[position] if position < len(self.cells) else ""

    def with_cell(self, position: int, text: str) -> "Row":
        """The row with another text in one of its cells."""
        return Row(self.number, [*self.cells[:position], text, *self.cells[position + 1 :]])


@dataclass(frozen=True, eq=False)
class Rows(Sequence[Row]):
    """Rows, held by column. Each has one of the `numbers`, and as many cells as its width."""

    numbers: Array
    widths: Array
    columns: Sequence[Column[str]]

    @classmethod
    def of(cls, rows: Iterable[tuple[int, list[str]]]) -> "Rows":
        """These rows, of which only a few are Python objects at a time."""
        numbers: list[int] = []
        parts = []
        source = iter(rows)
        while some := list(islice(source, _ROWS_AT_A_TIME)):
            own_numbers, records = zip(*some, strict=True)
            numbers += own_numbers
            parts.append(pa.array(records, _RECORD))
        every = pa.chunked_array(parts, _RECORD).combine_chunks()
        del parts
        offsets = every.offsets.to_numpy()
        widths = np.diff(offsets)
        width = widths.max(initial=0)
        if width > limits.TABLE_COLUMNS:
            raise InputError(f"more than the limit of {limits.TABLE_COLUMNS:,} columns")
        if width * widths.size > limits.TABLE_CELLS:
            raise InputError(f"more than the limit of {limits.TABLE_CELLS:,} cells")
        columns = []
        for position in range(width):
            cells = every.values.take(pa.array(offsets[:-1] + position, mask=widths <= position))
            encoded = cells.fill_null("").dictionary_encode()
            columns.append(Column(encoded.dictionary.to_pylist(), encoded.indices.to_numpy()))
        return cls(np.array(numbers, dtype=int), widths, columns)

    def __len__(self) -> int:
        return self.numbers.size

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return list(map(self.__getitem__, range(len(self))[position]))
        cells = [column[position] for column in self.columns[: self.widths[position]]]
        return Row(int(self.numbers[position]), cells)

    def __iter__(self) -> Iterator[Row]:
        every = zip(self.numbers.tolist(), self.widths.tolist(), *self.columns, strict=True)
        return (Row(number, cells[:width]) for number, width, *cells in every)

    def column(self, position: int) -> Column[str]:
        """The cells in one position, which are empty beyond a row's end."""
        return (
            self.columns[position] if position < len(self.columns) else Column.full("", len(self))
        )

    def take(self, chosen: Array | slice) -> "Rows":
        """Some of the rows."""
        columns = [column.take(chosen) for column in self.columns]
        return Rows(self.numbers[chosen], self.widths[chosen], columns)

    def with_column(self, position: int, cells: Column[str]) -> "Rows":
        """The rows with other cells in one position."""
        columns = list(map(self.column, range(max(len(self.columns), position + 1))))
        columns[position] = cells
        return Rows(self.numbers, np.maximum(self.widths, position + 1), columns)

    def tidied(self) -> "Rows":
        """The rows with `tidy` cells, and without those that are then empty."""
        columns = []
        is_filled = np.zeros(len(self), dtype=bool)
        for column in self.columns:
            tidied = column.map(tidy)
            columns.append(column if tidied.values == column.values else tidied.merged())
            is_filled |= tidied.flags()
        rows = Rows(self.numbers, self.widths, columns)
        return rows if is_filled.all() else rows.take(is_filled)


@dataclass(frozen=True)
class Grid:
    """`delimiter` is that of a CSV file; the fields after it are those of a worksheet.

    `merged` has openpyxl's `CellRange` of each block of cells that it shows as one.
    `stored` are the cells that it holds as numbers or dates, and nowhere as text. Whatever the
    author's language, a number has a decimal point, and a date is year, month and day.
    """

    rows: Rows
    delimiter: str = ""
    sheet: str = ""
    hidden_rows: Sequence[int] = ()
    merged: Sequence[Any] = ()
    stored: frozenset[str] = frozenset()


def tidy(text: str) -> str:
    """A cell's text as it looks: without invisible characters, and with plain single spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_LOOK_ALIKES))
    text = " ".join(text.split())
    if text.startswith(("=", "'")) and (kept := _KEPT_AS_TEXT.fullmatch(text)):
        return (kept[1] or kept[2] or "").strip()
    return text


def read_csv(text: str, count_missing: Callable[[list[Row]], int]) -> Grid:
    """Split at the delimiter under which the first rows lack the fewest columns.

    Counting characters, as `csv.Sniffer` does, cannot tell a delimiter from a decimal comma.
    """
    if max(text.count("\n"), text.count("\r")) > limits.TABLE_ROWS:
        raise InputError(f"more than the limit of {limits.TABLE_ROWS:,} rows")

    def missing(delimiter: str) -> int:
        records = _records(text[:_HEAD_CHARACTERS], delimiter, strict=False)
        rows = (
            Row(n, list(map(tidy, cells))) for n, cells in islice(records, limits.TITLE_ROWS + 1)
        )
        return count_missing([row for row in rows if row.text])

    hint = _EXCEL_HINT.match(text)
    delimiter = min(hint[1] if hint else _DELIMITERS, key=missing)
    # Strictly, or a quotation mark that is never closed would swallow the rows below it.
    return Grid(Rows.of(_records(text, delimiter, strict=True)).tidied(), delimiter)


def _records(text: str, delimiter: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each row that has any."""
    text = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text)
    # A StringIO would take four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = 1
    try:
        for record in reader:
            if any(record):
                yield number, record
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f'row {number}: not valid CSV ({error}); is a quotation mark (") out of place?'
        ) from None
