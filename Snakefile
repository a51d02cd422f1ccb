"""Reproduce "Accelerated Computations of Sensitivities for xVA": snakemake --cores all."""

from pathlib import Path

from snakemake.utils import min_version

min_version("9.10")
PROJECT = Path(workflow.basedir)


configfile: str(PROJECT / "config/config.yaml")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/estimation.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/exhibits.smk"
include: "workflow/rules/review.smk"


rule all:
    """Every experiment, study, figure, table and notebook, the verdicts and the report."""
    default_target: True
    input:
        # Figures are committed and results are not, so asking for both makes a clone recompute.
        [experiment_files(name) for name in PLAN.experiments],
        expand("results/{sweep}/sweep.csv", sweep=PLAN.sweeps),
        expand("results/studies/{study}", study=PLAN.studies),
        [exhibit_files(name) for name in PLAN.exhibits],
        expand("results/notebooks/{notebook}.ipynb", notebook=PLAN.notebooks),
        "results/claims.csv",
        "results/reproduction.md",
        "results/summary.csv",
        "results/report.html",


rule paper:
    """Only the figures and tables that the paper itself shows."""
    input:
        [exhibit_files(name) for name, each in PLAN.exhibits.items() if each.in_paper],
        [source_files(each.needs) for each in PLAN.exhibits.values() if each.in_paper],
