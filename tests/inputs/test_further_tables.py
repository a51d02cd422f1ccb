"""The tables of legs, FX trades and caps, and the premiums of swaptions."""

import openpyxl
import pytest

import xvasens as xs

pytestmark = pytest.mark.filterwarnings("error")

LEGS = """id,direction,currency,notional,start,maturity,payments_per_year,fixed_rate,spread,exchange
cross,receive,GBP,1000000,0,10,1,3.5%,,final
basis,pay,EUR,5MM,1,4,4,,12bp,
cross,pay,EUR,1150000,0,10,2,,,final
basis,receive,EUR,5MM,1,4,2,,,none
"""
FX = """id,type,buy_currency,buy_amount,sell_currency,sell_amount,maturity,long_short
f,forward,USD,110,EUR,100,3,
o,option,EUR,100,USD,120,18M,short
"""
CAPS = """id,type,notional,strike,start,maturity,payments_per_year,index,currency,long_short
c,cap,1000000,3%,1,5,,EURIBOR6M,EUR,
f,Floor,2000000,0,0,2,4,,,short
"""


def with_columns(table, heading, *cells):
    lines = table.splitlines()
    added = [heading, *cells, *["," * heading.count(",")] * len(lines)]
    return "\n".join(f"{line},{more}" for line, more in zip(lines, added, strict=False))


def test_rows_with_one_id_are_one_trade(write):
    cross, basis = xs.read_legs(write(with_columns(LEGS, "counterparty", "Bank")))
    pounds = xs.SwapLeg(
        "receive", 1e6, 0, 10, 1, fixed_rate=0.035, currency="GBP", exchange="final"
    )
    euros = xs.SwapLeg("pay", 1.15e6, 0, 10, 2, currency="EUR", exchange="final")
    assert cross == xs.LegSwap([pounds, euros], netting_set="Bank", counterparty="Bank")
    assert (basis.id, [leg.rate for leg in basis.legs]) == ("basis", [0.0012, 0])


def test_a_row_can_be_a_fee_or_an_fra(write):
    table = "id,type,direction,notional,start,maturity,fixed_rate\nf,fee,pay,50,,1,\n"
    fee, fra = xs.read_legs(write(table + "r,FRA,pay,100,6M,9M,2%"))
    assert fee == xs.LegSwap([xs.Cashflow(-50, 1)])
    assert fra == xs.Fra("payer", 100, 0.02, 0.5, 0.75)


def test_fx_trades_and_caps(write):
    premium = "premium,premium_date,premium_currency"
    assert xs.read_fx(write(with_columns(FX, premium, "0,,", "4,1M,USD"))) == [
        xs.FxForward("USD", 110, "EUR", 100, 3),
        xs.FxOption(
            "EUR", 100, "USD", 120, 1.5, long_short="short", premiums=xs.Cashflow(4, "1M", "USD")
        ),
    ]
    assert xs.read_caps(write(CAPS)) == [
        xs.Cap("cap", 1e6, 0.03, 1, 5, index="EURIBOR6M", currency="EUR"),
        xs.Cap("floor", 2e6, 0, 0, 2, 4, long_short="short"),
    ]


def test_the_holder_of_a_swaption_pays_its_premium(write):
    table = (
        "side,notional,fixed_rate,start,maturity,frequency,expiry\n" + "payer,1,2%,1,3,1,1\n" * 2
    )
    path = write(with_columns(table, "premium,premium_date", "none,", "2k,1"))
    assert [each.premiums for each in xs.read_bermudans(path)] == [(), (xs.Cashflow(-2000, 1),)]


