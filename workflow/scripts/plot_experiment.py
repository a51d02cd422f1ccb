"""Draw the figures of an experiment, and write its page."""

from collections import ChainMap
from pathlib import Path

from xvasens.base.notices import announced
from xvasens.outputs.csv_files import read_frames
from xvasens.outputs.experiment_figures import figure_files
from xvasens.outputs.files import publish
from xvasens.outputs.folder import FIGURE_TABLES
from xvasens.outputs.page.document import page_bytes
from xvasens.outputs.run_tables import tabulate, whole_book
from xvasens.reproduction.pipeline.work_files import load, store

with announced(snakemake.log[0]):
    run = load(snakemake.input.run)
    page = Path(snakemake.output.page)
    total = whole_book(run)
    tables = {name: total[name] for name in FIGURE_TABLES}
    figures = figure_files(run.experiment, tables, page.parent)
    errors = {file.name: figures.pop(file) for file in list(figures) if file.stem == "errors"}
    store(errors, snakemake.output.drawn_errors)
    frames = ChainMap(read_frames(snakemake.input.allocation), tabulate(run))
    publish(figures | {page: page_bytes(run, snakemake.params.notes, frames)})
