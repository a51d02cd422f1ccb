import math
import warnings
from dataclasses import replace

import pytest

import xvasens as xs

HEADER = "netting_set,margin_period,their_threshold,our_threshold"
TERMS = "<ThresholdPay>100</ThresholdPay><ThresholdReceive>200</ThresholdReceive>"


def netting_xml(details=TERMS, active="true", name="A"):
    return (
        f"<NettingSetDefinitions><NettingSet><NettingSetId>{name}</NettingSetId>"
        f"<ActiveCSAFlag>{active}</ActiveCSAFlag><CSADetails>{details}</CSADetails>"
        "</NettingSet></NettingSetDefinitions>"
    )


@pytest.fixture
def load(write):
    """The experiments of two netting sets in euros, with further lines of YAML."""

    def experiments(lines):
        write("tenor,rate\n1Y,3%\n5Y,3%\n", "quotes.csv")
        write(
            "netting_set,currency,side,notional,fixed_rate,start,maturity,payments_per_year\n"
            "Alpha,EUR,payer,1000000,3%,0,5,1\nBeta,EUR,receiver,1000000,3%,0,4,1\n",
            "swaps.csv",
        )
        market = "curve: {quotes: quotes.csv}\nmodel: {mean_reversion: 0.03, volatility: 1%}\n"
        return xs.load_experiments(
            write(f"{market}portfolio: {{swaps: swaps.csv}}\n{lines}\n", "book.yaml")
        )

    return experiments


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER},minimum_transfer,independent_amount\nA,14D,1000000,infinite,50000,-2000\n",
        "Counterparty;MPoR (days);Threshold Receive;Threshold Pay;MTA;IA\n"
        "A;14;1mm;1e99;50k;(2000)\n",
        "netting_set,mpor,cpty threshold (thousands),own threshold,mta,ia,collateral,rating\n"
        "A,2W,1000,Unlimited,50000,-2000,cash,AA\n",
    ],
)
def test_a_table_is_read_as_desks_write_it(write, content):
    expected = xs.Collateral(
        margin_period=14 / 365,
        their_threshold=1e6,
        our_threshold=math.inf,
        minimum_transfer=5e4,
        independent_amount=-2000,
    )
    assert xs.read_agreements(write(content)) == {"A": expected}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"{HEADER}\nA,14D,-1,0\n", "row 2: their_threshold must be at least 0"),
        (f"{HEADER}\nA,10,0,0\n", "row 2: margin_period is 10 years"),
        (f"{HEADER}\nA,14D,none,0\n", "row 2: their_threshold: 'none'"),
        (f"{HEADER}\nA,14D,0,0\nA,14D,5,5\n", "row 3: duplicate netting_set 'A'"),
        (f"{HEADER}\nA,14D,0,0\nB,,,\n", "row 3: margin_period: the cell is empty"),
        ("netting_set,mta\nA,5\nB,\n", "row 3: no term is given"),
        (f"{HEADER}\nA,14D,,0\n", "row 2: their_threshold: the cell is empty; write 0, or inf"),
        ("netting_set,mpor_days\nA,10\n", "10 business days or calendar days"),
        ("netting_set,mpor\nA,10 days\n", "10 business days or calendar days"),
        (f"{HEADER},threshold\nA,14D,0,0,5\n", "give either threshold"),
        (f"{HEADER},rating_trigger\nA,14D,0,0,BBB\n", "rating triggers are not modelled"),
        (f"{HEADER},collateral_type\nA,14D,0,0,bonds\n", "other than cash"),
        (f"{HEADER},haircut\nA,14D,0,0,2%\n", "other than cash"),
        (f"{HEADER},direction\nA,14D,0,0,one-way\n", "the threshold infinite"),
        (f"{HEADER},bilateral\nA,14D,0,0,no\n", "the threshold infinite"),
        (f"{HEADER},one_way\nA,14D,0,0,yes\n", "the threshold infinite"),
        ("netting_set,mpor,their_treshold\nA,14D,500\n", "the terms that are read are"),
        (f"{HEADER},currency\nA,14D,USD 5,0,EUR\n", "mixes EUR and USD"),
        (f"{HEADER},eligible_currencies\nA,14D,0,0,EUR/USD\n", "a choice among currencies"),
        ("netting_set,mta\nA,USD 5\nB,EUR 5\nC,5\n", "row 4: give its currency"),
        (f"{HEADER},initial_margin\nA,14D,0,0,5000\n", "row 2: initial_margin: '5000' is neither"),
        (f"{HEADER},initial_margin\nA,14D,0,0,5%\n", "'5%' is neither yes nor no"),
        (f"{HEADER},posted_im\nA,14D,0,0,5000\n", "not as an amount"),
        (f"{HEADER},im_threshold\nA,14D,0,0,0\n", "say yes or no"),
        (f"{HEADER},im_spread\nA,14D,0,0,0.1\n", "row 2: initial_margin_spread"),
        (f"{HEADER},spread_pay\nA,14D,0,0,5bp\n", "share one spread"),
        (f"{HEADER},call_frequency\nA,14D,0,0,5\n", "write a tenor"),
        (f"{HEADER},rounding_method\nA,14D,0,0,up\n", "the nearest multiple"),
        (f"{HEADER},index\nA,14D,0,0,EURIBOR3M\n", "earns the overnight rate"),
    ],
)
def test_a_table_is_refused_by_row_and_cause(write, refusal, content, cause):
    assert cause in refusal(xs.read_agreements, write(content))


