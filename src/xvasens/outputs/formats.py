"""A table's file: Parquet for large books, or CSV with floats at full precision.

In CSV, an empty cell is an undefined value.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import BinaryIO, Literal, get_args

import numpy as np
import pandas as pd
import pyarrow
from pyarrow import compute
from pyarrow.parquet import ParquetWriter

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.outputs.files import Staging, publish

# A format's name is also the suffix of its files.
Format = Literal["csv", "parquet"]
FORMATS: tuple[Format, ...] = get_args(Format)

_CSV_ROWS_AT_A_TIME = 200_000

# Tables by the stem of their file.
Frames = Mapping[str, pd.DataFrame]

# Labels such as "NA" or "007" are text.
_TEXT = dict.fromkeys(
    ("method", "baseline", "point", "experiment", "netting_set", "curve", "id"), str
)
# A spreadsheet runs a cell that starts so. Apostrophes count, so that one can be taken off again.
_FORMULA = re.compile(r"['\s]*[-=+@－＝＋＠]|'*[\t\r\n]")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
# Text that is surely neither, and so stands as it is.
_PLAIN = r'^([0-9A-Za-z][^",\r\n]*)?$'
# From this size on, Arrow writes a float as 1e+10.
_WITH_AN_EXPONENT = 1e10


def require_format(format: str) -> None:
    """Refuse a format that is unknown."""
    if format not in FORMATS:
        raise InputError(f"format must be csv or parquet, not {shown(format)}")


def stage_table(staging: Staging, path: Path, parts: Iterable[pd.DataFrame]) -> None:
    """Write the parts of a table one below the other, in the format that the suffix names."""
    with staging.open(path) as file:
        if path.suffix == ".parquet":
            _write_parquet(file, parts)
        else:
            _write_csv(file, parts)


def _write_csv(file: BinaryIO, parts: Iterable[pd.DataFrame]) -> None:
    for part in parts:
        for first in range(0, max(len(part), 1), _CSV_ROWS_AT_A_TIME):
            file.write(csv_bytes(part[first : first + _CSV_ROWS_AT_A_TIME], header=not file.tell()))


def _write_parquet(file: BinaryIO, parts: Iterable[pd.DataFrame]) -> None:
    """The first part gives the columns their types."""
    tables = (pyarrow.Table.from_pandas(spelt_out(part), preserve_index=False) for part in parts)
    first = next(tables)
    with ParquetWriter(file, first.schema, compression="zstd") as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table.cast(first.schema))


def csv_bytes(frame: pd.DataFrame, *, header: bool = True) -> bytes:
    """The table as a UTF-8 file. Text that would be a formula gets an apostrophe in front."""
    heading = ",".join(map(_cell, frame.columns)) + "\n" if header else ""
    ends = [*"," * (len(frame.columns) - 1), "\n"]
    columns = [_pieces(column, end) for (_, column), end in zip(frame.items(), ends, strict=True)]
    texts, places = zip(*(piece for pieces in columns for piece in pieces), strict=True)
    order = np.stack(places, axis=1, dtype=np.int32)
    order += np.cumsum([0, *map(len, texts[:-1])], dtype=np.int32)
    # Arrow keeps an array's texts end to end, so the pieces in their order are the file.
    rows = pyarrow.concat_arrays(texts).take(order.ravel()).view(pyarrow.binary())
    return heading.encode() + rows.buffers()[-1][: rows.total_values_length]


def spelt_out(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with plain columns in place of categorical ones."""
    repeating = frame.select_dtypes("category")
    return frame.astype({name: each.cat.categories.dtype for name, each in repeating.items()})


def write_frames(frames: Frames, folder: str | Path) -> None:
    """Write the tables to a folder."""
    publish({Path(folder, f"{name}.csv"): csv_bytes(frame) for name, frame in frames.items()})


def read_frames(paths: Iterable[str | Path]) -> dict[str, pd.DataFrame]:
    """Read files, and all tables in folders, exactly as they were written, in either format."""
    files = [
        file
        for path in map(Path, paths)
        for file in (_tables_in(path) if path.is_dir() else [path])
    ]
    return {file.stem: _read(file) for file in files}


def _pieces(column: pd.Series, end: str) -> list[tuple[pyarrow.StringArray, Array]]:
    """A column's cells with their `end`, in pieces: some texts, and the one that each row has.

    The first text is for a missing value. A whole float keeps its point, to be read as a float.
    """
    if column.dtype == "category":
        codes, values = column.cat.codes.to_numpy(), column.cat.categories
    elif column.dtype == float:
        codes, values = np.arange(len(column)), pd.Index(column)
    else:
        codes, values = pd.factorize(column)
    places = codes + 1
    if values.dtype == float:
        numbers = np.append(np.nan, values)
        digits = pyarrow.array(numbers, from_pandas=True).cast(pyarrow.string()).fill_null("")
        is_whole = (numbers == np.floor(numbers)) & (np.abs(numbers) < _WITH_AN_EXPONENT)
        return [(digits, places), (pyarrow.array([end, f".0{end}"]), is_whole[places])]
    texts = pyarrow.table({"": values.astype("str")})[0].combine_chunks().cast(pyarrow.string())
    is_plain = compute.all(compute.match_substring_regex(texts, _PLAIN), min_count=0).as_py()
    if not (is_plain and values.dtype == "str"):
        texts = pyarrow.array(list(map(_cell, values.tolist())), pyarrow.string())
    texts = pyarrow.concat_arrays([pyarrow.array([""]), texts])
    return [(compute.binary_join_element_wise(texts, end, ""), places)]


def _cell(value: object) -> str:
    text = f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _tables_in(folder: Path) -> list[Path]:
    return sorted([*folder.glob("*.csv"), *folder.glob("*.parquet")])


def _read(file: Path) -> pd.DataFrame:
    if file.suffix == ".parquet":
        return pd.read_parquet(file)
    frame = pd.read_csv(file, dtype=_TEXT, keep_default_na=False, na_values=[""])
    for name, column in frame.items():
        if column.dtype == "str":
            guarded = filter(_FORMULA.match, column.dropna().unique())
            frame[name] = column.replace({text: text.removeprefix("'") for text in guarded})
    return frame
