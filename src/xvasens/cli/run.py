"""`xvasens run`: one experiment file, from its inputs to a folder of results."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from xvasens.api import run_book
from xvasens.base.input_files import forget_inputs
from xvasens.base.messages import located
from xvasens.base.recording import recorded
from xvasens.experiment.definition import Experiment
from xvasens.experiment.netting_sets import Run
from xvasens.inputs.experiment_file import load_experiments
from xvasens.outputs.accuracy_tables import stack_summaries
from xvasens.outputs.files import Staging
from xvasens.outputs.folder import PAGE, SWEEP, file_names
from xvasens.outputs.formats import Format, require_format, stage_table
from xvasens.outputs.headlines import shown_method, unit
from xvasens.outputs.listings import numbers, side_by_side
from xvasens.outputs.results import Results
from xvasens.outputs.run_folder import whole_run
from xvasens.outputs.run_tables import stage_tables, tabulate, whole_book
from xvasens.outputs.terminal import run_text, table_text

_SECONDS_BEFORE_PROGRESS = 2


def run_file(path: Path, out: Path, figures: bool, format: Format = "csv") -> None:
    """Nothing is replaced until every point of the file has run, so a failure changes nothing."""
    require_format(format)
    forget_inputs()
    with recorded(give=True) as notes:
        experiments = load_experiments(path)
    is_sweep = "/" in experiments[0].name
    planned = [
        out / _point(each) / name
        for each in experiments
        for name in file_names(each, figures, format)
    ]
    if is_sweep:
        planned.append(out / f"{SWEEP}.{format}")
    with whole_run(out, planned) as staging:
        write = partial(_write, path, out, format, staging, notes if figures else None)
        if is_sweep:
            text = _sweep(map(write, _progress(experiments, "experiments")), staging, planned[-1])
        else:
            run, results = write(experiments[0])
            text = run_text(run, results["summary"])
    page = f" The page: {out / ('POINT' * is_sweep) / PAGE}" * figures
    print(f"{text}\n\nWrote {len(staging.paths):,} files to {out}.{page}")


def _write(
    path: Path,
    out: Path,
    format: Format,
    staging: Staging,
    notes: Sequence[str] | None,
    experiment: Experiment,
) -> tuple[Run, Results]:
    """Run one experiment and stage its tables; with `notes` for its page, also the pictures."""
    point = _point(experiment)
    with located(f"{path}, at {point}" if point else path):
        run = run_book(experiment, _progress)
    run.give_warnings(f"{point}: " * bool(point))
    results = tabulate(run)
    stage_tables(staging, run, results, out / point, format)
    if notes is not None:
        from xvasens.outputs.experiment_figures import figure_files  # matplotlib loads slowly
        from xvasens.outputs.page.document import page_bytes

        staging.add(figure_files(experiment, whole_book(run), out / point))
        staging.add({out / point / PAGE: page_bytes(run, notes, results, format)})
    return run, results


def _sweep(runs: Iterable[tuple[Run, Results]], staging: Staging, file: Path) -> str:
    """Stage the points' summaries, and give their headlines. Only those are kept of a point."""
    summaries, rows = {}, []
    for run, results in runs:
        summaries[_point(run.experiment)] = results["summary"]
        rows.append((_point(run.experiment), numbers(run, run.with_total[0], shown_method(run))))
    stage_table(staging, file, [stack_summaries(summaries, "point")])
    table = table_text(side_by_side("Point", rows))
    return f"{table}\n\nAmounts are in {unit(run)}. {file.name} has each method's errors."


def _point(experiment: Experiment) -> str:
    return experiment.name.partition("/")[2]


def _progress(items: Sequence[Any], description: str) -> Iterable[Any]:
    return tqdm(
        items, description, leave=False, delay=_SECONDS_BEFORE_PROGRESS, mininterval=1, unit=""
    )
