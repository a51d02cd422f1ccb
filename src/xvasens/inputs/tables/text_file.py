"""From a path to bytes, and from bytes to text in whichever encoding they were saved."""

import re
import stat
from pathlib import Path

import chardet

from xvasens.base.faults import InputError
from xvasens.base.input_files import note_input

_ENCODINGS = "ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"
_BINARY = bytes([*range(0x09), *range(0x0E, 0x20)]).decode()
_DOS_END_OF_FILE = "\x1a"
# Text that was copied from Markdown with the lines of backticks around it.
_FENCED = re.compile(r"```\w*(?P<body>[\r\n].*[\r\n])```\s*", re.DOTALL)


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a regular file of at most `limit` bytes."""
    try:
        status = path.stat()
        mode = status.st_mode
        # Opening a pipe could wait for ever.
        if not stat.S_ISREG(mode):
            raise InputError("is a folder, not a file" if stat.S_ISDIR(mode) else "is not a file")
        with path.open("rb") as file:
            content = file.read(min(status.st_size, limit) + 1)
        note_input(path)
    except FileNotFoundError:
        hint = "; write paths with /, not \\" if "\\" in path.name else ""
        raise InputError(f"no such file{hint}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(content) > limit:
        raise InputError(f"the file is larger than the limit of {limit:,} bytes")
    return content


def encoding_of(content: bytes) -> str:
    """A form of Unicode, or else cp1252."""
    found = chardet.detect(
        content, max_bytes=len(content) + 1, include_encodings=_ENCODINGS, compat_names=False
    )
    return found["encoding"] or "utf-8"


def decode(content: bytes) -> str:
    """The text of a file that is neither binary nor empty."""
    # Other Windows code pages use the five bytes that cp1252 leaves out.
    text = content.decode(encoding_of(content), "replace")
    text = text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    if fenced := _FENCED.fullmatch(text):
        text = fenced["body"]
    if any(character in text for character in _BINARY):
        raise InputError("the file holds binary data, not text")
    if not text.strip():
        raise InputError("the file is empty")
    return text
