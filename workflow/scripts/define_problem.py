"""Join the curves with the model and the netted trades."""

from xvasens.base.notices import announced
from xvasens.pricing.problem import Problem
from xvasens.products.netting_set import NettingSet
from xvasens.reproduction.pipeline.work_files import load, store

with announced(snakemake.log[0]):
    declared = dict(snakemake.params.declared)
    netting_set = NettingSet.of(declared.pop("trades"))
    problem = Problem(*load(snakemake.input.curves), netting_set=netting_set, **declared)
    store(problem, snakemake.output.problem)
