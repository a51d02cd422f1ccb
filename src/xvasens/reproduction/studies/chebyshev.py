"""Chebyshev against Hermite nodes at equal cost (section 5.2)."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from xvasens.base.arrays import Array
from xvasens.collocation.bounds import NORMAL_POINTS, l2_norm
from xvasens.collocation.fixed_nodes import FixedNodes
from xvasens.experiment.definition import Experiment
from xvasens.reproduction.studies.comparison import compared
from xvasens.reproduction.studies.path_means import on_own_seed
from xvasens.reproduction.studies.settings import Orders, Some, Time
from xvasens.revaluation.valuation.approximation import BASE_MARKET, exactly
from xvasens.revaluation.valuation.methods import Collocation, Exact
from xvasens.revaluation.valuation.problem import Problem
from xvasens.revaluation.valuation.stand_in import book_target


class Settings(Orders):
    """`widths` are in standard deviations. The norms of V - g are taken at `time`."""

    widths: Some[Annotated[float, Field(ge=0.5, le=20)]]
    time: Time


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`norms` and `errors`, by family and width; and `residuals`, V - g along the state.

    Hermite nodes have no width: their supremum norm is given on each Chebyshev interval.
    """
    problem = experiment.problem()
    date = int(np.abs(problem.times - settings.time).argmin())
    hermite = Collocation(nodes=settings.nodes, family="hermite")
    chebyshev = [replace(hermite, family="chebyshev", width=width) for width in settings.widths]

    norms = []
    residuals = []
    points = np.linspace(-6, 6, 481)
    for method in chebyshev:
        for each in hermite, method:
            inside = _residual(problem, each, date, np.linspace(-method.width, method.width, 2001))
            norms.append(
                {
                    "family": each.family,
                    "width": method.width,
                    "l2": l2_norm(_residual(problem, each, date, NORMAL_POINTS)),
                    "supremum": np.abs(inside).max(),
                    "share_outside": math.erfc(method.width / math.sqrt(2)),
                }
            )

    methods, keys = [], []
    for method in hermite, *chebyshev:
        named = {"family": method.family, "width": np.nan if method is hermite else method.width}
        residual = _residual(problem, method, date, points)
        residuals.append(pd.DataFrame({**named, "deviations": points, "residual": residual}))
        for kept in settings.nodes, *settings.difference_nodes:
            methods.append(replace(method, difference_nodes=kept))
            keys.append({**named, "nodes": settings.nodes, "difference_nodes": kept})
    exact, *profiles = on_own_seed(experiment, [Exact(), *methods])
    errors = [compared(problem, p, exact, **k) for p, k in zip(profiles, keys, strict=True)]
    return {
        "norms": pd.DataFrame(norms),
        "residuals": pd.concat(residuals),
        "errors": pd.concat(errors),
    }


def _residual(problem: Problem, method: Collocation, date: int, points: Array) -> Array:
    """V - g in the base market, at points in standard deviations."""
    target = replace(book_target(problem), dates=np.array([date]))
    states = problem.deviations[date] * points
    value, polynomial = exactly(target), FixedNodes(method)(target)
    return (value(date, states, BASE_MARKET) - polynomial(date, states))[0]
