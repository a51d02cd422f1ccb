from dataclasses import replace

import numpy as np
import pytest
from markets import MODEL, QUOTES, assert_rows_close, problem_of, survival_paths

import xvasens as xs
from xvasens.api import run_book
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
    survival = survival_paths(problem.paths)[1:]
    expected = xs.Credit(0.6, curve=HAZARDS).survival(problem.times[1:])
    errors = survival.std(axis=1) / np.sqrt(survival.shape[1])
    assert (np.abs(survival.mean(axis=1) - expected) < 4 * errors).all()
    assert errors.min() > 1e-5
    assert levels or (np.diff(survival, axis=0) < 0).all()


def outcome(trade=SWAP, method=None, **keys):
    methods = {"collocation": method} if method else None
    simulation = xs.Simulation(1000, dates_per_year=2)
    market = {"quotes": QUOTES, "model": MODEL, "simulation": simulation}
    return run_book(xs.Experiment(trades=[trade], methods=methods, **market, **keys)).outcomes[0]


@pytest.mark.parametrize("method", [xs.Exact(), None])
@pytest.mark.parametrize(
    ("curve", "levels", "share"),
    [
        (HAZARDS, {"hazard": 0.01, "long_run_hazard": 0.02}, 1e-8),
        (SPREADS, {"hazard": 0.01, "long_run_hazard": 0.02}, 1e-8),
        # The lowest quote then sets the level of the CIR process too.
        (HAZARDS, {}, 2e-3),
        (SPREADS, {}, 2e-3),
    ],
)
def test_sensitivities_to_credit_quotes_are_those_of_a_bumped_run(curve, levels, share, method):
    credit = xs.Credit(0.6, curve=curve, **CIR, **levels)
    credits = credit, *(raised(credit, k) for k in range(3))
    runs = [outcome(method=method, credit=each) for each in credits]
    base, risks = runs[0].profiles["collocation"], runs[0].risks["collocation"]
    assert base.cva_2.value[0] > 1.1 * base.cva_1.value[0]
    for measure in "cva_1", "cva_2":
        sums = np.array([getattr(each.profiles["collocation"], measure).value[0] for each in runs])
        assert_rows_close(risks.credit[measure].value, (sums[1:] - sums[0]) / 1e-4, share)
    integrals = np.array([each.measures["collocation"]["cva"].value[0] for each in runs])
    expected = (integrals[1:] - integrals[0]) / 1e-4
    assert_rows_close(risks.measure_credit["cva", "counterparty"].value, expected, share)


def test_our_dva_is_the_cva_that_the_other_side_has_on_us():
    credit = xs.Credit(0.5, curve=SPREADS)
    ours, theirs = (
        outcome(own_credit=credit),
        outcome(replace(SWAP, side="receiver"), credit=credit),
    )
    risk, their_risk = ours.risks["collocation"], theirs.risks["collocation"]
    assert_rows_close(risk.dva.value, theirs.profiles["collocation"].cva_1.value, 1e-5)
    assert_rows_close(risk.credit["dva"].value, their_risk.credit["cva_1"].value, 1e-5)
    dva, cva = ours.measures["collocation"]["dva"], theirs.measures["collocation"]["cva"]
    assert_rows_close(dva.value, cva.value, 1e-5)
    expected = their_risk.measure_credit["cva", "counterparty"].value
    assert_rows_close(risk.measure_credit["dva", "own"].value, expected, 1e-5)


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
