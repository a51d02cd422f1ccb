"""A copy of the checkout with tiny experiments, and Snakemake to run on it."""

import os
import re
import shutil
import subprocess
import sys

from markets import ROOT

EXPERIMENT = """\
curve: {quotes: ../data/swap_quotes.csv}
model: {mean_reversion: 0.01, volatility: 0.02}
portfolio: {swaps: ../data/single_swap.csv, running_coupon: reset_now}
simulation: {paths: 11000, dates_per_year: 0.5}
methods:
  exact: {kind: exact}
  reference: {kind: reference}
  full_7: {kind: collocation, nodes: 7}
  low_7_6: {kind: collocation, nodes: 7, difference_nodes: 6}
  low_7_5: {kind: collocation, nodes: 7, difference_nodes: 5}
  full_6: {kind: collocation, nodes: 6}
  full_5: {kind: collocation, nodes: 5}
  full_3: {kind: collocation, nodes: 3}
"""
# A figure has panels for each quote, and takes most of a small experiment's time.
TWO_QUOTES = "maturity,rate\n5,0.01\n20,0.02\n"
OTHER = EXPERIMENT.split("  low_7_6")[0].replace("swap_quotes", "two_quotes")
CONFIG = """\
experiments: [single_swap, other]
skip: [error_bound, convergence, chebyshev, curve_derivatives, running_coupon,
  claims_under_other_choices, your_own_experiment, three_questions]
paths_per_job: 250000
"""
SOURCES = (
    "workflow",
    "config",
    "src",
    "pyproject.toml",
    "README.md",
    "LICENSE",
    ".gitignore",
)


def copy_sources(folder):
    folder.mkdir(parents=True)
    for name in SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name)
        else:
            shutil.copy(ROOT / name, folder)
    return folder


def tiny_project(folder):
    return tiny_config(copy_sources(folder))


def tiny_config(folder):
    (folder / "config/config.yaml").write_text(CONFIG)
    (folder / "config/experiments/single_swap.yaml").write_text(EXPERIMENT)
    (folder / "config/data/two_quotes.csv").write_text(TWO_QUOTES)
    (folder / "config/experiments/other.yaml").write_text(OTHER)
    return folder


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new, 1))


def command(*options):
    return [sys.executable, "-m", "snakemake", "--cores=2", *map(str, options)]


def snakemake(folder, *options, status=0, **variables):
    done = subprocess.run(
        command(*options), cwd=folder, env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def planned(folder, *options):
    """The jobs that a run would start, as pairs of the rule and its first wildcard."""
    jobs = re.split(r"^(?:local)?rule ", snakemake(folder, "--dry-run", *options), flags=re.M)[1:]
    wildcards = [re.search(r"wildcards: \w+=([^,\n]+)", job) for job in jobs]
    return {
        (job.split(":")[0], found and found[1]) for job, found in zip(jobs, wildcards, strict=True)
    }


def outputs(folder):
    """Every result but the report, which has the run time in it."""
    files = (file for top in ("results", "paper_figures") for file in (folder / top).rglob("*"))
    return {
        str(file.relative_to(folder)): file.read_bytes()
        for file in files
        if file.is_file() and file.name != "report.html"
    }


def differing(folder, other):
    ours, theirs = outputs(folder), outputs(other)
    return sorted(name for name in ours | theirs if ours.get(name) != theirs.get(name))


def unlike(run, workflow):
    """The files of an experiment that `xvasens run` and the workflow do not write alike."""
    ours, theirs = (
        {file.name: file.read_bytes() for file in folder.glob("[!.]*.*")}
        for folder in (run, workflow)
    )
    assert "exposure.csv" in ours
    return sorted(name for name in ours | theirs if ours.get(name) != theirs.get(name))
