"""Draw the two figures of an experiment."""

from pathlib import Path

from xvasens.base.notices import announced
from xvasens.outputs.csv_files import read_frames
from xvasens.outputs.experiment_figures import figure_files
from xvasens.outputs.files import publish

with announced(snakemake.log[0]):
    frames, folder = read_frames(snakemake.input.tables), Path(snakemake.output.profile).parent
    publish(figure_files(snakemake.wildcards.experiment, frames, folder))