EVERY_TERM = xs.Collateral(
    their_minimum_transfer=5e5,
    our_minimum_transfer=2.5e5,
    rounding=1e4,
    call_frequency="1W",
    currency="EUR",
    balance=-2.4e6,
    spread=0.001,
    initial_margin=xs.InitialMargin(quantile=0.975, threshold=5e7, spread=0.005),
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "netting_set,their_minimum_transfer,our_minimum_transfer,rounding,call_frequency,currency,"
        "balance,spread,initial_margin.quantile,initial_margin.threshold,initial_margin.spread\n"
        "A,500k,250k,10k,1W,EUR,-2.4mm,10bp,97.5%,50mm,0.005",
        "Counterparty;MTA Receive;MTA Pay;Rounding Amount;Margin Frequency;Collateral Balance;"
        "Collateral Spread (bp);IM;IM Threshold;IM Spread (bp);Index\n"
        "A;€500.000;€250.000;10k;Weekly;(2.400.000);10;97,5%;50mm;50;ESTR",
    ],
)
def test_every_term_is_a_column_and_a_key(write, load, content):
    assert xs.read_agreements(write(content)) == {"A": EVERY_TERM}
    (experiment,) = load(
        "collateral: {their_minimum_transfer: 500k, our_minimum_transfer: 250k, rounding: 10k, "
        "call_frequency: weekly, currency: eur, balance: -2.4mm, spread: 10bp, "
        "initial_margin: {quantile: 97.5%, threshold: 50mm, spread: 50bp}}"
    )
    assert experiment.collateral == EVERY_TERM


def test_each_row_has_its_own_currency_calls_and_margin(write):
    content = (
        "netting_set,mta,frequency,initial_margin,im_threshold\n"
        "A,USD 5,Daily,yes,\nB,GBP 7,5BD,no,9\nC,EUR 0,,,\n"
    )
    assert xs.read_agreements(write(content)) == {
        "A": xs.Collateral(minimum_transfer=5, currency="USD", initial_margin=xs.InitialMargin()),
        "B": xs.Collateral(minimum_transfer=7, currency="GBP", call_frequency="1W"),
        "C": xs.Collateral(currency="EUR"),
    }


def test_cash_in_a_currency_needs_its_correlations(load):
    dollar = (
        "currency: EUR\ncurrencies:\n  USD: {curve: {quotes: quotes.csv}, model: {mean_reversion: "
        "0.03, volatility: 1%}, fx: {pair: EURUSD, spot: 1.1, volatility: 8%}}\n"
    )
    assert load(dollar + "collateral: {currency: EUR}")[0].foreign_in_use == []
    with pytest.raises(xs.InputError, match=r"none is given for \[EUR, USD\]"):
        load(dollar + "collateral: {currency: USD}")


