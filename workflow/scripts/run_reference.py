"""Integrate the exact values without paths."""

from xvasens.base.notices import announced
from xvasens.reproduction.pipeline.work_files import load, store
from xvasens.revaluation.one_factor.profile import pathless_profile
from xvasens.revaluation.run.estimate import valuation_of

with announced(snakemake.log[0]):
    problem = load(snakemake.input.problem)
    profiles = {
        label: pathless_profile(problem, valuation_of(problem, method))
        for label, method in snakemake.params.methods.items()
    }
    store(profiles, snakemake.output.profiles)
