"""Integrate the exact values without paths."""

from xvasens.base.notices import announced
from xvasens.base.recording import recorded
from xvasens.exposure.reference import quadrature_profile
from xvasens.pricing.exact import exact_valuation
from xvasens.reproduction.pipeline.work_files import load, store

with announced(snakemake.log[0]), recorded(give=False) as doubts:
    problem = load(snakemake.input.problem)
    profiles = {
        label: quadrature_profile(problem, exact_valuation(problem, method))
        for label, method in snakemake.params.methods.items()
    }
    store(profiles, snakemake.output.profiles, doubts)
