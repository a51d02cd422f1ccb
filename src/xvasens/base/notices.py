"""How the command line and the workflow's jobs tell a person of warnings and faults."""

import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from xvasens.base.faults import InputError, ResultWarning

BAD_INPUT = 2


@contextmanager
def announced(log: str | None = None) -> Iterator[None]:
    """Print warnings as plain lines. End with status 2, and no traceback, on a fault of input.

    With a log file, all of that goes there too, and so does the traceback of any other error.
    """
    opened = Path(log).open("w", encoding="utf-8") if log else nullcontext()  # noqa: SIM115
    with opened as file, warnings.catch_warnings():

        def say(text: str) -> None:
            for stream in filter(None, (sys.stderr, file)):
                print(text, file=stream, flush=True)

        warnings.simplefilter("always", ResultWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            yield
        except (InputError, OSError) as error:
            say(f"error: {_cause(error)}")
            raise SystemExit(BAD_INPUT) from None
        except Exception:
            if file:
                traceback.print_exc(file=file)
            raise
        if file:
            print("done", file=file)


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)
