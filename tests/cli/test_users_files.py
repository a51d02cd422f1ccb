"""A run touches only what a run wrote."""

import errno
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from xvasens.cli import main
from xvasens.cli import run as run_command
from xvasens.outputs.files import publish
from xvasens.outputs.ownership import RECORD

EXPERIMENT = """\
curve: {quotes: quotes.csv}
model: {mean_reversion: 0.03, volatility: 1%}
portfolio: {swaps: swaps.csv}
simulation: {dates_per_year: 4}
"""
HAZARDS = "maturity,hazard\n5,0.02\n"


@pytest.fixture(autouse=True)
def book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("quotes.csv").write_text("maturity,rate\n1,0.02\n5,0.025\n")
    Path("swaps.csv").write_text(
        "side,notional,fixed_rate,start,maturity,payments_per_year\npayer,1e6,0.025,0,4,1\n"
    )
    Path("book.yaml").write_text(EXPERIMENT)


def run(out="out", figures=False):
    return main(["run", "book.yaml", "--out", out, *([] if figures else ["--no-figures"])])


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def refusal(capsys, monkeypatch):
    """The message of a run that must stop before any work, and change nothing."""

    def message(**options):
        before = contents()
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
            patch.setattr(run_command, "run_book", lambda *_, **__: pytest.fail("work began"))
            run(**options)
        assert stop.value.code == 2
        assert contents() == before
        return capsys.readouterr().err

    return message


@pytest.mark.parametrize("given", ["credit_curves.csv", "below/../credit_curves.csv", "link.csv"])
def test_an_input_is_known_under_any_name(refusal, given):
    Path("below").mkdir()
    Path("credit_curves.csv").write_text(HAZARDS)
    Path("link.csv").symlink_to("credit_curves.csv")
    credit = f"credit: {{loss_given_default: 0.6, hazards: {given}}}"
    Path("book.yaml").write_text(EXPERIMENT + credit)
    assert "credit_curves.csv is an input" in refusal(out=".")


def test_a_result_that_now_serves_as_an_input_is_not_replaced(refusal):
    run()
    Path("book.yaml").write_text(EXPERIMENT.replace("swaps.csv", "out/trades_as_read.csv"))
    assert "trades_as_read.csv is an input" in refusal()


def test_every_file_in_the_way_is_named(refusal):
    names = ["summary.csv", "report.html", "profile.pdf", "INCOMPLETE.txt"]
    for name in names:
        Path(name).write_text("method,mine\n")
    Path("errors.csv").mkdir()
    Path("ladder.csv").symlink_to("nowhere")
    said = refusal(out=".", figures=True)
    assert all(f"{name} was not written by xvasens" in said for name in names)
    assert "errors.csv is a folder" in said
    assert "ladder.csv is a link" in said


def test_files_with_the_names_of_other_results_stay_through_reruns():
    for name in "calibration.pdf", "cva.csv", "profile.png", "report.html", "sweep.csv":
        Path(name).write_text("method,measure,value,stderr\n")
    before = contents()
    assert run(out=".") == run(out=".") == 0
    assert before.items() <= contents().items()


def test_a_changed_result_is_the_users(refusal):
    Path("book.yaml").write_text(EXPERIMENT + "pfe: [0.9]")
    run()
    for name in "exposure", "potential_exposure":
        with Path(f"out/{name}.csv").open("a") as file:
            file.write("my total,,1\n")
    Path("book.yaml").write_text(EXPERIMENT)
    assert "exposure.csv has been changed" in refusal()
    Path("out/exposure.csv").unlink()
    assert run() == 0
    assert [path.name for path in Path("out").glob("potential*")] == ["potential_exposure.csv"]


def test_a_sweep_checks_every_point_first(refusal):
    Path("book.yaml").write_text(EXPERIMENT + "sweep: {model.volatility: [1%, 2%]}")
    Path("out/volatility=0.02").mkdir(parents=True)
    Path("out/volatility=0.02/summary.csv").write_text("mine")
    Path("out/volatility=0.01").write_text("mine")
    said = refusal()
    assert "volatility=0.01 is a file" in said
    assert "summary.csv was not written" in said


def test_a_file_that_appears_during_the_run_stays(monkeypatch):
    def run_book(*arguments, real=run_command.run_book, **options):
        Path("out/summary.csv").write_text("mine")
        return real(*arguments, **options)

    monkeypatch.setattr(run_command, "run_book", run_book)
    with pytest.raises(SystemExit):
        run()
    assert [path.read_text() for path in Path("out").iterdir()] == ["mine"]


def test_a_folder_of_results_can_be_moved():
    run()
    shutil.copytree("out", "moved", copy_function=shutil.copyfile)
    assert run(out="moved") == 0


def test_a_record_cannot_remove_a_file_outside_its_folder():
    run()
    shutil.copy("out/summary.csv", "summary.csv")
    record = Path("out", RECORD)
    record.write_text(record.read_text().replace('"summary.csv', '"../summary.csv'))
    Path("out/summary.csv").unlink()
    assert run() == 0
    assert Path("summary.csv").exists()


def test_a_limit_on_file_size_is_a_message_and_changes_nothing():
    pytest.importorskip("resource")
    run()
    before = contents()
    program = (
        "import resource; from xvasens.cli import main;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000));"
        "main(['run', 'book.yaml', '--out', 'out', '--no-figures'])"
    )
    done = subprocess.run([sys.executable, "-B", "-c", program], capture_output=True, text=True)
    assert done.returncode == 2
    assert "sensitivities.csv: cannot be written: it is larger than the limit" in done.stderr
    assert "Traceback" not in done.stderr
    assert contents() == before


def test_a_full_disk_is_named_and_leaves_no_folder():
    def pieces():
        yield b"half"
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match=r"the disk is full.*b\.csv"):
        publish({Path("new/a.csv"): b"whole", Path("new/b.csv"): pieces()})
    assert not Path("new").exists()
