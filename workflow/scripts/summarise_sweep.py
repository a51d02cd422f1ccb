"""Stack the summaries of a sweep's points."""

from pathlib import Path

from xvasens.base.notices import announced
from xvasens.outputs.accuracy_tables import stack_summaries
from xvasens.outputs.csv_files import csv_bytes, read_frames
from xvasens.outputs.files import publish

with announced(snakemake.log[0]):
    files = snakemake.input.summaries
    summaries = {Path(file).parent.name: read_frames([file])["summary"] for file in files}
    publish({Path(snakemake.output.table): csv_bytes(stack_summaries(summaries, "point"))})
