import contextlib
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
import quantlib_market
from markets import BERMUDAN, CREDIT, MODEL, QUOTES, ROOT, SWAP

import xvasens as xs
from xvasens.outputs import folder


def run(*trades, **changes):
    keys = {"methods": {"exact": xs.Exact()}, "simulation": xs.Simulation(200, dates_per_year=1)}
    keys |= {"quotes": QUOTES, "model": MODEL, "trades": trades}
    return xs.run(xs.Experiment(**keys | changes))


@pytest.fixture(scope="module")
def manual(tmp_path_factory):
    names, text = {}, (ROOT / "docs/python.md").read_text()
    with contextlib.chdir(tmp_path_factory.mktemp("manual")):
        for code in re.findall(r"```python\n(.*?)```", text, re.S):
            exec(code, names)
    return names


def test_the_manuals_first_example_gives_sensitivities(manual):
    frame = manual["sensitivities"]
    assert list(frame) == ["method", "quote_maturity", "time", "value", "stderr"]
    assert frame["value"].abs().max() > 0


def test_the_manuals_cap_has_its_closed_form(manual):
    quotes, model = manual["quotes"], manual["model"]

    def caplets(rates):
        curve = quantlib_market.bootstrapped(xs.Quotes(quotes.maturities, rates))
        hull_white = ql.HullWhite(curve, model.mean_reversion, model.volatility)
        puts = [
            hull_white.discountBondOption(ql.Option.Put, 1 / 1.03, t, t + 1) for t in range(1, 5)
        ]
        return 1.03e6 * np.array(puts)

    # Discounted, a caplet is a martingale: EE is the price of those that are not yet fixed.
    def remaining(prices):
        return np.array([prices[np.arange(1, 5) > time + 1e-9].sum() for time in times])

    results = manual["cap_results"]
    times = results.exposure["time"].unique()
    base, bumped = (
        remaining(caplets(quotes.rates + bump)) for bump in 1e-4 * np.eye(2, 4, 1) * [[0], [1]]
    )
    for method, tolerance in ("reference", 1e-6), ("full_15", 2e-2):
        ee = results.exposure.query(f"method == {method!r}")["ee"]
        psi = results.sensitivities.query(f"method == {method!r} and quote_maturity == 5")["value"]
        np.testing.assert_allclose(ee, base, rtol=0, atol=tolerance * base.max())
        expected = (bumped - base) / 1e-4
        np.testing.assert_allclose(
            psi, expected, rtol=0, atol=max(tolerance, 1e-3) * expected.max()
        )


def test_the_manuals_cap_is_a_martingale_under_a_volatility_that_steps(manual):
    model = xs.HullWhite(0.03, [0.02, 0.004], [0.75])
    simulation = xs.Simulation(dates_per_year=4)
    cap = xs.CustomProduct(manual["cap"], 4)
    keys = {"quotes": manual["quotes"], "model": model, "simulation": simulation}
    exposure = run(cap, methods={"reference": xs.Reference()}, **keys).exposure
    before_the_first_fixing = exposure.query("time < 1")["ee"]
    np.testing.assert_allclose(before_the_first_fixing, exposure["ee"][0], rtol=1e-5)


def test_the_manuals_new_trade_offsets_the_book(manual):
    assert -manual["results"].cva < manual["incremental_cva"] < 0
    assert 0 < manual["secured"].cva < manual["results"].cva


@pytest.mark.filterwarnings("ignore::xvasens.ResultWarning")
def test_results_have_the_tables_that_the_workflow_expects():
    always = {name for name, (needs, *_) in folder.TABLES.items() if not needs}
    always |= {"risk", "allocation", "ladder", "sensitivities", "negative_sensitivities"}
    assert set(run(SWAP)) == always
    everything = always | {"option_exposure", "option_sensitivities", "cva", "cva_sensitivities"}
    everything |= {"potential_exposure", "potential_sensitivities"}
    assert set(run(BERMUDAN, credit=CREDIT, pfe=[0.9])) == everything
    manual = (ROOT / "docs/results.md").read_text()
    assert [name for name in folder.TABLES if f"`{name}.csv`" not in manual] == []


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (lambda time, rates, curve: np.where(rates > 0.05, np.nan, 1), "returned nan at time"),
        (lambda time, rates, curve: np.ones((2, 2)), "one value per rate"),
    ],
)
def test_a_faulty_pricer_is_named_and_no_nan_gets_through(value, cause):
    with pytest.raises(xs.InputError, match=cause):
        run(xs.CustomProduct(value, 5))


def test_no_exposure_is_announced_and_is_no_nan_in_the_results():
    methods = {"exact": xs.Exact(), "ours": xs.Collocation(nodes=3)}
    results = run(xs.CustomProduct(lambda time, rates, curve: -1, 3), methods=methods)
    assert (results.sensitivities["value"] == 0).all()
    assert set(results["errors"]["note"]) == {"no relative error: the exposure is 0"}


def test_results_are_built_once_and_can_be_pickled_without_their_trades():
    results = run(xs.CustomProduct(lambda time, rates, curve: rates, 3), methods=None)
    assert results.exposure is results["exposure"]
    assert pickle.loads(pickle.dumps(results))["ladder"].equals(results["ladder"])


def test_a_trade_past_the_last_quote_gives_a_warning():
    with pytest.warns(xs.ResultWarning, match="past the last quote"):
        run(xs.Swap("payer", 1, 0.02, 0, 35, 1), methods={"reference": xs.Reference()})


def test_too_few_paths_for_the_discount_factor_give_a_warning():
    with pytest.warns(xs.ResultWarning, match="from 12 years on.*200 paths"):
        run(SWAP, model=xs.HullWhite(0, 0.1))


def test_tables_are_ordinary_frames_that_share_nothing():
    edited, kept = run(SWAP).sensitivities, run(SWAP).sensitivities
    expected = pd.DataFrame(kept.to_dict("list"))
    edited.loc[0, ["method", "quote_maturity", "time"]] = "other", -1.0, -1.0
    edited.columns.name = "mine"
    for table in kept, run(SWAP).sensitivities:
        pd.testing.assert_frame_equal(table, expected, check_exact=True)
