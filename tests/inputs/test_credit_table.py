from dataclasses import replace
from datetime import date
from functools import partial

import pytest
from markets import QUOTES

import xvasens as xs
from xvasens.base import limits

CURVE = xs.build_curve(QUOTES)
read_spreads = partial(xs.read_spreads, discount=CURVE, loss_given_default=0.6)
read_hazards = partial(xs.read_hazards, loss_given_default=0.6)


@pytest.mark.parametrize(
    "content",
    [
        "maturity,spread\n0.5,0.0045\n5,0.01255\n",
        "\ufeffCDS curve\r\n\r\nTenor;Par Spread (bp)\r\n5Y;125,5\r\n6M;45\r\n",
        "term\tcds_spread_bps\tupfront\n6 months\t45\t\n5 years\t125.5\t0\n",
        "Spread,Maturity\n0.45%,6M\n125.5 bp,5Y\n".encode("utf-16"),
        "tenor,bid (bp),ask (bp)\n6M,44,46\n5Y,125,126\n",
        "Tenor,6M,5Y\nSpread (bp),45,125.5\n",
    ],
)
def test_every_spelling_gives_the_same_spreads(write, content):
    expected = xs.Credit(0.6, curve=xs.CdsSpreads([0.5, 5], [0.0045, 0.01255], CURVE))
    assert read_spreads(write(content)) == expected


@pytest.mark.parametrize("heading", ["netting_set", "Counterparty", "Reference Entity"])
def test_each_name_has_its_curve_and_may_have_its_recovery(write, heading):
    rows = "007,1Y,1%,\n東京,5Y,3%,25%\n007,3Y,2%,\n東京,1Y,2%,\n"
    assert read_hazards(write(f"{heading},maturity,hazard rate,recovery\n{rows}")) == {
        "007": xs.Credit(0.6, curve=xs.Hazards([1, 3], [0.01, 0.02])),
        "東京": xs.Credit(0.75, curve=xs.Hazards([1, 5], [0.02, 0.03])),
    }


def test_a_row_may_hold_a_names_whole_curve(write):
    long = "name,recovery,tenor,spread\nA,40%,1Y,45bp\nA,40%,5Y,90bp\nB,25%,3Y,200bp\n"
    wide = "Name,Recovery,1Y,3Y,5Y\nA,40%,45,,90\nB,25%,,200,\n"
    assert read_spreads(write(wide), unit="bp") == read_spreads(write(long))


def test_a_quote_that_failed_to_arrive_is_left_out_with_a_warning(write):
    with pytest.warns(xs.ResultWarning, match="row 2: some quotes are marked as missing"):
        credits = read_spreads(write("name,1Y,5Y\nA,#N/A,1%\n"))
    assert credits["A"].curve.maturities == (5,)


def test_with_today_a_maturity_is_a_tenor_or_a_date(write):
    content = "maturity,hazard\n2Y,2%\n20.06.2026,1%\n"
    credit = read_hazards(write(content), today=date(2026, 3, 16))
    assert list(map(float, credit.curve.maturities)) == [96 / 365, 731 / 365]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("maturity,spread\n1,45\n", "row 2: spread: '45' would mean 4500%; if it is in basis"),
        ("maturity,spread\n1,1%\n5,\n", "row 3: spread: the cell is empty"),
        ("maturity,spread\n1,#N/A\n", "row 2: spread: '#N/A' is not a finite number"),
        ("maturity,spread\n1,-5bp\n", "row 2: the 1Y spread"),
        ("maturity,spread\n0,5bp\n", "row 2: maturity must be above 0"),
        ("maturity,spread\n1,1%\n12M,2%\n", "row 3: duplicate maturity '12M'; it is also in row 2"),
        ("maturity,spread\n5,50bp\n1,500bp\n", "row 2: the 5Y spread of 50 bp is too low"),
        ("maturity,hazard\n1,1%\n", "the header has no column spread"),
        ("maturity,spread,upfront\n5,1%,2%\n", "row 2: the column 'upfront' holds '2%'"),
        ("maturity,spread,recovery\n5,1%,40\n", "row 2: recovery: '40' would mean 4000%"),
        ("maturity,spread,recovery\n5,1%,140%\n", "row 2: recovery must be at most 1"),
        ("maturity,spread,recovery\n5,1%,100%\n", "row 2: spreads imply no hazard rate"),
        ("maturity,spread,recovery\n1,1%,0.4\n5,1%,0.3\n", "row 3: recovery: it is '0.3', but"),
        ("maturity,spread,recovery,lgd\n5,1%,0.4,0.4\n", "row 2: recovery and loss_given_default"),
        ("name,maturity,spread\nA,1,1%\n,5,1%\n", "row 3: name: the cell is empty"),
        ("maturity,spread\n2031-06-20,1%\n", "row 2: the maturity 2031-06-20 is a calendar date"),
        ("name,maturity,spread\nAcme,1,1%\nACME,5,1%\n", "row 3: name: it is 'ACME', but 'Acme'"),
        ("name,maturity,spread\nA Inc,1,1%\nA Inc.,5,1%\n", "row 3: name: it is 'A Inc.', but"),
        ("name,1Y,5Y\nA,1%,2%\nB,,\n", "row 3: spread: the cell is empty"),
        ("maturity,spread\n" + "".join(f"{k},1%\n" for k in range(1, 102)), "at most 100"),
    ],
)
def test_a_bad_table_is_refused_with_its_row_and_cause(write, refusal, content, cause):
    assert cause in refusal(read_spreads, write(content))


