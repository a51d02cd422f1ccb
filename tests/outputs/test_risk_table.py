"""The rows of `risk.csv` against reruns with a quote raised, and hedges against revaluations."""

from dataclasses import replace

import numpy as np
import pytest
from markets import assert_close
from scipy.integrate import quad

import xvasens as xs

pytestmark = pytest.mark.filterwarnings("ignore::xvasens.ResultWarning")

COLUMNS = ["method", "measure", "risk", "curve", "tenor", "value", "stderr", "hedge_notional"]
QUOTES = xs.Quotes([1, 2, 5], [0.02, 0.024, 0.028], 1)
MODEL = xs.HullWhite(0.03, 0.01)
CURVE = xs.build_curve(QUOTES)
SWAP = xs.Swap("payer", 1e6, 0.027, 0, 5, 1)


def credit_at(spreads, curve=CURVE):
    return xs.Credit(0.6, curve=xs.CdsSpreads([2, 5], spreads, curve))


BOOK = xs.Experiment(
    quotes=QUOTES,
    model=MODEL,
    trades=[SWAP],
    credit=credit_at([0.01, 0.02]),
    own_credit=credit_at([0.004, 0.006]),
    funding=xs.Funding(0.005, 0.002),
    simulation=xs.Simulation(dates_per_year=2),
)


@pytest.fixture(scope="module")
def results():
    return xs.run(BOOK)


def changes(results, raised, where):
    """The rows of one quote, and for each of them how its measure changed in the rerun."""
    rows, rerun = results.risk.query(where), xs.run(raised)
    return rows, [getattr(rerun, name) - getattr(results, name) for name in rows["measure"]]


def protection_bought(credit, maturity, spread):
    """A CDS with quarterly premiums, on a notional of 1."""

    def on_default(time, start):
        density = (credit.survival(time - 1e-6) - credit.survival(time + 1e-6)) / 2e-6
        return (0.6 - spread * (time - start)) * density * CURVE.discount(time)

    value = 0.0
    for start in np.arange(0, maturity, 0.25):
        end = start + 0.25
        value += quad(on_default, start, end, args=(start,))[0]
        value -= spread * 0.25 * credit.survival(end) * CURVE.discount(end)
    return value


def test_every_adjustment_has_every_quote_that_moves_it(results):
    risk = results.risk
    assert list(risk) == COLUMNS
    curves = risk.groupby("measure", sort=False)["curve"].unique().map(" ".join).to_dict()
    assert curves == {
        "cva": "discount counterparty",
        "dva": "discount own",
        **dict.fromkeys(["fca", "fba", "fva"], "discount counterparty own"),
    }
    assert list(risk.query("measure == 'cva'")["tenor"]) == ["1Y", "2Y", "5Y", "2Y", "5Y"]


def test_a_book_without_adjustments_has_the_risks_of_its_epe():
    results = xs.run(replace(BOOK, credit=None, own_credit=None, funding=None))
    assert set(results.risk["measure"]) == {"epe"}
    assert list(results.risk["value"]) == list(results["ladder"]["per_bp"])


@pytest.mark.parametrize("quote", range(3))
def test_the_quoted_swap_moves_as_each_adjustment_does(results, quote):
    maturity, rate = QUOTES.maturities[quote], QUOTES.rates[quote]
    quotes = replace(QUOTES, rates=QUOTES.rates + 1e-4 * np.eye(3)[quote])
    credits = {
        key: credit_at(getattr(BOOK, key).curve.spreads, xs.build_curve(quotes))
        for key in ("credit", "own_credit")
    }
    raised = replace(BOOK, quotes=quotes, **credits)
    rows, moved = changes(results, raised, f"risk == 'rate' and tenor == '{maturity:g}Y'")
    gain = xs.present_value(xs.Swap("payer", 1, rate, 0, maturity, 1), raised)
    assert_close(rows["value"], moved, 1e-2)
    assert_close(rows["hedge_notional"] * gain, moved, 1e-2)


@pytest.mark.parametrize(("key", "party"), [("credit", "counterparty"), ("own_credit", "own")])
@pytest.mark.parametrize("quote", range(2))
def test_the_quoted_cds_moves_as_each_adjustment_does(results, key, party, quote):
    quoted = getattr(BOOK, key).curve
    maturity, spread = quoted.maturities[quote], quoted.spreads[quote]
    wider = credit_at(quoted.spreads + 1e-4 * np.eye(2)[quote])
    where = f"curve == '{party}' and tenor == '{maturity:g}Y'"
    rows, moved = changes(results, replace(BOOK, **{key: wider}), where)
    gain = protection_bought(wider, maturity, spread)
    np.testing.assert_allclose(rows["hedge_notional"] * gain, moved, rtol=1e-3)


def test_the_total_is_the_sum_and_has_a_cds_only_if_all_sets_share_one():
    trades = [replace(SWAP, netting_set="A"), replace(SWAP, side="receiver", netting_set="B")]
    book = replace(BOOK, trades=trades, own_credit=None, funding=None)
    risk = xs.run(book).risk
    assert list(risk) == ["netting_set", *COLUMNS]
    total, first, second = risk[["value", "hedge_notional"]].to_numpy().reshape(3, -1)
    np.testing.assert_allclose(total, first + second)

    credits = {"A": BOOK.credit, "B": BOOK.own_credit}
    risk = xs.run(replace(book, credit=credits)).risk
    unhedged = risk[risk["hedge_notional"].isna()]
    assert set(zip(unhedged["netting_set"], unhedged["risk"], strict=True)) == {("total", "credit")}


