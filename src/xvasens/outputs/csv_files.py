"""Tables as CSV files, with floats at full precision. An empty cell is an undefined value."""

import re
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from xvasens.outputs.files import publish

# Tables by the stem of their file.
Frames = Mapping[str, pd.DataFrame]

# Labels such as "NA" or "007" are text.
_TEXT = dict.fromkeys(
    ("method", "baseline", "point", "experiment", "netting_set", "curve", "id"), str
)
# A spreadsheet runs a cell that starts so. Apostrophes count, so that one can be taken off again.
_FORMULA = re.compile(r"['\s]*[-=+@－＝＋＠]|'*[\t\r\n]")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def csv_bytes(frame: pd.DataFrame, *, header: bool = True) -> bytes:
    """The table as a UTF-8 file. Text that would be a formula gets an apostrophe in front."""
    names = [[_cell(name) for name in frame.columns]] * header
    rows = zip(*(_cells(column) for _, column in frame.items()), strict=True)
    return "\n".join([*map(",".join, chain(names, rows)), ""]).encode()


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


def _cells(column: pd.Series) -> list[str]:
    """Each distinct value is written once, which is several times as fast as `to_csv`."""
    positions, values = pd.factorize(column)
    write = repr if column.dtype == float else _cell
    return np.array([*map(write, values.tolist()), ""], dtype=object)[positions].tolist()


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
