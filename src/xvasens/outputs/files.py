"""Write files so that a reader, or a crash, never meets half of one."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

# A whole file, or its pieces in order.
Content = bytes | Iterable[bytes]


@contextmanager
def replacing(path: str | Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` when the block ends without an error."""
    with Staging() as staging:
        with staging.open(Path(path)) as file:
            yield file
        staging.commit()


def publish(contents: Mapping[Path, Content]) -> None:
    """Write several files. None replaces an earlier one until all have been written."""
    with Staging() as staging:
        staging.add(contents)
        staging.commit()


class Staging:
    """Files that wait beside their places, closed, until `commit`. Without it they leave no trace.

    A waiting file's name is always the same, so a run after a kill leaves no stray behind.
    """

    def __init__(self) -> None:
        self.paths: list[Path] = []
        self._new_folders: list[Path] = []

    def __enter__(self) -> "Staging":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error:
            for path in self.paths:
                waiting(path).unlink(missing_ok=True)
            for folder in reversed(self._new_folders):
                with suppress(OSError):  # another job has written there since
                    folder.rmdir()

    def make_folder(self, folder: Path) -> None:
        """Make a folder, and those above it."""
        missing = [each for each in (folder, *folder.parents) if not each.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        self._new_folders += reversed(missing)

    def open(self, path: Path) -> BinaryIO:
        """The file that will take this place."""
        if path.is_dir():
            raise IsADirectoryError(21, "a folder is in the way", str(path))
        self.make_folder(path.parent)
        file = waiting(path).open("wb")
        self.paths.append(path)
        return file

    def add(self, contents: Mapping[Path, Content]) -> None:
        """Write these files, one after the other."""
        for path, content in contents.items():
            with self.open(path) as file:
                file.writelines([content] if isinstance(content, bytes) else content)

    def commit(self) -> None:
        """Put every file in its place."""
        for path in self.paths:
            waiting(path).replace(path)


def waiting(path: Path) -> Path:
    """Where a file is while it is written."""
    return path.with_name(f".{path.name}.partial")