def test_a_sweep_over_initial_margin(load):
    without, usual = load("sweep: {collateral.initial_margin: [false, true]}")
    assert without.collateral.initial_margin is None
    assert usual.collateral.initial_margin == xs.InitialMargin()
    points = load("sweep: {collateral.initial_margin.quantile: [95%, 99%]}")
    assert [each.collateral.initial_margin.quantile for each in points] == [0.95, 0.99]


@pytest.mark.parametrize(
    ("details", "terms"),
    [
        ("", {}),
        ("<Bilateral>CallOnly</Bilateral>", {"our_threshold": math.inf}),
        ("<Bilateral>PostOnly</Bilateral>", {"their_threshold": math.inf}),
        ("<MarginPeriodOfRisk>0W</MarginPeriodOfRisk>", {"margin_period": 0}),
        (
            "<MinimumTransferAmountPay>10</MinimumTransferAmountPay>"
            "<MinimumTransferAmountReceive>30</MinimumTransferAmountReceive>",
            {"their_minimum_transfer": 30, "our_minimum_transfer": 10},
        ),
        ("<ApplyInitialMargin>true</ApplyInitialMargin>", {"initial_margin": xs.InitialMargin()}),
        ("<CSACurrency>USD</CSACurrency><Index>USD-SOFR</Index>", {"currency": "USD"}),
        (
            "<MarginingFrequency><CallFrequency>1W</CallFrequency>"
            "<PostFrequency>7D</PostFrequency></MarginingFrequency>",
            {"call_frequency": "1W"},
        ),
        (
            "<Bilateral>PostOnly</Bilateral>"
            "<CollateralCompoundingSpreadPay>0.001</CollateralCompoundingSpreadPay>",
            {"their_threshold": math.inf, "spread": 0.001},
        ),
        (
            "<IndependentAmount><IndependentAmountHeld>-7</IndependentAmountHeld>"
            "<IndependentAmountType>FIXED</IndependentAmountType></IndependentAmount>",
            {"independent_amount": -7},
        ),
    ],
)
def test_ore_names_the_terms_from_our_side(write, details, terms):
    expected = xs.Collateral(**{"their_threshold": 200, "our_threshold": 100} | terms)
    assert xs.read_agreements(write(netting_xml(TERMS + details), "n.xml")) == {"A": expected}


@pytest.mark.parametrize(
    ("details", "cause"),
    [
        ("<ThresholdPay>-1</ThresholdPay>", "ThresholdPay: it must be at least 0"),
        (f"{TERMS}<RatingTrigger>BBB</RatingTrigger>", "RatingTrigger: not modelled"),
        ("<EligibleCollaterals><Bonds>Bund</Bonds></EligibleCollaterals>", "other than cash"),
        ("<Bilateral>Sometimes</Bilateral>", "CallOnly or PostOnly"),
        ("", "has no CSADetails"),
        (
            "<MarginingFrequency><CallFrequency>1M</CallFrequency></MarginingFrequency>",
            "CallFrequency and PostFrequency differ",
        ),
        (
            "<CollateralCompoundingSpreadPay>0.001</CollateralCompoundingSpreadPay>",
            "CollateralCompoundingSpreadPay differ",
        ),
        (
            "<EligibleCollaterals><Currencies><Currency>EUR</Currency><Currency>USD</Currency>"
            "</Currencies></EligibleCollaterals>",
            "a choice among currencies",
        ),
        (
            "<ApplyInitialMargin>true</ApplyInitialMargin>"
            "<InitialMarginType>CallOnly</InitialMarginType>",
            "only Bilateral margin",
        ),
        ("<Index>EUR-EURIBOR-3M</Index>", "earns the overnight rate"),
    ],
)
def test_ore_is_refused_by_netting_set_and_element(write, refusal, details, cause):
    message = refusal(xs.read_agreements, write(netting_xml(details), "n.xml"))
    assert "netting set 'A'" in message
    assert cause in message


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("heading", ["active", "Collateralised", "is_margined", "Has CSA"])
def test_an_agreement_that_is_not_in_force_is_none(write, heading):
    agreements = xs.read_agreements(write(f"{HEADER},{heading}\nA,14D,0,0,Yes\nB,,,,No\n"))
    assert agreements == {"A": xs.Collateral(), "B": None}
    assert xs.read_agreements(write(netting_xml(active="false"), "n.xml")) == {"A": None}


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("mpor", "10BD"),
        ("mpor", "10 business days"),
        ("MPOR (business days)", "10"),
        ("mpor_business_days", "10"),
        ("mpor_bd", "10"),
        ("mpor (calendar days)", "14"),
        ("mpor_days", "14"),
    ],
)
def test_ten_business_days_are_two_weeks(write, heading, cell):
    (agreement,) = xs.read_agreements(write(f"netting_set,{heading}\nA,{cell}")).values()
    assert agreement.margin_period == pytest.approx(14 / 365)


