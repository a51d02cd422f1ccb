"""Run one study."""

from xvasens.base.notices import announced
from xvasens.outputs.csv_files import write_frames

with announced(snakemake.log[0]):
    study, experiment = snakemake.params.studied
    write_frames(study.run(experiment), snakemake.output.tables)
