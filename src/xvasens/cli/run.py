"""`xvasens run`: one experiment file, from its inputs to a folder of results."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from xvasens.api import run_with_progress
from xvasens.base.faults import InputError
from xvasens.base.messages import located
from xvasens.inputs.experiment_file import load_experiments
from xvasens.outputs.csv_files import csv_bytes, csv_files
from xvasens.outputs.error_tables import stack_summaries
from xvasens.outputs.files import publish
from xvasens.outputs.folder import FIGURES, remove_outdated
from xvasens.outputs.results import Results
from xvasens.outputs.table import Table, summary_table

_SECONDS_BEFORE_PROGRESS = 2


def run_file(path: Path, out: Path, figures: bool) -> None:
    """Nothing is written until every point of the file has run, so a failure changes nothing."""
    experiments = load_experiments(path)
    _require_writable(out)
    contents: dict[Path, bytes] = {}
    points: dict[str, Results] = {}
    for experiment in _progress(experiments, "experiments") if experiments[1:] else experiments:
        point = experiment.name.partition("/")[2]
        with located(f"{path}, at {point}" if point else path):
            points[point] = results = run_with_progress(experiment, _progress)
        contents |= csv_files(results, out / point)
        if figures:
            from xvasens.outputs.experiment_figures import figure_files  # matplotlib loads slowly

            contents |= figure_files(experiment.name, results, out / point)

    summaries = {point: results["summary"] for point, results in points.items()}
    summary = summaries[""] if "" in summaries else stack_summaries(summaries, "point")
    if "" not in summaries:
        contents[out / "sweep.csv"] = csv_bytes(summary)
    publish(contents)
    for point, results in points.items():
        remove_outdated(out / point, tuple(results))
        for figure in () if figures else FIGURES:  # they would show an earlier run
            (out / point / figure).unlink(missing_ok=True)

    print(summary_table(summary).text())
    if "cva" in points.get("", ()):
        print(Table(points[""]["cva"], default=",.2f").text())
    print(f"Wrote {len(contents)} files to {out}.")


def _progress(items: Sequence[Any], description: str) -> Iterable[Any]:
    return tqdm(
        items, description, leave=False, delay=_SECONDS_BEFORE_PROGRESS, mininterval=1, unit=""
    )


def _require_writable(folder: Path) -> None:
    nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    if not nearest.is_dir():
        raise InputError(f"--out {folder}: {nearest} is a file, and not a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"--out {folder}: no permission to write in {nearest}")
