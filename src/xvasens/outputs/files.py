"""Write files so that a reader, or a crash, never meets half of one."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: str | Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` when the block ends without an error.

    Its name until then is always the same, so a run after a kill leaves no stray behind.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def publish(contents: Mapping[Path, bytes]) -> None:
    """Write several files. None replaces an earlier one until all have been written."""
    for path in contents:
        if path.is_dir():
            raise IsADirectoryError(21, "a folder is in the way", str(path))
    with ExitStack() as stack:
        for path, content in contents.items():
            file = stack.enter_context(replacing(path))
            file.write(content)
            file.flush()
