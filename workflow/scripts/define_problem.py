"""Join the curves with the model and the netted trades."""

from xvasens.base.notices import announced
from xvasens.pricing.problem import Problem
from xvasens.reproduction.pipeline.work_files import load, store
from xvasens.terms.book import netting_set

with announced(snakemake.log[0]):
    declared = dict(snakemake.params.declared)
    trades = netting_set(declared.pop("trades"), declared.pop("running_coupon"))
    problem = Problem(*load(snakemake.input.curves), netting_set=trades, **declared)
    store(problem, snakemake.output.problem)
