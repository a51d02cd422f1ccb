"""Tables as CSV files, with floats at full precision. An empty cell is an undefined value."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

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


def csv_bytes(frame: pd.DataFrame, *, header: bool = True) -> bytes:
    """The table as a UTF-8 file. Text that would be a formula gets an apostrophe in front."""
    frame = _retyped(frame, lambda text: f"'{text}" if _FORMULA.match(text) else text)
    return frame.to_csv(index=False, header=header, lineterminator="\n").encode()


def write_frames(frames: Frames, folder: str | Path) -> None:
    """Write the tables to a folder."""
    publish({Path(folder, f"{name}.csv"): csv_bytes(frame) for name, frame in frames.items()})


def read_frames(paths: Iterable[str | Path]) -> dict[str, pd.DataFrame]:
    """Read files, and all CSV files in folders, exactly as they were written."""
    files = [
        file
        for path in map(Path, paths)
        for file in (sorted(path.glob("*.csv")) if path.is_dir() else [path])
    ]
    return {
        file.stem: _retyped(
            pd.read_csv(file, dtype=_TEXT, keep_default_na=False, na_values=[""]),
            lambda text: text.removeprefix("'") if _FORMULA.match(text) else text,
        )
        for file in files
    }


def _retyped(frame: pd.DataFrame, retype: Callable[[str], str]) -> pd.DataFrame:
    frame = frame.copy(deep=False)
    for name, column in frame.items():
        texts = column.unique() if column.dtype.kind == "O" else ()
        changes = {t: retype(t) for t in texts if isinstance(t, str) and retype(t) != t}
        if changes:
            frame[name] = column.map(changes).fillna(column)
    return frame
