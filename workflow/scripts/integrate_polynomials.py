"""Integrate the polynomials without paths."""

from xvasens.base.notices import announced
from xvasens.base.recording import recorded
from xvasens.exposure.reference import quadrature_profile
from xvasens.reproduction.pipeline.work_files import load, store

with announced(snakemake.log[0]), recorded(give=False) as doubts:
    problem, fitted = load(snakemake.input.problem), load(snakemake.input.polynomials)
    profiles = {
        label: quadrature_profile(problem, fitted[label]) for label in snakemake.params.labels
    }
    store(profiles, snakemake.output.profiles, doubts)
