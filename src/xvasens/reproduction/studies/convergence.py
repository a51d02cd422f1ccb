"""Convergence of the full order in N against the reference, with and without path noise."""

from dataclasses import replace

import pandas as pd

from xvasens.collocation.valuation import collocated_valuation
from xvasens.experiment.definition import Experiment
from xvasens.experiment.engine import estimate, monte_carlo_profiles
from xvasens.exposure.reference import quadrature_profile
from xvasens.inputs.yaml.file import Section
from xvasens.pricing.methods import Collocation, Exact, Reference
from xvasens.reproduction.studies.comparison import compared
from xvasens.reproduction.studies.settings import DatesPerYear, NodeCount, Some


class Settings(Section):
    """The values of N, and a date grid that may be coarser than the experiment's."""

    nodes: Some[NodeCount]
    dates_per_year: DatesPerYear


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`errors`, by expectation, N and quote; and `noise`, the error of the exact method."""
    simulation = replace(experiment.simulation, dates_per_year=settings.dates_per_year)
    problem = replace(experiment, simulation=simulation).problem()
    baselines = estimate(problem, {"exact": Exact(), "reference": Reference()})
    truth = baselines["reference"].exposure
    valuations = {
        str(n): collocated_valuation(problem, Collocation(nodes=n)) for n in settings.nodes
    }
    profiles = {
        "monte_carlo": monte_carlo_profiles(problem, valuations),
        "quadrature": {n: quadrature_profile(problem, each) for n, each in valuations.items()},
    }
    errors = [
        compared(problem, profile.exposure, truth, expectation=expectation, nodes=int(nodes))
        for expectation, by_nodes in profiles.items()
        for nodes, profile in by_nodes.items()
    ]
    noise = compared(problem, baselines["exact"].exposure, truth, paths=simulation.paths)
    return {"errors": pd.concat(errors), "noise": noise}
