import pickle
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.integrate import quad

import xvasens as xs
from xvasens.api import run_book

EUR_RATE, USD_RATE, GBP_RATE = 0.03, 0.04, 0.035
EUR_MODEL = xs.HullWhite(0.03, 0.01)
USD_MODEL = xs.HullWhite(0.05, 0.012)
TWO = [("EUR", "USD", 0.5), ("EUR", "USDEUR", 0.2), ("USD", "USDEUR", -0.3)]
THREE = [
    *TWO,
    *[("EUR", "GBP", 0.6), ("USD", "GBP", 0.4), ("GBP", "USDEUR", 0), ("EUR", "GBPEUR", 0.1)],
    *[("USD", "GBPEUR", -0.1), ("GBP", "GBPEUR", -0.2), ("USDEUR", "GBPEUR", 0.5)],
]


def flat(rate):
    return xs.Quotes([1, 5, 10], [rate] * 3, kind="zero_rate")


def swap(currency, side, rate, maturity, **terms):
    return xs.Swap(side, 1e6, np.expm1(rate), 0, maturity, 1, currency=currency, **terms)


DOLLAR = xs.Currency(flat(USD_RATE), USD_MODEL, xs.Fx("USDEUR", 0.9, 0.1))
POUND = xs.Currency(flat(GBP_RATE), xs.HullWhite(0.04, 0.009), xs.Fx("GBPEUR", 1.15, 0.08))
EURO_SWAP = swap("EUR", "payer", EUR_RATE, 10)
DOLLAR_SWAP = swap("USD", "receiver", USD_RATE, 7)
FORWARD = xs.FxForward("USD", 1e6, "EUR", 0.9e6 * np.exp(-0.03), 3)


def experiment(*trades, fx=DOLLAR.fx, **changes):
    keys = {
        "currency": "EUR",
        "quotes": flat(EUR_RATE),
        "model": EUR_MODEL,
        "currencies": {"USD": replace(DOLLAR, fx=fx)},
        "correlations": TWO,
        "trades": trades or [EURO_SWAP, DOLLAR_SWAP, FORWARD],
        "simulation": xs.Simulation(8192, dates_per_year=2),
    }
    return xs.Experiment(**keys | changes)


def exposure(experiment, netting_set=0):
    """EE in row 0, and its sensitivities below."""
    return run_book(experiment).outcomes[netting_set].profiles["collocation"].exposure.value


def test_three_currencies_have_the_exposure_of_a_brute_force_simulation():
    cross = xs.LegSwap(
        [
            xs.SwapLeg(
                "receive",
                1e6,
                0,
                10,
                1,
                fixed_rate=np.expm1(GBP_RATE),
                currency="GBP",
                exchange="final",
            ),
            xs.SwapLeg("pay", 1.15e6, 0, 10, 1, currency="EUR", exchange="final"),
        ]
    )
    trades = EURO_SWAP, DOLLAR_SWAP, swap("GBP", "payer", GBP_RATE, 5), FORWARD, cross
    book = experiment(*trades, currencies={"USD": DOLLAR, "GBP": POUND}, correlations=THREE)
    book = replace(book, simulation=xs.Simulation(dates_per_year=2))
    expected = [75_232, 111_358, 84_132, 89_650, 87_342]
    assert exposure(book)[0, [2, 5, 10, 15, 18]] == pytest.approx(expected, abs=500)
    secured = replace(book, collateral=xs.Collateral(margin_period="14D"))
    assert exposure(secured)[0, [2, 5, 15]] == pytest.approx([14_812, 13_556, 6_204], abs=150)