def in_two_currencies(fx, dollar_model=MODEL, dollar_quotes=QUOTES):
    return xs.Experiment(
        currency="EUR",
        quotes=QUOTES,
        model=MODEL,
        currencies={"USD": xs.Currency(dollar_quotes, dollar_model, fx)},
        other_correlations=0,
        trades=[
            xs.FxForward("USD", 1.1e6, "EUR", 1e6, 2),
            replace(SWAP, currency="USD", maturity=2),
        ],
        credit=xs.Credit(0.6, curve=xs.Hazards([5], [0.02])),
        simulation=xs.Simulation(paths=2048, dates_per_year=1),
    )


@pytest.mark.parametrize("fx", [xs.Fx("EURUSD", 1.1, 0.1), xs.Fx("USDEUR", 1 / 1.1, 0.1)])
def test_the_spot_trade_moves_as_cva_does_for_a_pair_either_way_round(fx):
    results = xs.run(in_two_currencies(fx))
    # A hundredth of the table's 1%, so that the curvature does not count.
    spot = 1.0001 * fx.spot
    rows, moved = changes(results, in_two_currencies(replace(fx, spot=spot)), "risk == 'fx'")
    gain = spot - fx.spot  # of one unit of the first currency, in the second
    gain_in_euros = gain if fx.pair == "USDEUR" else gain / spot
    assert list(rows["curve"]) == [fx.pair]
    np.testing.assert_allclose(rows["value"] / 100, moved, rtol=0.01)
    np.testing.assert_allclose(rows["hedge_notional"] * gain_in_euros, moved, rtol=0.01)

    # Today the exposure is the present value, if that is positive.
    book = replace(in_two_currencies(fx), trades=[xs.FxForward("USD", 2e6, "EUR", 1e6, 2)])
    dollars = 2e6 / 1.1 * CURVE.discount(2)
    today = xs.run(book)["fx_sensitivities"].iloc[0]
    assert today["value"] == pytest.approx(dollars if fx.pair == "USDEUR" else -dollars, rel=1e-3)


def test_foreign_quotes_and_volatilities_have_their_own_rows():
    fx = xs.Fx("EURUSD", 1.1, 0.1)

    def calibrated(volatilities):
        return xs.calibrate(xs.SwaptionQuotes([0.5, 1], [1, 1], volatilities), QUOTES, 0.03)

    model = calibrated([0.009, 0.01])
    results = xs.run(in_two_currencies(fx, model))
    quotes = replace(QUOTES, rates=[0.02, 0.0241, 0.028])
    reruns = {
        "curve == 'USD' and tenor == '2Y'": in_two_currencies(fx, model, quotes),
        "curve == 'USD swaptions' and tenor == '1Yx1Y'": in_two_currencies(
            fx, calibrated([0.009, 0.0101])
        ),
        "risk == 'volatility' and curve == 'EURUSD'": in_two_currencies(
            replace(fx, volatility=0.1001), model
        ),
    }
    for where, raised in reruns.items():
        rows, moved = changes(results, raised, where)
        assert list(rows["value"]) == pytest.approx(moved, rel=0.03), where
        assert list(rows["currency"]) == ["USD"]
    for name in "sensitivities", "negative_sensitivities", "cva_sensitivities", "ladder":
        assert len(results[name].groupby(["currency", "quote_maturity"])) == 6, name
    for name in "calibration", "vega", "cva_vega":
        assert set(results[name]["currency"]) == {"USD"}, name


def test_a_set_that_uses_no_calibrated_model_adds_nothing_to_the_totals_vega():
    model = xs.calibrate(xs.SwaptionQuotes([1], [1], [0.01]), QUOTES, 0.03)
    book = in_two_currencies(xs.Fx("EURUSD", 1.1, 0.1), model)
    euros = replace(SWAP, netting_set="euros")
    dollars = replace(SWAP, currency="USD", maturity=2, netting_set="dollars")
    results = xs.run(replace(book, trades=[euros, dollars]))
    vegas = results.risk.query("curve == 'USD swaptions'").set_index("netting_set")["value"]
    assert vegas["euros"] == 0
    assert vegas["total"] == vegas["dollars"] > 0
    assert results["vega"].query("netting_set == 'total'")["time"].max() == 5
    assert "vega" not in xs.run(replace(book, trades=[euros]))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_spot_trade_offsets_the_fx_swaps_too(sign):
    def market(rise):
        prices = {0: 0.9, 1: 0.87, 2: 0.84}  # of a dollar in euros, by delivery
        spot, *forwards = ((rise * each) ** sign for each in prices.values())
        pair = "USDEUR" if sign == 1 else "EURUSD"
        fx = xs.Fx(pair, spot, 0.1, dict(zip([1, 2], forwards, strict=True)), confirmed=True)
        return in_two_currencies(fx)

    results = xs.run(market(1))
    rise = 1.0001
    hedges = results.risk.query("risk != 'volatility' and curve in ('USDEUR', 'EURUSD')")
    *swaps, spot = hedges["hedge_notional"]
    dollars = sum(swaps) + (spot if sign == 1 else -spot / 0.9)
    forwards = np.array([0.87, 0.84]) * CURVE.discount([1, 2])
    gain = (rise - 1) * (0.9 * dollars - swaps @ forwards)
    assert gain == pytest.approx(xs.run(market(rise)).cva - results.cva, rel=5e-3)
