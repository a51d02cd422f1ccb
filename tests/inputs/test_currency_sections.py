import re

import pytest
from markets import ROOT

import xvasens as xs

FILE = """
curve: {{quotes: eur.csv}}
model: {{mean_reversion: 0.03, volatility: 1%}}
currencies:
  USD:
    curve: {{quotes: usd.csv}}
    model: {{mean_reversion: 0.05, {model}}}
    fx: {{{fx}}}
correlations: {correlations}
portfolio: {{swaps: swaps.csv}}
{more}
"""
FX = "pair: EURUSD, spot: 1.1, volatility: 10%"
ALL = "[[EUR, USD, 0.5], [EUR, EURUSD, 0.1], [USD, EUR/USD, -30%]]"


@pytest.fixture
def load(write):
    def experiments(fx=FX, correlations=ALL, more="", model="volatility: 1.2%", trade="USD"):
        write("maturity,zero_rate\n1,3%\n5,3%\n", "eur.csv")
        write("maturity,zero_rate\n1,4%\n5,4%\n", "usd.csv")
        header = "currency,side,notional,fixed_rate,start,maturity,payments_per_year"
        write(f"{header}\n{trade},payer,1000000,4%,0,5,1\n", "swaps.csv")
        text = FILE.format(fx=fx, correlations=correlations, more=more, model=model)
        return xs.load_experiments(write(text, "book.yaml"))

    return experiments


@pytest.mark.parametrize(
    ("keys", "table"),
    [
        ("forwards: {1Y: 1.111, 2: 1.122}", ""),
        ("forward_points: {1Y: 110, 2Y: 220}", ""),
        ("forwards: f.csv", "tenor,outright\nspot,1.1\n2Y,1.122\n1Y,1.111\n"),
        ("forwards: f.csv", "Tenor;Fwd Points\n1Y;110,0\n2Y;220,0\n"),
        ("forward_points: f.csv", "tenor,bid,ask\n1Y,109,111\n2Y,218,222\n"),
        ("forwards: f.csv", "Tenor,Bid (pips),Ask (pips)\n1Y,109,111\n2Y,218,222\n"),
        ("forward_points: f.csv", "tenor,bid,ask\n1Y,109.875,110.125\n2Y,219.875,220.125\n"),
        ("forward_points: f.csv, pip: 1", "1Y,2Y\n0.011,0.022\n"),
        ("forwards: f.csv", "pair,tenor,mid\nEURUSD,1Y,1.111\nEURGBP,1Y,0.9\nEUR/USD,2Y,1.122\n"),
    ],
)
def test_forwards_outright_or_in_points(load, write, keys, table):
    write(table, "f.csv")
    (experiment,) = load(f"{FX}, {keys}")
    assert experiment.currency == "EUR"
    assert experiment.currencies["USD"].fx.forwards == pytest.approx({1: 1.111, 2: 1.122})


@pytest.mark.parametrize(
    ("keys", "table"),
    [
        ("volatility: {1Y: 8%, 5Y: 0.16}", ""),
        ("volatility: v.csv", "Expiry,ATM vol (%)\n5Y,16\n12M,8\n"),
        ("volatility: v.csv, unit: percent", "pair,tenor,bid,ask\nUSDEUR,1,7,9\nUSDEUR,5,15,17\n"),
    ],
)
def test_volatilities_by_expiry(load, write, keys, table):
    write(table, "v.csv")
    (experiment,) = load(f"pair: eurusd, spot: 1.1, {keys}")
    assert experiment.currencies["USD"].fx.volatility == {1: 0.08, 5: 0.16}


