"""The sources of error in a Bermudan's sensitivities, which the paper could not tell apart."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.experiment.definition import Experiment
from xvasens.experiment.engine import estimate, monte_carlo_profiles, valuation_of
from xvasens.exposure.errors import exposure_errors
from xvasens.exposure.profile import Estimate, Profile
from xvasens.exposure.reference import quadrature_profile
from xvasens.pricing.methods import Collocation, Exact, Family, Method, Reference
from xvasens.pricing.problem import Problem
from xvasens.reproduction.studies.comparison import by_quote_and_time, compared
from xvasens.reproduction.studies.settings import Orders, Some

_PARTS = {"position": "exposure", "option": "option_exposure"}


class Settings(Orders):
    """N, the values of d, the inner paths of a node's valuation, and the families to compare."""

    lsmc_paths: int = Field(ge=100, le=limits.LSMC_PATHS)
    families: Some[Family]


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`split`, by d, part and source; `flips`; and `families`."""
    problem = experiment.problem()
    methods: dict[str, Method] = {
        "exact": Exact(),
        "reference": Reference(),
        "exact_frozen": Exact(boundary="frozen"),
        "reference_frozen": Reference(boundary="frozen"),
    }
    methods |= {name: Collocation(nodes=settings.nodes, family=name) for name in settings.families}
    profiles = estimate(problem, methods)

    split = []
    for kept in settings.difference_nodes:
        method = Collocation(nodes=settings.nodes, difference_nodes=kept)
        stages = [profiles["reference"], *_stages(problem, method, settings.lsmc_paths)]
        for part, name in _PARTS.items():
            truth = getattr(stages[0], name)
            for source, error in _sources([getattr(each, name).value for each in stages]).items():
                keys: dict[str, Any] = {"difference_nodes": kept, "part": part, "source": source}
                split.append(
                    compared(problem, replace(truth, value=truth.value + error), truth, **keys)
                )

    exact = _option(profiles["exact"]).value[0]
    families = [
        pd.DataFrame({"family": name, "time": problem.times}).assign(
            ee_error=np.abs(exposure_errors(_option(profiles[name]).value[0], exact))
        )
        for name in settings.families
    ]
    return {
        "split": pd.concat(split),
        "flips": pd.concat(_flips(problem, profiles, part) for part in _PARTS),
        "families": pd.concat(families),
    }


def _stages(problem: Problem, method: Collocation, lsmc_paths: int) -> list[Profile]:
    """From the reference to the paper's method: add polynomials, then LSMC, then paths."""
    noisy = valuation_of(problem, replace(method, pricer="lsmc", lsmc_paths=lsmc_paths))
    return [
        quadrature_profile(problem, valuation_of(problem, method)),
        quadrature_profile(problem, noisy),
        monte_carlo_profiles(problem, {"": noisy})[""],
    ]


def _sources(stages: list[Array]) -> dict[str, Array]:
    """What each stage adds. The three add up to the total."""
    steps = dict(zip(("collocation", "lsmc", "paths"), np.diff(stages, axis=0), strict=True))
    return steps | {"total": stages[-1] - stages[0]}


def _flips(problem: Problem, profiles: dict[str, Profile], part: str) -> pd.DataFrame:
    of = {label: getattr(profile, _PARTS[part]) for label, profile in profiles.items()}
    return by_quote_and_time(
        problem,
        moving=of["reference"].value[1:],
        frozen=of["reference_frozen"].value[1:],
        moving_stderr=of["exact"].stderr[1:],
        frozen_stderr=of["exact_frozen"].stderr[1:],
    ).assign(part=part)


def _option(profile: Profile) -> Estimate:
    assert profile.option_exposure is not None
    return profile.option_exposure
