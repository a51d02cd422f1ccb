"""The sources of error in a Bermudan's sensitivities, which the paper could not tell apart."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.collocation.fit import difference_shifts, low_order
from xvasens.collocation.nodes import inner_nodes
from xvasens.experiment.definition import Experiment
from xvasens.experiment.engine import estimate, monte_carlo_profiles, valuation_of
from xvasens.exposure.errors import exposure_errors
from xvasens.exposure.profile import Estimate, Profile
from xvasens.exposure.reference import quadrature_profile
from xvasens.numerics.polynomial import Interpolant
from xvasens.pricing.ledger import Surface
from xvasens.pricing.methods import Collocation, Exact, Family, Method, Reference
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation
from xvasens.reproduction.studies.comparison import by_quote_and_time, compared, lean_problem
from xvasens.reproduction.studies.settings import Orders, Some

_PARTS = {"position": "exposure", "option": "option_exposure"}


class Settings(Orders):
    """N, the values of d, the inner paths of a node's valuation, and the families to compare."""

    lsmc_paths: int = Field(ge=100, le=limits.LSMC_PATHS)
    families: Some[Family]


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`split`, by d, part and source; `flips`; and `families`."""
    problem = lean_problem(experiment)
    methods: dict[str, Method] = {
        "exact": Exact(),
        "reference": Reference(),
        "exact_frozen": Exact(boundary="frozen"),
        "reference_frozen": Reference(boundary="frozen"),
    }
    methods |= {name: Collocation(nodes=settings.nodes, family=name) for name in settings.families}
    profiles = estimate(problem, methods)

    full = Collocation(nodes=settings.nodes)
    noisy = replace(full, pricer="lsmc", lsmc_paths=settings.lsmc_paths)
    valued = [valuation_of(problem, each) for each in (full, noisy)]
    split = []
    for kept in settings.difference_nodes:
        method = Collocation(nodes=settings.nodes, difference_nodes=kept)
        lowered = [_lowered(problem, method, each) for each in valued]
        stages = [profiles["reference"], *_stages(problem, *lowered)]
        for part, name in _PARTS.items():
            truth = getattr(stages[0], name).value
            for source, error in _sources([getattr(each, name).value for each in stages]).items():
                keys: dict[str, Any] = {"difference_nodes": kept, "part": part, "source": source}
                split.append(compared(problem, truth + error, truth, **keys))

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


def _lowered(problem: Problem, method: Collocation, full: Valuation) -> Valuation:
    """The method's low-order differences, from a full order that has valued their nodes already."""

    def lower(date: int, each: Surface) -> Surface:
        if not (isinstance(each, Interpolant) and len(each.nodes) > 1):
            return each
        inner = inner_nodes(len(each.nodes), method.difference_nodes or len(each.nodes))
        base, shocked = replace(each, values=each.values[:1]), each.values[1:, inner]
        return low_order(base, inner, shocked, difference_shifts(problem, method, date))

    def on_date(date: int, held: Mapping[int, Surface]) -> dict[int, Surface]:
        return {status: lower(date, each) for status, each in held.items()}

    positions = [
        replace(each, surfaces=list(starmap(on_date, enumerate(each.surfaces))))
        for each in full.positions
    ]
    surfaces = list(starmap(lower, enumerate(full.surfaces)))
    return replace(full, surfaces=surfaces, positions=positions)


def _stages(problem: Problem, quiet: Valuation, noisy: Valuation) -> list[Profile]:
    """From the reference to the paper's method: add polynomials, then LSMC, then paths."""
    return [
        quadrature_profile(problem, quiet),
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