@pytest.mark.parametrize(
    ("changes", "table", "cause"),
    [
        (
            {"fx": "pair: GBPUSD, spot: 1.3, volatility: 9%", "more": "currency: EUR"},
            "",
            "EURUSD or USDEUR",
        ),
        ({"fx": "pair: EURGBP, spot: 0.9, volatility: 9%"}, "", "USD is not in the pair EURGBP"),
        ({"fx": "pair: EURUSD, spot: 1.1, volatility: 9"}, "", "USD: fx: volatility .*at most 1"),
        ({"fx": "pair: EURUSD, spot: 0, volatility: 9%"}, "", "USD: fx: spot"),
        (
            {"fx": "pair: EURUSD, spot: 1.1, volatility: t.csv"},
            "expiry,vol\n1Y,8.5\n",
            "row 2: .*mean 850%",
        ),
        (
            {"fx": "pair: EURUSD, spot: 1.1, volatility: t.csv"},
            "expiry,delta,vol\n1Y,25,8%\n",
            "at the money",
        ),
        ({"fx": f"{FX}, forward_points: t.csv"}, "tenor,bid,ask\n1Y,32,28", "row 2: .*crossed"),
        ({"fx": f"{FX}, forward_points: t.csv"}, "tenor,bid,ask\n1Y,0,171", "row 2: .*no quote"),
        (
            {"fx": f"{FX}, forward_points: t.csv"},
            "tenor,mid\n1Y,171\n2Y,31.1\n5Y,724",
            "row 3: the premium a year .* is far off",
        ),
        ({"fx": f"{FX}, forwards: t.csv"}, "GBP/USD\ntenor,mid\n1Y,1.11", "row 1: .*names GBPUSD"),
        ({"fx": "pair: EURUSD, spot: 1.1, volatility: {1Y: 9%, 2Y: 5%}"}, "", "fits the 2Y quote"),
        (
            {"fx": f"{FX}, forwards: t.csv"},
            "tenor,mid\n1Y,110\n",
            "row 2: .*use the key forward_points",
        ),
        (
            {"fx": f"{FX}, forwards: t.csv"},
            "tenor,mid\nspot,1.2\n1Y,1.21\n",
            "row 2: the spot rate is 1.2",
        ),
        ({"fx": f"{FX}, forwards: t.csv"}, "tenor,mid\n1Y,1.11\n12M,1.11\n", "row 3: duplicate"),
        (
            {"fx": f"{FX}, forwards: t.csv"},
            "pair,tenor,mid\nUSDEUR,1Y,0.9\n",
            "no row is for the pair EURUSD",
        ),
        (
            {"fx": "pair: EURUSD, spot: 400, volatility: 9%, forward_points: {1Y: 5}"},
            "",
            "give it as pip",
        ),
        ({"correlations": "[[EUR, JPY, 0.5]]"}, "", "entry 1: 'JPY' is no currency or pair"),
        ({"correlations": "[[EUR, USD, 0,5]]"}, "", "correlations.1: must be two names"),
        ({"correlations": "[[EUR, USD, 50]]"}, "", "entry 1: .*at most 1"),
        (
            {"correlations": "[[USD, EURUSD, 0.3], [USDEUR, USD, 0.3]]"},
            "",
            "entry 2: .*contradicts",
        ),
        ({"more": "currency: USD"}, "", "currencies.USD: this is the reporting currency"),
        ({"trade": "GBP"}, "", "swaps.csv: row 2: .*no market for its currency GBP"),
    ],
)
def test_a_market_is_refused_by_key_and_cause(load, write, changes, table, cause):
    write(table, "t.csv")
    with pytest.raises(xs.InputError, match=cause):
        load(**changes)


@pytest.mark.parametrize(
    ("keys", "table", "cause"),
    [
        ("forward_points: {1Y: -110}", "", "at 1Y they imply a USD rate"),
        ("forward_points: t.csv", "tenor,mid\n1Y,1.1112\n2Y,1.1225", "look like outright rates"),
        ("basis: t.csv", "tenor,basis (bp)\n1Y,-10\n2Y,-120\n3Y,-13", "row 3: the basis -1.2%"),
    ],
)
def test_unlikely_fx_quotes_are_refused_until_they_are_confirmed(load, write, keys, table, cause):
    write(table, "t.csv")
    with pytest.raises(xs.InputError, match=cause):
        load(f"{FX}, {keys}")
    assert load(f"{FX}, {keys}, confirmed: true")


