"""Run the studies of one job."""

from xvasens.base.notices import announced
from xvasens.outputs.formats import write_frames

with announced(snakemake.log[0]):
    for (study, experiment), folder in zip(snakemake.params.work, snakemake.output, strict=True):
        write_frames(study.run(experiment), folder)
