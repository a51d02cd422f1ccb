"""The real workflow on a tiny config, in a folder with spaces in its name."""

import base64
import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest
from markets import ROOT
from tiny_project import EXPERIMENT, command, outputs, planned, snakemake, tiny_project

from xvasens.cli import main

pytestmark = pytest.mark.xdist_group("workflow")
SUMMARIES = {"judge_claims", "write_reproduction", "summarise_experiments", "write_report", "all"}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tiny_project(tmp_path_factory.mktemp("workflow") / "a tiny project")
    snakemake(folder)
    return folder


@pytest.fixture
def project(built, tmp_path):
    return shutil.copytree(built, tmp_path / "a copy")


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new, 1))


def test_everything_is_built_with_logs_and_a_second_run_does_nothing(built):
    claims = pd.read_csv(built / "results/claims.csv").set_index("id")
    assert claims.loc["par_rate", "verdict"] == "reproduced"
    assert claims.loc["single_ee_error", "seeds"] == 20
    assert "kappa_table" not in claims.index
    assert {".log", ".tsv"} == {file.suffix for file in built.glob("logs/run_exact/other.*")}
    assert "image/png" in (built / "results/notebooks/method_step_by_step.ipynb").read_text()
    assert "Nothing to be done" in snakemake(built)


def test_the_report_has_verdicts_then_figures_then_provenance_and_needs_no_other_file(built):
    page = (built / "results/report.html").read_text()
    figure = base64.b64encode((built / "paper_figures/figure_1_single_swap.png").read_bytes())
    marks = ["The par rate", figure.decode(), "<h3>other</h3>", "seed 1", "run_exact"]
    assert sorted(marks, key=page.index) == marks
    assert page.count('src="') == page.count('src="data:')
    assert page.count('href="') == page.count('href="#') + page.count('href="data:')


def test_snakemakes_own_report_has_categories_and_captions(project):
    snakemake(project, "--report", "own.html")
    page = (project / "own.html").read_text()
    assert all(text in page for text in ("Verdicts", "The paper", "by full-order collocation"))


def test_the_command_line_writes_the_same_bytes(built, tmp_path):
    assert main(["run", str(built / "config/experiments/other.yaml"), "--out", str(tmp_path)]) == 0
    for file in tmp_path.iterdir():
        assert file.read_bytes() == (built / "results/other" / file.name).read_bytes(), file.name


def test_a_new_volatility_reruns_that_experiment_from_simulation_on(project):
    edit(project / "config/experiments/other.yaml", "volatility: 0.02", "volatility: 0.03")
    jobs = {job for job in planned(project) if job[0] not in SUMMARIES}
    assert {wildcard for _, wildcard in jobs} == {"other"}
    assert {
        ("simulate_paths", "other"),
        ("run_exact", "other"),
        ("plot_experiment", "other"),
    } <= jobs
    assert ("build_curves", "other") not in jobs


@pytest.mark.parametrize(
    ("module", "rerun", "spared"),
    [
        (
            "collocation/fit.py",
            {"fit_polynomials", "run_collocation", "run_study"},
            {"run_exact", "simulate_paths"},
        ),
        ("curves/build.py", {"build_curves", "run_exact"}, {"simulate_paths"}),
        ("outputs/style.py", {"plot_figure", "plot_experiment"}, None),
        ("reproduction/exhibits/swap_figures.py", {"plot_figure"}, None),
    ],
)
def test_an_edit_reruns_what_uses_it(project, module, rerun, spared):
    edit(project / "src/xvasens" / module, "\nfrom", "\n# edited\nfrom")
    rules = {rule for rule, _ in planned(project)} - SUMMARIES
    assert rerun <= rules
    assert rules == rerun if spared is None else not rules & spared


