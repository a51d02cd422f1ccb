"""Draw the relative errors of an experiment's methods."""

from pathlib import Path

from xvasens.base.faults import InputError
from xvasens.base.notices import announced
from xvasens.outputs.experiment_figures import figure_files
from xvasens.outputs.files import publish
from xvasens.outputs.folder import FIGURE_TABLES
from xvasens.outputs.method_tables import compares_methods
from xvasens.outputs.run_tables import whole_book
from xvasens.reproduction.pipeline.work_files import load

with announced(snakemake.log[0]):
    run = load(snakemake.input.run)
    if not compares_methods(run.experiment.methods):
        raise InputError(
            f"{run.experiment.name} has no errors to draw: give it a method of the kind exact or "
            "reference to compare the others with"
        )
    total = whole_book(run)
    tables = {name: total[name] for name in FIGURE_TABLES}
    folder = Path(snakemake.output.errors).parent
    publish(figure_files(run.experiment, tables, folder, only="errors"))
