"""The files that this process has read as input. No result may take the place of one."""

from pathlib import Path

# By device and inode, so that a file is known under any spelling of its path and through links.
# The time of change tells it from a later file that was given the same inode.
_READ: set[tuple[int, int, int]] = set()


def note_input(path: Path) -> None:
    """Remember that this file was read."""
    _READ.add(_identity(path))


def is_input(path: Path) -> bool:
    """Whether this file was read, under this name or another."""
    return path.is_file() and _identity(path) in _READ


def forget_inputs() -> None:
    """Start afresh, as a new command does."""
    _READ.clear()


def _identity(path: Path) -> tuple[int, int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino, status.st_mtime_ns