def test_either_quotation_of_a_pair_gives_the_same_exposure():
    direct = experiment(fx=xs.Fx("USDEUR", 0.9, {2: 0.1, 6: 0.11}, {3: 0.875}))
    inverse = experiment(
        fx=xs.Fx("EURUSD", 1 / 0.9, {2: 0.1, 6: 0.11}, {3: 1 / 0.875}),
        correlations={("USD", "EUR"): 0.5, ("EURUSD", "EUR"): -0.2, ("USD", "EURUSD"): 0.3},
    )
    is_spot = np.array([False, *(shock.risk == "fx" for shock in direct.shocks())])
    ours, theirs = exposure(direct), exposure(inverse)
    np.testing.assert_allclose(theirs[~is_spot], ours[~is_spot], rtol=1e-6, atol=1)
    np.testing.assert_allclose(theirs[is_spot], -ours[is_spot], rtol=1e-3, atol=10)


def test_another_reporting_currency_only_converts_exposure_at_spot():
    euro = xs.Currency(flat(EUR_RATE), EUR_MODEL, DOLLAR.fx)
    in_dollars = experiment(
        currency="USD", quotes=DOLLAR.quotes, model=USD_MODEL, currencies={"EUR": euro}
    )
    in_euros = exposure(experiment())[0]
    np.testing.assert_allclose(0.9 * exposure(in_dollars)[0], in_euros, atol=0.005 * in_euros.max())


def test_a_netting_set_gives_what_it_would_without_the_currencies_that_it_does_not_use():
    pound_swap = swap("GBP", "payer", GBP_RATE, 5, netting_set="pound")
    swaptions = xs.SwaptionQuotes([2], [3], [0.009])
    fitted = {
        code: replace(each, model=xs.calibrate(swaptions, each.quotes, 0.04))
        for code, each in {"USD": DOLLAR, "GBP": POUND}.items()
    }
    keys = {"credit": xs.Credit(0.6, curve=xs.Hazards([5], [0.02])), "pfe": [0.95]}
    trades = replace(EURO_SWAP, netting_set="euro"), pound_swap
    book = experiment(*trades, currencies=fitted, correlations=THREE, **keys)
    euro, pound = run_book(pickle.loads(pickle.dumps(book))).outcomes

    without_dollar = [entry for entry in THREE if "USD" not in entry[0] + entry[1]]
    for found, alone in [
        (euro, experiment(EURO_SWAP, currencies={}, correlations=(), **keys)),
        (
            pound,
            experiment(
                pound_swap, currencies={"GBP": fitted["GBP"]}, correlations=without_dollar, **keys
            ),
        ),
    ]:
        (expected,) = run_book(alone).outcomes
        is_used = np.array([True, *(shock in alone.shocks() for shock in book.shocks())])
        cva = found.measures["collocation"]["cva"].value
        assert cva[is_used].tolist() == expected.measures["collocation"]["cva"].value.tolist()
        assert not cva[~is_used].any()
    assert (euro.uses_paths, pound.uses_paths) == (False, True)
    by_dollar, by_pound = pound.risks["collocation"].vega.measures["cva"].value
    assert (by_dollar, by_pound) == (0, *expected.risks["collocation"].vega.measures["cva"].value)


def test_each_row_is_the_market_with_that_quote_raised():
    def market(eur=0.0, usd=0.0, spot=0.0, volatility=0.0, forward=0.0):
        forwards = {2: 1.125 * np.exp(spot + 2 * forward), 6: 1.18 * np.exp(spot)}
        fx = xs.Fx("EURUSD", 1.1 * np.exp(spot), {1: 0.1 + volatility, 4: 0.11}, forwards)
        dollar = xs.Currency(xs.Quotes([1, 5, 10], [0.04, 0.042 + usd, 0.045]), USD_MODEL, fx)
        quotes = xs.Quotes([1, 5, 10], [0.03, 0.031 + eur, 0.033])
        return experiment(
            quotes=quotes,
            currencies={"USD": dollar},
            methods={"collocation": xs.Exact()},
            simulation=xs.Simulation(500, dates_per_year=1),
        )

    labels = [(each.currency, each.shocked, each.tenor) for each in market().shocks()]
    base = exposure(market())
    for name, label in {
        "eur": ("EUR", "par rate", "5Y"),
        "usd": ("USD", "par rate", "5Y"),
        "forward": ("USD", "implied zero rate", "2Y"),
        "spot": ("USD", "spot rate", ""),
        "volatility": ("USD", "FX volatility", "1Y"),
    }.items():
        rerun = (exposure(market(**{name: 1e-4}))[0] - base[0]) / 1e-4
        found = base[1 + labels.index(label)]
        np.testing.assert_allclose(found, rerun, atol=3e-3 * np.abs(rerun).max(), err_msg=name)


