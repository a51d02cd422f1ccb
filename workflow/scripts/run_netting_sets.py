"""Run every method on some netting sets of a book."""

from xvasens.base.notices import announced
from xvasens.experiment.netting_sets import run_sets
from xvasens.reproduction.pipeline.work_files import load, store

with announced(snakemake.log[0]):
    outcomes = run_sets(snakemake.params.sets, load(snakemake.input.curves))
    store(outcomes, snakemake.output.outcomes)
