"""A scenario is a rerun on edited files."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from question_files import bank, write_bank

import xvasens as xs
from xvasens.cli import main

MEASURES = ["present_value", "epe", "effective_epe", "peak_ee", "cva", "dva", "fva"]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return bank(tmp_path_factory.mktemp("bank"))


@pytest.mark.parametrize(
    ("moves", "edits"),
    [
        (
            {"rates": "-100bp", "credit": "x2", "fx": {"EURUSD": "+20%"}, "volatility": "+10bp"},
            {"euro": [-100] * 3, "dollar": -100, "alpha": 2, "beta": 2, "spot": 1.2}
            | {"volatility": 10},
        ),
        (
            {"rates": {"EUR": {"24M": "-20bp", 6: 0.005}, "SOFR": "+0.1%"}}
            | {"credit": {"Beta": "x1.5"}, "fx": {"USD/EUR": "x1.25"}},
            {"euro": (0, -20, 50), "dollar": 10, "beta": 1.5, "spot": 0.8},
        ),
    ],
)
def test_a_scenario_equals_a_rerun_on_edited_files(book, tmp_path, moves, edits):
    found = xs.stress(book, {"it": moves}).set_index(["netting_set", "measure"])
    edited = bank(tmp_path, "risks: none", **edits)
    after, before = (
        xs.run(each).measures.set_index("netting_set")[MEASURES].stack()
        for each in (edited, replace(book, risks=()))
    )
    np.testing.assert_allclose(found.loc[after.index, "value"], after, rtol=2e-5)
    np.testing.assert_allclose(
        found.loc[after.index, "change"], after - before, rtol=1e-3, atol=0.1
    )


def test_the_risks_predict_small_moves_of_every_kind(book):
    small = {
        "rates": {"rates": "+1bp"},
        "one quote": {"rates": {"EURIBOR6M": {"6Y": "+1bp"}}},
        "credit": {"credit": "x1.01", "own_credit": "+1bp"},
        "fx": {"fx": {"USD": "+0.1%"}},
        "volatility": {"volatility": {"EUR": "+0.5bp", "EURUSD": "+5bp"}},
    }
    found = xs.stress(book, small).query("measure in ['cva', 'dva']")
    assert (found.groupby("scenario")["change"].agg(lambda each: each.abs().max()) > 5).all()
    np.testing.assert_allclose(found["first_order"], found["change"], rtol=0.03, atol=0.5)


def test_the_checks_against_typing_errors_let_a_scenario_pass(book):
    found = xs.stress(book, {"far": {"fx": {"EURUSD": "x4"}, "rates": {"USD": "+400bp"}}})
    assert np.isfinite(found["value"]).all()


def test_an_expired_option_stays_exercised(book):
    terms = "USD", 1.0e6, "EUR", 0.7e6, date(2026, 6, 16)
    option = xs.FxOption(*terms, expiry=date(2026, 6, 12), counterparty="Alpha")
    stressed = xs.moved(replace(book, trades=[option]), fx={"EURUSD": "x2"})
    assert xs.run(stressed).present_value == pytest.approx(1e6 / 2.3 - 0.7e6, rel=1e-3)


def test_discount_factors_move_by_their_zero_rates_and_a_flat_hazard_by_itself():
    def book_of(rate, hazard):
        times = np.array([1.0, 5.0])
        quotes = xs.Quotes(times, np.exp(-rate * times), kind="discount_factor")
        trades = [xs.Swap("payer", 1e6, 0.02, 0, 5, 1)]
        credit = xs.Credit(0.6, hazard=hazard)
        return xs.Experiment(
            quotes=quotes, model=xs.HullWhite(0.03, 0.01), trades=trades, credit=credit
        )

    stressed = xs.moved(book_of(0.02, 0.01), rates="+1%", credit="+50bp")
    assert xs.run(stressed).cva == pytest.approx(xs.run(book_of(0.03, 0.015)).cva, rel=1e-9)


def test_a_fitted_second_factor_is_fitted_again():
    def book_of(shift):
        quotes = xs.Quotes([1, 12], [0.02, 0.025])
        level, *matrix = (
            xs.SwaptionQuotes([1, 3], [tenor] * 2, [quote + shift, quote - 2e-4 + shift])
            for tenor, quote in ((5, 0.0080), (1, 0.0074), (2, 0.0077), (9, 0.0078))
        )
        model = xs.calibrate(level, quotes, 0.03, second_factor="fit", matrix=matrix, vega=False)
        return xs.Experiment(
            quotes=quotes, model=model, trades=[xs.Swap("payer", 1, 0.02, 0, 5, 1)]
        )

    found, expected = xs.moved(book_of(0), volatility="+20bp").model, book_of(0.002).model
    assert found.volatility == pytest.approx(expected.volatility, rel=1e-3)
    assert vars(found.second_factor) == pytest.approx(vars(expected.second_factor), rel=1e-2)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ("{rates: {EUT: 1bp}}", "scenarios.it: rates.EUT: no quote has the name"),
        ("{rates: {EUR: {7Y: 1bp}}}", "no quote has the name or tenor '7Y'"),
        ("{credit: {Alpah: x2}}", "did you mean.*Alpha"),
        ("{credit: {Gamma: {1Y: x2}}}", "Gamma has no quote at 1Y"),
        ("{fx: {EURJPY: 5%}}", "EURJPY"),
        ("{fx: {EURUSD: 1.2}}", "needs a unit"),
        ("{fx: {EURUSD: -100%}}", "above 0"),
        ("{rates: -100}", "needs a unit"),
        ("{credit: +50%}", "5000bp or x1.5"),
        ("{credit: -100bp}", "the credit of 'Alpha'"),
        ("{rate: 1bp}", "rates"),
        ("{}", "moves nothing"),
    ],
)
def test_a_faulty_scenario_is_refused_as_the_file_is_read(tmp_path, scenario, message):
    with pytest.raises(xs.InputError, match=message):
        bank(tmp_path, f"scenarios: {{it: {scenario}}}")


def test_the_command_writes_both_tables_and_their_pictures(tmp_path):
    more = "scenarios: {crash: {credit: x2}}\nnew_trades: {swaps: new.csv}"
    file = write_bank(tmp_path, more)
    (tmp_path / "new.csv").write_text(
        "id,counterparty,side,notional,fixed_rate,start,maturity,payments_per_year,index\n"
        "first,Beta,payer,1000000,2.3%,spot,3Y,1,ESTR\nsecond,Alpha,payer,1000000,2.3%,spot,3Y,1,ESTR\n"
    )
    out = tmp_path / "out"
    assert main(["run", str(file), "--out", str(out), "--only", "Beta"]) == 0
    scenarios, added = (pd.read_csv(out / f"{name}.csv") for name in ("scenarios", "incremental"))
    assert set(scenarios["netting_set"]) == {"Beta"}
    assert scenarios.set_index("measure").loc["cva", "change"] > 0
    assert set(added["id"]) == {"first"}
    page = (out / "report.html").read_text()
    assert "crash" in page
    assert f"{1e4 * added['break_even'][0]:.2f} bp".replace("-", "−") in page


@pytest.mark.parametrize(
    ("name", "move", "moved"),
    [
        ("5", "+1%", [0.03, 0.03]),
        ("3M", "+1%", [0.03, 0.03]),
        ("5", {"5": "+1%"}, [0.02, 0.03]),
        ("3M", {"3M": "+1%"}, [0.03, 0.02]),
    ],
)
def test_a_counterpartys_name_is_no_tenor(name, move, moved):
    credit = xs.Credit(0.6, curve=xs.Hazards([0.25, 5], [0.02, 0.02]))
    book = xs.Experiment(
        quotes=xs.Quotes([1, 5], [0.02, 0.025]),
        model=xs.HullWhite(0.03, 0.01),
        trades=[xs.Swap("payer", 1, 0.02, 0, 5, 1, counterparty=each) for each in (name, "A")],
        credit={name: credit, "A": credit},
    )
    found = xs.moved(book, credit={name: move}).credit
    assert found[name].curve.rates == pytest.approx(moved)
    assert found["A"].curve.rates == pytest.approx([0.02, 0.02])
