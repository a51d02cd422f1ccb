"""Between its resets a floating coupon keeps its fixing, in every method."""

from dataclasses import replace

import brute_force
import numpy as np
import pytest
from markets import (
    FLAT,
    MODEL,
    NO_PATHS,
    PAR_SWAP,
    assert_close,
    assert_rows_close,
    assert_within_errors,
    exposures,
    option_of,
    problem_of,
)

import xvasens as xs
from xvasens.models.currencies import Model
from xvasens.reproduction.studies.random_books import random_book

NOISE_FREE = xs.Reference(), NO_PATHS, xs.Collocation(nodes=9, expectation="quadrature")


def on_dates(problem, *dates):
    return replace(problem, dates=np.array([0, *dates]))


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_a_par_swap_has_the_known_exposures_and_none_without_volatility(side):
    problem = problem_of(replace(PAR_SWAP, side=side), **FLAT, dates_per_year=2)
    for ours in exposures(problem, *NOISE_FREE):
        expected = 9_671.8, 14_391.1, 15_179.7, 6_584.9
        np.testing.assert_allclose(ours.value[0, [1, 4, 5, 9]], expected, atol=0.06)
    certain = replace(problem, model=Model((xs.HullWhite(0.03, 0),)))
    for ours in exposures(certain, xs.Exact(), xs.Collocation(nodes=5), *NOISE_FREE):
        np.testing.assert_allclose(ours.value[0], 0, atol=1e-8)


def test_the_papers_convention_differs_between_resets_alone():
    kept, reset = (
        exposures(problem_of(PAR_SWAP, **FLAT, dates_per_year=2, running_coupon=each), xs.Exact())[
            0
        ]
        for each in ("as_fixed", "reset_now")
    )
    assert_rows_close(kept.value[:, ::2], reset.value[:, ::2], 1e-10)
    assert (reset.value[0, 1::2] < 0.7 * kept.value[0, 1::2]).all()


@pytest.mark.parametrize(
    ("swaps", "times", "power", "bound"),
    [
        ([xs.Swap("receiver", 1e6, 0.012, 0, 2, 1)], (0.4, 1.3, 1.9), 16, 2e-5),
        ([xs.Swap("payer", 1e6, 0.01, 0.3, 7.3, 0.5)], (1.1, 4.4, 6.5), 16, 2e-5),
        (random_book(np.random.default_rng(1), 100, 4), (0.37,), 14, 3e-4),
    ],
    ids=["short", "long periods", "100 swaps"],
)
def test_exposure_and_sensitivities_are_those_of_brute_force(swaps, times, power, bound):
    problem = on_dates(problem_of(*swaps), *times)
    curves = [problem.curves[row] for row in (0, 2, 3)]
    truth = np.array([brute_force.exposure(swaps, MODEL, curves, time, power) for time in times]).T
    for ours in exposures(problem, *NOISE_FREE):
        assert_close(ours.value[0, 1:], truth[0], bound)
        assert_rows_close(ours.value[2:4, 1:], (truth[1:] - truth[0]) / 1e-4, 2e-3)


@pytest.mark.parametrize("dates_per_year", [0.4, 3])
@pytest.mark.parametrize("model", [MODEL, xs.HullWhite(0.3, [0.004, 0.03, 0.01], [0.7, 3])])
def test_paths_agree_whether_or_not_they_have_the_fixing_dates(model, dates_per_year):
    # The long end is hedged, so that the running coupons are most of the exposure.
    book = xs.Swap("payer", 1e4, 0.01, 0.3, 6.3, 1), xs.Swap("receiver", 1e4, 0.01, 0.3, 6.3, 12)
    problem = problem_of(*book, model=model, paths=20_000, dates_per_year=dates_per_year)
    truth, *on_paths = exposures(problem, xs.Reference(), xs.Exact(), xs.Collocation(nodes=7))
    for ours in on_paths:
        assert_within_errors(ours, truth.value)


def test_a_compounded_coupon_is_the_limit_of_short_ones_that_are_banked():
    start, time, end, steps = 1.0, 1.6, 2.0, np.linspace(1, 1.6, 61)
    swap = xs.Swap("payer", 1e4, 0.003, start, end, 1, index="SOFR", day_count="ACT/365")
    problem = problem_of(swap, paths=20_000, dates_per_year=1 / time, horizon=time)

    book, curve = brute_force.Textbook(MODEL), problem.curves[0]
    states = book.draw(set(steps.tolist()), time, 15)
    drift = np.log(curve.discount(start) / curve.discount(time))
    drift += np.diff(MODEL.integral_variance([start, time]))[0] / 2
    grown = np.exp(drift + np.trapezoid([states[step] for step in steps.tolist()], steps, axis=0))
    values = 1e4 * grown - 10_030 * book.bond(curve, time, end, states[time])
    truth, on_paths = exposures(problem, xs.Reference(), xs.Exact())
    assert truth.value[0, 1] == pytest.approx(curve.discount(time) * values.clip(0).mean(), 1e-4)
    assert_within_errors(on_paths, truth.value)


PAYER = xs.Bermudan(xs.Swap("payer", 1e4, 0.005, 0, 4, 1), (1, 2, 3))
RECEIVER = xs.Bermudan(xs.Swap("receiver", 1e4, 0.006, 0.5, 4.5, 1), (1.5, 2.5))


@pytest.mark.parametrize(
    ("swaps", "options", "bound"),
    [
        ([], [PAYER], 2e-4),
        ([xs.Swap("receiver", 8e3, 0.005, 0.7, 4.7, 1)], [PAYER], 2e-3),
        ([], [PAYER, RECEIVER], 4e-3),
    ],
    ids=["alone", "with a swap", "with another"],
)
def test_a_coupon_that_is_fixed_on_an_exercise_date_depends_on_the_decision(swaps, options, bound):
    problem = on_dates(problem_of(*swaps, *options, paths=2**14, sampling="sobol"), 3.0, 3.4, 3.9)
    boundaries = [option_of(each, MODEL, problem.curves[:1]).policy.thresholds for each in options]
    pairs = list(zip(options, boundaries, strict=True))
    truth = [
        brute_force.exposure_with_options(swaps, pairs, MODEL, problem.curves[0], time, 17)
        for time in problem.times[1:].tolist()
    ]
    reference, collocation = exposures(problem, xs.Reference(), NO_PATHS)
    assert_close(reference.value[0, 1:], truth, bound)
    assert_rows_close(collocation.value, reference.value, 1e-4)
    # Paths know a fixing through their own dates, of which a run has one near each payment.
    (on_paths,) = exposures(on_dates(problem, 2.5, 2.7, 3.0, 3.4, 3.5, 3.7, 3.9), xs.Exact())
    assert_close(on_paths.value[0, [3, 4, 7]], truth, 6e-3)


def test_a_european_into_one_period_is_worth_its_price_until_that_is_paid():
    option = xs.Bermudan(xs.Swap("payer", 1e4, 0.003, 1, 2, 1), [1])
    (ours,) = exposures(problem_of(option, dates_per_year=4), xs.Reference())
    assert_rows_close(ours.value[:, :-1], np.repeat(ours.value[:, :1], 8, axis=1), 5e-4)
    np.testing.assert_allclose(ours.value[0, :-1], ours.value[0, 0], rtol=1e-5)
