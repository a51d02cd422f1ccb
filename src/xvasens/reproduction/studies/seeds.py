"""The error measures of an experiment on many seeds, its own first: what claims are judged on."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import Field

from xvasens.experiment.definition import Experiment
from xvasens.experiment.engine import monte_carlo_profiles, valuation_of
from xvasens.exposure.errors import largest, relative_errors
from xvasens.exposure.profile import Estimate, Profile
from xvasens.inputs.yaml.file import Section
from xvasens.pricing.problem import Problem
from xvasens.reproduction.studies.comparison import compared
from xvasens.reproduction.studies.settings import DatesPerYear

# What section 6.1 calls an extremely small relative error.
_SMALL_ERROR = 1e-3


class Settings(Section):
    """`methods` are labels; all are measured against the first. Of a Bermudan, the option is."""

    seeds: int = Field(ge=1, le=1000)
    methods: list[str] = Field(min_length=2)
    dates_per_year: DatesPerYear | None = None  # by default, the experiment's


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`measures`, by seed, method and quote."""
    grid = settings.dates_per_year or experiment.simulation.dates_per_year
    simulation = replace(experiment.simulation, dates_per_year=grid)
    problem, first_seed = replace(experiment, simulation=simulation).problem(), simulation.seed
    methods = {label: experiment.methods[label] for label in settings.methods}
    # Only Longstaff-Schwartz makes a valuation depend on the seed.
    valuations = {
        label: valuation_of(problem, method)
        for label, method in methods.items()
        if method.pricer != "lsmc"
    }
    frames = []
    for seed in range(first_seed, first_seed + settings.seeds):
        seeded = replace(problem, simulation=replace(problem.simulation, seed=seed))
        profiles = monte_carlo_profiles(
            seeded, {k: valuations.get(k) or valuation_of(seeded, m) for k, m in methods.items()}
        )
        baseline = _part(profiles[settings.methods[0]])
        frames += [
            _measures(problem, _part(profiles[label]), baseline, seed=seed, method=label)
            for label in methods
        ]
    return {"measures": pd.concat(frames)}


def _part(profile: Profile) -> Estimate:
    return profile.option_exposure or profile.exposure


def _measures(problem: Problem, ours: Estimate, baseline: Estimate, **keys: object) -> pd.DataFrame:
    frame = compared(problem, ours, baseline, **keys)
    errors = np.abs(relative_errors(ours.value[1:], baseline.value[1:]))
    frame["largest_relative_error"] = largest(errors)
    frame["errors_defined"] = np.isfinite(errors).sum(axis=1)
    frame["errors_small"] = (errors < _SMALL_ERROR).sum(axis=1)
    frame["peak_sensitivity"] = np.abs(ours.value[1:]).max(axis=1)
    return frame
