"""Draw the figures of an experiment, and write its page."""

from pathlib import Path

from xvasens.base.notices import announced
from xvasens.outputs.experiment_figures import figure_files
from xvasens.outputs.files import publish
from xvasens.outputs.page.document import page_bytes
from xvasens.reproduction.pipeline.work_files import load

with announced(snakemake.log[0]):
    run = load(snakemake.input.run)
    page = Path(snakemake.output.page)
    publish(figure_files(run, page.parent) | {page: page_bytes(run, snakemake.params.notes)})
