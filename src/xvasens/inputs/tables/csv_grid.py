"""Split delimited text into rows of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from xvasens.base import limits
from xvasens.base.faults import InputError
from xvasens.inputs.tables.grid import Grid, Row, tidy

_DELIMITERS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=([,;\t|])', re.IGNORECASE)
_HEAD_CHARACTERS = 100_000


def read_csv(text: str, score: Callable[[list[Row]], int], most_rows: int) -> Grid:
    """Split at the delimiter under which the first rows score best as a header.

    Counting characters, as `csv.Sniffer` does, cannot tell a delimiter from a decimal comma.
    """
    if max(text.count("\n"), text.count("\r")) > limits.TABLE_ROWS:
        raise InputError(f"more than the limit of {limits.TABLE_ROWS:,} rows")
    hint = _EXCEL_HINT.match(text)
    head = text[:_HEAD_CHARACTERS]
    delimiter = max(
        hint[1] if hint else _DELIMITERS,
        key=lambda d: score(list(islice(_rows(head, d, strict=False), limits.TITLE_ROWS + 1))),
    )
    if text.count(delimiter) > limits.TABLE_CELLS:
        raise InputError(f"more than the limit of {limits.TABLE_CELLS:,} cells")
    # Strictly, or a quotation mark that is never closed would swallow the rows below it.
    rows = _rows(text, delimiter, strict=True)
    # No table holds more than its data, a title and a footer, so the rest is not worth reading.
    kept = list(islice(rows, most_rows + 2 * limits.TITLE_ROWS))
    if next(rows, None):
        raise InputError(f"more than the limit of {most_rows:,} rows of data")
    return Grid(kept, delimiter=delimiter)


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    text = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text)
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = 1
    try:
        for record in reader:
            if len(record) > limits.TABLE_COLUMNS:
                raise InputError(
                    f"row {number}: more than the limit of {limits.TABLE_COLUMNS:,} columns"
                )
            if any(record) and any(cells := [tidy(cell) for cell in record]):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f'row {number}: not valid CSV ({error}); is a quotation mark (") out of place?'
        ) from None
