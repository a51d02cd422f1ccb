"""Trades of any legs, against QuantLib and against amounts worked out by hand."""

from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql
from trade_tables import cashflows

import xvasens as xs
from xvasens.market.build import build_curves
from xvasens.market.conventions.days import iso_dates
from xvasens.trades.book import resolve
from xvasens.trades.flow_table import Kind

TODAY = date(2026, 3, 16)
MODEL = xs.HullWhite(0.03, 0.01)
RATES = {"EUR": 0.02, "USD": 0.04}
DOLLAR = 0.9


def flat(rate):
    return build_curves(xs.Quotes([1, 30], [rate, rate], kind="zero_rate"))


def valued(trade, today=None, fixings=None):
    """The trade's book, and its table of cash flows in flat markets."""
    euros, dollars = (xs.Quotes([1, 30], [rate] * 2, kind="zero_rate") for rate in RATES.values())
    experiment = xs.Experiment(
        today=today,
        currency="EUR",
        quotes=euros,
        model=MODEL,
        currencies={"USD": xs.Currency(dollars, MODEL, xs.Fx("USDEUR", DOLLAR, 0.1))},
        other_correlations=0,
        fixings=fixings or {},
        trades=[trade],
    )
    return experiment.book, cashflows(experiment)


def present_value(*arguments):
    return valued(*arguments)[1]["present_value"].sum()


def ql_date(day):
    return ql.Date(day.day, day.month, day.year)


@pytest.fixture
def curve():
    ql.Settings.instance().evaluationDate = ql_date(TODAY)
    yield ql.YieldTermStructureHandle(ql.FlatForward(ql_date(TODAY), 0.02, ql.Actual365Fixed()))
    ql.IndexManager.instance().clearHistories()


def schedule(start, end, tenor):
    rule = ql.ModifiedFollowing
    dates = ql_date(start), ql_date(end), ql.Period(tenor), ql.TARGET()
    return ql.Schedule(*dates, rule, rule, ql.DateGeneration.Backward, False)


@pytest.mark.parametrize(
    ("exchange", "paid"),
    [
        ("none", {}),
        ("initial", {1: -300}),
        ("final", {2: 100, 4: 200}),
        ("both", {1: -300, 2: 100, 4: 200}),
    ],
)
def test_an_amortising_loan_is_repaid_as_its_notional_falls(exchange, paid):
    leg = xs.SwapLeg("receive", [300, 200, 200], 1, 4, 1, exchange=exchange)
    flows = resolve((xs.LegSwap([leg]),)).flows
    principal = flows[flows.kind == Kind.NOTIONAL].coupons
    assert dict(zip(principal.payment, principal.amount, strict=True)) == paid


def test_a_floating_note_is_worth_its_notional_in_its_own_currency():
    leg = xs.SwapLeg("pay", 1e6, 0, 5, 4, currency="usd", exchange="both")
    assert present_value(xs.LegSwap([leg])) == pytest.approx(-1e6 * DOLLAR)


@pytest.mark.parametrize("start", [0, -0.25])
def test_a_resetting_notional_follows_the_forward_rate_after_its_running_period(start):
    terms = {"reset_currency": "USD", "reset_notional": 100, "last_fixing": 0.0}
    leg = xs.SwapLeg("receive", 95, start, start + 3, 1, currency="EUR", exchange="both", **terms)
    book, found = valued(xs.LegSwap([leg]))
    assert book.currencies == ("EUR", "USD")
    resets = start + np.array([1, 2])
    coupons = found.query("leg == 'floating'").tail(2)
    principals = coupons["amount"] / coupons["rate"] / coupons["accrual"]
    assert list(principals) == pytest.approx(90 * np.exp(-0.02 * resets))
    # Each later period is a floating note at par, so only the running one has a value.
    assert found["present_value"].sum() == pytest.approx(95 * np.exp(-0.02 * (start + 1)))


def test_both_sides_of_an_fx_forward_fall_on_one_day():
    # A year from spot is a holiday in the United States alone.
    forward = xs.FxForward("USD", 110, "EUR", 100, "1Y")
    book = resolve([forward], today=date(2024, 7, 2), index="ESTR", foreign={"USD": "SOFR"})
    assert len(set(book.flows.coupons.payment)) == 1
    expected = DOLLAR * 110 * np.exp(-0.04) - 100 * np.exp(-0.02)
    assert present_value(forward) == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["cap", "floor", "collar"])
