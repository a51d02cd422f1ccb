"""Failures and kills."""

import os
import signal
import subprocess
import time

import pytest
from tiny_project import command, differing, edit, outputs, snakemake

pytestmark = pytest.mark.xdist_group("workflow")

# One output of each kind: a work file, tables, a study's folder, committed files and a notebook.
# None waits for another, so one kill meets them all.
TARGETS = [
    "results/other/work/exact_0.pkl",
    "results/single_swap/profile.png",
    "results/studies/seeds_single_swap",
    "paper_figures/table_3_quotes.csv",
    "results/notebooks/method_step_by_step.ipynb",
]
# Each job stops where its files are written, but do not have their names yet.
PAUSE = """\
import os, pathlib, sys, time

def pause(self, target):
    pathlib.Path(f"paused.{os.getpid()}").touch()
    time.sleep(300)

if ".snakemake/scripts" in sys.orig_argv[1]:
    pathlib.Path.replace = pause
"""


def test_recovery_from_a_kill_in_each_kind_of_rule_gives_the_bytes_of_a_clean_run(
    built, project, tmp_path
):
    assert "Nothing to be done" in snakemake(project), "a second run, even in a moved checkout"
    (tmp_path / "sitecustomize.py").write_text(PAUSE)
    (project / "paper_figures/table_3_quotes.md").write_text("out of date")
    process = subprocess.Popen(
        command(*TARGETS, "--force", f"--cores={len(TARGETS)}"),
        cwd=project,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        start_new_session=True,
        stderr=subprocess.DEVNULL,
    )
    try:
        while len(list(project.glob("paused.*"))) < len(TARGETS):
            assert process.poll() is None
            time.sleep(0.1)
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    assert len({file.parent for file in project.rglob(".*.partial")}) == len(TARGETS)

    snakemake(project, "--unlock")
    snakemake(project, *TARGETS, "--rerun-incomplete")
    assert differing(project, built) == []


def test_a_failed_job_leaves_earlier_results_whole(project):
    before = outputs(project)
    for script, call in ("tabulate", "staging.commit()"), ("run_study", "study.run(experiment)"):
        edit(project / f"workflow/scripts/{script}.py", call, "1 / 0")
    targets = "results/other/errors.csv", "results/studies/seeds_single_swap"
    snakemake(project, *targets, "--keep-going", status=1)
    assert outputs(project) == before
    for log in "tabulate/other", "run_study/single_swap":
        assert "ZeroDivisionError" in (project / f"logs/{log}.log").read_text()
