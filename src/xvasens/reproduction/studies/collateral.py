"""The errors of full and low order under collateral, by threshold and margin period."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.experiment.definition import Experiment
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.pricing.agreement import Collateral
from xvasens.reproduction.studies.comparison import compared, simulated, study_problem
from xvasens.reproduction.studies.path_means import drawn
from xvasens.reproduction.studies.settings import (
    AgainstExact,
    Some,
)
from xvasens.revaluation.on_paths.values import Exposure, by_date
from xvasens.revaluation.paths.blocks import PathBlock
from xvasens.revaluation.run.estimate import valuation_of
from xvasens.revaluation.valuation.methods import Exact, Method
from xvasens.revaluation.valuation.problem import Problem, product_rule


class Settings(AgainstExact):
    """Every margin period, in calendar days, is run with every threshold.

    A threshold holds for both parties. An infinite one, at which nobody posts, is always added.
    """

    margin_days: Some[Annotated[int, Field(ge=1, le=182)]]
    thresholds: Some[Annotated[float, Field(ge=0, le=limits.NOTIONAL)]]


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`errors` against the exact method on the same paths, by agreement, method and quote."""
    grid = settings.dates_per_year
    experiment = simulated(
        experiment, paths=settings.paths, dates_per_year=grid, sampling="pseudo_random"
    )
    # Where nobody posts there is no margin period either.
    unsecured = _errors(experiment, settings, 0, [math.inf])
    errors = [
        each.assign(margin_days=days)
        for days in settings.margin_days
        for each in (*_errors(experiment, settings, days, settings.thresholds), *unsecured)
    ]
    return {"errors": pd.concat(errors)}


def _errors(
    experiment: Experiment, settings: Settings, days: int, thresholds: Sequence[float]
) -> list[pd.DataFrame]:
    agreement = Collateral(margin_period=days / DAYS_A_YEAR)
    problem = study_problem(replace(experiment, collateral=agreement))
    blocks = drawn(problem)
    exact = exposures_by_threshold(problem, Exact(), thresholds, blocks)
    errors = []
    for method, keys in settings.collocations():
        profiles = exposures_by_threshold(problem, method, thresholds, blocks)
        for threshold, ours, baseline in zip(thresholds, profiles, exact, strict=True):
            errors.append(compared(problem, ours, baseline, threshold=threshold, **keys))
    return errors


def exposures_by_threshold(
    problem: Problem, method: Method, thresholds: Sequence[float], blocks: Sequence[PathBlock]
) -> Array:
    """EE and Ψ on plain paths, with the problem's margin period: shape (thresholds, 1 + n, R).

    A threshold changes the collateral, but no value of the trades. So each path is valued once.
    """
    period = problem.margin_period
    payoffs = [
        Exposure(Collateral(margin_period=period, their_threshold=h, our_threshold=h), side=+1)
        for h in thresholds
    ]
    valuation = valuation_of(problem, method)
    sums = np.zeros((len(payoffs), *problem.discounts.shape))
    for block in blocks:
        for date, revalued in enumerate(by_date(problem, valuation, block)):
            deflators = block.deflators[block.row(problem.times[date])]
            for total, payoff in zip(sums, payoffs, strict=True):
                total[:, date] += payoff(revalued.values) @ deflators
    means = sums / sum(block.size for block in blocks)
    return np.array([product_rule(each, problem.discounts, problem.shock) for each in means])
