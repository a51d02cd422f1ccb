"""Show that a long run is moving, on the standard error stream and without escape codes."""

import shutil
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

# A terminal has one line that is rewritten. A file or a pipe gets a new line each time.
_SECONDS_IN_A_TERMINAL = 1.0
_SECONDS_IN_A_FILE = 5.0


class ProgressLine:
    """A `Progress` that says how long the run has taken, and where each of its loops stands.

    A thread writes the line, so the time moves on even while a single step is long.
    """

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._is_terminal = sys.stderr.isatty()
        self._loops: dict[object, str] = {}
        self._shown_width = 0
        self._writing = threading.Lock()

    def __call__(self, items: Sequence[Any], description: str) -> Iterator[Any]:
        """The same items, counted as they are taken."""
        loop = object()
        try:
            for number, item in enumerate(items, start=1):
                if len(items) > 1:
                    self._loops[loop] = f"{description} {number:,} of {len(items):,}"
                yield item
        finally:
            self._loops.pop(loop, None)

    @contextmanager
    def stage(self, description: str) -> Iterator[None]:
        """Name the work that the block does."""
        stage = object()
        self._loops[stage] = description
        try:
            yield
        finally:
            del self._loops[stage]

    @contextmanager
    def showing(self) -> Iterator[None]:
        """Show the line while the block runs. A warning takes its place, and does not follow it."""
        finished = threading.Event()
        writer = threading.Thread(target=self._show_until, args=[finished], daemon=True)
        show_warning = warnings.showwarning

        def erase_and_show_warning(*arguments: Any, **keywords: Any) -> None:
            with self._writing:
                self._erase()
                show_warning(*arguments, **keywords)

        warnings.showwarning = erase_and_show_warning
        writer.start()
        try:
            yield
        finally:
            finished.set()
            writer.join()
            self._erase()
            warnings.showwarning = show_warning

    def _show_until(self, finished: threading.Event) -> None:
        while not finished.wait(
            _SECONDS_IN_A_TERMINAL if self._is_terminal else _SECONDS_IN_A_FILE
        ):
            with self._writing:
                self._show()

    def _show(self) -> None:
        line = f"{time.monotonic() - self._started:.0f} s: {', '.join(list(self._loops.values()))}"
        if self._is_terminal:
            line = line[: shutil.get_terminal_size().columns - 1].ljust(self._shown_width)
            self._shown_width = len(line)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)

    def _erase(self) -> None:
        if self._shown_width:
            print(f"\r{' ' * self._shown_width}\r", end="", file=sys.stderr, flush=True)
            self._shown_width = 0
