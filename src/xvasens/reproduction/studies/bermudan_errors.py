"""The sources of error in a Bermudan's sensitivities, which the paper could not tell apart."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.collocation.fixed_nodes import FixedNodes
from xvasens.experiment.definition import Experiment
from xvasens.exposure.errors import exposure_errors
from xvasens.numerics.polynomial import Polynomials
from xvasens.reproduction.studies.comparison import by_quote_and_time, compared, study_problem
from xvasens.reproduction.studies.path_means import drawn, live_options
from xvasens.reproduction.studies.settings import Orders, Some
from xvasens.revaluation.on_paths.profile import Profile
from xvasens.revaluation.one_factor.profile import pathless_profile
from xvasens.revaluation.run.estimate import estimate, monte_carlo_profiles, valuation_of
from xvasens.revaluation.valuation.approximation import Fit, Target
from xvasens.revaluation.valuation.methods import Collocation, Exact, Family, Method, Reference
from xvasens.revaluation.valuation.problem import Problem
from xvasens.revaluation.valuation.stand_in import Valuation, build_valuation

_PARTS = {"position": "exposure", "option": "option_exposure"}


class Settings(Orders):
    """N, the values of d, the inner paths of a node's valuation, and the families to compare."""

    lsmc_paths: int = Field(ge=100, le=limits.LSMC_PATHS)
    families: Some[Family]


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`split`, by d, part and source; `boundary_term`, by part, quote and date; and `families`."""
    problem = study_problem(experiment)
    methods: dict[str, Method] = {
        "exact": Exact(),
        "reference": Reference(),
        "exact_frozen": Exact(boundary="frozen"),
        "reference_frozen": Reference(boundary="frozen"),
    }
    profiles = estimate(problem, methods)

    full = Collocation(nodes=settings.nodes)
    noisy = replace(full, pricer="lsmc", lsmc_paths=settings.lsmc_paths)
    valued = [FullOrder(problem, each) for each in (full, noisy)]
    split = []
    for inner in settings.difference_nodes:
        lowered = [each.lowered(inner) for each in valued]
        stages = [profiles["reference"], *_stages(problem, *lowered)]
        for part, name in _PARTS.items():
            truth = getattr(stages[0], name).value
            for source, error in _sources([getattr(each, name).value for each in stages]).items():
                keys: dict[str, Any] = {"difference_nodes": inner, "part": part, "source": source}
                split.append(compared(problem, truth + error, truth, **keys))

    exact = option_of(profiles["exact"])[0]
    blocks = drawn(problem)
    families = []
    for family in settings.families:
        ours = live_options(problem, valuation_of(problem, replace(full, family=family)), blocks)
        errors = np.abs(exposure_errors(ours[0], exact))
        families.append(pd.DataFrame({"family": family, "time": problem.times, "ee_error": errors}))
    return {
        "split": pd.concat(split),
        "boundary_term": pd.concat(_boundary_term(problem, profiles, part) for part in _PARTS),
        "families": pd.concat(families),
    }


class FullOrder:
    """A method's polynomials, whose node values serve every low order too."""

    def __init__(self, problem: Problem, method: Collocation) -> None:
        self._problem = problem
        self._method = method
        self._polynomials: dict[object, Polynomials] = {}

    def lowered(self, inner: int) -> Valuation:
        """The valuation with differences on so many nodes."""
        full = FixedNodes(self._method)
        low = FixedNodes(replace(self._method, difference_nodes=inner))

        def approximate(target: Target) -> Fit:
            key = target.is_option or target.pricer
            if key not in self._polynomials or len(self._problem.netting_set.options) > 1:
                self._polynomials[key] = full.polynomials(target, *full.nodes(target))
            return Fit(target, low.lowered(target, self._polynomials[key]))

        return build_valuation(self._problem, self._method, approximate)


def _stages(problem: Problem, exact: Valuation, noisy: Valuation) -> list[Profile]:
    """From the reference to the paper's method: add polynomials, then LSMC, then paths."""
    return [
        pathless_profile(problem, exact),
        pathless_profile(problem, noisy),
        monte_carlo_profiles(problem, {"": noisy})[""],
    ]


def _sources(stages: list[Array]) -> dict[str, Array]:
    """What each stage adds. The three add up to the total."""
    steps = dict(zip(("collocation", "lsmc", "paths"), np.diff(stages, axis=0), strict=True))
    return steps | {"total": stages[-1] - stages[0]}


def _boundary_term(problem: Problem, profiles: dict[str, Profile], part: str) -> pd.DataFrame:
    """Ψ and its noise on paths, with an exercise boundary that a shock moves, and a frozen one."""
    of = {label: getattr(profile, _PARTS[part]) for label, profile in profiles.items()}
    return by_quote_and_time(
        problem,
        moving=of["reference"].value[1:],
        frozen=of["reference_frozen"].value[1:],
        moving_stderr=of["exact"].stderr[1:],
        frozen_stderr=of["exact_frozen"].stderr[1:],
    ).assign(part=part)


def option_of(profile: Profile) -> Array:
    """EE and Ψ of the option while it has not been exercised."""
    assert profile.option_exposure is not None
    return profile.option_exposure.value
