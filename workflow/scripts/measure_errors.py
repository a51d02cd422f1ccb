"""Measure each method against its baseline."""

from pathlib import Path

from xvasens.base.notices import announced
from xvasens.outputs.csv_files import read_frames, write_frames
from xvasens.outputs.error_tables import error_tables

with announced(snakemake.log[0]):
    frames = error_tables(read_frames(snakemake.input.tables))
    write_frames(frames, Path(snakemake.output.tables[0]).parent)
