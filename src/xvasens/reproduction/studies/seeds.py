"""The error measures of an experiment on many seeds, its own first: what claims are judged on."""

from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from xvasens.base.arrays import Array
from xvasens.experiment.definition import Experiment
from xvasens.exposure import errors
from xvasens.inputs.settings.yaml_file import Section
from xvasens.market.curve import Interpolation
from xvasens.reproduction.studies.comparison import long_table, simulated
from xvasens.reproduction.studies.path_means import over_seeds
from xvasens.reproduction.studies.settings import SCHEMES, DatesPerYear
from xvasens.revaluation.valuation.problem import Problem
from xvasens.trades.swap import Swap

# What section 6.1 calls an extremely small relative error.
_SMALL_ERROR = 1e-3
# An error ten times that stands out as a spike.
_LARGE_ERROR = 1e-2
# Of two errors that are closer than this, which is larger may depend on the processor.
_ROUNDING = 1e-9

Share = Annotated[float, Field(ge=0, lt=1)]


class Settings(Section):
    """`methods` are labels; all are measured against the first. Of a Bermudan, the option is.

    The errors of `challenger` are also compared with each method's, point by point. The masks and
    `interpolations` are tried in place of ours, one at a time. A mask is the share of its peak
    below which Ψ or EE has no relative error.
    """

    seeds: int = Field(ge=1, le=1000)
    methods: list[str] = Field(min_length=2)
    dates_per_year: DatesPerYear | None = None  # by default, the experiment's
    challenger: str | None = None
    sensitivity_masks: tuple[Share, ...] = ()
    exposure_masks: tuple[Share, ...] = ()
    interpolations: tuple[Interpolation, ...] = ()
    interpolation_seeds: int | None = Field(default=None, ge=1)  # by default, all

    @model_validator(mode="after")
    def _challenger_runs(self) -> Self:
        if self.challenger not in (None, *self.methods):
            raise ValueError(f"the challenger {self.challenger} is not among the methods")
        return self


@dataclass(frozen=True)
class _Choice:
    market: int = 0
    sensitivity_mask: float = errors.SMALL_SENSITIVITY
    exposure_mask: float = errors.NEGLIGIBLE_EXPOSURE


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`measures`, by seed, method and quote; and the same by choice, as `alternatives`."""
    grid = settings.dates_per_year or experiment.simulation.dates_per_year
    experiment = simulated(experiment, dates_per_year=grid)
    markets = [
        replace(experiment, quotes=replace(experiment.quotes, interpolation=each))
        for each in (experiment.quotes.interpolation, *settings.interpolations)
    ]
    seeds = range(experiment.simulation.seed, experiment.simulation.seed + settings.seeds)
    methods = [experiment.methods[label] for label in settings.methods]
    shared = len(seeds[: settings.interpolation_seeds])
    profiles = list(over_seeds(markets, methods, seeds[:shared]))
    if seeds[shared:]:
        profiles[0] = np.vstack([profiles[0], over_seeds(markets[:1], methods, seeds[shared:])[0]])

    def table(choice: _Choice) -> pd.DataFrame:
        market = markets[choice.market]
        problem = market.problem()
        first = market.trades[0]
        curve = problem.curves[0]
        par_rate = first.par_rate(curve, market.today) if isinstance(first, Swap) else np.nan
        frames = [
            _measures(problem, settings, choice, seed, each)
            for seed, each in enumerate(profiles[choice.market], seeds.start)
        ]
        return pd.concat(frames).assign(par_rate=par_rate)

    choices = {
        **{f"Ψ mask {100 * m:g}%": _Choice(sensitivity_mask=m) for m in settings.sensitivity_masks},
        **{f"EE mask {100 * m:g}%": _Choice(exposure_mask=m) for m in settings.exposure_masks},
        **{SCHEMES[name]: _Choice(k) for k, name in enumerate(settings.interpolations, 1)},
    }
    tables = {"measures": table(_Choice())}
    if choices:
        tables["alternatives"] = pd.concat(
            table(choice).assign(choice=name, varies="interpolation" if choice.market else "mask")
            for name, choice in choices.items()
        )
    return tables


def _measures(
    problem: Problem, settings: Settings, choice: _Choice, seed: int, profiles: Array
) -> pd.DataFrame:
    """From the profiles of all methods, shape (methods, 1 + n, R)."""
    exposures = profiles[:, 0]
    slopes = profiles[:, 1:]
    ee = [errors.exposure_error(each, exposures[0], choice.exposure_mask) for each in exposures]
    points = np.abs([errors.relative_errors(s, slopes[0], choice.sensitivity_mask) for s in slopes])
    columns = {
        "kappa": np.array([errors.normalised_error(s, slopes[0], problem.times) for s in slopes]),
        "ee_error": np.array(ee)[:, None],
        "largest_relative_error": errors.largest(points),
        "errors_defined": np.isfinite(points).sum(axis=2),
        "errors_small": (points < _SMALL_ERROR).sum(axis=2),
        "errors_large": (points > _LARGE_ERROR).sum(axis=2),
        "peak_sensitivity": np.abs(slopes).max(axis=2),
        # Today every method is exact, so that date is in no median.
        "median_relative_error": np.nanmedian(points[..., 1:], axis=(1, 2))[:, None],
    }
    if settings.challenger:
        challenger = points[settings.methods.index(settings.challenger)]
        decided = np.abs(points - challenger) > _ROUNDING
        columns["errors_compared"] = decided.sum(axis=2)
        columns["errors_above_challenger"] = (decided & (points > challenger)).sum(axis=2)
    keys = {"seed": np.array(seed), "method": np.array(settings.methods)[:, None]}
    return long_table(**keys, quote_maturity=problem.curves.pillars, **columns)
