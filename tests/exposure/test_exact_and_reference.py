from dataclasses import replace

import numpy as np
import pytest
import quantlib_market
from hypothesis import given
from hypothesis import strategies as st
from markets import (
    MATURITIES,
    MODEL,
    RATES,
    SWAP,
    assert_close,
    assert_rows_close,
    assert_within_errors,
    exposures,
    problem_of,
)
from scipy.stats import norm

import xvasens as xs
from xvasens.base.schedule import periods
from xvasens.reproduction.studies.random_books import random_book
from xvasens.revaluation.products.portfolio import value_at


@pytest.mark.parametrize("side", ["payer", "receiver"])
@pytest.mark.parametrize(
    ("curve", "speed", "volatility", "strike"),
    [
        ("paper", 0.01, 0.02, 0.02226),
        ("paper", 0.01, 0.05, 0.02226),
        ("paper", 1e-9, 0.01, 0.03),  # QuantLib loses its digits between 1.5e-8 and 1e-4
        ("negative", 0.1, 0.007, 0.001),
        ("inverted", 0.4, 0.03, 0.055),
    ],
)
def test_reference_exposure_is_quantlibs_european_swaption(side, curve, speed, volatility, strike):
    quotes, model = xs.Quotes(MATURITIES, RATES[curve]), xs.HullWhite(speed, volatility)
    swap, expiries = replace(SWAP, side=side, fixed_rate=strike), [1, 5, 10, 15]
    (ours,) = exposures(problem_of(swap, quotes=quotes, model=model), xs.Reference())
    theirs = [quantlib_market.european_price(swap, quotes, model, time) for time in expiries]
    np.testing.assert_allclose(ours.value[0, expiries], theirs, rtol=1e-6)


def test_reference_sensitivity_is_quantlibs_bumped_swaption():
    quotes = xs.Quotes(MATURITIES, RATES["paper"], shock=1e-5)
    swap = replace(SWAP, start=7)
    (ours,) = exposures(problem_of(swap, quotes=quotes), xs.Reference())
    markets = [replace(quotes, rates=quotes.rates + bump) for bump in 1e-5 * np.eye(9, 8, -1)]
    prices = np.array([quantlib_market.european_price(swap, each, MODEL, 7) for each in markets])
    assert_rows_close(ours.value[1:, 7], (prices[1:] - prices[0]) / 1e-5, 2e-4, floor=0.01)


def test_reference_splits_at_every_zero():
    def cubic(time, rates, curve):
        z = (rates - curve.forward(time)) / np.sqrt(MODEL.state_variance(time) or 1)
        return z**3 - z

    problem = problem_of(xs.CustomProduct(cubic, 6), horizon=5)
    (ours,) = exposures(problem, xs.Reference())
    # The integral of (z³ - z) φ is -(z² + 1) φ, and the cubic is positive on (-1, 0) and above 1.
    expected = 4 * norm.pdf(1) - norm.pdf(0)
    assert_close(ours.value[0, 1:], expected * problem.discounts[0, 1:], 1e-11)


def test_exact_agrees_with_reference_and_its_standard_errors_are_honest():
    trades, model = random_book(np.random.default_rng(3), 5, 12), xs.HullWhite(0.03, 0.01)
    (truth,) = exposures(problem_of(*trades, model=model), xs.Reference())
    runs = [exposures(problem_of(*trades, model=model, seed=k), xs.Exact())[0] for k in range(60)]
    assert_within_errors(runs[0], truth.value)
    scores = np.array([(run.value - truth.value)[:6, 1:5] / run.stderr[:6, 1:5] for run in runs])
    assert abs(scores.mean()) < 0.3
    assert scores.std() == pytest.approx(1, abs=0.2)


@given(seed=st.integers(0, 10**6), time=st.floats(0, 12))
def test_netted_book_is_the_sum_of_its_swaps_bond_by_bond(seed, time):
    swaps, states = random_book(np.random.default_rng(seed), 4, 12), np.array([-0.05, 0, 0.08])
    problem = problem_of(*swaps, running_coupon="reset_now")
    curve, expected = problem.curves[2], np.zeros(3)

    def bond(maturity):
        return MODEL.bond(curve, time, maturity, states + MODEL.mean_rate(curve, time))

    for swap in (each for each in swaps if each.maturity > time):
        _, starts, ends = periods(swap.start, swap.maturity, swap.payments_per_year)
        annuity = sum((b - a) * bond(b) for a, b in zip(starts, ends, strict=True) if b > time)
        value = bond(max(time, swap.start)) - bond(swap.maturity) - swap.fixed_rate * annuity
        expected += swap.notional * value * (1 if swap.side == "payer" else -1)
    ours = value_at(problem.netting_set.book.pricer(MODEL, problem.curves), time, states)[2]
    np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-8)


def test_a_broken_length_gets_a_short_first_period():
    _, starts, ends = periods(1, 2.2, 2)
    assert_close([*starts, ends[-1]], [1, 1.2, 1.7, 2.2], 1e-15)


def test_without_volatility_every_method_gives_the_forward_value():
    problem = problem_of(model=xs.HullWhite(0.01, 0))
    curve, (_, _, ends) = problem.curves[0], periods(0, 20, 2)
    annuities = [0.5 * curve.discount(ends[ends > time]).sum() for time in problem.times]
    values = curve.discount(problem.times) - curve.discount(20) - 0.02226 * np.array(annuities)
    for ours in exposures(problem, xs.Exact(), xs.Reference(), xs.Collocation(nodes=5)):
        assert_close(ours.value[0], 1e4 * np.maximum(values, 0), 1e-12)


@pytest.mark.parametrize(
    "trade",
    [
        xs.Fra("payer", 1e4, 0.004, 2.5, 3),
        xs.LegSwap([xs.SwapLeg("receive", 1e4, 0, 3, 1, index="SOFR", averaged=True)]),
    ],
    ids=["FRA", "averaged"],
)
def test_a_sensitivity_is_the_change_of_a_rerun_for_flows_that_are_not_linear_in_the_rate(trade):
    def exposure(bump):
        quotes = xs.Quotes(MATURITIES, np.add(RATES["paper"], bump), shock=1e-6)
        return exposures(problem_of(trade, quotes=quotes, dates_per_year=1.5), xs.Reference())[0]

    base = exposure(0).value
    changes = [exposure(bump).value[0] - base[0] for bump in 1e-6 * np.eye(3, 8)]
    assert_rows_close(base[1:4], np.array(changes) / 1e-6, 1e-4)