def test_a_fresh_clone_recomputes_although_figures_are_committed(built, tmp_path):
    clone = tiny_project(tmp_path / "clone")
    shutil.copytree(built / "paper_figures", clone / "paper_figures")
    (clone / "results").mkdir()
    for name in "claims.csv", "reproduction.md", "summary.csv":
        shutil.copy(built / "results" / name, clone / "results")
    assert planned(clone) == planned(clone, "--forceall")
    of_paper = planned(clone, "paper")
    assert {("run_exact", "single_swap"), ("plot_figure", "figure_1_single_swap")} <= of_paper
    assert not {rule for rule, _ in of_paper} & {"run_study", "run_notebook", "write_report"}


def test_recovery_from_a_kill_gives_the_bytes_of_a_clean_run(built, tmp_path):
    folder = tiny_project(tmp_path / "killed")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(command(), cwd=folder, start_new_session=True, **quiet)
    while not list(folder.glob("logs/gather_profiles/*.log")):
        assert process.poll() is None
        time.sleep(0.005)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    assert not (folder / "results/report.html").exists()
    snakemake(folder, "--unlock")
    snakemake(folder, "--rerun-incomplete")
    ours, clean = outputs(folder), outputs(built)
    assert [name for name in ours.keys() | clean.keys() if ours.get(name) != clean.get(name)] == []


def test_a_failed_job_leaves_earlier_results_whole(project):
    before = outputs(project)
    edit(
        project / "src/xvasens/outputs/error_tables.py",
        "    parts: list",
        "    raise RuntimeError('broken')\n    parts: list",
    )
    snakemake(project, "results/other/errors.csv", status=1)
    assert outputs(project) == before
    assert "broken" in (project / "logs/measure_errors/other.log").read_text()


def test_any_split_into_jobs_gives_the_same_bytes_also_in_another_directory(built, tmp_path):
    target, out = "results/other/sensitivities.csv", tmp_path / "some where"
    snakemake(built, target, "--directory", out, "--config", "paths_per_job=5000")
    assert len(list(out.glob("results/other/work/exact_*.pkl"))) == 3
    assert (out / target).read_bytes() == (built / target).read_bytes()


def test_an_outside_sweep_gets_its_results_and_sections_in_the_report(tmp_path):
    text = EXPERIMENT.split("  exact")[0].replace("../data", str(ROOT / "config/data"))
    text = text.replace("single_swap.csv", "bermudan.csv").replace("swaps:", "bermudans:")
    text += "  '<i>{x}$': {kind: collocation, nodes: 5, expectation: quadrature}\n"
    text += "credit: {loss_given_default: 1, hazard: 0, long_run_hazard: 1%, "
    text += "mean_reversion: 1, volatility: 0}\n"
    (tmp_path / "my book.yaml").write_text(
        text + "description: <script>\nsweep: {model.volatility: [1%, 2%]}"
    )
    snakemake(tmp_path, "-s", ROOT / "Snakefile", "--config", "experiments=['my book.yaml']")
    assert list(pd.read_csv(tmp_path / "results/my book/sweep.csv")["point"]) == [
        "volatility=0.01",
        "volatility=0.02",
    ]
    names = {file.name for file in (tmp_path / "results/my book/volatility=0.02").iterdir()}
    assert {"cva.csv", "option_exposure.csv", "profile.png", "errors.pdf", "errors.csv"} <= names
    page = (tmp_path / "results/report.html").read_text()
    assert "my book/volatility=0.01" in page
    assert "&lt;i&gt;{x}$" in page
    assert "<script>" not in page


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("experiments/other.yaml", "volatility", "volatilty", "did you mean"),
        ("config.yaml", "other", "../other", "cannot name a folder"),
        ("config.yaml", "other", "othre", "did you mean 'other'"),
        ("config.yaml", "chebyshev", "chebychev", "did you mean 'chebyshev'"),
        ("studies.yaml", "seeds: 20", "seeds: 0", "studies.seeds_single_swap.settings"),
        ("studies.yaml", "[5, 7]", "[5, 8]", "8 is above nodes 7"),
    ],
)
def test_bad_parameters_stop_the_run_before_any_job(tmp_path, file, old, new, message):
    folder = tiny_project(tmp_path / "bad")
    edit(folder / "config" / file, old, new)
    said = snakemake(folder, status=2)
    assert message in said
    assert "Traceback" not in said
    assert not (folder / "results").exists()
