"""What most studies do: vary an experiment, measure one profile against another, and tabulate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.experiment.definition import Experiment
from xvasens.exposure.errors import exposure_error, normalised_error
from xvasens.revaluation.on_paths.profile import Profile
from xvasens.revaluation.run.estimate import estimate
from xvasens.revaluation.valuation.methods import Method
from xvasens.revaluation.valuation.problem import Problem


def study_problem(experiment: Experiment) -> Problem:
    """The experiment's problem without quantiles and checks, which no study reads."""
    return replace(experiment.problem(), is_checked=False, quantiles=())


def simulated(experiment: Experiment, **settings: Any) -> Experiment:
    """The experiment with other settings of its simulation."""
    return replace(experiment, simulation=replace(experiment.simulation, **settings))


def profiles_of(problem: Problem, methods: Sequence[Method]) -> list[Profile]:
    """Those of some methods, in their order."""
    return list(estimate(problem, {str(k): each for k, each in enumerate(methods)}).values())


def compared(problem: Problem, ours: Array, baseline: Array, **keys: object) -> pd.DataFrame:
    """A row per quote: the keys, the quote's maturity, κ, and ε_EE, which is the same in all.

    Both profiles have EE and then Ψ of the first n quotes, in the shape (1 + n, R).
    """
    return pd.DataFrame(
        {
            **keys,
            "quote_maturity": problem.curves.pillars[: len(ours) - 1],
            "kappa": normalised_error(ours[1:], baseline[1:], problem.times),
            "ee_error": exposure_error(ours[0], baseline[0]),
        }
    )


def by_quote_and_time(problem: Problem, **columns: Array) -> pd.DataFrame:
    """A row per quote and date, from arrays that broadcast to the shape (n, R)."""
    return long_table(quote_maturity=problem.curves.pillars[:, None], time=problem.times, **columns)


def long_table(**named: Array) -> pd.DataFrame:
    """A column for each array, and a row for each entry of the shape that they broadcast to."""
    arrays = np.broadcast_arrays(*named.values())
    return pd.DataFrame({name: array.ravel() for name, array in zip(named, arrays, strict=True)})
