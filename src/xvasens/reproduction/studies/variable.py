"""κ by d, with the low-order difference taken at equal short rate and at equal state."""

from itertools import product
from typing import get_args

import pandas as pd

from xvasens.experiment.definition import Experiment
from xvasens.inputs.settings.yaml_file import Section
from xvasens.reproduction.studies.comparison import compared
from xvasens.reproduction.studies.path_means import on_own_seed
from xvasens.reproduction.studies.settings import NodeCount
from xvasens.revaluation.valuation.methods import Collocation, Exact, Variable


class Settings(Section):
    """N. Every d from 2 to N is run."""

    nodes: NodeCount


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`errors`, by variable, d and quote."""
    problem = experiment.problem()
    methods = [
        Collocation(nodes=settings.nodes, difference_nodes=kept, variable=variable)
        for variable, kept in product(get_args(Variable), range(2, settings.nodes + 1))
    ]
    exact, *profiles = on_own_seed(experiment, [Exact(), *methods])
    errors = [
        compared(problem, profile, exact, variable=m.variable, difference_nodes=m.difference_nodes)
        for profile, m in zip(profiles, methods, strict=True)
    ]
    return {"errors": pd.concat(errors)}
