"""A row is priced only if what it says of its product, style and status is known."""

from dataclasses import replace

import pytest

import xvasens as xs

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "side;notional;fixed_rate;start;maturity;payments_per_year"
SWAP = xs.Swap("payer", 100, 0.03, 1, 5, 1)


def swaps(heading, cell):
    return f"{HEADER};{heading}\npayer;100;3%;1;5;1;{cell}"


def options(heading, cell, dates="1 2"):
    return swaps(f"exercise_dates;{heading}", f"{dates};{cell}")


def each(**cells):
    return [(heading, cell) for heading, listed in cells.items() for cell in listed.split(", ")]


@pytest.mark.parametrize(
    ("heading", "cell"),
    each(
        Product="IRS, Swap, InterestRateSwap, IRSWAP, Fixed/Float, Plain vanilla",
        Instrument="SOFR OIS, €STR OIS",
        TradeType="EUR 5Y Fixed vs Euribor 6M, Forward-starting swap",
        Taxonomy="InterestRate:IRSwap:FixedFloat",
        Status="Live, ACTIVE, Verified, n/a",
        Active="Y, TRUE",
        Cancelled="no",
        confirmation_status="Sent",
    ),
)
def test_a_plain_live_swap_under_its_many_names(write, heading, cell):
    (swap,) = xs.read_swaps(write(swaps(heading, cell)))
    assert replace(swap, currency="", index="") == SWAP


@pytest.mark.parametrize(
    ("heading", "cell"),
    each(
        Product="BasisSwap, CMSSpread, TRS, ZCIS, Float/Float, Fixed-Fixed, Forward, Swaption, 17",
        trade_type="ForwardRateAgreement, OIS/Libor swap, Euribor 3M Euribor 6M",
        type="Asset swap, FXSwap, EUR/USD swap, 3M/6M swap",
        Structure="Range accrual",
        Style="Bermudan",
        Status="Novated, Void, Closed, Draft, No",
        TradeState="Compressed",
        IsActive="N, 0",
        Terminated="yes",
        confirmation_status="Cancelled",
    ),
)
def test_any_other_row_of_swaps_is_refused(write, refusal, heading, cell):
    message = refusal(xs.read_swaps, write(swaps(heading, cell)))
    assert f"row 2: the column {heading!r} holds {cell!r}" in message


def test_an_amortising_swap_needs_its_notionals(write, refusal):
    assert "row 2: notionals" in refusal(xs.read_swaps, write(swaps("type", "Amortizing swap")))
    content = swaps("type;Notionals (k)", "Amortizing swap;0.1 0.08 0.06 1MM")
    assert xs.read_swaps(write(content))[0].notional == (100, 80, 60, 1_000_000)


@pytest.mark.parametrize(
    ("heading", "cell"),
    each(
        Product="Bermudan Swaption", Style="B", OptionType="Payer", settlement_method="PhysicalOTC"
    ),
)
def test_a_known_option(write, heading, cell):
    assert xs.read_bermudans(write(options(heading, cell))) == [xs.Bermudan(SWAP, [1, 2])]


@pytest.mark.parametrize(
    ("heading", "cell"),
    each(
        Product="Straddle, CallableSwap",
        Style="Canary, A, European",
        settlement_method="Annuity, Cash",
    ),
)
def test_any_other_option_is_refused(write, refusal, heading, cell):
    assert "row 2: " in refusal(xs.read_bermudans, write(options(heading, cell)))


def test_a_bermudan_with_one_date_is_refused(write):
    with pytest.raises(xs.InputError, match="row 2: exercise_dates: a Bermudan has several"):
        xs.read_bermudans(write(options("Style", "Bermudan", "1")))
    assert xs.read_bermudans(write(options("Style", "European", "1"))) == [xs.Bermudan(SWAP, [1])]


@pytest.mark.parametrize("remark", ["float leg", "client", "USD", "pay float/rec float"])
def test_a_bracket_that_could_turn_a_side_round_is_refused(write, refusal, remark):
    content = swaps("id", "A").replace("side", f"Direction ({remark})")
    assert f"'Direction ({remark})': the bracket could" in refusal(xs.read_swaps, write(content))


@pytest.mark.parametrize("remark", ["fixed leg", "Pay/Receive", "our side"])
def test_a_bracket_may_say_what_is_assumed(write, remark):
    content = swaps("id", "A").replace("side", f"Direction ({remark})")
    assert xs.read_swaps(write(content)) == xs.read_swaps(write(swaps("id", "A")))


def test_a_bracket_names_the_leg(write):
    (swap,) = xs.read_swaps(write(swaps("Day Count (Float)", "ACT/360")))
    assert [swap] == xs.read_swaps(write(swaps("float_day_count", "ACT/360")))
    assert [swap] != xs.read_swaps(write(swaps("day_count", "ACT/360")))


def test_the_index_implies_a_frequency(write, refusal):
    content = "side;notional;fixed_rate;start;maturity;index\npayer;100;3%;1;5;EURIBOR3M"
    assert xs.read_swaps(write(content)) == [
        xs.Swap("payer", 100, 0.03, 1, 5, 1, index="EURIBOR3M")
    ]
    assert "row 2: payments_per_year" in refusal(xs.read_swaps, write(content + "X"))
    unread = content.replace("index", "index;Coupon period") + ";6M"
    assert "'Coupon period': not read" in refusal(xs.read_swaps, write(unread))


@pytest.mark.parametrize(
    ("heading", "cell"),
    each(Category="FRA, Basis Swap", Typology="XCCY, Zero-coupon IRS", Class="CMS10Y"),
)
def test_another_product_is_refused_under_any_heading_of_classes(write, refusal, heading, cell):
    assert "row 2: it is classed as" in refusal(xs.read_swaps, write(swaps(heading, cell)))


@pytest.mark.parametrize(("heading", "cell"), each(Category="Loan hedge, France", Desk="FRA"))
def test_a_class_that_names_no_other_product_is_a_label(write, heading, cell):
    assert xs.read_swaps(write(swaps(heading, cell))) == [SWAP]
