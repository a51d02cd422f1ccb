from datetime import date

import pytest
import QuantLib as ql
from trade_tables import cashflows, trades_as_read

import xvasens as xs
from xvasens.base import limits

pytestmark = pytest.mark.filterwarnings("error")

RULES = """<Rules><StartDate>20270131</StartDate><EndDate>2030-01-31</EndDate><Tenor>{}</Tenor>
<Calendar>TARGET</Calendar><Convention>MF</Convention><Rule>Backward</Rule><FirstDate/></Rules>"""
LEG = """<LegData><LegType>{0}</LegType><Payer>{1}</Payer><Currency>EUR</Currency>
<Notionals><Notional>1000000</Notional></Notionals><DayCounter>{2}</DayCounter>
<PaymentConvention>F</PaymentConvention><ScheduleData>{3}</ScheduleData>
<{0}LegData>{4}</{0}LegData></LegData>"""
LEGS = LEG.format("Fixed", "true", "30/360", RULES.format("1Y"), "<Rates><Rate>0.03</Rate></Rates>")
LEGS += LEG.format("Floating", "false", "A360", RULES.format("6M"), "<Index>EUR-EURIBOR-6M</Index>")
OPTION = """<OptionData><LongShort>Short</LongShort><OptionType>Put</OptionType>
<Style>Bermudan</Style><Settlement>Physical</Settlement><ExerciseDates>
<ExerciseDate>2027-01-27</ExerciseDate><ExerciseDate>2028-01-27</ExerciseDate></ExerciseDates>
</OptionData>"""
TRADE = """<Trade id="{0}"><TradeType>{1}</TradeType><Envelope><CounterParty>Alpha</CounterParty>
<NettingSetId>A1</NettingSetId><AdditionalFields><Desk>x</Desk></AdditionalFields></Envelope>
<{1}Data>{2}</{1}Data></Trade>"""
SWAP, SWAPTION = TRADE.format("s", "Swap", LEGS), TRADE.format("o", "Swaption", OPTION + LEGS)


def portfolio(*trades):
    return f"<?xml version='1.0'?><Portfolio>{''.join(trades)}</Portfolio>"


def table(make, trades, **keys):
    quotes = xs.Quotes([1, 5], [0.02, 0.03], index="ESTR", projects="EURIBOR6M")
    experiment = xs.Experiment(
        today=date(2026, 3, 16),
        quotes=quotes,
        model=xs.HullWhite(0.03, 0.01),
        trades=trades,
        **keys,
    )
    return make(experiment)


def composite(*parts):
    data = f"<Currency>USD</Currency><Components>{''.join(parts)}</Components>"
    return TRADE.format("c", "CompositeTrade", data)


@pytest.mark.parametrize(("position", "rate"), [("Long", "0.13"), ("Short", "-0.07")])
def test_a_swap_that_is_sure_to_be_called_ends_on_the_first_date(write, position, rate):
    """The fixed rate is ten points against the holder, who can call after one year."""
    legs = LEGS.replace("0.03", rate)
    option = OPTION.replace(">Short<", f">{position}<")
    option = option.replace("<ExerciseDate>2027-01-27</ExerciseDate>", "")
    read = xs.read_ore(write(portfolio(TRADE.format("s", "CallableSwap", option + legs))))
    assert [(each.id, each.netting_set) for each in read] == [("s", "A1"), ("s/call", "A1")]
    flows = table(cashflows, read)
    first_year = flows["present_value"][flows["start"] < "2028"].sum()
    assert table(trades_as_read, read)["present_value"].sum() == pytest.approx(first_year)


def test_the_components_of_a_composite_trade_are_in_its_netting_set(write, refusal):
    older = SWAPTION.replace("Trade ", "SubTrade ").replace("/Trade>", "/SubTrade>")
    older = older.replace("TradeType", "SubTradeType").replace("A1", "other")
    read = xs.read_ore(write(portfolio(composite(SWAP, older))))
    assert [each.id for each in read] == ["c/s", "c/o"]
    assert read == xs.read_ore(write(portfolio(SWAP, SWAPTION)))
    for cause in "American", "Novelty":
        assert cause in refusal(xs.read_ore, write(portfolio(composite(UNSUPPORTED[cause]))))


def test_a_composite_is_one_new_trade(write):
    mirror = LEGS.replace("true", "X").replace("false", "true").replace("X</P", "false</P")
    parts = xs.read_ore(write(portfolio(composite(SWAP, TRADE.format("m", "Swap", mirror)))))
    held, credit = xs.read_ore(write(portfolio(SWAP))), xs.Credit(0.6, hazard=0.02)
    found = table(lambda book: xs.incremental(book, parts), held, credit=credit)
    assert found["id"].tolist() == ["c"]
    assert found["incremental"].item() == pytest.approx(0, abs=1e-6)