def test_at_the_money_volatilities_are_repriced():
    quotes = {0.5: 0.09, 2: 0.1, 5: 0.095, 10: 0.13}
    (volatility,) = experiment(fx=xs.Fx("USDEUR", 0.9, quotes)).problem().model.exchanges
    correlations = np.array([[1, 0.5, 0.2], [0.5, 1, -0.3], [0.2, -0.3, 1]])

    def forward_variance_rate(time, expiry):
        # F = X P_usd / P_eur, and a bond falls when its short rate rises.
        euro = 0.01 * -np.expm1(-0.03 * (expiry - time)) / 0.03
        dollar = 0.012 * -np.expm1(-0.05 * (expiry - time)) / 0.05
        loadings = np.array([euro, -dollar, volatility.at(time)])
        return loadings @ correlations @ loadings

    for expiry, quote in quotes.items():
        variance, _ = quad(forward_variance_rate, 0, expiry, args=(expiry,), points=[0.5, 2, 5])
        assert np.sqrt(variance / expiry) == pytest.approx(quote, rel=1e-9)


def test_forwards_set_the_discounting_and_leave_the_projection():
    fx = xs.Fx("EURUSD", 1.1, 0.1, {2: 1.125, 6: 1.18})
    markets = experiment(fx=fx).markets()
    assert 1 / markets.forward(1, [2, 6])[0] == pytest.approx([1.125, 1.18], rel=1e-13)
    dollar = markets.currencies[1].curves[0]
    for index in "", "SOFR":
        assert dollar.projection(index).discount(4) == pytest.approx(np.exp(-4 * USD_RATE))
    last_rate = EUR_RATE + np.log(1.18 / 1.1) / 6
    assert dollar.discount(9) == pytest.approx(np.exp(-9 * last_rate))


def test_with_dates_a_forward_at_the_quoted_rate_is_worth_nothing():
    trade = xs.FxForward("EUR", 1e6, "USD", 1.125e6, "2Y")
    book = experiment(
        trade,
        today=date(2026, 6, 18),
        quotes=xs.Quotes(["1Y", "5Y"], [0.03, 0.03], index="ESTR"),
        fx=xs.Fx("EURUSD", 1.1, 0.1, {"1Y": 1.112, "2Y": 1.125}),
    )
    assert run_book(book).outcomes[0].measures["collocation"]["present_value"].value[
        0
    ] == pytest.approx(0, abs=1e-6)


def dated(fx):
    """Today is a Thursday, so that spot is four days on."""
    quotes = xs.Quotes([1, 30], [EUR_RATE, EUR_RATE], kind="zero_rate", index="ESTR")
    dollar = xs.Currency(xs.Quotes([1, 30], [0.1, 0.1], kind="zero_rate"), USD_MODEL, fx)
    return experiment(FORWARD, today=date(2026, 6, 18), quotes=quotes, currencies={"USD": dollar})


@pytest.mark.parametrize("pair", ["USDEUR", "EURUSD"])
@pytest.mark.parametrize("quoted_days", [(), (34,), (34, 369)])
def test_the_spot_rate_is_for_the_spot_date(pair, quoted_days):
    sign = 1 if pair == "EURUSD" else -1

    def parity(days):
        return 1.1 * np.exp((0.1 - EUR_RATE) * (days - 4) / 365)

    forwards = {date(2026, 6, 18) + timedelta(days): parity(days) ** sign for days in quoted_days}
    markets = dated(xs.Fx(pair, 1.1**sign, 0.1, forwards)).markets()
    days = np.array([0, 4, 200, 3650])
    assert 1 / markets.forward(1, days / 365)[0] == pytest.approx(parity(days), rel=1e-12)


