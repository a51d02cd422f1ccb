"""Write the figure of relative errors that `plot_experiment` has drawn."""

from pathlib import Path

from xvasens.base.faults import InputError
from xvasens.base.notices import announced
from xvasens.outputs.files import publish
from xvasens.reproduction.pipeline.work_files import load

with announced(snakemake.log[0]):
    drawn = load(snakemake.input.drawn)
    if not drawn:
        raise InputError(
            f"{snakemake.wildcards.experiment} has no errors to draw: give it a method of the kind "
            "exact or reference to compare the others with"
        )
    publish({file: drawn[file.name] for file in map(Path, snakemake.output)})
