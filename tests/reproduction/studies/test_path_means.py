from dataclasses import replace

import numpy as np
import pytest
from markets import BERMUDAN, MODEL, QUOTES, SWAP, assert_close, assert_rows_close, profiles

import xvasens as xs
from xvasens.reproduction.studies.cells import Paths, exposure_means
from xvasens.reproduction.studies.path_means import drawn, live_options, over_seeds
from xvasens.reproduction.studies.random_books import random_book
from xvasens.revaluation.run.estimate import valuation_of


@pytest.mark.parametrize("seed", range(4))
def test_cells_give_the_sums_over_paths(seed):
    stream = np.random.default_rng(seed)
    states, weights = 1.3 * stream.standard_normal(3000), stream.lognormal(size=3000)
    counted = stream.random((2, 3000)) < 0.9
    # The first function dips below 0 inside one cell, and is positive on both its edges.
    roots = np.vstack([[0.015, 0.045], stream.uniform(-5, 5, (5, 2))])

    def functions(date, x):
        return (x - roots[:, :1]) * (x - roots[:, 1:]) * np.exp(-x / 2)

    means = exposure_means(functions, np.ones(1), [[Paths(states, weights, counted)]])[:, 0, :, 0]
    terms = functions(0, states) * weights * np.tile(counted, (3, 1))
    expected = np.maximum([terms, -terms], 0).mean(axis=2)
    assert expected[1, 0] > 0
    np.testing.assert_allclose(means, expected, rtol=1e-5, atol=1e-15)


@pytest.mark.parametrize(
    ("trades", "running_coupon"),
    [
        (random_book(np.random.default_rng(5), 6, longest=12), "reset_now"),
        ([replace(BERMUDAN, exercise_dates=(1, 2))], "reset_now"),
        ([replace(SWAP, maturity=3, payments_per_year=1)], "as_fixed"),
    ],
    ids=["swaps", "bermudan", "fixings"],
)
def test_each_market_and_seed_gets_the_engines_profiles(trades, running_coupon):
    methods = {
        "exact": xs.Exact(),
        "quadrature": xs.Collocation(nodes=9, expectation="quadrature"),
        "low": xs.Collocation(nodes=9, difference_nodes=6),
    }
    experiment = xs.Experiment(
        quotes=QUOTES,
        model=MODEL,
        trades=trades,
        methods=methods,
        simulation=xs.Simulation(paths=5500, seed=3, dates_per_year=2, horizon=2.5),
        running_coupon=running_coupon,
    )
    cubic = replace(experiment, quotes=replace(QUOTES, interpolation="cubic_zero"))
    found = over_seeds([experiment, cubic], list(methods.values()), [3, 8])
    reseeded = replace(cubic, simulation=replace(cubic.simulation, seed=8))
    for ours, run in (found[0, 0], experiment), (found[1, 1], reseeded):
        for own, profile in zip(ours, profiles(run.problem(), *methods.values()), strict=True):
            expected = (profile.option_exposure or profile.exposure).value
            assert_close(own[0], expected[0], 1e-9)
            assert_rows_close(own[1:], expected[1:], 1e-8)


@pytest.mark.parametrize(
    "method",
    [xs.Exact(pricer="lsmc", lsmc_paths=300, lsmc_shared=True), xs.Collocation(nodes=5)],
)
def test_live_options_on_all_paths_at_once_are_the_engines(method):
    options = [
        replace(BERMUDAN, exercise_dates=(1, 2)),
        replace(BERMUDAN, exercise_dates=(1.5,), long_short="short"),
    ]
    simulation = xs.Simulation(paths=5500, dates_per_year=2, horizon=2.5)
    keys = {"methods": {"one": method}, "simulation": simulation}
    problem = xs.Experiment(quotes=QUOTES, model=MODEL, trades=options, **keys).problem()
    ours = live_options(problem, valuation_of(problem, method), drawn(problem))
    (profile,) = profiles(problem, method)
    assert_rows_close(ours, profile.option_exposure.value, 1e-6)
