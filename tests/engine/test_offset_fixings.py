"""Swaps that are hedged by others a few days later, so that only their fixings' risk is left."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from result_tables import exposure_of, run_on
from textbook.exposure import OnDate
from textbook.trades import pieces_of
from textbook_cases import ONE, experiment_in

import xvasens as xs

DAY = 1 / 365
FULL = xs.Collateral()


def pairs(count, apart):
    """Each pair starts six days after the one before. Its rate leaves the coupons near 0."""
    starts = [(3 + 6 * pair + late) * DAY for pair in range(count) for late in (0, apart)]
    sides = ["payer", "receiver"] * count
    return [xs.Swap(s, 1e8, 0.025, t, t + 1, 4) for s, t in zip(sides, starts, strict=True)]


def true_exposure(trades, time, agreement=None):
    pieces = [piece for trade in trades for piece in pieces_of(trade)]
    period = agreement.margin_period if agreement else 0
    return OnDate(ONE, pieces, time, period, 14).exposures(agreement)[0]


@pytest.mark.parametrize(
    ("trades", "agreement", "time"),
    [
        (pairs(4, 2), None, 0.45),
        (pairs(14, 2), xs.Collateral(their_threshold=1e9, our_threshold=1e9), 0.45),
        (pairs(1, 1), FULL, 0.25),
        ([xs.Swap("payer", 1e9, 0.025, 2 * DAY, 9 * DAY, 1)], FULL, 0.5 * DAY),
    ],
    ids=["lattice", "paths", "fixed in a margin period", "fixed and paid in a margin period"],
)
def test_the_exposure_is_that_of_the_brute_force(trades, agreement, time):
    results = run_on([time], experiment_in(ONE, trades, collateral=agreement))
    ours = exposure_of(results, [time]).value[0, 0]
    # Times in a margin period are rounded, so the deviation of one day's move can be 5% off.
    allowed = 0.05 if agreement is FULL else 0.02
    assert ours == pytest.approx(true_exposure(trades, time, agreement), rel=allowed)


def test_the_effective_epe_is_that_of_the_daily_profile():
    random, trades = np.random.default_rng(3), []
    for month, day, size in random.integers([1, 1, -5], [4, 21, 6], (10, 3)).tolist():
        for late, side in (0, size > 0), (7, size <= 0):
            dates = (date(year, month, day + late) for year in (2026, 2031))
            terms = 2e7 * max(abs(size), 1), 0.022, *dates, 4
            trades.append(xs.Swap("payer" if side else "receiver", *terms, index="EURIBOR3M"))
    experiment = xs.Experiment(
        today=date(2026, 3, 16),
        fixings={"EURIBOR3M": {date(2026, 3, 16) - timedelta(age): 0.022 for age in range(1, 99)}},
        quotes=xs.Quotes([1, 6], [0.022, 0.022], index="ESTR", projects="EURIBOR3M"),
        model=xs.HullWhite(0.03, 0.008),
        trades=trades,
        collateral=FULL,
        risks=(),
    )
    daily = xs.run(
        replace(experiment, simulation=xs.Simulation(dates_per_year=365, horizon=1))
    ).exposure
    levels = daily["ee"] / xs.build_curve(experiment.quotes).discount(daily["time"].to_numpy())
    truth = np.maximum.accumulate(levels).mean()
    assert xs.run(experiment).effective_epe == pytest.approx(truth, rel=0.02)
