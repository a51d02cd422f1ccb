"""CVA and its sensitivities as the hazard rate's correlation with rates varies (appendix A)."""

from dataclasses import asdict, replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from xvasens.base.faults import InputError
from xvasens.experiment.definition import Experiment
from xvasens.inputs.settings.yaml_file import Section
from xvasens.reproduction.studies.comparison import study_problem
from xvasens.reproduction.studies.settings import Some
from xvasens.revaluation.on_paths.monte_carlo import mean_and_error
from xvasens.revaluation.run.estimate import monte_carlo_profiles, valuation_of
from xvasens.revaluation.valuation.problem import Problem


class Settings(Section):
    """`methods` are two labels of the experiment: the exact method, then a collocation."""

    correlations: Some[Annotated[float, Field(ge=-1, le=1)]]
    methods: list[str] = Field(min_length=2, max_length=2)


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`cva` and `cva_sensitivities`, by correlation; and `survival`, simulated and exact."""
    problem = study_problem(experiment)
    credit = problem.credit
    if credit is None:
        raise InputError(f"{experiment.name} has no credit block, so it has no correlation to vary")
    valuations = {k: valuation_of(problem, experiment.methods[k]) for k in settings.methods}
    frames = []
    for correlation in settings.correlations:
        varied = replace(problem, credit=replace(credit, correlation=correlation))
        for label, profile in monte_carlo_profiles(varied, valuations).items():
            for measure in "cva_1", "cva_2":
                keys = {"method": label, "measure": measure}
                columns = {"quote_maturity": [np.nan, *problem.curves.pillars]}
                frame = pd.DataFrame(keys | columns | asdict(getattr(profile, measure)))
                frames.append(frame.assign(correlation=correlation))
    return {
        "cva": pd.concat(each[:1] for each in frames).drop(columns="quote_maturity"),
        "cva_sensitivities": pd.concat(each[1:] for each in frames),
        "survival": _survival(problem).assign(closed_form=credit.survival(problem.times)),
    }


def _survival(problem: Problem) -> pd.DataFrame:
    assert problem.credit is not None
    totals = np.zeros((2, problem.times.size))
    survival = problem.credit.survival(problem.times)
    for block in map(problem.paths.draw, problem.paths.blocks):
        rows = list(map(block.row, problem.times))
        ratios = block.defaults.survival_ratios[0, rows] if block.defaults else np.ones(block.size)
        on_paths = survival[:, None] * ratios
        totals += on_paths.sum(axis=1), np.vecdot(on_paths, on_paths)
    found = mean_and_error(totals, problem.simulation.paths, is_widened=False)
    return pd.DataFrame({"time": problem.times, "simulated": found.value, "stderr": found.stderr})
