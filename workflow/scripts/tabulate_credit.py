"""Write the credit tables of an experiment."""

from pathlib import Path

from xvasens.base.notices import announced
from xvasens.outputs.csv_files import write_frames
from xvasens.outputs.profile_tables import credit_tables
from xvasens.reproduction.pipeline.work_files import load

with announced(snakemake.log[0]):
    frames = credit_tables(load(snakemake.input.problem), load(snakemake.input.profiles))
    write_frames(frames, Path(snakemake.output.tables[0]).parent)
