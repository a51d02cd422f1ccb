"""The default method on Bermudans, against QuantLib, a brute force and the reference."""

from dataclasses import replace

import numpy as np
import pytest
import quantlib_market
from markets import BERMUDAN, CREDIT, MODEL, QUOTES, SWAP, assert_close
from result_tables import (
    assert_near,
    exposure_of,
    potential_of,
    risks_of,
    run_on,
)
from textbook_cases import ONE, brute_force, experiment_in

import xvasens as xs


def option(side, rate, dates, maturity, **terms):
    return xs.Bermudan(xs.Swap(side, 1e6, rate, dates[0], maturity, 1), dates, **terms)


TRADES = [
    option("payer", 0.032, [1, 2, 3], 6),
    option("receiver", 0.028, [1, 2], 5),
    option("payer", 0.04, [2, 3], 5, long_short="short"),
    option("receiver", 0.035, [1.5], 4.5, long_short="short"),
    option("payer", 0.025, [2, 3], 6, settlement="cash"),
    xs.Swap("receiver", 1.2e6, 0.031, 0, 5, 2),
]
TIMES = 0.5, 1.25, 2.5, 3.75


def test_five_options_and_a_swap_have_the_right_exposure_and_sensitivities():
    experiment = experiment_in(ONE, TRADES, 65_536)
    ours, reference = (
        exposure_of(run_on(TIMES, experiment, method), TIMES) for method in (None, xs.Reference())
    )
    truth = [date.exposures(None)[0] for date in brute_force(ONE, TRADES, TIMES, power=15)]
    assert_close(reference.value[0], truth, 0.002)
    assert_close(ours.value[0], reference.value[0], 0.003)
    for row in range(1, len(ours.value)):
        assert_near(ours[row], reference.value[row], 0.01)


def in_the_papers_market(*trades, paths=16_384, **settings):
    simulation = xs.Simulation(paths, dates_per_year=1)
    return xs.Experiment(
        quotes=QUOTES, model=MODEL, trades=trades, simulation=simulation, **settings
    )


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_until_its_first_exercise_date_a_bermudans_exposure_is_quantlibs_price(side):
    bermudan = option(side, 0.012, [1, 2, 3], 8)
    price = quantlib_market.bermudan_price(bermudan, QUOTES, MODEL)
    results = run_on([0.5, 1], in_the_papers_market(bermudan))
    assert results.present_value == pytest.approx(price, rel=2e-4)
    assert_near(exposure_of(results, [0, 0.5, 1])[0], np.full(3, price), 5e-4)


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_it_has_the_references_exposure_just_before_its_exercise_dates(side):
    bermudan = xs.Bermudan(xs.Swap(side, 1e4, 0.02, 0, 12, 2), (1.003, 2.003))
    experiment, times = in_the_papers_market(bermudan, replace(SWAP, notional=3e3)), [1, 2, 2.5]
    ours, truth = (
        exposure_of(run_on(times, experiment, method), times) for method in (None, xs.Reference())
    )
    assert_near(ours[0], truth.value[0], 0.001)
    assert_near(ours[1:], truth.value[1:], 0.01)


def test_the_papers_bermudan_has_its_sensitivities_within_five_percent():
    experiment, times = in_the_papers_market(BERMUDAN), np.arange(1, 11) / 2
    ours, truth = (
        exposure_of(run_on(times, experiment, method), times).value[1:]
        for method in (None, xs.Reference())
    )
    sizes = np.abs(truth).sum(axis=1)
    matter = sizes > 0.01 * sizes.max()
    assert matter.sum() >= 5
    assert (np.abs(ours - truth).sum(axis=1)[matter] / sizes[matter]).max() < 0.05


def test_cva_and_potential_exposure_are_the_references():
    trades = option("payer", 0.005, [1, 2], 4), xs.Swap("receiver", 3e5, 0.006, 0, 4, 1)
    experiment, times = in_the_papers_market(*trades, credit=CREDIT, pfe=[0.95]), np.arange(9) / 2
    ours, truth = (run_on(times, experiment, method) for method in (None, xs.Reference()))
    assert ours.cva == pytest.approx(truth.cva, rel=0.005)
    assert_near(risks_of(ours, "cva"), risks_of(truth, "cva").value, 0.01)
    assert_close(potential_of(ours, times)[0], potential_of(truth, times)[0], 0.015)
    assert_close(potential_of(ours, times)[1:], potential_of(truth, times)[1:], 0.03)
