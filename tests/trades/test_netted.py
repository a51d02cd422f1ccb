"""The exposure of each kind of trade, against that of trades which amount to the same."""

import numpy as np
import pytest

import xvasens as xs

QUOTES = xs.Quotes([1, 10], [0.04, 0.04], kind="zero_rate")


def run(*trades):
    simulation = xs.Simulation(paths=2**14, dates_per_year=4, horizon=3)
    model = xs.HullWhite(0.03, 0.01)
    return xs.run(xs.Experiment(quotes=QUOTES, model=model, trades=trades, simulation=simulation))


def exposure(*trades):
    return run(*trades)["exposure"].set_index("time")["ee"]


def test_an_fra_has_the_exposure_of_a_swap_of_one_period_until_it_is_settled():
    fra = exposure(xs.Fra("payer", 1e6, 0.04, 2, 2.5))
    swap = exposure(xs.Swap("payer", 1e6, 0.04, 2, 2.5, 2))
    assert fra.loc[:1.9].to_numpy() == pytest.approx(swap.loc[:1.9].to_numpy(), rel=1e-4)
    assert swap[2.25] > 2000
    assert not fra.loc[2:].any()


def test_an_averaged_leg_is_worth_the_sum_of_its_daily_rates():
    averaged = xs.SwapLeg("receive", 1e6, 0, 3, 1, index="SOFR", averaged=True)
    step, rng = 1 / 50, np.random.default_rng(1)
    times = np.arange(151) * step
    # The short rate on antithetic Euler paths, and its integral over each year.
    means = 0.04 + (0.01 * np.expm1(-0.03 * times) / 0.03) ** 2 / 2
    noise = 0.01 * np.sqrt(step) * rng.standard_normal((150, 20_000))
    states = np.zeros((151, 40_000))
    for k, shocks in enumerate(np.hstack([noise, -noise])):
        states[k + 1] = states[k] * (1 - 0.03 * step) + shocks
    rates = states + means[:, None]
    integrals = ((rates[1:] + rates[:-1]) * step / 2).reshape(3, 50, -1).sum(axis=1)
    values = 1e6 * (integrals * np.exp(-integrals.cumsum(axis=0))).mean(axis=1)
    # Without the convexity adjustment it is 165 more.
    found = exposure(xs.LegSwap([averaged]))
    assert found[0] == pytest.approx(values.sum(), abs=20)


def test_a_cap_less_a_floor_has_the_exposure_of_a_swap():
    terms = 1e6, 0.04, 0.5, 3, 2
    options = xs.Cap("cap", *terms), xs.Cap("floor", *terms, long_short="short")
    expected = exposure(xs.Swap("payer", *terms)).to_numpy()
    assert exposure(*options).to_numpy() == pytest.approx(expected, abs=0.005 * expected.max())


def test_a_caps_exposure_today_is_its_present_value():
    results = run(xs.Cap("cap", 1e6, 0.045, 0.5, 3, 2, index="SOFR"))
    value = results["trades_as_read"]["present_value"][0]
    assert results["exposure"]["ee"][0] == pytest.approx(value, rel=1e-6)
