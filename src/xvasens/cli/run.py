"""`xvasens run`: one experiment file, from its inputs to a folder of results."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from xvasens.api import run_book
from xvasens.base.messages import located
from xvasens.base.recording import recorded
from xvasens.experiment.netting_sets import Run
from xvasens.inputs.experiment_file import load_experiments
from xvasens.outputs.accuracy_tables import stack_summaries
from xvasens.outputs.csv_files import csv_bytes
from xvasens.outputs.folder import PAGE
from xvasens.outputs.headlines import shown_method, unit
from xvasens.outputs.listings import numbers, side_by_side
from xvasens.outputs.results import Results
from xvasens.outputs.run_folder import SWEEP, whole_run
from xvasens.outputs.run_tables import table_files, tabulate, whole_book
from xvasens.outputs.terminal import run_text, table_text

_SECONDS_BEFORE_PROGRESS = 2


def run_file(path: Path, out: Path, figures: bool) -> None:
    """Nothing is replaced until every point of the file has run, so a failure changes nothing."""
    with recorded(give=True) as notes:
        experiments = load_experiments(path)
    summaries, rows, text = {}, [], ""
    with whole_run(out) as staging:
        for experiment in _progress(experiments, "experiments") if experiments[1:] else experiments:
            point = experiment.name.partition("/")[2]
            with located(f"{path}, at {point}" if point else path):
                run = run_book(experiment, _progress)
            run.give_warnings(f"{point}: " * bool(point))
            results = tabulate(run)
            staging.add(table_files(run, results, results, out / point))
            if figures:
                staging.add(_pictures(run, results, notes, out / point))
            if point:
                summaries[point] = results["summary"]
                rows.append((point, numbers(run, run.with_total[0], shown_method(run))))
                text = f"Amounts are in {unit(run)}."
            else:
                text = run_text(run, results["summary"])
        if summaries:
            staging.add({out / SWEEP: csv_bytes(stack_summaries(summaries, "point"))})
            text = f"{table_text(side_by_side('Point', rows))}\n\n{text} {SWEEP} has the errors."
    page = f" The page: {out / ('POINT' if summaries else '') / PAGE}" * figures
    print(f"{text}\n\nWrote {len(staging.paths)} files to {out}.{page}")


def _pictures(run: Run, results: Results, notes: Sequence[str], folder: Path) -> dict[Path, bytes]:
    from xvasens.outputs.experiment_figures import figure_files  # matplotlib loads slowly
    from xvasens.outputs.page.document import page_bytes

    figures = figure_files(run.experiment.name, whole_book(run), folder)
    return figures | {folder / PAGE: page_bytes(run, notes, results)}


def _progress(items: Sequence[Any], description: str) -> Iterable[Any]:
    return tqdm(
        items, description, leave=False, delay=_SECONDS_BEFORE_PROGRESS, mininterval=1, unit=""
    )
