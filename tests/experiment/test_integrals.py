"""The headline measures of random books, against Gauss rules between all their cash flows."""

from dataclasses import replace

import numpy as np
import pytest
from markets import assert_close
from textbook.trades import periods
from textbook_cases import ONE, experiment_in, outcome_of, profiles_on

import xvasens as xs

THEIRS = xs.Credit(0.6, curve=xs.Hazards([2, 10], [0.01, 0.04]))
OURS = xs.Credit(0.5, curve=xs.Hazards([10], [0.015]))
PARTIES = {"credit": THEIRS, "own_credit": OURS, "funding": xs.Funding(0.005, 0.003)}


def random_swap(random, years=None, start=None):
    start = round(random.uniform(0, 0.6), 2) if start is None else start
    side, rate = str(random.choice(["payer", "receiver"])), random.uniform(0.02, 0.04)
    maturity = start + (years or int(random.integers(2, 8)))
    frequency = 4 if maturity - start < 1 else int(random.choice([1, 2, 4]))
    return xs.Swap(side, random.uniform(3e5, 1e6), rate, start, maturity, frequency)


def ordinary(random, count=3):
    return [random_swap(random) for _ in range(count)]


def near_hedges(random):
    swaps = ordinary(random, 4)
    for swap, delay in zip(list(swaps), random.uniform(0.005, 0.05, 4), strict=True):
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
    "forty swaps": (lambda random: ordinary(random, 40), {}),
    "three hundred swaps": (lambda random: ordinary(random, 300), {"dates_per_year": 4}),
    "near hedges": (near_hedges, {}),
    "short inside long": (short_inside_long, {}),
    "annual dates": (ordinary, {"dates_per_year": 1}),
    "cash settlement": (cash_settled, {"dates_per_year": 2}),
    "thresholds": (ordinary, {"dates_per_year": 1, "collateral": THRESHOLDS}),
    "forty secured swaps": (lambda random: ordinary(random, 40), {"collateral": xs.Collateral()}),
    "secured near hedges": (near_hedges, {"collateral": xs.Collateral()}),
}


def fine_integrals(experiment):
    """Each measure with its sensitivities, by three Gauss points on every short, smooth piece."""
    problem = experiment.problem()
    swaps = [getattr(trade, "swap", trade) for trade in experiment.trades]
    horizon, jumps = problem.times[-1], np.concatenate([periods(swap) for swap in swaps]).ravel()
    edges = [horizon * np.linspace(0, 1, 30) ** 2, jumps, jumps - problem.margin_period, [2]]
    edges = np.unique(np.concatenate(edges).clip(0, horizon).round(7))
    # With t = (1 - cos θ) / 2, a square root at either end of a piece is smooth in θ.
    points, weights = np.polynomial.legendre.leggauss(5 if problem.margin_period else 3)
    places, shares = (1 + points) / 2, weights / 2
    if problem.margin_period:
        places, shares = (
            (1 - np.cos(np.pi * places)) / 2,
            shares * np.sin(np.pi * places) * np.pi / 2,
        )
    times = (edges[:-1, None] + np.outer(np.diff(edges), places)).ravel()
    lengths = np.outer(np.diff(edges), shares).ravel()

    profile = profiles_on(times, experiment)["default"]
    positive, negative = profile.exposure, profile.negative_exposure
    borrowed, lent = profile.borrowed or positive, profile.lent or negative
    theirs = np.exp(-0.01 * times - 0.03 * np.maximum(times - 2, 0))
    ours = np.exp(-0.015 * times)
    return {
        "epe": positive.value @ lengths / horizon,
        "cva": 0.6 * positive.value @ (lengths * theirs * np.where(times < 2, 0.01, 0.04)),
        "dva": -0.5 * negative.value @ (lengths * ours * 0.015),
        "fca": 0.005 * borrowed.value @ (lengths * theirs * ours),
        "fba": -0.003 * lent.value @ (lengths * theirs * ours),
    }


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", CASES)
def test_measures_and_sensitivities_are_within_half_a_percent_or_come_with_a_warning(name, seed):
    book, settings = CASES[name]
    trades = book(np.random.default_rng(seed))
    experiment = experiment_in(ONE, trades, **PARTIES | {"dates_per_year": 12} | settings)
    outcome = outcome_of(experiment)
    is_spiky = name == "secured near hedges"
    assert ["row of short spikes" in each for each in outcome.warnings] == [True] * is_spiky
    share = 0.025 if is_spiky else 0.005
    for measure, truth in fine_integrals(experiment).items():
        ours = outcome.measures["collocation"][measure].value
        assert ours[0] == pytest.approx(truth[0], rel=0.005, abs=1e-6), measure
        gap = np.abs(ours[1:] - truth[1:]).max()
        assert gap <= share * np.abs(truth[1:]).max() + 1e-3, measure


def test_plain_paths_on_annual_dates_take_the_shape_between_them_from_the_default_method():
    trades = [xs.Swap("payer", 1e6, 0.025, 0.1, 4.1, 2), xs.Swap("receiver", 4e5, 0.03, 0, 2.5, 1)]
    experiment = experiment_in(ONE, trades, **PARTIES)
    simulation = xs.Simulation(400_000, dates_per_year=1)
    plain = replace(experiment, methods={"exact": xs.Exact()}, simulation=simulation)
    measures, truth = outcome_of(plain).measures["exact"], fine_integrals(experiment)
    for measure in "epe", "cva", "fca":
        assert_close(measures[measure].value[0], truth[measure][0], 0.005)
        assert_close(measures[measure].value[1:], truth[measure][1:], 0.005)