@pytest.mark.filterwarnings("error")
def test_fx_tables_as_desks_write_them(load, write):
    write("Expiration,Points\nOvernight,0\nTomorrowNext,0\nOneMonth,9\nOne Year,110", "f.csv")
    write("Tenor,ATM Bid,ATM Ask,25D RR\n1M,7.8,8.0,0.2\n1Y,8.8,9.0,0.3", "v.csv")
    write("Pair,Tenor,Basis (bp)\nEURUSD,2Y,-5\nUSDJPY,2Y,-40\nEURUSD,5Y,-8", "b.csv")
    keys = "volatility: v.csv, unit: percent, forward_points: f.csv, basis: b.csv"
    (experiment,) = load(f"pair: EURUSD, spot: 1.1, {keys}")
    fx = experiment.currencies["USD"].fx
    assert fx.forwards == pytest.approx({1 / 12: 1.1009, 1: 1.111})
    assert fx.volatility == pytest.approx({1 / 12: 0.079, 1: 0.089})
    assert fx.basis == pytest.approx({2: -0.0005, 5: -0.0008})


def test_no_correlation_is_guessed(load):
    some = "[[EUR, USD, 0.5]]"
    with pytest.raises(xs.InputError, match=r"none is given for \[EUR, EURUSD\], \[USD, EURUSD\]"):
        load(correlations=some)
    (short,) = load(correlations=some, more="other_correlations: 0.2")
    (full,) = load(correlations="[[EUR, USD, 0.5], [EUR, EURUSD, 0.2], [USD, USDEUR, -0.2]]")
    assert short.market.model(["USD"]) == full.market.model(["USD"])


def test_a_foreign_model_is_fitted_on_its_own_curve(load, write):
    write("expiry,tenor,normal_vol\n1Y,4Y,90bp\n2Y,3Y,100bp\n", "swaptions.csv")
    (experiment,) = load(model="swaptions: swaptions.csv")
    swaptions = xs.SwaptionQuotes([1, 2], [4, 3], [0.009, 0.01])
    expected = xs.calibrate(swaptions, xs.Quotes([1, 5], [0.04, 0.04], kind="zero_rate"), 0.05)
    assert experiment.problem().model.rates[1].volatility == pytest.approx(expected.volatility)


def test_a_sweep_over_a_spot_rate(load):
    experiments = load(more="sweep: {currencies.USD.fx.spot: [1, 1.25]}")
    assert [each.name for each in experiments] == ["book/spot=1", "book/spot=1.25"]
    assert [each.markets().currencies[1].spots[0] for each in experiments] == [1, 0.8]


def test_the_manuals_example_runs():
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/currencies.md").read_text(), re.S)
    names = {}
    exec(code, names)
    assert names["results"].exposure["ee"].max() > 0


def test_forward_points_over_the_turn_of_a_year_are_no_outliers(load, write):
    points = "1W,3.1,3.9\n2W,19,23\n1M,27,29\n3M,55,56\n6M,98,100\n1Y,180,184\n5Y,700,740"
    write(f"tenor,bid,ask\n{points}", "f.csv")
    (experiment,) = load(f"{FX}, forward_points: f.csv")
    assert len(experiment.currencies["USD"].fx.forwards) == 7


def test_a_model_takes_the_swaptions_of_its_own_currency(write):
    write("maturity,rate\n1,3%\n5,3%\n", "quotes.csv")
    write("side,notional,fixed_rate,start,maturity,index\npayer,100,3%,0,5,ESTR", "swaps.csv")
    book = write(
        "curve: {quotes: quotes.csv, index: ESTR}\nportfolio: {swaps: swaps.csv}\n"
        "model: {mean_reversion: 0.03, swaptions: v.csv}",
        "book.yaml",
    )
    dollars = "currency,expiry,tenor,vol\nUSD,1Y,4Y,100bp"
    write(f"{dollars}\nEUR,1Y,4Y,80bp", "v.csv")
    assert xs.load_experiments(book)[0].model.swaptions.normal_vols == (0.008,)
    write(dollars, "v.csv")
    with pytest.raises(xs.InputError, match="the quotes are in USD, not in EUR"):
        xs.load_experiments(book)
