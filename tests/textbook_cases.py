"""The markets of `textbook`, and the experiments that state the same to xvasens."""

from itertools import combinations

import numpy as np
from textbook.exposure import OnDate
from textbook.market import Currency, Market
from textbook.trades import pieces_of

import xvasens as xs
from xvasens.api import run_book
from xvasens.experiment.engine import estimate

EUR = Currency("EUR", (1, 3, 6), (0.025, 0.03, 0.033), 0.04, 0.012)
USD = Currency("USD", (1, 5), (0.045, 0.04), 0.08, 0.015, spot=0.9, fx_volatility=0.12)
GBP = Currency("GBP", (2, 5), (0.035, 0.038), 0.02, 0.009, spot=1.15, fx_volatility=0.09)
ONE = Market((EUR,))
TWO = Market((EUR, USD), ((1, 0.5, 0.25), (0.5, 1, -0.45), (0.25, -0.45, 1)))
THREE = Market(
    (EUR, USD, GBP),
    (
        (1.0, 0.5, 0.6, 0.2, 0.1),
        (0.5, 1.0, 0.4, -0.4, -0.1),
        (0.6, 0.4, 1.0, 0.0, -0.3),
        (0.2, -0.4, 0.0, 1.0, 0.5),
        (0.1, -0.1, -0.3, 0.5, 1.0),
    ),
)


def quotes_of(currency, **settings):
    return xs.Quotes(currency.maturities, currency.zero_rates, kind="zero_rate", **settings)


def model_of(currency):
    return xs.HullWhite(currency.speed, currency.volatility)


def experiment_in(market, trades, paths=8192, seed=1, dates_per_year=1, **settings):
    """On Sobol paths. A `SwapLeg` among the trades is a trade of its own."""
    home, *others = market.currencies
    pairs = [each.code + home.code for each in others]
    names = [each.code for each in market.currencies] + pairs
    stated = {
        "quotes": quotes_of(home),
        "model": model_of(home),
        "trades": [xs.LegSwap([each]) if isinstance(each, xs.SwapLeg) else each for each in trades],
        "simulation": xs.Simulation(paths, seed, dates_per_year, sampling="sobol"),
        "currency": home.code,
        "currencies": {
            each.code: xs.Currency(
                quotes_of(each), model_of(each), xs.Fx(pair, each.spot, each.fx_volatility)
            )
            for each, pair in zip(others, pairs, strict=True)
        },
        "correlations": [
            (names[first], names[second], market.correlations[first][second])
            for first, second in combinations(range(len(names)), 2)
        ],
    }
    return xs.Experiment(**stated | settings)


def profiles_on(times, experiment, **methods):
    """That of the default method, and then those of the others, on some dates after today."""
    problem = experiment.problem().on_dates(np.array([0.0, *times]))
    found = estimate(problem, {"default": experiment.methods["collocation"], **methods})
    return {label: each.on(np.arange(1, 1 + len(times))) for label, each in found.items()}


def outcome_of(experiment):
    (outcome,) = run_book(experiment).outcomes
    return outcome


def both_sides(profile, field="value"):
    """EE and ENE, shape (1 + n, 2, dates)."""
    sides = profile.exposure, profile.negative_exposure
    return np.stack([getattr(each, field) for each in sides], axis=1)


def brute_force(market, trades, times, margin_period=0.0, power=14, rate="term"):
    pieces = [piece for trade in trades for piece in pieces_of(trade, rate)]
    return [OnDate(market, pieces, time, margin_period, power) for time in times]


def true_sides(dates, agreement):
    """EE and ENE with their sensitivities, in the shape of `both_sides`."""
    return np.stack(
        [each.with_slopes(lambda m, each=each: each.exposures(agreement, m)) for each in dates],
        axis=-1,
    )


def true_potential(dates, agreement, level):
    """PFE with its sensitivities, shape (1 + n, dates)."""
    return np.transpose(
        [
            each.with_slopes(lambda m, each=each: each.potential_exposure(agreement, level, m))
            for each in dates
        ]
    )


def assert_agrees(profile, truth, of_exposure, of_sensitivities, kinds=(slice(1, None),)):
    """EE and ENE within a share of their peak, and each kind of sensitivity of its largest.

    A method on paths also gets three of its standard errors.
    """
    gaps = np.abs(both_sides(profile) - truth) - 3 * both_sides(profile, "stderr")
    for rows, share in (slice(1), of_exposure), *((kind, of_sensitivities) for kind in kinds):
        np.testing.assert_array_less(gaps[rows].max() / np.abs(truth[rows]).max(), share)
