"""The workflow replaces only files that xvasens wrote."""

import os
import time
from pathlib import Path

import pytest
from markets import ROOT

from xvasens import InputError
from xvasens.cli import main
from xvasens.reproduction.pipeline.own_files import OwnFiles

PLANNED = ["results/book/cva.csv", "results/book/ladder.csv", "results/summary.csv"]
PLANNED += ["paper_figures/figure.png", "results/notebooks/steps.ipynb"]
STUDY = "results/studies/seeds/draws.csv"


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files, text, seconds_from_now=0):
    for path in map(Path, files):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        os.utime(path, (time.time() + seconds_from_now,) * 2)


def claimed(planned=PLANNED, in_checkout=False):
    own = OwnFiles(planned, ["seeds"], in_checkout)
    own.claim()
    return own


@pytest.mark.parametrize("file", [*PLANNED, STUDY])
def test_a_users_file_is_refused_and_so_is_a_changed_result(file):
    write([file], "mine")
    with pytest.raises(InputError, match=f"{Path(file).name} was not written"):
        claimed()
    Path(file).unlink()
    for text in "first", "second":
        own = claimed()
        write([*PLANNED, STUDY], text)
        own.settle(succeeded=True)
    write([file], "mine")
    with pytest.raises(InputError, match=f"{Path(file).name} has been changed"):
        claimed()


def test_only_our_outdated_results_are_removed():
    own = claimed()
    write([*PLANNED, STUDY], "first")
    own.settle(succeeded=True)
    mine = ["results/book/calibration.pdf", "results/studies/seeds/notes.txt"]
    write(mine, "mine")
    os.utime(STUDY, (0, 0))
    own = claimed(PLANNED[1:])
    fresh = [*PLANNED[1:], "results/studies/seeds/other.csv"]
    write(fresh, "second")
    own.settle(succeeded=True)
    left = {path for path in Path().glob("[!.]*/**/[!.]*") if path.is_file()}
    assert left == set(map(Path, mine + fresh))


def test_after_a_kill_the_jobs_files_are_ours_but_a_later_change_is_not():
    claimed()
    write(PLANNED, "of the killed run")
    claimed()
    write(PLANNED[:1], "mine", seconds_from_now=60)
    with pytest.raises(InputError, match=r"away:\n  results.book.cva\.csv [^\n]*$"):
        claimed()


def test_a_checkout_may_rewrite_its_committed_results_only():
    write(["results/summary.csv", "paper_figures/figure.png"], "from version control")
    write(["results/book/cva.csv"], "mine")
    with pytest.raises(InputError, match=r"away:\n  results.book.cva\.csv [^\n]*$"):
        claimed(in_checkout=True)


def test_reproduce_keeps_an_input_among_its_results(capfd):
    write(["results/book/fitted_curve.csv"], "maturity,rate\n5,0.01\n20,0.02\n")
    write(["results/report.html"], "<p>Mine")
    Path("book.yaml").write_text(
        "curve: {quotes: results/book/fitted_curve.csv}\n"
        "model: {mean_reversion: 0.01, volatility: 0.02}\n"
        f"portfolio: {{swaps: {ROOT}/config/data/single_swap.csv}}\n"
    )
    assert main(["reproduce", "--out", ".", "--config", "experiments=[book.yaml]"]) == 2
    said = capfd.readouterr().err
    assert "fitted_curve.csv is an input" in said
    assert "report.html was not written" in said
    assert "Traceback" not in said
    assert Path("results/report.html").read_text() == "<p>Mine"
    assert os.listdir("results/book") == ["fitted_curve.csv"]  # noqa: PTH208
