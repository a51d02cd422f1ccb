"""Draw one figure of the catalogue."""

from functools import partial
from pathlib import Path

from xvasens.base.notices import announced
from xvasens.outputs.csv_files import read_frames
from xvasens.outputs.style import render
from xvasens.reproduction.pipeline.catalogue import Exhibit
from xvasens.reproduction.pipeline.committed import publish_committed

with announced(snakemake.log[0]):
    sources = map(read_frames, snakemake.params.sources.values())
    contents = render(partial(Exhibit(**snakemake.params.exhibit).make, *sources))
    publish_committed({file: contents[file.suffix[1:]] for file in map(Path, snakemake.output)})
