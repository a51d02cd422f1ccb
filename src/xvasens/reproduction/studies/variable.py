"""κ by d, with the low-order difference taken at equal short rate and at equal state."""

from typing import get_args

import pandas as pd

from xvasens.experiment.definition import Experiment
from xvasens.experiment.engine import estimate
from xvasens.inputs.yaml.file import Section
from xvasens.pricing.methods import Collocation, Exact, Variable
from xvasens.reproduction.studies.comparison import compared
from xvasens.reproduction.studies.settings import NodeCount


class Settings(Section):
    """N. Every d from 2 to N is run."""

    nodes: NodeCount


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`errors`, by variable, d and quote."""
    problem = experiment.problem()
    methods = {
        f"{variable} {kept}": Collocation(
            nodes=settings.nodes, difference_nodes=kept, variable=variable
        )
        for variable in get_args(Variable)
        for kept in range(2, settings.nodes + 1)
    }
    profiles = estimate(problem, {"exact": Exact(), **methods})
    errors = [
        compared(
            problem,
            profiles[label].exposure,
            profiles["exact"].exposure,
            variable=method.variable,
            difference_nodes=method.difference_nodes,
        )
        for label, method in methods.items()
    ]
    return {"errors": pd.concat(errors)}
