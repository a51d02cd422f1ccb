"""Execute one notebook."""

from pathlib import Path

from xvasens.notices import announced
from xvasens.outputs.files import publish
from xvasens.pipeline.notebooks import executed

with announced(snakemake.log[0]):
    publish({Path(snakemake.output.notebook): executed(Path(snakemake.input.source))})
