from dataclasses import replace

import numpy as np
import pytest
from markets import QUOTES, all_paths, assert_close, assert_within_errors, problem_of, profiles

import xvasens as xs
from xvasens.experiment.market_risk import market_risk
from xvasens.models.credit import credit_of

HAZARDS = xs.Hazards([1, 3, 10], [0.01, 0.02, 0.04])
SPREADS = xs.CdsSpreads([1, 3, 10], [0.006, 0.01, 0.02], xs.build_curve(QUOTES))
CIR = {"mean_reversion": 0.3, "volatility": 0.12, "correlation": 0.6}
SWAP = xs.Swap("payer", 1e6, 0.01, 0, 6, 1)


def raised(credit, position):
    name = "rates" if isinstance(credit.curve, xs.Hazards) else "spreads"
    quotes = getattr(credit.curve, name) + 1e-4 * np.eye(3)[position]
    return replace(credit, curve=replace(credit.curve, **{name: quotes}))


def test_hazard_rates_are_flat_up_to_each_maturity_and_after_the_last():
    survival = xs.Credit(0.6, curve=HAZARDS).survival([0, 0.5, 1, 2, 10, 12])
    np.testing.assert_allclose(-np.log(survival), [0, 0.005, 0.01, 0.03, 0.33, 0.41], atol=1e-15)


@pytest.mark.parametrize("levels", [{}, {"hazard": 0.05, "long_run_hazard": 0.01}])
def test_with_a_random_hazard_rate_the_paths_still_reprice_the_curve(levels):
    problem = problem_of(SWAP, credit=xs.Credit(0.6, curve=HAZARDS, **CIR, **levels), paths=20_000)
    survival = all_paths(problem.paths, "survival")[1:]
    expected = xs.Credit(0.6, curve=HAZARDS).survival(problem.times[1:])
    errors = survival.std(axis=1) / np.sqrt(survival.shape[1])
    assert (np.abs(survival.mean(axis=1) - expected) < 4 * errors).all()
    assert errors.min() > 1e-5
    assert levels or (np.diff(survival, axis=0) < 0).all()


@pytest.mark.parametrize("curve", [HAZARDS, SPREADS])
def test_sensitivities_to_credit_quotes_are_those_of_a_bumped_run(curve):
    credit = xs.Credit(0.6, hazard=0.01, long_run_hazard=0.02, curve=curve, **CIR)
    problem, method = problem_of(SWAP, credit=credit, paths=1000), xs.Exact()
    (base,) = profiles(problem, method)
    bumped = [profiles(replace(problem, credit=raised(credit, k)), method)[0] for k in range(3)]
    ours = market_risk(problem, method, base, None).credit
    assert base.cva_2.value[0] > 1.1 * base.cva_1.value[0]
    for measure in "cva_1", "cva_2":
        levels = np.array([getattr(each, measure).value[0] for each in (base, *bumped)])
        assert_close(ours[measure].value, (levels[1:] - levels[0]) / 1e-4, 1e-8)


def test_our_dva_is_the_cva_that_the_other_side_has_on_us():
    ours, method = xs.Credit(0.5, curve=SPREADS), xs.Reference()
    problem = replace(problem_of(SWAP), lean=False)
    other_side = problem_of(replace(SWAP, side="receiver"), credit=ours)
    risk = market_risk(problem, method, *profiles(problem, method), ours)
    (theirs,) = profiles(other_side, method)
    assert_close(risk.dva.value, theirs.cva_1.value, 1e-9)
    expected = market_risk(other_side, method, theirs, None).credit["cva_1"]
    assert_close(risk.credit["dva"].value, expected.value, 1e-9)
    on_paths = market_risk(problem, xs.Exact(), *profiles(problem, xs.Exact()), ours)
    assert_within_errors(on_paths.dva, risk.dva.value)


def test_a_netting_set_has_its_own_credit_or_its_counterpartys():
    first, second = xs.Credit(0.6, curve=HAZARDS), xs.Credit(0.4, curve=HAZARDS)
    credits = {"Alpha": first, "Beta": second}
    assert credit_of(first, "any") is credit_of(credits, "Alpha", "Beta") is first
    assert credit_of(credits, "CSA 7", "Beta") is second
    with pytest.raises(xs.InputError, match="'ALPHA' has no credit curve; did you mean 'Alpha'"):
        credit_of(credits, "ALPHA")
    with pytest.raises(xs.InputError, match="2 counterparties, but the trades name none"):
        credit_of(credits)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs hazard, long_run_hazard, mean_reversion, volatility; or give a curve"),
        ({"curve": HAZARDS, "correlation": 0.5}, "also needs mean_reversion, volatility$"),
        ({"curve": xs.Hazards([1], [0]), **CIR}, "also needs hazard, long_run_hazard$"),
        ({"curve": [0.01]}, "curve must be Hazards or CdsSpreads"),
    ],
)
def test_half_a_credit_is_refused(keys, message):
    with pytest.raises(xs.InputError, match=message):
        xs.Credit(0.6, **keys)
