"""Appendices B and C against bumping, and what the interpolation and the shock do to Ψ."""

from dataclasses import replace
from functools import cache
from typing import Annotated, get_args

import numpy as np
import pandas as pd
from pydantic import Field

from xvasens.base.arrays import Array
from xvasens.experiment.definition import Experiment
from xvasens.inputs.settings.yaml_file import Section
from xvasens.market.build import QuoteDerivatives
from xvasens.market.curve import Interpolation
from xvasens.models.simulation import Simulation
from xvasens.reproduction.studies.comparison import by_quote_and_time, compared
from xvasens.reproduction.studies.settings import Some
from xvasens.revaluation.run.estimate import estimate
from xvasens.revaluation.valuation.methods import Reference

# The mean of Ψ at this shock and at its negative is the derivative, to about ten digits.
_CENTRAL_SHOCK = 1e-6
_PATHS = 100


class Settings(Section):
    """The shock sizes to try."""

    shocks: Some[Annotated[float, Field(ge=1e-10, le=0.1)]]


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`bumping`, by interpolation and shock; `profiles`, by interpolation; `shock_bias`."""

    def varied(interpolation: Interpolation, shock: float) -> Experiment:
        quotes = replace(experiment.quotes, interpolation=interpolation, shock=shock)
        return replace(experiment, quotes=quotes)

    @cache
    def reference(interpolation: Interpolation, shock: float) -> Array:
        problem = varied(interpolation, shock).problem()
        return estimate(problem, {"": Reference()})[""].exposure.value

    problem = experiment.problem()
    bumping = []
    profiles = []
    for scheme in get_args(Interpolation):
        bumping += [_bumping(varied(scheme, shock)) for shock in settings.shocks]
        frame = by_quote_and_time(problem, value=reference(scheme, problem.shock)[1:])
        profiles.append(frame.assign(interpolation=scheme))

    own = experiment.quotes.interpolation
    derivative = (reference(own, _CENTRAL_SHOCK) + reference(own, -_CENTRAL_SHOCK)) / 2
    bias = [compared(problem, reference(own, s), derivative, shock=s) for s in settings.shocks]
    return {
        "bumping": pd.DataFrame(bumping),
        "profiles": pd.concat(profiles),
        "shock_bias": pd.concat(bias).drop(columns="ee_error"),
    }


def _bumping(experiment: Experiment) -> dict[str, object]:
    """The largest gap between bumped and analytic derivatives, over the largest derivative."""
    problem = experiment.problem()
    derivatives = QuoteDerivatives(experiment.quotes)
    few_paths = replace(problem.paths, simulation=Simulation(_PATHS, experiment.simulation.seed))
    along_paths = problem.discounts[:, :, None] * few_paths.draw(0).deflators

    def gap(stack: Array, analytic: Array) -> float:
        bumped = (stack[1:] - stack[0]) / problem.shock
        return float(np.abs(bumped - analytic).max() / np.abs(analytic).max())

    return {
        "interpolation": experiment.quotes.interpolation,
        "shock": problem.shock,
        "discount": gap(problem.discounts, derivatives.discount(problem.times)),
        "path_discount": gap(along_paths, derivatives.path_discount(problem.times, along_paths[0])),
    }
