"""`xvasens run`: one experiment file, from its inputs to a folder of results."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from xvasens.api import run_book
from xvasens.base.messages import located
from xvasens.inputs.experiment_file import load_experiments
from xvasens.outputs.accuracy_tables import stack_summaries
from xvasens.outputs.csv_files import csv_bytes
from xvasens.outputs.run_folder import SWEEP, whole_run
from xvasens.outputs.run_tables import table_files, tabulate
from xvasens.outputs.table import summary_table

_SECONDS_BEFORE_PROGRESS = 2


def run_file(path: Path, out: Path, figures: bool) -> None:
    """Nothing is replaced until every point of the file has run, so a failure changes nothing."""
    experiments = load_experiments(path)
    summaries = {}
    with whole_run(out) as staging:
        for experiment in _progress(experiments, "experiments") if experiments[1:] else experiments:
            point = experiment.name.partition("/")[2]
            with located(f"{path}, at {point}" if point else path):
                run = run_book(experiment, _progress)
            run.give_warnings()
            results = tabulate(run)
            staging.add(table_files(run, results, out / point))
            if figures:
                from xvasens.outputs.experiment_figures import figure_files  # it loads slowly

                staging.add(figure_files(experiment.name, results, out / point))
            summaries[point] = results["summary"]
        summary = summaries[""] if "" in summaries else stack_summaries(summaries, "point")
        if "" not in summaries:
            staging.add({out / SWEEP: csv_bytes(summary)})
    print(summary_table(summary).text())
    print(f"Wrote {len(staging.paths)} files to {out}.")


def _progress(items: Sequence[Any], description: str) -> Iterable[Any]:
    return tqdm(
        items, description, leave=False, delay=_SECONDS_BEFORE_PROGRESS, mininterval=1, unit=""
    )
