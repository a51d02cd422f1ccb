"""Draw the paths."""

from xvasens.base.notices import announced
from xvasens.reproduction.pipeline.work_files import store_paths

with announced(snakemake.log[0]):
    store_paths(snakemake.params.recipe, snakemake.output.paths)
