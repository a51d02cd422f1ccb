"""Dated markets and swaps in QuantLib, from its own indices, helpers and legs."""

from contextlib import contextmanager
from functools import partial

import QuantLib as ql

INDICES = {"ESTR": ql.Estr, "EONIA": ql.Eonia, "SOFR": ql.Sofr, "SONIA": ql.Sonia}
INDICES |= {"SARON": ql.Saron, "TONA": ql.Tonar}
INDICES |= {f"EURIBOR{n}M": partial(ql.Euribor, ql.Period(n, ql.Months)) for n in (1, 3, 6, 12)}
INDICES |= {"FEDFUNDS": ql.FedFunds}
INDICES |= {
    f"{currency}LIBOR{n}M": partial(getattr(ql, f"{currency}Libor"), ql.Period(n, ql.Months))
    for currency in ("USD", "GBP", "CHF", "JPY")
    for n in (1, 3, 6, 12)
}
INDICES |= {"SWESTR": ql.Swestr, "DESTR": ql.Destr, "CORRA": ql.Corra, "AONIA": ql.Aonia}
INDICES |= {
    f"{family.upper()}{n}M": partial(getattr(ql, family), ql.Period(n, ql.Months))
    for family in ("Nibor", "Pribor", "Wibor", "Cdor", "Bbsw")
    for n in (1, 3, 6, 12)
}
# QuantLib has no class for these. The terms of the term rates are those of ORE's parseIborIndex.
INDICES["NOWA"] = partial(
    ql.OvernightIndex, "NOWA", 0, ql.NOKCurrency(), ql.Norway(), ql.Actual365Fixed()
)
INDICES |= {
    f"{family}{n}M": partial(
        ql.IborIndex,
        *(family, ql.Period(n, ql.Months), 2, currency, calendar),
        *(ql.ModifiedFollowing, False, ql.Actual360()),
    )
    for family, currency, calendar in (
        ("STIBOR", ql.SEKCurrency(), ql.Sweden()),
        ("CIBOR", ql.DKKCurrency(), ql.Denmark()),
        ("TERMSOFR", ql.USDCurrency(), ql.UnitedStates(ql.UnitedStates.SOFR)),
    )
    for n in (1, 3, 6, 12)
}
CALENDARS = {"TARGET+UK": ql.JointCalendar(ql.TARGET(), ql.UnitedKingdom())}
DAY_COUNTS = {
    "ACT/360": ql.Actual360(),
    "ACT/365": ql.Actual365Fixed(),
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISDA),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30U/360": ql.Thirty360(ql.Thirty360.USA),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
}
ROLLS = {
    "modified_following": ql.ModifiedFollowing,
    "following": ql.Following,
    "preceding": ql.Preceding,
    "modified_preceding": ql.ModifiedPreceding,
    "unadjusted": ql.Unadjusted,
}


def day(when):
    return ql.Date.from_date(when)


@contextmanager
def evaluated_on(today):
    before = ql.Settings.instance().evaluationDate
    ql.Settings.instance().evaluationDate = day(today)
    try:
        yield
    finally:
        ql.Settings.instance().evaluationDate = before
        ql.IndexManager.instance().clearHistories()


def bootstrapped(name, quotes, today, discounting=None):
    """The log-linear curve through par rates by tenor."""
    none = ql.YieldTermStructureHandle()
    index, helpers = INDICES[name](none), []
    for text, rate in quotes.items():
        tenor, quote = ql.Period(text), ql.makeQuoteHandle(rate)
        if isinstance(index, ql.OvernightIndex):
            lag = 0 if name == "SONIA" else 2
            helpers.append(ql.OISRateHelper(lag, tenor, quote, index, discounting or none, True))
        elif tenor == index.tenor():
            helpers.append(ql.DepositRateHelper(quote, index))
        else:
            fixed = ql.TARGET(), ql.Annual, ql.ModifiedFollowing, DAY_COUNTS["30/360"]
            others = ql.QuoteHandle(), ql.Period(), discounting or none
            helpers.append(ql.SwapRateHelper(quote, tenor, *fixed, index, *others))
    curve = ql.PiecewiseLogLinearDiscount(day(today), helpers, ql.Actual365Fixed())
    # A copy, or later fixings and evaluation dates would bootstrap it again.
    dates, discounts = zip(*curve.nodes(), strict=True)
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, discounts, ql.Actual365Fixed()))


def schedule(swap, index, per_year):
    calendar = CALENDARS.get(swap.calendar) or index.fixingCalendar()
    roll, tenor = (
        ROLLS[swap.roll or "modified_following"],
        ql.Period(round(12 / per_year), ql.Months),
    )
    rule = ql.DateGeneration.Forward if swap.stub == "short_back" else ql.DateGeneration.Backward
    ends = day(swap.start), day(swap.maturity)
    return ql.Schedule(*ends, tenor, calendar, roll, roll, rule, swap.end_of_month)


def present_value(swap, index, discounting):
    fixed_dates = schedule(swap, index, swap.payments_per_year)
    notionals = list(swap.notional) if isinstance(swap.notional, tuple) else [swap.notional]
    paying = {"paymentCalendar": fixed_dates.calendar(), "paymentLag": swap.payment_lag}
    fixed = ql.FixedRateLeg(
        fixed_dates, DAY_COUNTS[swap.day_count], notionals, [swap.fixed_rate], **paying
    )
    day_count = DAY_COUNTS.get(swap.float_day_count) or index.dayCounter()
    if isinstance(index, ql.OvernightIndex):
        floating = ql.OvernightLeg(
            notionals, fixed_dates, index, day_count, spreads=[swap.spread], **paying
        )
    else:
        dates = schedule(swap, index, index.tenor().frequency())
        steps = [sum(each <= start for each in fixed_dates) - 1 for start in dates.dates()[:-1]]
        notionals = [notionals[min(step, len(notionals) - 1)] for step in steps]
        floating = ql.IborLeg(notionals, dates, index, day_count, spreads=[swap.spread], **paying)
    value = ql.CashFlows.npv(floating, discounting, False) - ql.CashFlows.npv(
        fixed, discounting, False
    )
    return value if swap.side == "payer" else -value
