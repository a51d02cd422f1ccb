from datetime import date
from functools import partial

import numpy as np
import pytest

import xvasens as xs

pytestmark = pytest.mark.filterwarnings("error")

TODAY = date(2026, 3, 16)
HISTORY = "Date,1 Yr,2 Yr,10 Yr\n03/13/2026,2.9%,3%,3.4%\n03/16/2026,3%,3.1%,3.5%\n"
SHAPES = {
    "bid and ask": "Term,Bid,Offer\n1Y,2.99%,3.01%\n2Y,3.08%,3.12%\n10Y,3.47%,3.53%",
    "mid": "Term,Bid,Ask,Mid\n1Y,1%,2%,3%\n2Y,1%,2%,3.1%\n10Y,1%,2%,3.5%",
    "yield": "Tenor,Par yield (%)\n1Y,3\n2Y,3.1\n10Y,3.5",
    "one row": "EUR swaps\n12M;2Y;10Y\n3%;3,1%;3,5%\nSource: a broker",
    "one row in percent": "1Y (%),2Y (%),10Y (%)\n3,3.1,3.5",
    "turned": "Tenor,1,2,10\nBid,2.99%,3.08%,3.47%\nAsk,3.01%,3.12%,3.53%",
    "history": HISTORY,
    "long history": "date,tenor,rate\n20260313,1Y,9%\n20260316,1Y,3%\n"
    "20260316,2Y,3.1%\n20260316,10Y,3.5%",
    "with end dates": "tenor,date,rate\n1Y,2027-03-18,3%\n2Y,2028-03-20,3.1%\n10Y,2036-03-18,3.5%",
}


@pytest.mark.parametrize("content", SHAPES.values(), ids=SHAPES)
def test_published_shapes_are_one_curve(write, content):
    expected = xs.Quotes([1, 2, 10], [0.03, 0.031, 0.035], today=TODAY)
    assert xs.read_quotes(write(content), today=TODAY) == expected


@pytest.mark.parametrize(
    ("content", "today", "cause"),
    [
        (HISTORY, None, "give today"),
        (HISTORY, date(2026, 3, 17), "none for today, 2026-03-17"),
        ("1Y,2Y\n1%,2%\n2%,3%", None, "rows 2, 3 all hold quotes"),
        ("tenor,bid\n1Y,1%", None, "no ask"),
        ("tenor,rate,type\n1Y,1%,FRA", None, "an FRA's is written 9x12"),
        ("tenor,rate,type\n1Y,1%,BasisSwap", None, "swaps, deposits, FRAs or futures"),
        ("tenor,rate,index\n1Y,1%,ESTR\n2Y,1%,SOFR", None, "it is 'SOFR', but 'ESTR' in row 2"),
    ],
)
def test_refusals(write, refusal, content, today, cause):
    assert cause in refusal(partial(xs.read_quotes, today=today), write(content))


def test_a_gap_and_a_stale_day_are_announced(write):
    with pytest.warns(xs.ResultWarning) as caught:
        quotes = xs.read_quotes(
            write("Date,1 Mo,2 Mo,1 Yr\n2026-03-13,4,N/A,3.5"), today=TODAY, unit="percent"
        )
    assert quotes.rates == (0.04, 0.035)
    assert [
        "are of 2026-03-13" in str(caught[0].message),
        "for 2 Mo" in str(caught[1].message),
    ] == [True, True]


def test_each_row_may_have_its_frequency_and_day_count(write):
    content = "Tenor,Rate,Frequency,Day count\n5Y,3%,6M,\n2Y,2%,annual,ACT/360"
    curve = xs.build_curve(xs.read_quotes(write(content)))
    assert xs.Swap("payer", 1, 0, 0, 5, 2).par_rate(curve) == pytest.approx(0.03)
    assert xs.Swap("payer", 1, 0, 0, 2, 1).par_rate(curve) == pytest.approx(0.02 * 365 / 360)


def test_money_market_tenors_follow_the_calendar(write):
    content = "Tenor,Rate\n1W,2.3%\nO/N,2%\n1D,2.2%\nTN,2.1%"
    curve = xs.build_curve(xs.read_quotes(write(content), today="2026-04-01", index="ESTR"))
    # Good Friday is the 3rd, and spot is the Tuesday after Easter.
    assert (365 * curve.pillars).tolist() == pytest.approx([1, 6, 7, 13])
    growth = np.cumprod([1 + 0.02 / 360, 1 + 5 * 0.021 / 360, 1 + 0.022 / 360])
    assert curve.discount(curve.pillars[:3]) == pytest.approx(1 / growth, rel=1e-14)


@pytest.mark.parametrize(
    "content",
    [
        "Date,Discount factor\n2026-03-16,1\n"
        f"2027-03-16,{np.exp(-0.02)}\n2028-03-15,{np.exp(-0.06)}",
        "Maturity,Zero rate\n1,2%\n2,3%",
    ],
)
def test_discount_factors_and_zero_rates_shock_the_zero_rate(write, content):
    quotes = xs.read_quotes(write(content), today=TODAY)
    trades = [xs.Swap("payer", 1, 0.02, 0, 2, 1)]
    experiment = xs.Experiment(quotes=quotes, model=xs.HullWhite(0, 0.01), trades=trades)
    expected = np.array([[0.02, 0.03], [0.0201, 0.03], [0.02, 0.0301]])
    assert experiment.curves().discount([1, 2]) == pytest.approx(
        np.exp(-expected * [1, 2]), rel=1e-12
    )
    assert {shock.shocked for shock in experiment.shocks()} == {"zero rate"}
