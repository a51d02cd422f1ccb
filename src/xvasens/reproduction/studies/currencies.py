"""The paper's method on a book in more and more currencies, and the size of grids in its place."""

import math
from dataclasses import replace
from itertools import combinations
from typing import Annotated

import numpy as np
import pandas as pd
from numpy.polynomial import polynomial
from pydantic import Field

from xvasens.base import limits
from xvasens.experiment.currency import Currency
from xvasens.experiment.definition import Experiment
from xvasens.exposure.errors import normalised_error
from xvasens.market.exchange import Fx
from xvasens.reproduction.studies.comparison import profiles_of, simulated, study_problem
from xvasens.reproduction.studies.random_books import random_book
from xvasens.reproduction.studies.settings import (
    AgainstExact,
    Time,
)
from xvasens.revaluation.valuation.methods import Exact
from xvasens.trades.fx import FxForward
from xvasens.trades.trade_list import Trade

# Only names: the markets are made up. The first is the reporting currency.
CODES = ("EUR", "USD", "GBP", "CHF", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK")


class Settings(AgainstExact):
    """The book is run in its first 1, 2, ... `currencies`.

    Currency k, from 0, has the experiment's model, and its quotes plus k times `rate_step`. It
    holds a random book of `swaps` swaps from seed k + 1, which end within `longest` years. Each
    foreign currency starts at a spot rate of 1, and has a forward for `forward_amount` at half that
    time, bought and sold in turn. Short rates have one `correlation` with each other, and so do
    exchange rates. Grids are counted for the N of `low_order`.
    """

    currencies: int = Field(ge=1, le=len(CODES))
    rate_step: float = Field(ge=-0.01, le=0.01)
    fx_volatility: float = Field(gt=0, le=1)
    correlation: float = Field(ge=0, lt=1)
    swaps: int = Field(ge=1)
    longest: Annotated[Time, Field(gt=1)]
    forward_amount: float = Field(gt=0, le=limits.NOTIONAL)


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`errors` against the exact method on the same paths, and the points of `grids`."""
    counts = range(1, settings.currencies + 1)
    errors = [_errors(in_currencies(experiment, settings, count), settings) for count in counts]
    grids = [grid_sizes(count, settings.low_order.nodes) for count in counts]
    return {"errors": pd.concat(errors), "grids": pd.DataFrame(grids)}


def in_currencies(experiment: Experiment, settings: Settings, count: int) -> Experiment:
    """The book and the market of the `Settings`, in their first so many currencies."""
    home, *foreign = codes = CODES[:count]
    trades: list[Trade] = []
    for number, code in enumerate(codes):
        swaps = random_book(np.random.default_rng(number + 1), settings.swaps, settings.longest)
        trades += [replace(swap, currency=code) for swap in swaps]

    currencies = {}
    for number, code in enumerate(foreign, start=1):
        rates = [rate + number * settings.rate_step for rate in experiment.quotes.rates]
        fx = Fx(code + home, spot=1.0, volatility=settings.fx_volatility)
        currencies[code] = Currency(replace(experiment.quotes, rates=rates), experiment.model, fx)
        bought, sold = (code, home) if number % 2 else (home, code)
        amount = settings.forward_amount
        trades.append(FxForward(bought, amount, sold, amount, maturity=settings.longest / 2))

    pairs = [each.fx.pair for each in currencies.values()]
    correlated = [*combinations(codes, 2), *combinations(pairs, 2)]
    grid = settings.dates_per_year
    return replace(
        simulated(experiment, paths=settings.paths, dates_per_year=grid, horizon=None),
        trades=trades,
        currency=home,
        currencies=currencies,
        correlations=[(first, second, settings.correlation) for first, second in correlated],
        other_correlations=0,
    )


def grid_sizes(currencies: int, nodes: int) -> dict[str, int]:
    """The points at which one market is valued on one date, for the degree N - 1.

    A grid spans D = 2C - 1 variables: the short rates and the exchange rates.

    by_currency       C N, of which each values only one currency's trades
    tensor            N^D
    smolyak_degree    the fewest that fit every polynomial of total degree N - 1, which is the
                      number of its coefficients. Smolyak's grid on Leja's nodes has that many.
    smolyak_axes      Smolyak's usual grid, at the first level with N nodes on each axis
    """
    dimensions = 2 * currencies - 1
    level = max(math.ceil(math.log2(nodes - 1)), 1)
    return {
        "currencies": currencies,
        "dimensions": dimensions,
        "nodes": nodes,
        "by_currency": currencies * nodes,
        "tensor": nodes**dimensions,
        "smolyak_degree": math.comb(nodes - 1 + dimensions, dimensions),
        "smolyak_axes": smolyak_points(dimensions, level),
    }


def smolyak_points(dimensions: int, level: int) -> int:
    """The size of Smolyak's grid on the nested Chebyshev extrema, of 1, 3, 5, 9, ... nodes.

    If level i adds a_i nodes to an axis, it is the sum of Π_j a_(i_j) over Σ_j i_j ≤ level. Those
    are the first coefficients of (Σ_i a_i x^i)^D.
    """
    added = np.diff([0, 1, *(2**each + 1 for each in range(1, level + 1))])
    return round(polynomial.polypow(added, dimensions)[: level + 1].sum())


def _errors(experiment: Experiment, settings: Settings) -> pd.DataFrame:
    """A row for each method and shock. Valuations are the mean over the dates after today."""
    problem = study_problem(experiment)
    methods, keys = zip(*settings.collocations(), strict=True)
    exact, *profiles = profiles_of(problem, [Exact(), *methods])
    frames = []
    for named, profile in zip(keys, profiles, strict=True):
        slopes = profile.exposure.value[1:]
        columns = {
            "currencies": 1 + len(experiment.currencies),
            "valuations_per_date": profile.valuations[0, 1:].mean(),
            "risk": [shock.risk for shock in experiment.shocks()],
            "kappa": normalised_error(slopes, exact.exposure.value[1:], problem.times),
        }
        frames.append(pd.DataFrame(named | columns))
    return pd.concat(frames)
