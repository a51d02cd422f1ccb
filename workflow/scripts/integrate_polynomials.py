"""Integrate the polynomials without paths."""

from xvasens.base.notices import announced
from xvasens.reproduction.pipeline.work_files import load, store
from xvasens.revaluation.one_factor.profile import pathless_profile

with announced(snakemake.log[0]):
    problem = load(snakemake.input.problem)
    fitted = load(snakemake.input.polynomials)
    profiles = {
        label: pathless_profile(problem, fitted[label]) for label in snakemake.params.labels
    }
    store(profiles, snakemake.output.profiles)
