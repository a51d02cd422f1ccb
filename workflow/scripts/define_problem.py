"""Join the curves with the model and the netted trades."""

from xvasens.base.notices import announced
from xvasens.experiment.definition import Experiment
from xvasens.reproduction.pipeline.work_files import load, store

with announced(snakemake.log[0]):
    experiment: Experiment = snakemake.params.experiment
    store(experiment.problem(load(snakemake.input.curves)), snakemake.output.problem)
