"""Run one study."""

from pathlib import Path

from xvasens.base.notices import announced
from xvasens.outputs.csv_files import write_frames
from xvasens.reproduction.pipeline.study_folders import remove_others

with announced(snakemake.log[0]):
    frames = snakemake.params.study.run(snakemake.params.experiment)
    write_frames(frames, snakemake.output.tables)
    remove_others(Path(snakemake.output.tables), frames)