def test_trades_are_worth_what_the_same_terms_are_in_python(write):
    read = xs.read_ore(write(portfolio(SWAPTION, SWAP)))
    assert [(each.id, each.netting_set, each.counterparty) for each in read] == [
        ("o", "A1", "Alpha"),
        ("s", "A1", "Alpha"),
    ]
    swap = xs.Swap("payer", 1e6, 0.03, "2027-01-31", "2030-01-31", 1, index="EURIBOR6M")
    stated = [xs.Bermudan(swap, ["2027-01-27", "2028-01-27"], long_short="short"), swap]
    values, expected = (table(trades_as_read, each)["present_value"] for each in (read, stated))
    assert values.tolist() == pytest.approx(expected.tolist(), rel=1e-12)
    assert values[0] < 0


AMORTISATION = """</Notionals><Amortizations><AmortizationData><Type>{}</Type><Value>{}</Value>
<StartDate>20270131</StartDate><Frequency>1Y</Frequency></AmortizationData></Amortizations>"""


@pytest.mark.parametrize(
    ("old", "new", "coupons"),
    [
        ("</Notional>", "</Notional><Notional>5e5</Notional>", [30, 15, 15]),
        ("</Rate>", "</Rate><Rate startDate='2028-06-01'>0.01</Rate>", [30, 30, 10]),
        ("</Notionals>", AMORTISATION.format("FixedAmount", 600_000), [30, 12, 0]),
        ("</Notionals>", AMORTISATION.format("RelativeToInitialNotional", 0.1), [30, 27, 24]),
        ("</Notionals>", AMORTISATION.format("RelativeToPreviousNotional", 0.5), [30, 15, 7.5]),
    ],
)
def test_terms_that_change_from_period_to_period(write, old, new, coupons):
    flows = table(cashflows, xs.read_ore(write(portfolio(SWAP.replace(old, new, 1)))))
    fixed = flows.query("leg == 'fixed'")
    assert (fixed["amount"] / fixed["accrual"] / -1000).tolist() == pytest.approx(coupons)


@pytest.mark.parametrize(
    ("schedule", "ends"),
    [
        (
            RULES.format("1Y").replace("<FirstDate/>", "<LastDate>2029-06-15</LastDate>"),
            ["2027-06-15", "2028-06-15", "2029-06-15", "2030-01-31"],
        ),
        (RULES.format("1Y").replace("Backward", "Zero"), ["2030-01-31"]),
        (
            "<Dates><Dates><Date>2027-01-31</Date><Date>2027-07-04</Date></Dates></Dates>",
            ["2027-07-04"],
        ),
    ],
)
def test_schedules(write, schedule, ends):
    trades = xs.read_ore(write(portfolio(SWAP.replace(RULES.format("1Y"), schedule))))
    assert table(cashflows, trades).query("leg == 'fixed'")["end"].tolist() == ends


UNSUPPORTED = {
    "EquityOption": SWAP.replace(">Swap<", ">EquityOption<"),
    "American": SWAPTION.replace("Bermudan", "American"),
    "ExerciseFee": SWAPTION.replace(
        "<Style>", "<ExerciseFees><ExerciseFee>5</ExerciseFee></ExerciseFees><Style>"
    ),
    "SettlementMethod": SWAPTION.replace(
        "<Style>", "<SettlementMethod>ParYieldCurve</SettlementMethod><Style>"
    ),
    "a cap or floor": SWAPTION.replace("<Index>", "<Floors><Floor>0</Floor></Floors><Index>"),
    "in arrears": SWAP.replace("<Index>", "<IsInArrears>true</IsInArrears><Index>"),
    "legs in": SWAPTION.replace(">EUR<", ">USD<", 1),
    "CMS": SWAP.replace(">Floating<", ">CMS<"),
    "LIBOR": SWAP.replace("EURIBOR", "LIBOR"),
    "Novelty": SWAP.replace("<Rates>", "<Novelty>1</Novelty><Rates>"),
    "@scale": SWAP.replace("<Notional>", "<Notional scale='2'>"),
    "given twice": SWAP.replace("<Payer>", "<Payer>true</Payer><Payer>"),
}


def test_all_that_is_not_supported_is_refused_in_one_message(write, refusal):
    trades = [
        trade.replace('id="', f'id="{number}', 1)
        for number, trade in enumerate(UNSUPPORTED.values())
    ]
    heading, *lines = refusal(xs.read_ore, write(portfolio(SWAP, *trades))).splitlines()
    assert "12 of 13 trades" in heading
    for number, cause in enumerate(UNSUPPORTED):
        assert any(
            line.startswith((f"  '{number}s'", f"  '{number}o'")) and cause in line
            for line in lines
        )


def with_notice(period, convention="U"):
    notice = f"""<NoticePeriod>{period}</NoticePeriod><NoticeCalendar>UK</NoticeCalendar>
    <NoticeConvention>{convention}</NoticeConvention><Style>"""
    return portfolio(SWAPTION.replace("<Style>", notice))


