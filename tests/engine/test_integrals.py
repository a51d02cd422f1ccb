"""The headline measures of random books, against a brute force between all their cash flows."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from markets import assert_close
from textbook_cases import BORROWING, LENDING, ONE, experiment_in, true_measures

import xvasens as xs

THEIRS = xs.Credit(0.6, curve=xs.Hazards([2, 10], [0.01, 0.04]))
OURS = xs.Credit(0.5, curve=xs.Hazards([10], [0.015]))
PARTIES = {"credit": THEIRS, "own_credit": OURS, "funding": xs.Funding(BORROWING, LENDING)}


def random_swap(random, years=None, start=None):
    start = round(random.uniform(0, 0.6), 2) if start is None else start
    side, rate = str(random.choice(["payer", "receiver"])), random.uniform(0.02, 0.04)
    maturity = start + (years or int(random.integers(2, 5)))
    frequency = 4 if maturity - start < 1 else int(random.choice([1, 2, 4]))
    return xs.Swap(side, random.uniform(3e5, 1e6), rate, start, maturity, frequency)


def ordinary(random, count=3):
    return [random_swap(random) for _ in range(count)]


def near_hedges(random):
    swaps = ordinary(random, 2)
    for swap, delay in zip(list(swaps), random.uniform(0.005, 0.05, 2), strict=True):
        side = "payer" if swap.side == "receiver" else "receiver"
        start, maturity = swap.start + delay, swap.maturity + delay
        swaps.append(replace(swap, side=side, start=start, maturity=maturity))
    return swaps


def short_inside_long(random):
    sizes = {(15, None): 1e4, (0.25, 0): 1e8, (0.5, None): 3e7}
    return [replace(random_swap(random, *term), notional=size) for term, size in sizes.items()]


def cash_settled(random):
    swap = random_swap(random, 4, round(random.uniform(0.3, 2), 2))
    option = xs.Bermudan(swap, [swap.start, swap.start + 1], settlement="cash")
    return [option, replace(random_swap(random, 3), notional=2e5)]


THRESHOLDS = xs.Collateral(their_threshold=5000, our_threshold=2000)
CASES = {
    "ordinary": (ordinary, {}),
    "five swaps": (lambda random: ordinary(random, 5), {"dates_per_year": 4}),
    "near hedges": (near_hedges, {}),
    "short inside long": (short_inside_long, {}),
    "annual dates": (ordinary, {"dates_per_year": 1}),
    "cash settlement": (cash_settled, {"dates_per_year": 2}),
    "thresholds": (ordinary, {"dates_per_year": 1, "collateral": THRESHOLDS}),
    "secured swaps": (ordinary, {"collateral": xs.Collateral()}),
}


@pytest.mark.parametrize("name", CASES)
def test_every_measure_is_within_half_a_percent(name):
    book, settings = CASES[name]
    trades = book(np.random.default_rng(1))
    experiment = experiment_in(ONE, trades, 32_768, **PARTIES | {"dates_per_year": 12} | settings)
    results = xs.run(experiment)
    power = 15 if name == "cash settlement" else 12  # an exercise makes the brute force noisier
    for measure, truth in true_measures(ONE, experiment, trades, power).items():
        assert getattr(results, measure) == pytest.approx(truth, rel=0.005, abs=1e-4), measure


def test_plain_paths_on_annual_dates_give_the_integrals_too():
    trades = [xs.Swap("payer", 1e6, 0.025, 0.1, 4.1, 2), xs.Swap("receiver", 4e5, 0.03, 0, 2.5, 1)]
    experiment = experiment_in(ONE, trades, **PARTIES)
    simulation = xs.Simulation(400_000, dates_per_year=1)
    results = xs.run(replace(experiment, methods={"exact": xs.Exact()}, simulation=simulation))
    truth = true_measures(ONE, experiment, trades)
    for measure in "epe", "cva", "fca":
        assert_close(getattr(results, measure), truth[measure], 0.005)


@pytest.mark.parametrize("days", [7, 30])
def test_a_short_overnight_swap_has_its_exposure_on_paths(days):
    """At par, EE is 1/√2π of the deviation of V. A move of the rate counts for the days left."""
    today, start, end = date(2026, 6, 15), 2 / 365, (2 + days) / 365
    dates = [today + timedelta(2), today + timedelta(2 + days)]
    rate = 360 / days * np.expm1(0.02 * days / 365)
    second_factor = xs.SecondFactor(0.5, 1e-4, 0.0)  # which only makes the set take paths
    results = xs.run(
        xs.Experiment(
            today=today,
            quotes=xs.Quotes(["1Y"], [0.02], kind="zero_rate", index="ESTR", today=today),
            model=xs.HullWhite(0.01, 0.01, second_factor=second_factor),
            trades=[xs.Swap("payer", 1e9, rate, *dates, 1, index="ESTR", payment_lag=0)],
            currency="EUR",
            risks=(),
        )
    )
    times = (np.arange(2000) + 0.5) * end / 2000
    variances = np.cumsum((end - np.maximum(times, start)) ** 2) * end / 2000
    assert results.epe == pytest.approx(1e7 * np.sqrt(variances / (2 * np.pi)).mean(), rel=0.015)
