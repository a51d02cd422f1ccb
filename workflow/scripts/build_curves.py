"""Build the base curves of every currency, and their shocks."""

from xvasens.base.notices import announced
from xvasens.experiment.definition import Experiment
from xvasens.reproduction.pipeline.work_files import store

with announced(snakemake.log[0]):
    experiment: Experiment = snakemake.params.experiment
    store(experiment.markets(), snakemake.output.curves)
