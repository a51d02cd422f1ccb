"""Convergence of the full order in N against the reference, with and without path noise."""

from typing import get_args

import pandas as pd

from xvasens.experiment.definition import Experiment
from xvasens.inputs.settings.yaml_file import Section
from xvasens.reproduction.studies.comparison import compared, simulated
from xvasens.reproduction.studies.path_means import on_own_seed
from xvasens.reproduction.studies.settings import DatesPerYear, NodeCount, Some
from xvasens.revaluation.valuation.methods import Collocation, Exact, Reference, Route


class Settings(Section):
    """The values of N, and a date grid that may be coarser than the experiment's."""

    nodes: Some[NodeCount]
    dates_per_year: DatesPerYear


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`errors`, by expectation, N and quote; and `noise`, the error of the exact method."""
    experiment = simulated(experiment, dates_per_year=settings.dates_per_year)
    problem = experiment.problem()
    methods = [Collocation(nodes=n, expectation=k) for k in get_args(Route) for n in settings.nodes]
    truth, exact, *profiles = on_own_seed(experiment, [Reference(), Exact(), *methods])
    errors = [
        compared(problem, profile, truth, expectation=method.expectation, nodes=method.nodes)
        for method, profile in zip(methods, profiles, strict=True)
    ]
    noise = compared(problem, exact, truth, paths=experiment.simulation.paths)
    return {"errors": pd.concat(errors), "noise": noise}
