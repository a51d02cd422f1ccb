"""Payments that no margin call has followed yet, against a simulation of every day's call."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from daily_margin import DAY, DailyBook, Terms
from textbook_cases import BORROWING, LENDING, TWO, experiment_in

import xvasens as xs

WEEKLY = {"days_between_calls": 7}
SWAP = xs.Swap("payer", 1e8, 0.03, 0, 4, 4)


def forward(dollars, rate, day):
    sides = [("USD", abs(dollars)), ("EUR", abs(dollars) * rate)]
    bought, sold = sides if dollars > 0 else sides[::-1]
    return xs.FxForward(*bought, *sold, day * DAY)


def forwards(seed, count, last_day):
    """Each on a day of its own. A few are much larger than the rest."""
    random = np.random.default_rng(seed)
    days = np.sort(random.choice(np.arange(3, last_day), count, replace=False))
    dollars = random.choice([-1e6, 1e6], days.size) * random.lognormal(0, 1.2, days.size)
    return list(map(forward, dollars, random.uniform(0.75, 1.05, days.size), days))


BOOKS = {
    "on a call day": [forward(1e7, 1.0, 70), forward(2e7, 0.9, 76), forward(1e6, 0.9, 150)],
    "after a call": [forward(1e7, 1.0, 71), forward(1e6, 0.9, 150)],
    "below the minimum": [forward(2e6, 1.2, 9), forward(5e6, 0.9, 150)],
    "busy": forwards(1, 125, 160),
    "large": [forward(1e8, 0.88, 150)],
}


@cache
def simulated(name):
    days = round(max(each.maturity for each in BOOKS[name]) / DAY)
    return DailyBook(TWO, BOOKS[name], days, power=13)


def both(name, minimum=0.0, days_between_calls=1, threshold=0.0):
    """Our results, and the daily simulation's with its terms."""
    agreement = xs.Collateral(
        minimum_transfer=minimum,
        call_frequency=f"{days_between_calls}D",
        their_threshold=threshold,
        our_threshold=threshold,
    )
    credit = xs.Credit(0.6, hazard=0.02)
    parties = {"credit": credit, "own_credit": credit, "funding": xs.Funding(BORROWING, LENDING)}
    ours = xs.run(experiment_in(TWO, BOOKS[name], collateral=agreement, risks=(), **parties))
    terms = Terms(threshold, threshold, minimum, minimum, 0, days_between_calls)
    return ours, simulated(name), terms


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("on a call day", WEEKLY),
        ("on a call day", WEEKLY | {"minimum": 5e5}),
        ("below the minimum", {"minimum": 1e6}),
        ("busy", WEEKLY),
        ("busy", WEEKLY | {"minimum": 2e5, "threshold": 5e5}),
        ("busy", {"minimum": 1e6}),
    ],
    ids=str,
)
def test_peaks_and_adjustments_are_those_of_daily_calls(name, keys):
    ours, daily, terms = both(name, **keys)
    exposure = daily.profiles(terms)["ee"]
    highest_so_far = np.maximum.accumulate(exposure / daily.discounts.mean(axis=1))
    assert ours.peak_ee == pytest.approx(exposure.max(), rel=0.03)
    assert ours.effective_epe == pytest.approx(highest_so_far.mean(), rel=0.03)
    truth = daily.adjustments(terms, 0.02, 0.02, 0.6, BORROWING, LENDING)
    floor = 0.002 * truth["cva"]  # a much smaller DVA rests on a few paths of either simulation
    for measure in "cva", "dva":
        assert ours.measures[measure].item() == pytest.approx(truth[measure], rel=0.02, abs=floor)


def test_a_payment_some_hours_after_a_call_waits_for_the_next():
    """It waits for 6.7 days, where the daily simulation's payment on the next day waits for 6."""
    trades = [forward(1e7, 1.0, 70.3), BOOKS["after a call"][1]]
    agreement = xs.Collateral(call_frequency="weekly")
    ours = xs.run(experiment_in(TWO, trades, collateral=agreement, risks=()))
    exposure = simulated("after a call").profiles(Terms(0, 0, 0, 0, 0, 7))["ee"]
    assert ours.peak_ee == pytest.approx(exposure.max(), rel=0.03)
    assert ours.epe == pytest.approx(exposure.mean() + 0.7 * exposure.max() / 150, rel=0.03)


def test_a_peak_after_a_fixing_is_that_of_whole_days():
    """The fixing takes the margin away, but not the gap that has opened since the call."""
    agreement = xs.Collateral(call_frequency="weekly", initial_margin=xs.InitialMargin())
    trades = [xs.Swap("payer", 1e9, 0.03, 82 * DAY, 82 * DAY + 0.5, 2), replace(SWAP, maturity=1)]
    book = experiment_in(TWO, trades, collateral=agreement, risks=())
    daily = xs.run(replace(book, simulation=xs.Simulation(dates_per_year=365, horizon=0.3)))
    peak = xs.run(replace(book, simulation=xs.Simulation(dates_per_year=4, horizon=0.3))).peak_ee
    assert peak == pytest.approx(daily.exposure["ee"].max(), rel=0.02)


@pytest.mark.parametrize(
    ("seed", "swaps", "agreement"),
    [
        (2, [SWAP], xs.Collateral(call_frequency="weekly")),
        (4, [SWAP], xs.Collateral(call_frequency="weekly")),
        (2, [], xs.Collateral(minimum_transfer=1e6)),
    ],
    ids=["weekly", "weekly with an early spike", "minimum"],
)
def test_a_long_book_with_many_payments_has_the_measures_of_its_daily_profile(
    seed, swaps, agreement
):
    keys = {"collateral": agreement, "credit": xs.Credit(0.6, hazard=0.02), "risks": ()}
    experiment = experiment_in(TWO, forwards(seed, 130, 1400) + swaps, **keys)
    ours = xs.run(experiment)
    daily = xs.run(replace(experiment, simulation=xs.Simulation(4096, 2, dates_per_year=365)))
    times, exposure = daily.exposure["time"], daily.exposure["ee"]
    assert ours.peak_ee == pytest.approx(exposure.max(), rel=0.025)
    assert ours.effective_epe == pytest.approx(daily.effective_epe, rel=0.025)
    assert ours.cva == pytest.approx(0.6 * 0.02 * DAY * np.exp(-0.02 * times) @ exposure, rel=0.015)


@pytest.mark.parametrize("minimum", [2.5e5, 4e5])
def test_a_minimum_below_a_days_move_leaves_a_gap_to_fund(minimum):
    ours, daily, terms = both("large", minimum)
    truth = daily.adjustments(terms, 0.02, 0.02, 0.6, BORROWING, LENDING)
    for measure in "fca", "fba":
        assert ours.measures[measure].item() == pytest.approx(truth[measure], rel=0.06)
