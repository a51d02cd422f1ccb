"""Average the polynomials over the paths of a batch."""

from xvasens.base.notices import announced
from xvasens.reproduction.pipeline.work_files import load, load_paths, store
from xvasens.revaluation.on_paths.monte_carlo import block_sums

with announced(snakemake.log[0]):
    problem = load(snakemake.input.problem)
    fitted = load(snakemake.input.polynomials)
    valuations = {label: fitted[label] for label in snakemake.params.labels}
    blocks = load_paths(snakemake.input.paths, snakemake.params.blocks)
    store([block_sums(problem, valuations, each) for each in blocks], snakemake.output.sums)
