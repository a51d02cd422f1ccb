"""Paths, running coupons and options under a volatility that changes between their dates."""

from dataclasses import replace

import numpy as np
import pytest
from markets import QUOTES, all_paths, assert_within_errors, exposures, option_of, problem_of

import xvasens as xs
from xvasens.revaluation.products.lsmc import InnerPaths
from xvasens.revaluation.products.portfolio import value_at

MODEL = xs.HullWhite(0.05, [0.004, 0.025, 0.008], [0.7, 2.2])
CURVE = xs.build_curve(QUOTES)
SWAP = xs.Swap("payer", 1e6, 0.008, 0, 5, 1)
BERMUDAN = xs.Bermudan(replace(SWAP, start=1), [1, 2, 4])


@pytest.mark.parametrize("sampling", ["pseudo_random", "sobol"])
def test_discounted_bonds_are_martingales(sampling):
    problem = problem_of(SWAP, model=MODEL, paths=20_000, sampling=sampling)
    states, deflators = (all_paths(problem.paths, name) for name in ("states", "deflators"))
    for row, time in enumerate(problem.times[1:], 1):
        bonds = MODEL.bond(CURVE, time, 15, states[row] + MODEL.mean_rate(CURVE, time))
        values = CURVE.discount(time) * deflators[row] * bonds
        assert abs(values.mean() - CURVE.discount(15)) < 4 * values.std() / np.sqrt(values.size)


def test_ee_between_resets_is_that_of_euler_paths_with_the_true_fixing():
    random, step, paths = np.random.default_rng(1), 1 / 80, 40_000
    states, integrals = np.zeros((2, paths))
    for index in range(200):
        if index == 160:
            fixed = 1 / MODEL.bond(CURVE, 2, 3, states + MODEL.mean_rate(CURVE, 2))
        volatility = MODEL.volatility[np.searchsorted(MODEL.volatility_times, (index + 0.5) * step)]
        move = volatility * np.sqrt(step) * random.standard_normal(paths) - 0.05 * states * step
        integrals += (states + move / 2 + MODEL.mean_rate(CURVE, (index + 0.5) * step)) * step
        states += move
    bonds = [MODEL.bond(CURVE, 2.5, end, states + MODEL.mean_rate(CURVE, 2.5)) for end in (3, 4, 5)]
    terms = np.exp(-integrals) * np.maximum(fixed * bonds[0] - bonds[2] - 0.008 * sum(bonds), 0)
    (ours,) = exposures(problem_of(SWAP, model=MODEL, dates_per_year=2), xs.Reference())
    assert abs(ours.value[0, 5] / 1e6 - terms.mean()) < 4 * terms.std() / np.sqrt(paths)


def test_paths_and_quadrature_agree_on_a_book_with_a_bermudan():
    trades = BERMUDAN, replace(SWAP, side="receiver", notional=4e5)
    problem = problem_of(*trades, model=MODEL, paths=10_000, dates_per_year=2)
    exact, reference = exposures(problem.in_base_market(), xs.Exact(), xs.Reference())
    assert_within_errors(exact, reference.value)


def test_longstaff_schwartz_agrees_with_the_induction():
    induction, nested = (
        value_at(option_of(BERMUDAN, MODEL, CURVE[:1], inner), 1.5, np.array([-0.005, 0.01]))
        for inner in (None, InnerPaths(100_000, 3, 1, common=True))
    )
    np.testing.assert_allclose(nested, induction, rtol=0.015)
