from dataclasses import replace

import numpy as np
import pytest
from markets import (
    QUOTES,
    assert_close,
    assert_rows_close,
    assert_within_errors,
    problem_of,
    profiles,
)

import xvasens as xs
from xvasens.experiment.vega import vega
from xvasens.exposure.loss_sums import expected_loss

ANNUAL = replace(QUOTES, payments_per_year=1)
SWAPTIONS = xs.SwaptionQuotes([1, 3], [4, 2], [0.007, 0.0085])
MODEL = xs.calibrate(SWAPTIONS, ANNUAL, 0.03)
CREDIT = xs.Credit(0.6, curve=xs.Hazards([1, 5], [0.01, 0.03]))
SWAP = xs.Swap("payer", 1e6, 0.008, 0, 5, 1)
BERMUDAN = xs.Bermudan(replace(SWAP, side="receiver", notional=2e6, start=1), [1, 2, 4])


def book(*trades, **settings):
    settings = {"dates_per_year": 1.5, "credit": CREDIT} | settings
    return replace(problem_of(*trades, quotes=ANNUAL, model=MODEL, **settings))


def without_paths(**settings):
    return xs.Collocation(expectation="quadrature", **settings)


def test_on_an_expiry_the_vega_of_ee_is_bacheliers_for_that_quote_and_0_for_the_other():
    curve = xs.build_curve(ANNUAL)
    forward = replace(SWAP, start=3)
    forward = replace(forward, fixed_rate=float(forward.par_rate(curve)))
    found = vega(book(forward, dates_per_year=1), without_paths(tolerance=1e-6), None)
    expected = 1e6 * curve.discount([4, 5]).sum() * np.sqrt(3 / (2 * np.pi))
    assert_close(found.exposure.value[:, 3], [0, expected], 1e-6)


@pytest.mark.parametrize(
    ("trades", "method"),
    [([SWAP, BERMUDAN], xs.Reference()), ([SWAP], xs.Exact())],
    ids=["reference", "exact"],
)
def test_the_vega_is_the_change_of_a_run_with_one_quote_raised(trades, method):
    wrong_way = replace(CREDIT, mean_reversion=0.3, volatility=0.1, correlation=0.5)
    problem = book(*trades, credit=wrong_way, paths=1001)
    raised = xs.calibrate(replace(SWAPTIONS, normal_vols=[0.007, 0.0086]), ANNUAL, 0.03, vega=False)
    levels = []
    for model in xs.HullWhite(0.03, MODEL.volatility, [1]), raised:
        varied = problem.in_base_market().with_rate(0, model)
        (profile,) = profiles(varied, method)
        dva = expected_loss(CREDIT, problem.times, -profile.negative_exposure)
        found = vars(profile) | {"dva": dva}
        levels.append(
            {k: found[k].value[0] for k in ("exposure", "cva_1", "cva_2", "dva") if found[k]}
        )
    ours = vega(problem, method, CREDIT)
    estimates = {"exposure": ours.exposure, **ours.adjustments}
    assert estimates.keys() == levels[0].keys()
    for name, estimate in estimates.items():
        assert_close(estimate.value[1], (levels[1][name] - levels[0][name]) / 1e-4, 1e-6)


@pytest.mark.parametrize("boundary", ["moving", "frozen"])
def test_collocation_gives_the_references_vega_of_a_book_with_a_sold_bermudan(boundary):
    problem = book(SWAP, replace(BERMUDAN, long_short="short"))
    truth = vega(problem, xs.Reference(boundary=boundary), CREDIT)
    ours = vega(problem, without_paths(tolerance=1e-4, boundary=boundary), CREDIT)
    assert_rows_close(ours.exposure.value, truth.exposure.value, 1e-4)
    assert_rows_close(ours.adjustments["dva"].value, truth.adjustments["dva"].value, 1e-4)


def test_each_quote_costs_d_valuations_a_date_and_the_error_falls_with_d():
    problem = book(SWAP)
    truth, errors = vega(problem, xs.Reference(), None).exposure.value, []
    for kept in 3, 4, 5:
        ours = vega(problem, without_paths(nodes=7, difference_nodes=kept), None)
        errors.append(np.abs(ours.exposure.value - truth).max() / np.abs(truth).max())
        assert set(ours.valuations[0, 1:]) == {7 + 2 * kept}
    assert 1e-2 > errors[0] > 5 * errors[1] > 25 * errors[2]


@pytest.mark.parametrize("sampling", ["pseudo_random", "sobol"])
def test_on_paths_the_vega_is_within_its_standard_errors(sampling):
    problem = book(SWAP, sampling=sampling)
    truth = vega(problem, xs.Reference(), None).adjustments["cva_1"].value
    ours = vega(problem, xs.Collocation(nodes=7, difference_nodes=5), None).adjustments["cva_1"]
    assert_within_errors(ours, truth)
    assert ours.stderr.max() < 0.1 * truth.max()


def test_too_few_nodes_for_the_vega_give_a_warning():
    with pytest.warns(xs.ResultWarning, match="κ of the vega .* 7 nodes and 1 difference_nodes"):
        vega(book(SWAP), without_paths(nodes=7, difference_nodes=1), None)


@pytest.mark.filterwarnings("error")
def test_a_swap_deep_in_the_money_has_no_vega_and_no_warning():
    problem = book(replace(SWAP, side="receiver", fixed_rate=0.3))
    found = vega(problem, without_paths(nodes=7, difference_nodes=4), None)
    assert np.abs(1e-4 * found.exposure.value).max() < 0.01  # a cent, on a million


def test_a_function_that_keeps_its_own_model_gives_a_warning():
    bond = xs.CustomProduct(lambda time, rates, curve: MODEL.bond(curve, time, 2, rates), 2)
    with pytest.warns(xs.ResultWarning, match="vega of a CustomProduct is incomplete"):
        vega(book(bond), without_paths(tolerance=1e-3), None)