@pytest.mark.parametrize(
    ("read", "table", "cause"),
    [
        (xs.read_legs, LEGS.replace("basis,pay", ",pay"), "row 3: id: the cell is empty"),
        (xs.read_legs, LEGS.replace("3.5%,,", "3.5%,1bp,"), "row 2: a leg with a fixed_rate"),
        (xs.read_legs, LEGS.replace("final", "yes"), "row 2: exchange"),
        (xs.read_legs, LEGS.replace("GBP,1000000", "GBP,USD 1000000"), "given in USD"),
        (xs.read_legs, with_columns(LEGS, "netting_set", "A", "", "B"), "row 4: netting_set"),
        (xs.read_legs, with_columns(LEGS, "type", "CMS"), "row 2: type"),
        (xs.read_legs, with_columns(LEGS, "product", "Inflation swap"), "not supported"),
        (xs.read_legs, with_columns(LEGS, "status", "Live", "Novated"), "row 3"),
        (xs.read_fx, with_columns(FX, "call_put", "", "Put"), "row 3.*swap the two sides"),
        (xs.read_fx, with_columns(FX, "style", "", "American"), "row 3.*not supported"),
        (xs.read_fx, with_columns(FX, "barrier", "", "1.3"), "row 3.*barrier"),
        (xs.read_fx, with_columns(FX, "premium", "", "4"), "row 3.*premium_date"),
        (xs.read_fx, FX.replace("USD,110", "USD,-110"), "row 2: buy_amount"),
        (xs.read_caps, CAPS.replace("3%", "3"), "row 2: strike.*percent"),
        (xs.read_caps, with_columns(CAPS, "spread", "1%"), "row 2.*spread"),
    ],
)
def test_what_is_wrong_is_refused_with_its_row(write, read, table, cause):
    with pytest.raises(xs.InputError, match=rf"table\.csv.*{cause}"):
        read(write(table))


BLOTTER = "Trade ID,Currency Pair,Buy/Sell,Notional,Rate,Value Date\nf,EUR/USD,Sell,100,1.25,1\n"
RATES = """id,side,notional,start,maturity,index,rate
x,receive,100,0,5,EURIBOR6M,2.8%
x,pay,100,0,5,EURIBOR6M,
"""


def test_a_blotter_by_pair_is_of_the_pairs_first_currency(write):
    assert xs.read_fx(write(BLOTTER)) == [xs.FxForward("USD", 125, "EUR", 100, 1)]
    bought = write(BLOTTER.replace("Sell,100", "B,100"))
    assert xs.read_fx(bought) == [xs.FxForward("EUR", 100, "USD", 125, 1)]
    sold_put = write(with_columns(BLOTTER, "Call/Put", "Put"))
    assert xs.read_fx(sold_put) == [xs.FxOption("USD", 125, "EUR", 100, 1, long_short="short")]


def test_a_blotter_may_show_tenors_and_have_a_column_for_strikes(write):
    table = BLOTTER + "o,EURUSD,Buy,100,,2\n"
    assert xs.read_fx(write(with_columns(table, "Tenor,Strike,Call/Put", "2Y,,", "3Y,1.5,C"))) == [
        xs.FxForward("USD", 125, "EUR", 100, 1),
        xs.FxOption("EUR", 100, "USD", 150, 2),
    ]


def test_a_comma_in_an_exchange_rate_may_stand_between_thousands(write):
    table = BLOTTER.replace("EUR/USD,Sell,100,1.25", 'USDKRW,Buy,"2,000,000","1,385"')
    assert xs.read_fx(write(table))[0].rate == 1385


def test_a_pair_and_a_rate_may_stand_beside_the_amounts(write):
    table = with_columns(FX.replace("3,\n", "3,sell\n"), "pair,rate", "EURUSD,1.1", "EURUSD,1.2")
    assert xs.read_fx(write(table)) == xs.read_fx(write(FX))


def test_a_non_deliverable_forward_is_settled_in_dollars_by_default(write):
    table = with_columns(BLOTTER.replace("EUR/USD", "USDINR"), "type,fixing_date", "NDF,11M")
    cash = {"settlement_currency": "USD", "fixing_date": "11M"}
    assert xs.read_fx(write(table)) == [xs.FxForward("INR", 125, "USD", 100, 1, **cash)]