def test_caplets_have_quantlibs_hull_white_values(curve, kind):
    start, end = date(2026, 9, 16), date(2031, 9, 16)
    index = ql.Euribor6M(curve)
    leg = ql.IborLeg([1e6], schedule(start, end, "6M"), index, fixingDays=[0])
    theirs = {"cap": ql.Cap(leg, [0.025]), "floor": ql.Floor(leg, [0.025])}
    option = theirs.get(kind) or ql.Collar(leg, [0.025], [0.01])
    option.setPricingEngine(ql.AnalyticCapFloorEngine(ql.HullWhite(curve, 0.03, 0.01), curve))
    low = 0.01 if kind == "collar" else None
    ours = xs.Cap(kind, 1e6, 0.025, start, end, index="EURIBOR6M", floor_strike=low, fixing_days=0)
    assert present_value(ours, TODAY) == pytest.approx(option.NPV(), rel=2e-3)


def test_a_caplet_that_was_fixed_stays_until_it_is_paid():
    cap = xs.Cap("cap", 1e6, 0.02, -0.25, 0.75, 1, last_fixing=0.05, long_short="short")
    coupons = resolve((cap,)).flows.coupons
    assert (coupons.payment, coupons.notional) == (0.75, 0)
    assert coupons.amount == pytest.approx(-30_000)


@pytest.mark.parametrize("direction", ["pay", "receive"])
def test_a_leg_whose_cap_is_its_floor_is_a_fixed_leg(direction):
    terms = {"gearing": -2, "spread": 0.05, "cap": 0.03, "floor": 0.03}
    collared = xs.SwapLeg(direction, 1e6, 0.5, 6, 2, **terms)
    fixed = xs.SwapLeg(direction, 1e6, 0.5, 6, 2, fixed_rate=0.03)
    assert present_value(xs.LegSwap([collared])) == pytest.approx(
        present_value(xs.LegSwap([fixed]))
    )


@pytest.mark.parametrize("start", [date(2026, 6, 18), date(2026, 3, 17)])
def test_an_fra_is_quantlibs_and_is_settled_as_it_starts(curve, start):
    index = ql.Euribor6M(curve)
    index.addFixing(ql.Date(13, 3, 2026), 0.031)
    theirs = ql.ForwardRateAgreement(index, ql_date(start), ql.Position.Short, 0.01, 1e6, curve)
    end = index.maturityDate(ql_date(start)).to_date()
    ours = xs.Fra("receiver", 1e6, 0.01, start, end, index="EURIBOR6M")
    book, found = valued(ours, TODAY, {"EURIBOR6M": {date(2026, 3, 13): 0.031}})
    assert list(found["amount"]) == pytest.approx([theirs.amount()], rel=1e-10)
    assert list(iso_dates(book.ends, TODAY)) == [start.isoformat()]


@pytest.mark.parametrize(("averaged", "lookback"), [(True, 0), (False, 5)])
def test_overnight_coupons_are_quantlibs(curve, averaged, lookback):
    index, past = ql.Estr(curve), {}
    for days in range(1, 120):
        if index.isValidFixingDate(ql_date(day := TODAY - timedelta(days))):
            past[day] = 0.03 + days / 1e4
            index.addFixing(ql_date(day), past[day])
    start, end = date(2026, 1, 7), date(2027, 1, 7)
    method = ql.RateAveraging.Simple if averaged else ql.RateAveraging.Compound
    terms = {"lookbackDays": lookback, "applyObservationShift": True} if lookback else {}
    theirs = ql.OvernightLeg(
        [1e6], schedule(start, end, "3M"), index, averagingMethod=method, **terms
    )
    leg = xs.SwapLeg(
        "receive", 1e6, start, end, 4, index="ESTR", averaged=averaged, lookback=lookback
    )
    book, _ = valued(xs.LegSwap([leg]), TODAY, {"ESTR": past})
    amounts = book.flows.expected(flat(0.02)[0])
    # Compounding in place of averaging would add 12 or more to each coupon.
    assert amounts == pytest.approx([each.amount() for each in theirs], abs=0.2)


