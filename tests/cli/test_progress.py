import io
import sys
import threading
import warnings

import pytest

from xvasens.base.notices import announced
from xvasens.cli import main
from xvasens.cli import progress as progress_module
from xvasens.cli import run as run_command
from xvasens.cli.progress import ProgressLine


class Stream(io.StringIO):
    """A standard error stream that a test can wait on."""

    def __init__(self, is_terminal):
        super().__init__()
        self.isatty = lambda: is_terminal
        self.changed = threading.Condition()

    def write(self, text):
        with self.changed:
            self.changed.notify_all()
            return super().write(text)

    def wait_for(self, text, times=1):
        with self.changed:
            assert self.changed.wait_for(lambda: self.getvalue().count(text) >= times, timeout=60)


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(progress_module, "_SECONDS_IN_A_FILE", 0.01)
    monkeypatch.setattr(progress_module, "_SECONDS_IN_A_TERMINAL", 0.01)


def test_a_redirected_run_gets_plain_lines_even_within_one_long_step(tmp_path, monkeypatch):
    stream = Stream(is_terminal=False)

    def run_book(experiment, progress, cores, real=run_command.run_book):
        for _ in progress(["first", "second"], "netting sets"):
            stream.wait_for("computing, netting sets 1 of 2", times=3)
        return real(experiment, progress, cores)

    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(run_command, "run_book", run_book)
    main(["init", str(tmp_path)])
    main(["run", str(tmp_path / "experiment.yaml"), "--out", str(tmp_path), "--no-figures"])
    assert stream.getvalue().replace("\n", "").isprintable()


def test_a_terminal_is_left_with_the_warnings_alone(monkeypatch):
    stream = Stream(is_terminal=True)
    monkeypatch.setattr(sys, "stderr", stream)
    progress = ProgressLine()
    with announced(), progress.showing(), progress.stage("a long description of the work"):
        stream.wait_for("the work")
        warnings.warn("careful", stacklevel=1)
        stream.wait_for("the work", times=stream.getvalue().count("the work") + 1)
    screen = []
    for line in stream.getvalue().split("\n"):
        visible = ""
        for part in line.split("\r"):
            visible = part + visible[len(part) :]
        screen.append(visible.rstrip())
    assert screen == ["warning: careful", ""]