@pytest.mark.parametrize(
    ("cells", "rules"),
    [
        ("5,,", (5, True, 0)),
        ("5,no,2D", (5, False, 2)),
        ("5,1,", (5, True, 0)),
        ("5,0,", (5, False, 0)),
        (",2,", (2, True, 0)),
    ],
)
def test_lookbacks_shifts_and_cutoffs(write, cells, rules):
    headings = "lookback,observation shift,lockout"
    leg = "id,side,notional,start,maturity,index\nx,pay,100,0,5,SONIA"
    cap = "type,notional,strike,start,maturity,index\ncap,100,3%,0,5,SONIA"
    for read, table in (xs.read_legs, leg), (xs.read_caps, cap):
        found = read(write(with_columns(table, headings, cells)))[0].legs[0].rules
        assert (found.lookback, found.observation_shift, found.rate_cutoff) == rules


def test_a_fixed_leg_may_name_an_index_if_it_is_clearly_fixed(write):
    both_fixed = with_columns(RATES.replace("6M,\n", "6M,2%\n"), "type", "fixed", "fixed")
    for table, floats in (RATES, [False, True]), (both_fixed, [False, False]):
        assert [leg.rules.floating for leg in xs.read_legs(write(table))[0].legs] == floats


@pytest.mark.parametrize(
    ("read", "table", "cause"),
    [
        (xs.read_legs, LEGS.replace("basis,pay", "Basis,pay"), "only in case"),
        (xs.read_legs, LEGS.replace("basis,pay", "basis,receive"), "rows 3, 5: all legs have"),
        (xs.read_legs, "id,side,notional,rate,start,end,freq\na,payer,1,2%,0,5,1", "under swaps"),
        (xs.read_legs, LEGS + LEGS.partition("\n")[2], "row 6: duplicate row; .* row 2"),
        (xs.read_legs, RATES.replace("6M,\n", "6M,2%\n"), "pay leg .* may float on EURIBOR6M"),
        (xs.read_legs, RATES.replace("6M,\n", "3M,\n"), "receive leg .* may float on EURIBOR6M"),
        (xs.read_fx, FX.replace("3,\n", "3,short\n"), "row 2: a short forward"),
        (xs.read_fx, with_columns(FX, "rate", "1.3"), "row 2: rate is 1.3"),
        (xs.read_fx, with_columns(FX, "pair", "GBPUSD"), "row 2: the pair is GBPUSD"),
        (xs.read_fx, with_columns(BLOTTER, "ccy", "USD"), "row 2: the notional is in USD"),
        (xs.read_fx, with_columns(BLOTTER, "type", "option"), "row 2: call_put"),
        (xs.read_fx, with_columns(BLOTTER.replace("USD", "INR"), "type", "NDF"), "settlement_curr"),
        (xs.read_fx, with_columns(FX, "settlement_ccy", "GBP"), "settled in GBP"),
    ],
)
def test_what_could_mean_two_things_is_refused(write, read, table, cause):
    with pytest.raises(xs.InputError, match=cause):
        read(write(table))


def test_one_workbook_holds_all_the_tables(write, tmp_path):
    swaps = "id,side,notional,fixed_rate,start,maturity,frequency\ns,payer,1,2%,0,5,1"
    tables = {"Swaps": swaps, "Legs": LEGS, "FX": FX, "Caps": CAPS}
    book = openpyxl.Workbook()
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        for line in table.splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "book.xlsx")
    for name, table in tables.items():
        read = getattr(xs, f"read_{name.lower()}")
        assert read(tmp_path / "book.xlsx") == read(write(table))


def test_a_rate_without_a_unit_is_held_against_the_curve(write):
    table = "id,direction,notional,start,maturity,frequency,fixed_rate\n"
    table += "a,pay,1,0,2,1,0.12\na,rec,1,0,2,1,"
    quotes, model = xs.Quotes([1, 5], [0.001, 0.002]), xs.HullWhite(0.03, 0.01)
    with pytest.raises(xs.InputError, match=r"rows 2, 3.*fixed_rate.*read as 12%"):
        xs.Experiment(quotes=quotes, model=model, trades=xs.read_legs(write(table)))