def test_an_averaged_coupon_has_quantlibs_convexity_adjustment(curve):
    start, end = date(2026, 4, 7), date(2046, 4, 7)
    terms = [1e6], schedule(start, end, "1Y"), ql.Estr(curve)
    theirs = ql.OvernightLeg(*terms, averagingMethod=ql.RateAveraging.Simple)
    ql.setCouponPricer(theirs, ql.ArithmeticAveragedOvernightIndexedCouponPricer(0.03, 0.01, True))
    leg = xs.SwapLeg("receive", 1e6, start, end, 1, index="ESTR", averaged=True)
    _, found = valued(xs.LegSwap([leg]), TODAY)
    # The last adjustment is 560. QuantLib takes the logarithm for the daily sum, which is 1 less.
    assert list(found["amount"]) == pytest.approx([each.amount() for each in theirs], abs=1.5)


def test_a_premium_is_paid_whether_or_not_the_swaption_is_exercised():
    swap = xs.Swap("payer", 1e6, 0.02, 2, 5, 1)
    plain, paid_for = xs.Bermudan(swap, [2]), xs.Bermudan(swap, [2], premiums=xs.Cashflow(-9e3, 3))
    quotes = xs.Quotes([1, 30], [0.02, 0.02], kind="zero_rate")
    without, with_premium = (
        xs.run(xs.Experiment(quotes=quotes, model=MODEL, trades=[each]))["trades_as_read"]
        for each in (plain, paid_for)
    )
    difference = with_premium["present_value"] - without["present_value"]
    assert difference[0] == pytest.approx(-9e3 * np.exp(-0.06))
    assert with_premium["par_rate"][0] == without["par_rate"][0]


def test_a_swap_of_two_legs_has_the_exposure_of_the_same_swap():
    times = date(2026, 6, 1), date(2031, 6, 1)
    legs = [
        xs.SwapLeg("pay", 1e6, *times, fixed_rate=0.02, index="EURIBOR6M"),
        xs.SwapLeg("receive", 1e6, *times, index="EURIBOR6M", spread=0.001),
    ]
    swap = xs.Swap("payer", 1e6, 0.02, *times, 1, index="EURIBOR6M", spread=0.001)
    quotes = xs.Quotes([1, 10], [0.02, 0.03], index="ESTR", projects="EURIBOR6M")
    ours, expected = (
        xs.run(xs.Experiment(today=TODAY, quotes=quotes, model=MODEL, trades=[each]))["exposure"]
        for each in (xs.LegSwap(legs), swap)
    )
    assert ours.equals(expected)


def floating(**terms):
    return xs.SwapLeg("pay", 1, 0, 2, 1, **terms)


@pytest.mark.parametrize(
    ("trade", "cause"),
    [
        (lambda: floating(fixed_rate=0.01, cap=0), "has no cap"),
        (lambda: floating(reset_currency="USD"), "together"),
        (lambda: xs.LegSwap([floating(cap=0.01, floor=0.02)]), "below the floor"),
        (lambda: xs.LegSwap([floating(currency="USD"), floating()]), "others none"),
        (lambda: xs.LegSwap([floating(currency="USD", index="ESTR")]), "quanto"),
        (lambda: xs.LegSwap([floating(averaged=True)]), "overnight index"),
        (lambda: xs.LegSwap([floating(index="ESTR", averaged=True, cap=0.1)]), "averaged"),
        (lambda: xs.Cap("collar", 1, 0.02, 0, 2, 1), "floor_strike"),
        (lambda: xs.Cap("cap", 1, 0.02, 0, 2), "payments_per_year"),
        (lambda: xs.FxForward("EUR", 1, "eur", 1, 1), "both EUR"),
        (lambda: xs.FxOption("EUR", 1, "USD", 1, 1, expiry=2), "after maturity"),
        (lambda: xs.FxOption("EUR", 1, "USD", 1, "2030-01-01"), "needs today"),
        (lambda: xs.Fra("payer", 1, 0.01, 1, 1.5, index="SOFR"), "term rate"),
    ],
)
def test_terms_that_cannot_be_priced_are_refused(trade, cause):
    with pytest.raises(xs.InputError, match=cause):
        resolve((trade(),))


def test_a_currency_without_a_market_is_refused_with_its_trade():
    option = xs.FxOption("EUR", 1, "JPY", 160, 1, id="yen")
    market = {"quotes": xs.Quotes([5], [0.02]), "model": xs.HullWhite(0.03, 0.01)}
    with pytest.raises(xs.InputError, match=r"'yen'.*no market.*JPY"):
        xs.Experiment(currency="EUR", trades=[option], **market)
