"""Tables as CSV files, with floats at full precision. An empty cell is an undefined value."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from xvasens.outputs.files import publish

# Tables by the stem of their file.
Frames = Mapping[str, pd.DataFrame]

# Labels such as "NA" or "007" are text.
_TEXT = dict.fromkeys(("method", "baseline", "point", "experiment"), str)


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """The table as a UTF-8 file."""
    return frame.to_csv(index=False, lineterminator="\n").encode()


def csv_files(frames: Frames, folder: str | Path) -> dict[Path, bytes]:
    """The files that the tables become in a folder."""
    return {Path(folder, f"{name}.csv"): csv_bytes(frame) for name, frame in frames.items()}


def write_frames(frames: Frames, folder: str | Path) -> None:
    """Write the tables to a folder."""
    publish(csv_files(frames, folder))


def read_frames(paths: Iterable[str | Path]) -> dict[str, pd.DataFrame]:
    """Read files, and all CSV files in folders, exactly as they were written."""
    files = [
        file
        for path in map(Path, paths)
        for file in (sorted(path.glob("*.csv")) if path.is_dir() else [path])
    ]
    return {
        file.stem: pd.read_csv(file, dtype=_TEXT, keep_default_na=False, na_values=[""])
        for file in files
    }