@pytest.mark.parametrize("period", ["0D", "2D", "25D", "2W", "1M"])
@pytest.mark.parametrize(("convention", "roll"), [("U", ql.Unadjusted), ("P", ql.Preceding)])
def test_a_swaption_is_decided_on_the_day_of_its_notice(write, period, convention, roll):
    (swaption,) = xs.read_ore(write(with_notice(period, convention)))
    exercises = ql.Date(27, 1, 2027), ql.Date(27, 1, 2028)
    notices = [ql.UnitedKingdom().advance(each, -ql.Period(period), roll) for each in exercises]
    assert list(swaption.exercise_dates) == [each.to_date() for each in notices]


@pytest.mark.parametrize(
    ("period", "cause"),
    [("7M", "a period starts between"), ("soon", "no period"), ("900Y", "900Y")],
)
def test_a_notice_that_cannot_be_used_is_refused(write, refusal, period, cause):
    assert cause in refusal(xs.read_ore, write(with_notice(period)))


def test_a_mutual_break_is_passed_over_with_a_warning_and_other_actions_are_refused(write, refusal):
    action = f"""</Envelope><TradeActions><TradeAction><Type>Break</Type><Owner>Mutual</Owner>
    <Schedule>{RULES.format("2Y")}</Schedule></TradeAction></TradeActions>"""
    breakable = portfolio(SWAP.replace("</Envelope>", action))
    with pytest.warns(xs.ResultWarning, match="'s': the break clause is not exercised"):
        read = xs.read_ore(write(breakable))
    assert read == xs.read_ore(write(portfolio(SWAP)))
    for old, new in ("Break", "Conversion"), ("Mutual", "Sold"):
        assert "TradeAction/Type" in refusal(xs.read_ore, write(breakable.replace(old, new)))


def test_an_exercise_date_that_leaves_nothing_to_enter_is_dropped(write):
    late = SWAPTION.replace(
        "</ExerciseDates>", "<ExerciseDate>2030-01-29</ExerciseDate></ExerciseDates>"
    )
    assert xs.read_ore(write(portfolio(late))) == xs.read_ore(write(portfolio(SWAPTION)))


def test_a_trade_without_a_netting_set_is_its_counterpartys_unless_that_has_others(write, refusal):
    unnamed = SWAP.replace("<NettingSetId>A1</NettingSetId>", "").replace('id="s', 'id="u')
    (trade,) = xs.read_ore(write(portfolio(unnamed)))
    assert trade.netting_set == trade.counterparty != ""
    assert "'u': no NettingSetId" in refusal(xs.read_ore, write(portfolio(SWAP, unnamed)))


def test_what_changes_nothing_passes(write):
    off = "<Caps/><IsAveraged>false</IsAveraged><Lookback>0D</Lookback><Index>"
    nothing = "<Premiums><Premium><Amount>0.0</Amount><Currency>EUR</Currency></Premium></Premiums>"
    changed = SWAPTION.replace("<Index>", off).replace("<Style>", nothing + "<Style>")
    assert xs.read_ore(write(portfolio(changed).encode("utf-16"))) == xs.read_ore(
        write(portfolio(SWAPTION))
    )


def test_ores_default_for_cash_is_announced(write):
    with pytest.warns(xs.ResultWarning, match="'o'.*ParYieldCurve"):
        xs.read_ore(write(portfolio(SWAPTION.replace("Physical", "Cash"))))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><Portfolio>&b;</Portfolio>', "DOCTYPE"),
        ("<a>" * 50 + "</a>" * 50, "deeper"),
        (portfolio(SWAP)[:-5], "not valid XML"),
        ("<Conventions/>", "no part of a Portfolio"),
        (portfolio(), "number of trades"),
        (portfolio(SWAP, SWAP), "more than one trade has this id"),
    ],
)
def test_what_is_no_portfolio_is_refused(write, refusal, content, cause):
    assert cause in refusal(xs.read_ore, write(content))


@pytest.mark.parametrize("limit", ["XML_BYTES", "XML_ELEMENTS"])
def test_size_limits(write, refusal, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 10)
    assert "the limit of 10 " in refusal(xs.read_ore, write(portfolio(SWAP)))


@pytest.mark.parametrize("empty", ["<Calendar/>", "<Calendar> </Calendar>", ""])
def test_without_a_calendar_no_date_rolls(write, empty):
    trades = xs.read_ore(write(portfolio(SWAP.replace("<Calendar>TARGET</Calendar>", empty))))
    # The first of these days is a Sunday.
    starts = ["2027-01-31", "2028-01-31", "2029-01-31"]
    assert table(cashflows, trades).query("leg == 'fixed'")["start"].tolist() == starts


def test_too_many_daily_periods_are_refused_before_any_is_laid_out(write, refusal):
    daily = SWAP.replace(">1Y<", ">1D<").replace(">6M<", ">1D<").replace("2030-", "2167-")
    trades = [daily.replace('id="', f'id="{number}') for number in range(200)]
    days = (date(2167, 1, 31) - date(2027, 1, 31)).days
    message = refusal(xs.read_ore, write(portfolio(*trades)))
    assert f"payment periods is about {200 * days:,}" in message
