"""A folder holds one whole run, or a file that says that it does not."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from xvasens.base.faults import InputError
from xvasens.outputs.files import Staging, waiting
from xvasens.outputs.folder import CALIBRATION_FIGURES, FIGURES, GROUPS, PAGE, remove_table

SWEEP = "sweep.csv"
INCOMPLETE = "INCOMPLETE.txt"

_NOTICE = (
    b"xvasens was stopped while it replaced these results, so some are missing. Run it again.\n"
)
_TABLES = (SWEEP, *(f"{name}.csv" for names in GROUPS.values() for name in names))


@contextmanager
def whole_run(out: Path) -> Iterator[Staging]:
    """The files that are staged in the block replace those of an earlier run when it ends.

    The earlier files go before the first new one comes, so the two never stand side by side.
    """
    _require_writable(out)
    with Staging() as staging:
        staging.make_folder(out)
        with _alone_in(out):
            yield staging
            folders = list(dict.fromkeys([out, *(path.parent for path in staging.paths)]))
            for folder in folders:
                (folder / INCOMPLETE).write_bytes(_NOTICE)
            for folder in folders:
                _clear(folder, {path.name for path in staging.paths if path.parent == folder})
            staging.commit()
            for folder in reversed(folders):
                (folder / INCOMPLETE).unlink()


def _clear(folder: Path, staged: set[str]) -> None:
    for name in (*_TABLES, *FIGURES, *CALIBRATION_FIGURES, PAGE):
        path = folder / name
        if name not in staged:
            waiting(path).unlink(missing_ok=True)
        if name in _TABLES and name not in staged:
            remove_table(path)
        elif path.is_file() and (name in staged or _is_ours(path)):
            path.unlink()


def _is_ours(path: Path) -> bool:
    return path.name != PAGE or b'name="generator" content="xvasens' in path.read_bytes()[:1000]


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Two runs at once would write into each other's waiting files."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"--out {folder}: another run is writing there") from None
        except OSError:
            pass  # some network file systems have no locks
        yield
    finally:
        os.close(handle)


def _require_writable(folder: Path) -> None:
    nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    if not nearest.is_dir():
        raise InputError(f"--out {folder}: {nearest} is a file, and not a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"--out {folder}: no permission to write in {nearest}")
