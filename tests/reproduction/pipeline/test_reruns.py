"""What reruns after a change, and what a rerun leaves alone."""

import re
import shutil

import numpy as np
import pytest
from markets import ROOT
from tiny_project import edit, planned, snakemake, tiny_project

from xvasens.reproduction.pipeline import stamps

pytestmark = pytest.mark.xdist_group("workflow")
SUMMARIES = {
    "judge_claims",
    "write_reproduction",
    "summarise_experiments",
    "write_report",
    "all",
}


def test_a_new_volatility_reruns_that_experiment_from_simulation_on(project):
    edit(project / "config/experiments/other.yaml", "volatility: 0.02", "volatility: 0.03")
    jobs = {job for job in planned(project) if job[0] not in SUMMARIES}
    assert {wildcard for _, wildcard in jobs} == {"other"}
    rules = {rule for rule, _ in jobs}
    assert {"simulate_paths", "run_exact", "plot_profile_errors"} <= rules
    assert "build_curves" not in rules


def test_an_edit_to_a_plot_reruns_no_numerics(project):
    edit(project / "src/xvasens/reproduction/exhibits/swap_figures.py", "\nfrom", "\n# new\nfrom")
    assert {rule for rule, _ in planned(project)} - SUMMARIES == {"draw_paper_single_swap"}


def test_an_upgrade_of_numpy_reruns_everything(project):
    metadata = project / "src/numpy-99.0.dist-info/METADATA"  # src/ is first on the path
    metadata.parent.mkdir()
    metadata.write_text("Name: numpy\nVersion: 99.0\n")
    jobs = list(project.glob("logs/**/*.log"))
    assert len(planned(project)) == 1 + len(jobs) > 20


@pytest.mark.parametrize(
    ("code", "users", "others"),
    [
        ("xvasens.collocation.tolerance", ["fit_polynomials"], ["run_exact", "simulate_paths"]),
        ("xvasens.market.build", ["build_curves"], ["simulate_paths"]),
        ("scipy", ["run_exact"], []),
        ("matplotlib", ["draw_exhibits", "plot_experiment"], ["run_exact", "gather_profiles"]),
    ],
)
def test_a_job_depends_on_the_code_that_it_imports_and_no_other(code, users, others):
    def uses(script):
        return code in stamps.code_listing(ROOT / f"workflow/scripts/{script}.py").split()

    assert [script for script in users + others if uses(script)] == users


def test_a_digest_sees_the_last_bit_of_a_long_array():
    before, after = np.ones(5000), np.ones(5000)
    assert stamps.digest({"a": before}) == stamps.digest({"a": after})
    after[2500] = np.nextafter(1, 2)
    assert stamps.digest({"a": before}) != stamps.digest({"a": after})


def test_a_fresh_clone_recomputes_although_figures_are_committed(built, tmp_path):
    clone = tiny_project(tmp_path / "clone")
    shutil.copytree(built / "paper_figures", clone / "paper_figures", copy_function=shutil.copy)
    (clone / "results").mkdir()
    for name in "claims.csv", "reproduction.md", "summary.csv":
        shutil.copy(built / "results" / name, clone / "results")
    of_paper = planned(clone, "paper")
    everything = planned(clone)
    assert len(everything) == 1 + len(list(built.glob("logs/**/*.log")))
    assert {("run_exact", "single_swap"), ("draw_paper_single_swap", None)} <= of_paper
    unneeded = {"run_study_single_swap", "run_notebook", "write_report"}
    assert unneeded <= {rule for rule, _ in everything} - {rule for rule, _ in of_paper}


def test_rounding_leaves_a_committed_file_as_it_is_and_a_real_change_is_written(built, project):
    rounded, changed = project / "paper_figures/table_3_quotes.csv", project / "results/summary.csv"
    theirs = re.sub(r"(\.\d{4,})", r"\g<1>01", rounded.read_text(), count=1)
    assert theirs != rounded.read_text()
    rounded.write_text(theirs)
    edit(changed, "full_7", "full_8")
    said = snakemake(project, "--force", *(f.relative_to(project) for f in (rounded, changed)))
    assert rounded.read_text() == theirs
    assert changed.read_bytes() == (built / "results/summary.csv").read_bytes()
    assert "6 of 7 committed files agreed" in said
    assert "rewritten: results/summary.csv" in said
