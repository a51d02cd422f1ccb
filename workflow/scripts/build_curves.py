"""Build the base curves and their shocks."""

from xvasens.base.notices import announced
from xvasens.experiment.definition import Experiment
from xvasens.reproduction.pipeline.work_files import store

with announced(snakemake.log[0]):
    experiment: Experiment = snakemake.params.experiment
    store(experiment.curves(), snakemake.output.curves)
