"""Where the paths that have not exercised are, and where each family puts its nodes (section 7)."""

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.collocation.fixed_nodes import FixedNodes
from xvasens.experiment.definition import Experiment
from xvasens.inputs.settings.yaml_file import Section
from xvasens.reproduction.studies.path_means import exercise_indices
from xvasens.reproduction.studies.settings import NodeCount, Some, Time
from xvasens.revaluation.products.portfolio import value_at
from xvasens.revaluation.products.swaption import Swaption
from xvasens.revaluation.valuation.approximation import Target
from xvasens.revaluation.valuation.methods import Collocation, Family
from xvasens.revaluation.valuation.problem import Problem


class Settings(Section):
    """The whole sample of surviving paths is kept at `time`, and half a year later."""

    nodes: NodeCount
    families: Some[Family]
    time: Time


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`nodes`, `survivors` and `boundary` over time, and the `sample`; all in the short rate.

    On the date of the `later_sample`, `residuals` has g_U - U for each family.
    """
    problem = experiment.problem()
    if not problem.netting_set.options:
        raise InputError(f"{experiment.name} has no Bermudan")
    option = problem.option(problem.netting_set.options[0])
    policy = option.policy
    means = experiment.model.mean_rate(problem.curves[0], problem.times)
    dates = [
        date
        for date in range(1, means.size)
        if policy.passed(problem.times[date]) < policy.dates.size
    ]

    first, later = (
        min(dates, key=lambda date: abs(problem.times[date] - time))
        for time in (settings.time, settings.time + 0.5)
    )
    surviving = _surviving_rates(problem, policy, means)
    surviving = surviving[surviving["time"].isin(problem.times[dates])]
    spread = surviving[surviving["time"] == problem.times[later]]
    grid = np.linspace(spread["rate"].min(), spread["rate"].max(), 401)
    target = Target(problem, option, np.array(dates), policy, is_option=True)
    value = value_at(option, problem.times[later], grid - means[later])[0]

    nodes = []
    residuals = []
    for family in settings.families:
        fit = FixedNodes(Collocation(nodes=settings.nodes, family=family))
        points, axis = fit.nodes(target)
        fitted = fit(target)(later, grid - means[later])[0]
        residuals.append(pd.DataFrame({"family": family, "rate": grid, "residual": fitted - value}))
        rates = (means[dates, None] + axis.states(points)).ravel()
        times = target.times.repeat(settings.nodes)
        nodes.append(pd.DataFrame({"family": family, "time": times, "rate": rates}))

    on_exercise = experiment.model.mean_rate(problem.curves[0], policy.dates)
    thresholds = policy.thresholds[:, 0] + on_exercise
    return {
        "nodes": pd.concat(nodes),
        "survivors": surviving.groupby("time")["rate"].agg(["count", "min", "max"]).reset_index(),
        "boundary": pd.DataFrame({"time": policy.dates, "rate": thresholds}),
        "sample": surviving[surviving["time"] == problem.times[first]],
        "later_sample": spread,
        "residuals": pd.concat(residuals),
    }


def _surviving_rates(problem: Problem, policy: Swaption, means: Array) -> pd.DataFrame:
    frames = []
    for block in map(problem.paths.draw, problem.paths.blocks):
        exercise = exercise_indices(policy, block)[0]
        for time, mean in zip(problem.times, means, strict=True):
            states = block.states[block.row(time), exercise >= policy.passed(time)]
            frames.append(pd.DataFrame({"time": time, "rate": mean + states}))
    return pd.concat(frames)