def test_business_days_in_a_key_and_in_python(load):
    (experiment,) = load("collateral: {margin_period: 5BD}")
    assert experiment.collateral == xs.Collateral(margin_period="5BD")
    assert experiment.collateral.margin_period == pytest.approx(7 / 365)


@pytest.mark.filterwarnings("error")
def test_an_agreement_without_trades_is_no_fault_unless_a_set_seems_to_have_lost_it(load, write):
    write(f"{HEADER}\nBeta,4W,5,0\nGamma,4W,5,0\nBeta 2,4W,5,0\nAlpha B,4W,5,0", "a.csv")
    (experiment,) = load("collateral: {agreements: a.csv}")
    assert [bool(each.agreement) for each in experiment.sets.values()] == [False, True]
    for name in "ALPHA", "Alpah", "Alpha Ltd.":
        write(f"{HEADER}\n{name},4W,5,0", "a.csv")
        with pytest.raises(xs.InputError, match="did you mean 'Alpha'"):
            load("collateral: {agreements: a.csv}")
    write(f"{HEADER},active\nAlpah,4W,5,0,yes\nAlpha,,,,no", "a.csv")
    assert load("collateral: {agreements: a.csv}")[0].sets["Alpha"].agreement is None


def test_an_agreements_counterparty_shows_that_it_has_lost_its_netting_set(load, write):
    write("netting_set,counterparty,threshold\nCSA 1,Alpha,0", "a.csv")
    with pytest.raises(xs.InputError, match="'CSA 1' matches no netting set; did you mean 'Alpha'"):
        load("collateral: {agreements: a.csv}")


@pytest.mark.parametrize(
    ("row", "cause"),
    [("007,Beta", "is with 'Beta', but its trades are with 'Alpha'"), ("7,", "did you mean '007'")],
)
def test_an_agreement_must_fit_the_names_of_its_trades(load, write, row, cause):
    (experiment,) = load("")
    first, second = experiment.trades
    trades = [
        replace(first, netting_set="007", counterparty="Alpha"),
        replace(second, counterparty="Beta"),
    ]
    agreements = xs.read_agreements(write(f"netting_set,counterparty,threshold\n{row},0"))
    with pytest.raises(xs.InputError, match=cause):
        replace(experiment, trades=trades, collateral=agreements)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["Deutsche Bank", "Total SA", "Total", "Sum Capital"])
@pytest.mark.parametrize("terms", ["14D,100k,no", "10BD,infinite,yes"])
def test_a_name_is_no_total_or_footnote(write, name, terms):
    for names in [name, "A"], ["A", name]:
        rows = "".join(f"\n{each},{terms}" for each in names)
        assert list(xs.read_agreements(write(f"counterparty,mpor,threshold,im{rows}"))) == names


def test_a_total_and_a_footnote_are_no_agreements(write):
    content = "counterparty,mpor,threshold\nA,14D,5\nTotal,,5\nSource: legal, June"
    with pytest.warns(UserWarning, match="rows 3.* 4: skipped"):
        assert list(xs.read_agreements(write(content))) == ["A"]


