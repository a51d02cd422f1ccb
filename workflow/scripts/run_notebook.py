"""Execute one notebook."""

from pathlib import Path

from xvasens.base.notices import announced
from xvasens.outputs.files import publish
from xvasens.reproduction.pipeline.notebooks import executed

with announced(snakemake.log[0]):
    publish({Path(snakemake.output.notebook): executed(Path(snakemake.input.source))})
