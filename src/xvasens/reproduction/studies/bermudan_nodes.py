"""Where the paths that have not exercised are, and where each family puts its nodes (section 7)."""

import numpy as np
import pandas as pd

from xvasens.base.faults import InputError
from xvasens.collocation.nodes import standard_nodes
from xvasens.collocation.option import OptionFit
from xvasens.experiment.definition import Experiment
from xvasens.inputs.yaml.file import Section
from xvasens.numerics.polynomial import Axis
from xvasens.pricing.ledger import Ledger, Pricing
from xvasens.pricing.methods import Collocation, Family
from xvasens.pricing.position import Position
from xvasens.pricing.problem import Problem
from xvasens.reproduction.studies.settings import NodeCount, Some, Time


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
    option = problem.netting_set.options[0].option(problem.model, problem.curves, None)
    policy, pricing = option.policy, Pricing(option.under, Ledger())
    means = problem.model.mean_rate(problem.curves[0], problem.times)
    dates = [
        date
        for date in range(1, means.size)
        if policy.passed(problem.times[date]) < policy.dates.size
    ]

    first, later = (
        min(dates, key=lambda date: abs(problem.times[date] - time))
        for time in (settings.time, settings.time + 0.5)
    )
    surviving = _surviving_rates(problem, Position(policy, problem.times, ()))
    surviving = surviving[surviving["time"].isin(problem.times[dates])]
    spread = surviving[surviving["time"] == problem.times[later]]
    grid = np.linspace(spread["rate"].min(), spread["rate"].max(), 401)
    value = pricing.base(problem.times[later], grid - means[later])[0]

    nodes, residuals = [], []
    for family in settings.families:
        method = Collocation(nodes=settings.nodes, family=family)
        fit = OptionFit(problem, method, policy)
        fitted = fit(pricing, np.array([later]))[0](grid - means[later])[0]
        residuals.append(pd.DataFrame({"family": family, "rate": grid, "residual": fitted - value}))
        normal = standard_nodes(family, settings.nodes, method.width)
        for date in dates:
            points, axis = fit.nodes(date) or (normal, Axis(problem.deviations[date]))
            rates = means[date] + axis.states(np.array(points))
            nodes.append(
                pd.DataFrame({"family": family, "time": problem.times[date], "rate": rates})
            )

    thresholds = policy.thresholds[:, 0] + problem.model.mean_rate(problem.curves[0], policy.dates)
    return {
        "nodes": pd.concat(nodes),
        "survivors": surviving.groupby("time")["rate"].agg(["count", "min", "max"]).reset_index(),
        "boundary": pd.DataFrame({"time": policy.dates, "rate": thresholds}),
        "sample": surviving[surviving["time"] == problem.times[first]],
        "later_sample": spread,
        "residuals": pd.concat(residuals),
    }


def _surviving_rates(problem: Problem, position: Position) -> pd.DataFrame:
    means = problem.model.mean_rate(problem.curves[0], problem.times)
    frames = []
    for block in map(problem.paths.draw, problem.simulation.blocks):
        exercise = position.exercise_indices(block)[0]
        for time, mean, row in zip(problem.times, means, problem.monitored, strict=True):
            alive = exercise >= position.policy.passed(time)
            frames.append(pd.DataFrame({"time": time, "rate": mean + block.states[row, alive]}))
    return pd.concat(frames)
