"""What it costs to value a floating leg as if it reset now, and not at its last fixing."""

from dataclasses import replace
from itertools import product
from typing import get_args

import pandas as pd
from pydantic import Field

from xvasens.experiment.definition import Experiment
from xvasens.inputs.settings.yaml_file import Section
from xvasens.models.hull_white import HullWhite
from xvasens.reproduction.studies.comparison import simulated
from xvasens.reproduction.studies.settings import DatesPerYear, Some, Time
from xvasens.revaluation.run.estimate import estimate
from xvasens.revaluation.valuation.methods import Reference
from xvasens.trades.flow_table import RunningCoupon
from xvasens.trades.swap import Swap

_NOTIONAL = 10_000


class Terms(Section):
    """A par swap that starts today. `flat_rate` and `volatility` replace the experiment's."""

    maturity: Time
    payments_per_year: int = Field(ge=1, le=12)
    flat_rate: float | None = Field(default=None, ge=-0.05, le=0.5)
    volatility: float | None = Field(default=None, ge=0, le=0.5)


class Settings(Section):
    """Each swap is valued from both sides."""

    swaps: Some[Terms]
    dates_per_year: DatesPerYear


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`exposure`, without noise: by swap, side, convention and date."""
    experiment = simulated(experiment, dates_per_year=settings.dates_per_year, horizon=None)
    frames = []
    for (number, terms), convention in product(
        enumerate(settings.swaps, 1), get_args(RunningCoupon)
    ):
        problem = replace(_payer(experiment, terms), running_coupon=convention).problem()
        problem = problem.in_base_market()  # EE alone needs no shocks
        profile = estimate(problem, {"": Reference()})[""]
        # The receiver's exposure is the payer's negative one.
        sides = {"payer": profile.exposure.value, "receiver": -profile.negative_exposure.value}
        for side, (exposure,) in sides.items():
            keys = {"swap": number, "side": side, "running_coupon": convention}
            columns = {"time": problem.times, "ee": exposure}
            frames.append(pd.DataFrame(keys | terms.model_dump() | columns))
    return {"exposure": pd.concat(frames)}


def _payer(experiment: Experiment, terms: Terms) -> Experiment:
    quotes = experiment.quotes
    model = experiment.model
    if terms.flat_rate is not None:
        quotes = replace(quotes, rates=(terms.flat_rate,) * len(quotes.rates))
    if terms.volatility is not None:
        model = HullWhite(model.mean_reversion, terms.volatility)
    swap = Swap("payer", _NOTIONAL, 0, 0, terms.maturity, terms.payments_per_year)
    market = replace(experiment, quotes=quotes, model=model, trades=[swap])
    par_rate = float(swap.par_rate(market.problem().curves[0]))
    return replace(market, trades=[replace(swap, fixed_rate=par_rate)])
