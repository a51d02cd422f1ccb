"""CVA and its sensitivities as the hazard rate's correlation with rates varies (appendix A)."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from xvasens.base.faults import InputError
from xvasens.experiment.definition import Experiment
from xvasens.experiment.engine import monte_carlo_profiles, valuation_of
from xvasens.experiment.netting_sets import Run, outcome
from xvasens.exposure.sums import mean_and_stderr
from xvasens.inputs.yaml.file import Section
from xvasens.outputs.run_tables import tabulate
from xvasens.pricing.problem import Problem
from xvasens.reproduction.studies.settings import Some


class Settings(Section):
    """`methods` are two labels of the experiment: the exact method, then a collocation."""

    correlations: Some[Annotated[float, Field(ge=-1, le=1)]]
    methods: list[str] = Field(min_length=2, max_length=2)


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`cva` and `cva_sensitivities`, by correlation; and `survival`, simulated and exact."""
    problem = experiment.problem()
    credit = problem.credit
    if credit is None:
        raise InputError(f"{experiment.name} has no credit block, so it has no correlation to vary")
    methods = {label: experiment.methods[label] for label in settings.methods}
    valuations = {label: valuation_of(problem, method) for label, method in methods.items()}
    tables = {}
    for correlation in settings.correlations:
        varied = replace(problem, credit=replace(credit, correlation=correlation))
        stated = replace(experiment, credit=varied.credit, methods=methods)
        found = outcome("", stated, varied, monte_carlo_profiles(varied, valuations))
        tables[correlation] = tabulate(Run(stated, varied.curves, [found]))
    stacked = {
        name: pd.concat(each[name].assign(correlation=value) for value, each in tables.items())
        for name in ("cva", "cva_sensitivities")
    }
    return stacked | {
        "survival": _survival(problem).assign(closed_form=credit.survival(problem.times))
    }


def _survival(problem: Problem) -> pd.DataFrame:
    total, squares = np.zeros((2, problem.times.size))
    for block in map(problem.paths.draw, problem.simulation.blocks):
        survival = np.asarray(block.survival)[problem.monitored]
        total, squares = total + survival.sum(axis=1), squares + np.vecdot(survival, survival)
    mean, stderr = mean_and_stderr(total, squares, problem.simulation.paths)
    return pd.DataFrame({"time": problem.times, "simulated": mean, "stderr": stderr})
