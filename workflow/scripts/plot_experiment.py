"""Draw the figures of an experiment, and write its page."""

from pathlib import Path

from xvasens.base.notices import announced
from xvasens.outputs.experiment_figures import figure_files
from xvasens.outputs.files import publish
from xvasens.outputs.page.document import page_bytes
from xvasens.reproduction.pipeline.work_files import load, store

with announced(snakemake.log[0]):
    run = load(snakemake.input.run)
    page = Path(snakemake.output.page)
    figures = figure_files(run, page.parent)
    errors = {file.name: figures.pop(file) for file in list(figures) if file.stem == "errors"}
    store(errors, snakemake.output.drawn_errors)
    publish(figures | {page: page_bytes(run, snakemake.params.notes)})
