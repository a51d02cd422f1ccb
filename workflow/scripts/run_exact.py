"""Price every path of a batch under every curve."""

from xvasens.base.notices import announced
from xvasens.base.recording import recorded
from xvasens.exposure.monte_carlo import run_batch
from xvasens.pricing.approximation import exactly
from xvasens.pricing.valuation import build_valuation
from xvasens.reproduction.pipeline.work_files import load, load_paths, store

with announced(snakemake.log[0]), recorded(give=False) as said:
    problem = load(snakemake.input.problem)
    methods = snakemake.params.methods
    valuations = {label: build_valuation(problem, each, exactly) for label, each in methods.items()}
    blocks = load_paths(snakemake.input.paths, snakemake.params.blocks)
    store(run_batch(problem, valuations, blocks).completed(), snakemake.output.sums, said)