def test_a_curve_needs_a_recovery_from_the_table_or_from_the_keys(write, refusal):
    path = write("name,maturity,hazard,lgd\nA,1,1%,60%\nB,1,1%,\n")
    assert "row 3: the curve has no recovery" in refusal(xs.read_hazards, path)


@pytest.mark.parametrize(
    "content", ["maturity,spread (bp)\n5,0.012\n", "maturity,spread\n5,0.45\n"]
)
def test_a_doubtful_unit_is_refused(write, refusal, content):
    assert "unit" in refusal(read_spreads, write(content))


@pytest.mark.filterwarnings("error")
def test_one_spread_for_a_name_is_that_of_five_years(write, refusal):
    expected = read_spreads(write("name,tenor,spread,recovery\nA,5Y,90bp,40%\nB,5Y,2%,25%"))
    assert read_spreads(write("name,cds_spread_bp,recovery\nA,90,0.4\nB,200,0.25")) == expected
    assert "needs a column maturity" in refusal(read_spreads, write("name,spread\nA,1%\nA,2%"))


@pytest.mark.filterwarnings("error")
def test_a_vendors_headings_give_the_tenors(write):
    content = (
        "Date,Ticker,ShortName,Tier,Ccy,DocClause,Spread6m,Spread5y,Recovery,AvRating\n"
        "16-Mar-26,A,Alpha AG,SNRFOR,EUR,MM14,0.45%,0.9%,40%,A\n"
        "16-Mar-26,B,Beta SA,SNRFOR,EUR,MM14,,2%,25%,BB\n"
    )
    long = "name,recovery,tenor,spread\nA,40%,6M,45bp\nA,40%,5Y,90bp\nB,25%,5Y,200bp\n"
    assert read_spreads(write(content)) == read_spreads(write(long))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("heading", ["Spread5y (bp)", "5Y CDS (bp)"])
def test_one_tenor_may_stand_in_the_heading(write, heading):
    expected = read_spreads(write("name,tenor,spread\nA,5Y,90bp\nB,5Y,200bp"))
    assert read_spreads(write(f"name,{heading}\nA,90\nB,200")) == expected


def test_the_limit_is_the_credit_tables_own(write, refusal):
    rows = "name,maturity,hazard\n" + "A,1,x\n" * limits.CREDIT_ROWS
    assert "row 2: hazard" in refusal(read_hazards, write(rows))
    assert "the limit of 200,000" in refusal(read_hazards, write(rows + "A,1,x"))


def test_names_that_are_fitted_together_get_the_rates_that_each_would_alone(write, refusal):
    rows = [f"N{n},{years},{30 + n + years}bp" for n in range(250) for years in (1, 3, 5)]
    credits = read_spreads(write("\n".join(["name,tenor,spread", *rows])))
    for name in "N0", "N100", "N249":
        alone = xs.Credit(credits[name].loss_given_default, curve=replace(credits[name].curve))
        assert credits[name].hazard_rates == pytest.approx(alone.hazard_rates, rel=1e-12)
    rows[301] = "N100,3,10bp"
    path = write("\n".join(["name,tenor,spread", *rows]))
    assert "row 303: the 3Y spread of 10 bp is too low" in refusal(read_spreads, path)


@pytest.mark.parametrize(("column", "cells"), [("tier", "SNRFOR SUBLT2"), ("ccy", "EUR USD")])
def test_the_quotes_of_two_contracts_make_no_curve(write, refusal, column, cells):
    first, second = cells.split()
    content = f"name,tenor,spread,{column}\nA,3Y,80bp,{first}\nA,5Y,160bp,{second}"
    assert f"it is '{second}', but '{first}' in row 2" in refusal(read_spreads, write(content))
