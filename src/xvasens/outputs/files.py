"""Write files so that a reader, or a crash, never meets half of one."""

import errno
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

# A whole file, or its pieces in order.
Content = bytes | Iterable[bytes]

_CAUSES = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "your disk quota is used up",
    errno.EFBIG: "it is larger than the limit on the size of a file (see `ulimit -f`)",
    errno.EEXIST: "a file stands where its folder should be",
    errno.ENOTDIR: "a file stands where its folder should be",
}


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
                with suppress(OSError):  # it is in its place already, or was never made
                    waiting(path).unlink()
            for folder in reversed(self._new_folders):
                with suppress(OSError):  # another job has written there since
                    folder.rmdir()

    def make_folder(self, folder: Path) -> None:
        """Make a folder, and those above it."""
        missing = [each for each in (folder, *folder.parents) if not each.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        self._new_folders += reversed(missing)

    @contextmanager
    def open(self, path: Path) -> Iterator[BinaryIO]:
        """The file that will take this place. A failure to write it names the place and cause."""
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, "a folder is in the way", str(path))
        try:
            self.make_folder(path.parent)
            self.paths.append(path)
            waiting(path).unlink(missing_ok=True)  # a link would be written through
            with waiting(path).open("wb") as file:
                yield file
        except OSError as error:
            cause = _CAUSES.get(error.errno or 0) or error.strerror or str(error)
            message = f"cannot be written: {cause}. No earlier file was replaced"
            raise OSError(error.errno, message, str(path)) from None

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
