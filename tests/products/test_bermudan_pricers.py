from dataclasses import replace

import numpy as np
import pytest
import quantlib_market
from markets import (
    BERMUDAN,
    MATURITIES,
    MODEL,
    QUOTES,
    RATES,
    SWAP,
    assert_close,
    assert_rows_close,
    option_of,
    price_today,
)

import xvasens as xs
from xvasens.market.build import build_curves
from xvasens.revaluation.products.lsmc import InnerPaths
from xvasens.revaluation.products.portfolio import value_at

CURVES = build_curves(QUOTES)
INNER = InnerPaths(paths=100, degree=3, seed=1, common=True)


def prices(bermudan, model=MODEL, curves=CURVES):
    return price_today(option_of(bermudan, model, curves))


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_price_and_quote_deltas_are_quantlibs(side):
    bermudan = replace(BERMUDAN, swap=replace(SWAP, side=side))
    rows = [0, 4, 7]  # the base market, and the two quotes that matter most
    markets = [replace(QUOTES, rates=QUOTES.rates + bump) for bump in 1e-4 * np.eye(9, 8, -1)[rows]]
    theirs = np.array([quantlib_market.bermudan_price(bermudan, each, MODEL) for each in markets])
    ours = prices(bermudan)[rows]
    assert ours[0] == pytest.approx(theirs[0], rel=1e-4)
    assert_rows_close(ours[1:] - ours[0], theirs[1:] - theirs[0], 5e-3)


def test_another_strike_schedule_and_market():
    quotes, model = xs.Quotes(MATURITIES, RATES["negative"]), xs.HullWhite(0.08, 0.008)
    bermudan = xs.Bermudan(xs.Swap("receiver", 1e6, 0.001, 2, 10, 4), (2, 2.5, 4.25, 7))
    expected = quantlib_market.bermudan_price(bermudan, quotes, model)
    assert prices(bermudan, model, build_curves(quotes))[0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_one_exercise_date_is_the_european(side):
    swap = replace(SWAP, side=side)
    expected = quantlib_market.european_price(swap, QUOTES, MODEL, 5)
    assert prices(xs.Bermudan(swap, [5]))[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("side", "time"), [("payer", 0.5), ("receiver", 2.25)])
def test_longstaff_schwartz_agrees_within_its_error_and_low_bias(side, time):
    bermudan, curves = replace(BERMUDAN, swap=replace(SWAP, side=side)), CURVES[:1]
    states, solved = np.array([-0.02, 0, 0.02]), option_of(bermudan, MODEL, curves, INNER)
    runs = [
        value_at(replace(solved, inner=InnerPaths(20_000, 3, k, True)), time, states)[0]
        for k in range(30)
    ]
    truth = value_at(option_of(bermudan, MODEL, curves), time, states)[0]
    gap, noise = np.mean(runs, axis=0) - truth, 4 * np.std(runs, axis=0) / np.sqrt(30)
    np.testing.assert_array_less(gap, noise)
    np.testing.assert_array_less(-gap, noise + 0.005 * truth)


def test_nodes_and_shocks_share_their_inner_paths():
    pricer = option_of(BERMUDAN, MODEL, CURVES, InnerPaths(2000, 3, 1, True))
    states = np.array([0.0, 0.01])
    together = value_at(pricer, 1.5, states)
    assert_close(value_at(pricer, 1.5, states[1:], slice(3, 4)), together[3:4, 1:], 1e-9)
    assert np.abs(together[1:] - together[0]).max() < 0.01 * together.max()


@pytest.mark.parametrize(("side", "time"), [("payer", 1.0), ("receiver", 2.25)])
@pytest.mark.parametrize("spread", [0, 0.04])
def test_many_states_on_shared_inner_paths_get_the_value_that_each_gets_alone(side, time, spread):
    bermudan = replace(BERMUDAN, swap=replace(SWAP, side=side))
    pricer = option_of(bermudan, MODEL, CURVES, InnerPaths(500, 3, 1, True))
    states = np.random.default_rng(1).normal(0.001, spread, 60)
    alone = np.hstack([value_at(pricer, time, state) for state in states[:, None]])
    together = value_at(pricer, time, states)
    assert_close(together, alone, 1e-7)
    assert_close(together[1:] - together[0], alone[1:] - alone[0], 1e-6)
