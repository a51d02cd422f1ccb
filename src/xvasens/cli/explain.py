"""`xvasens explain`: two experiment files, and why the adjustments differ between them."""

from argparse import Namespace
from pathlib import Path

from xvasens.base.faults import InputError, require_count
from xvasens.base.input_files import forget_inputs
from xvasens.base.messages import warn
from xvasens.base.notices import recorded
from xvasens.cli.progress import ProgressLine
from xvasens.experiment.definition import Experiment
from xvasens.inputs.settings.experiment_file import load_experiments
from xvasens.outputs.answers import explained
from xvasens.outputs.folder import EXPLAIN, PAGE, SWEEP
from xvasens.outputs.formats import FORMATS, stage_table
from xvasens.outputs.listings import side_by_side
from xvasens.outputs.page.document import explanation_bytes
from xvasens.outputs.run_folder import whole_run
from xvasens.outputs.tables import answer_table
from xvasens.outputs.terminal import table_text
from xvasens.questions.explain import attributions
from xvasens.xva.answers import Attribution


def explain_files(options: Namespace) -> None:
    """Write `explain.csv` and its page, and print the causes of the whole book's changes."""
    out = options.out
    require_count("cores", options.cores, 1)
    if any((out / f"{name}.{form}").exists() for name in ("measures", SWEEP) for form in FORMATS):
        raise InputError(f"{out}: it holds the results of a run; give explain a folder of its own")
    forget_inputs()
    progress = ProgressLine()
    table, page = out / f"{EXPLAIN}.csv", out / PAGE
    with progress.showing():
        with progress.stage("reading the inputs"), recorded(give=True) as notes:
            old = _only_one(options.old, options.allow_code)
            new = _later_one(options.new, options.allow_code, old)
        with whole_run(out, [table, page]) as staging, progress.stage("computing"):
            rows = attributions(old, new, progress, options.cores)
            stage_table(staging, table, [answer_table(rows, Attribution)])
            staging.add({page: explanation_bytes(rows, old, new, notes)})
    causes = side_by_side("Cause", next(iter(explained(rows).values())))
    print(f"{table_text(causes)}\n\nWrote {table}. The page: {page}")


def _only_one(path: Path, allow_code: bool, since: Experiment | None = None) -> Experiment:
    experiment, *_ = load_experiments(path, allow_code=allow_code, since=since)
    if "/" in experiment.name:
        raise InputError(f"{path}: explain compares two single experiments; leave the sweep out")
    return experiment


def _later_one(path: Path, allow_code: bool, old: Experiment) -> Experiment:
    """If the file does not stand on its own, it may only lack the fixings since the old one."""
    try:
        return _only_one(path, allow_code)
    except InputError:
        new = _only_one(path, allow_code, since=old)
    warn(path, f"fixings that it lacks from {old.today} on are those that the old market projects")
    return new
