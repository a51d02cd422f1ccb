"""Price every path of a batch under every curve."""

from xvasens.base.notices import announced
from xvasens.reproduction.pipeline.work_files import load, load_paths, store
from xvasens.revaluation.on_paths.monte_carlo import block_sums
from xvasens.revaluation.valuation.approximation import exactly
from xvasens.revaluation.valuation.stand_in import build_valuation

with announced(snakemake.log[0]):
    problem = load(snakemake.input.problem)
    methods = snakemake.params.methods
    valuations = {label: build_valuation(problem, each, exactly) for label, each in methods.items()}
    blocks = load_paths(snakemake.input.paths, snakemake.params.blocks)
    store([block_sums(problem, valuations, each) for each in blocks], snakemake.output.sums)
