"""`xvasens run`: one experiment file, from its inputs to a folder of results."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from xvasens.api import run_book
from xvasens.base.input_files import forget_inputs
from xvasens.base.messages import located
from xvasens.base.notices import recorded
from xvasens.cli.progress import ProgressLine
from xvasens.experiment.definition import Experiment
from xvasens.inputs.settings.experiment_file import load_experiments
from xvasens.outputs.files import Staging
from xvasens.outputs.folder import PAGE, SWEEP, WORKBOOK, file_names, sweep_file_names
from xvasens.outputs.formats import Frames, stage_table
from xvasens.outputs.headlines import Report, title
from xvasens.outputs.listings import side_by_side
from xvasens.outputs.results import Results, tabulate
from xvasens.outputs.run_folder import whole_run
from xvasens.outputs.sweep_table import POINT_TABLES, sweep_table
from xvasens.outputs.terminal import run_text, table_text
from xvasens.outputs.workbook import stage_workbook


def run_file(options: Namespace) -> None:
    """Nothing is replaced until every point of the file has run, so a failure changes nothing."""
    out, figures, format = options.out, options.figures, options.format
    forget_inputs()
    progress = ProgressLine()
    with progress.showing():
        with progress.stage("reading the inputs"), recorded(give=True) as notes:
            experiments = load_experiments(options.experiment, allow_code=options.allow_code)
        is_sweep = "/" in experiments[0].name
        with located(options.experiment):
            planned = [
                out / _point(each) / name
                for each in experiments
                for name in file_names(each, figures, format, each.set_numbers(options.only))
            ]
        if is_sweep:
            planned += [out / name for name in sweep_file_names(figures, format)]
        if options.xlsx:
            planned += [folder / WORKBOOK for folder in dict.fromkeys(p.parent for p in planned)]
        with whole_run(out, planned) as staging:
            runner = _Runner(options, notes, staging, progress)
            if is_sweep:
                text = runner.sweep(experiments)
            else:
                text = run_text(runner.experiment(experiments[0])[0].store, format)
    folder = out.resolve() if out.name in ("", "..") else out  # "to .." would name another
    text += f"\n\nWrote {len(staging.paths):,} files to {folder}."
    if options.xlsx:
        text += f" The workbook: {out / WORKBOOK}."
    if figures and is_sweep:
        text += f" The figure: {out / SWEEP}.png. Each point's page: {out / 'POINT' / PAGE}"
    elif figures:
        text += f" The page: {out / PAGE}"
    print(text)


@dataclass(frozen=True)
class _Runner:
    """Runs experiments with the command's `options`, and stages their files.

    `notes` are the warnings that reading the file gave, which each page and workbook repeats.
    """

    options: Namespace
    notes: Sequence[str]
    staging: Staging
    progress: ProgressLine

    def experiment(self, experiment: Experiment) -> tuple[Report, Results]:
        """Run one experiment, or one point of a sweep."""
        options, point = self.options, _point(experiment)
        place = f"{options.experiment}, at {point}" if point else options.experiment
        with self.progress.stage("computing"), located(place):
            store = run_book(experiment, self.progress, options.cores, options.only)
        store.give_warnings(f"{point}: " if point else "")
        report, results = Report(store), tabulate(store)
        folder = options.out / point
        names = self.progress(list(results), "writing table")
        results.stage(self.staging, names, folder, options.format)
        self._workbook(folder, results, f"{title(experiment)}: {report.scope}", report.unit)
        if options.figures:
            with self.progress.stage("drawing"):
                from xvasens.outputs.experiment_figures import figure_files  # slow to load
                from xvasens.outputs.page.document import page_bytes

                self.staging.add(figure_files(store, folder))
                self.staging.add({folder / PAGE: page_bytes(store, self.notes, options.format)})
        return report, results

    def sweep(self, experiments: Sequence[Experiment]) -> str:
        """Run each point, and give their headline numbers. Only a point's summary is kept."""
        points, rows = {}, {}
        for experiment in self.progress(experiments, "point"):
            report, results = self.experiment(experiment)
            points[_point(experiment)] = {name: results[name] for name in POINT_TABLES}
            rows[_point(experiment)] = report.table([report.store.book])
        table = sweep_table(points)
        name = experiments[0].name.partition("/")[0]
        out, file = self.options.out, f"{SWEEP}.{self.options.format}"
        stage_table(self.staging, out / file, [table])
        self._workbook(out, {SWEEP: table}, name, report.unit)
        if self.options.figures:
            with self.progress.stage("drawing"):
                from xvasens.outputs.sweep_figure import sweep_figure_files

                self.staging.add(sweep_figure_files(name, table, out))
        headlines = table_text(side_by_side("Point", pd.concat(rows).droplevel(1)))
        return f"{headlines}\n\nAmounts are in {report.unit}. {file} has each method's errors."

    def _workbook(self, folder: Path, tables: Frames, about: str, unit: str) -> None:
        if self.options.xlsx:
            remarks = [f"{about}. Amounts are in {unit}.", *(f"Warning: {n}" for n in self.notes)]
            with self.progress.stage("writing the workbook"):
                stage_workbook(self.staging, folder / WORKBOOK, tables, remarks)


def _point(experiment: Experiment) -> str:
    return experiment.name.partition("/")[2]