@pytest.mark.parametrize(
    ("name", "rate", "is_odd"),
    [("EURUSD", 0.91, True), ("FX-ECB-USD-EUR", 91, True), ("EURUSD", 1.25, False)],
)
def test_a_past_exchange_rate_is_held_against_spot(recwarn, name, rate, is_odd):
    replace(dated(DOLLAR.fx), fixings={name: {date(2026, 5, 4): rate}}).give_warnings()
    assert any(f"{name} is fixed at" in str(each.message) for each in recwarn) == is_odd


def test_a_shock_to_a_curve_holds_the_quoted_spot_rate():
    forwards = dated(DOLLAR.fx).markets().forward(1, 4 / 365)
    assert forwards[:5] == pytest.approx(0.9, rel=1e-13)


@pytest.mark.parametrize("pair", ["USDEUR", "EURUSD"])
def test_a_hedge_instrument_is_its_own_hedge(pair):
    spot = 0.9 if pair == "USDEUR" else 1 / 0.9

    def notionals(trade, forwards=()):
        dollar = xs.Currency(
            xs.Quotes([1, 5], [0.04, 0.042], 1), USD_MODEL, xs.Fx(pair, spot, 0.1, dict(forwards))
        )
        book = experiment(trade, currencies={"USD": dollar})
        slopes = run_book(book).outcomes[0].measures["collocation"]["present_value"].value[1:]
        moves = [0.01 if shock.risk == "fx" else 1e-4 for shock in book.shocks()]
        hedges = slopes * moves / book.market.hedge_values(book.markets())
        return {
            (s.currency, s.shocked, s.tenor): n for s, n in zip(book.shocks(), hedges, strict=True)
        }

    quoted_swap = xs.Swap("payer", 1e6, 0.042, 0, 5, 1, currency="USD")
    assert notionals(quoted_swap)["USD", "par rate", "5Y"] == pytest.approx(1e6)
    spot_trade = xs.FxForward(pair[:3], 1e6, pair[3:], 1e6 * spot, 1e-5)
    assert notionals(spot_trade)["USD", "spot rate", ""] == pytest.approx(1e6, rel=1e-5)
    sale = xs.FxForward("EUR", 0.9e6, "USD", 1e6, 2)
    assert notionals(sale, {2: spot})["USD", "implied zero rate", "2Y"] == pytest.approx(1e6)


def test_impossible_correlations_are_refused_with_the_entry_most_to_blame():
    slipped = [*THREE[:3], ("EUR", "GBP", -0.9), *THREE[4:]]
    with pytest.raises(xs.InputError, match=r"semidefinite.*to blame are \[EUR, GBP, -0.9\]"):
        experiment(currencies={"USD": DOLLAR, "GBP": POUND}, correlations=slipped)


def test_perfectly_correlated_rates_run():
    perfect = [("EUR", "USD", 1), ("EUR", "USDEUR", 0.2), ("USD", "USDEUR", 0.2)]
    nearly = [("EUR", "USD", 0.9999), *perfect[1:]]
    found, expected = (exposure(experiment(correlations=each))[0] for each in (perfect, nearly))
    np.testing.assert_allclose(found, expected, atol=0.01 * expected.max())


def test_a_copy_works_out_its_currency_afresh():
    in_euros = experiment(EURO_SWAP, currency="", currencies={}, correlations=())
    assert (in_euros.currency, replace(in_euros, trades=[DOLLAR_SWAP]).currency) == ("EUR", "USD")
    with pytest.raises(xs.InputError, match="no market for its currency USD"):
        replace(in_euros, currency="EUR", trades=[DOLLAR_SWAP])


def test_a_fixed_exchange_rate_has_the_sensitivities_of_a_nearly_fixed_one():
    found, expected = (exposure(experiment(fx=xs.Fx("USDEUR", 0.9, each))) for each in (0, 1e-4))
    scales = np.abs(expected).max(axis=1, keepdims=True)
    np.testing.assert_allclose(found / scales, expected / scales, atol=0.05)