def test_each_netting_set_gets_its_own_agreement_or_none(load, write):
    write(f"{HEADER}\nBeta,4W,5,infinite\n", "agreements.csv")
    (experiment,) = load("collateral: {agreements: agreements.csv}")
    agreements = {name: each.problem().agreement for name, each in experiment.sets.items()}
    beta = xs.Collateral(margin_period="28D", their_threshold=5, our_threshold=math.inf)
    assert agreements == {"Alpha": None, "Beta": beta}


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (
            "collateral: {agreements: alfa.csv}",
            "'Alpa' matches no netting set; did you mean 'Alpha'",
        ),
        ("collateral: {ore: dollars.xml}", "'Alpha': its cash is in USD"),
        ("collateral: {ore: dollars.xml, margin_period: 1D}", "do not go together"),
        ("collateral: {our_threshold: -5}", "collateral: our_threshold must be at least 0"),
        ("collateral: {margin_period: 14}", "write a tenor such as 14D"),
        ("collateral: {minimum_transfer: infinite}", "collateral.minimum_transfer"),
        ("collateral: {initial_margin: 5}", "initial_margin: must be true, or a block"),
        ("collateral: {initial_margin: {quantile: 99}}", "0.99 means 99%"),
        ("collateral: {call_frequency: 1}", "1 has no unit"),
        ("collateral: {spread: 0.1}", "would mean 10%"),
        ("collateral: {rating_trigger: BBB}", "rating triggers are not modelled"),
        ("funding: {borrowing_spread: 50, lending_spread: 0}", "funding: .*borrowing_spread"),
        ("funding: {borrowing_spread: {1Y: 5bp, 12M: 6bp}, lending_spread: 0}", "twice"),
        ("funding: {borrowing_spread: bare.csv, lending_spread: 0}", "row 2: .*would mean 5000%"),
    ],
)
def test_an_experiment_file_is_refused_by_key(load, write, lines, cause):
    write(f"{HEADER}\nAlpa,14D,0,0\n", "alfa.csv")
    write(netting_xml("<CSACurrency>USD</CSACurrency>", name="Alpha"), "dollars.xml")
    write("maturity,spread\n5,50\n", "bare.csv")
    with pytest.raises(xs.InputError, match=cause):
        load(lines)


def test_a_sweep_over_the_agreement_and_the_spreads(load):
    experiments = load(
        "funding: {borrowing_spread: 1%, lending_spread: 0}\nsweep:\n"
        "  collateral.margin_period: [14D]\n"
        "  collateral.their_threshold: [1mm, infinite]\n"
        "  funding.borrowing_spread: [50bp]"
    )
    assert [each.name for each in experiments] == [
        f"book/margin_period=14D__their_threshold={amount}__borrowing_spread=0.005"
        for amount in ("1000000", "infinite")
    ]
    assert [each.collateral.their_threshold for each in experiments] == [1e6, math.inf]


def test_a_sweep_keeps_the_usual_margin_period_and_a_table_of_agreements(load, write):
    (point,) = load("sweep: {collateral.our_threshold: [5]}")
    assert point.collateral == xs.Collateral(margin_period="14D", our_threshold=5)
    write(f"{HEADER}\nBeta,4W,5,0\n", "a.csv")
    (point,) = load("collateral: {agreements: a.csv}\nsweep: {funding.lending_spread: [1bp]}")
    assert (list(point.collateral), point.funding) == (["Beta"], xs.Funding(0, 1e-4))


def test_funding_spreads_by_maturity_from_a_block_or_a_table(load, write):
    write("Tenor,Borrowing (bp),Lending (bp)\n5Y,60,20\n2Y,40,30\n", "funding.csv")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        (tabled,) = load("funding: {borrowing_spread: funding.csv, lending_spread: funding.csv}")
    (block,) = load(
        "funding: {borrowing_spread: {2Y: 40bp, 5: 0.6%}, lending_spread: {24M: 30bp, 5Y: 20bp}}"
    )
    assert tabled.funding == block.funding == xs.Funding({2: 0.004, 5: 0.006}, {2: 0.003, 5: 0.002})
