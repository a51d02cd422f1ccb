"""Rows of cells as a CSV file or a worksheet holds them, before any column has a meaning."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

_LOOK_ALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'"}
    # The full-width forms of ASCII, which East Asian keyboards type.
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\u00ad", "")
)
# The two ways to make a spreadsheet keep a cell as text: ="1" and '1.
_KEPT_AS_TEXT = re.compile(r"=\"(.*)\"|'(.*?)'?")


class StoredNumber(str):
    """A worksheet's number, written with a decimal point whatever the author's language."""


class StoredDate(str):
    """A worksheet's date, written as year, month and day."""


class Unusable(str):
    """Stands for a worksheet's cell that is neither number nor text, and says why."""


class Row(NamedTuple):
    """A row that is not empty, with the number that an editor or a spreadsheet gives it."""

    number: int
    cells: list[str]

    def at(self, position: int) -> str:
        """A cell, which is empty beyond the row's end."""
        return self.cells[position] if position < len(self.cells) else ""


class MergedRange(NamedTuple):
    """Cells that a worksheet shows as one: their rows' numbers, and their positions in each."""

    rows: range
    positions: range


@dataclass(frozen=True)
class Grid:
    """`delimiter` is that of a CSV file; the fields after it are those of a worksheet."""

    rows: list[Row]
    delimiter: str = ""
    sheet: str = ""
    hidden_rows: frozenset[int] = frozenset()
    merged: tuple[MergedRange, ...] = ()


def tidy(text: str) -> str:
    """A cell's text as it looks: without invisible characters, and with plain single spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_LOOK_ALIKES))
    text = " ".join(text.split())
    if text.startswith(("=", "'")) and (kept := _KEPT_AS_TEXT.fullmatch(text)):
        return (kept[1] or kept[2] or "").strip()
    return text
