"""Join the curves with the model and the netted trades."""

from xvasens.notices import announced
from xvasens.pipeline.work_files import load, store
from xvasens.problem import Problem
from xvasens.products.netting_set import NettingSet

with announced(snakemake.log[0]):
    declared = dict(snakemake.params.declared)
    netting_set = NettingSet.of(declared.pop("trades"))
    problem = Problem(*load(snakemake.input.curves), netting_set=netting_set, **declared)
    store(problem, snakemake.output.problem)
