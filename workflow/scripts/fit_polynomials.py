"""Value the portfolio at the nodes of each collocation method."""

from xvasens.base.notices import announced
from xvasens.reproduction.pipeline.work_files import load, store
from xvasens.revaluation.run.estimate import valuation_of

with announced(snakemake.log[0]):
    problem = load(snakemake.input.problem)
    methods = snakemake.params.methods
    valuations = {label: valuation_of(problem, method) for label, method in methods.items()}
    store(valuations, snakemake.output.polynomials)
