"""What the workflow builds."""

import base64

import pandas as pd
import pytest
from tiny_project import edit, snakemake, tiny_project, unlike

from xvasens.cli import main

pytestmark = pytest.mark.xdist_group("workflow")


def test_everything_is_built_with_logs(built):
    claims = pd.read_csv(built / "results/claims.csv").set_index("id")
    assert claims.loc["par_rate", "verdict"] == "reproduced"
    assert claims.loc["single_ee_error", "seeds"] == 20
    assert "kappa_table" not in claims.index
    assert {".log", ".tsv"} == {file.suffix for file in built.glob("logs/run_exact/other.*")}
    assert "image/png" in (built / "results/notebooks/method_step_by_step.ipynb").read_text()


def test_the_report_has_verdicts_then_figures_then_provenance_and_needs_no_other_file(built):
    page = (built / "results/report.html").read_text()
    figure = base64.b64encode((built / "paper_figures/figure_1_single_swap.png").read_bytes())
    marks = ["claims reproduced", figure.decode(), "The par rate", "<summary>other ", "seed 1"]
    marks.append("run_exact")
    assert sorted(marks, key=page.index) == marks
    assert page.count('src="') == page.count('src="data:')
    assert page.count('href="') == page.count('href="#') + page.count('href="data:')


def test_snakemakes_own_report_has_categories_and_captions(project):
    snakemake(project, "--report", "own.html")
    page = (project / "own.html").read_text()
    assert all(text in page for text in ("Verdicts", "The paper", "by full-order collocation"))


def test_the_command_line_writes_the_same_bytes(built, tmp_path):
    assert main(["run", str(built / "config/experiments/other.yaml"), "--out", str(tmp_path)]) == 0
    assert unlike(tmp_path, built / "results/other") == []


def test_a_bad_parameter_stops_the_run_before_any_job(tmp_path):
    folder = tiny_project(tmp_path / "bad")
    edit(folder / "config/experiments/other.yaml", "volatility", "volatilty")
    said = snakemake(folder, status=2)
    assert "did you mean" in said
    assert "Traceback" not in said
    assert not (folder / "results").exists()
