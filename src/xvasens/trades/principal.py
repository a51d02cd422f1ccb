"""Notionals that change hands, and notionals that are reset to an exchange rate."""

from datetime import date

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.columns import RowError
from xvasens.base.faults import InputError
from xvasens.base.schedule import SAME_DATE
from xvasens.market.conventions.calendars import calendar, settlement_calendar
from xvasens.market.conventions.days import date_of, day_of, days_at, years_to
from xvasens.trades.exchange_fixings import SAME_RATE, fixed_price, missing_price
from xvasens.trades.legs import ByPeriod, Exchanges, Legs, Reset
from xvasens.trades.past_fixings import PastFixings, passed_over
from xvasens.trades.periods import Periods

# An exchange rate is fixed so many business days of both currencies before its period starts.
FX_FIXING_DAYS = 2


def reset_notionals(
    legs: Legs,
    periods: Periods,
    principal: Array,
    currencies: Array,
    fixings: PastFixings,
    today: date | None,
) -> Array:
    """For each period, when its exchange rate will be fixed; NaN if its notional is known.

    `principal` is changed in place: to the amount per unit of that rate, or to the notional that a
    past fixing gives. A rate to come is for delivery as its period starts, so it is taken as that
    day's. A single payment resets on its leg's `start`. `currencies` has that of each leg's index.
    """
    times = np.broadcast_to(np.nan, principal.shape)
    resetting = legs.having(lambda leg: leg.reset)
    if not resetting:
        return times
    times = times.copy()
    faults = {}
    for position, leg in resetting.items():
        reset = leg.reset
        assert reset
        (own,) = (periods.leg == position).nonzero()
        if leg.rules.single_payment:
            principal[own] = leg.sign * reset.amount
            times[own] = years_to(leg.start, today) if today else leg.start
            continue
        some = Periods(*(each[own] for each in periods))
        currency = leg.currency or str(currencies[position])
        try:
            notionals = _known_notionals(reset, leg.notional, currency, some, fixings, today)
        except InputError as error:
            faults[position] = str(error)
            continue
        is_open = np.isnan(notionals)
        principal[own] = leg.sign * np.where(is_open, reset.amount, notionals)
        times[own] = np.where(is_open, some.start, np.nan)
    if faults:
        raise RowError(faults)
    return times


def _known_notionals(
    reset: Reset,
    notional: ByPeriod,
    currency: str,
    periods: Periods,
    fixings: PastFixings,
    today: date | None,
) -> Array:
    """One leg's notionals, with NaN for those that are still to be fixed, and 0 for paid ones.

    Today's exchange rate is used if it is given, and projected otherwise.
    """
    unpaid = periods.payment > SAME_DATE
    notionals = np.where(unpaid, np.nan, 0)
    running = int(np.count_nonzero(periods.end[:-1] <= SAME_DATE))
    stated = {"first": 0, "running": running}.get(reset.stated)
    if stated is not None:
        notionals[stated] = notional
    if today is None:
        if (np.isnan(notionals) & (periods.start < -SAME_DATE)).any():
            raise InputError("start is in the past: give the notional of the running period")
        return notionals

    business = calendar(settlement_calendar(currency, reset.currency))
    days = business.advance(days_at(periods.start, today), -FX_FIXING_DAYS)
    for period in np.flatnonzero(unpaid & (days <= day_of(today))).tolist():
        # The first notional is agreed with the trade, and need not be that of a fixing.
        if period == stated == 0:
            continue
        day = date_of(days[period])
        price = fixed_price(fixings, reset.currency + currency, reset.source, day)
        if price is None:
            if period != stated and day < today:
                raise InputError(_missing(reset, currency, day) + passed_over(fixings))
        elif period != stated:
            notionals[period] = reset.amount * price
        elif abs(reset.amount * price / notionals[period] - 1) > SAME_RATE:
            raise InputError(
                f"the running period's notional is given as {notionals[period]:,.2f}, but the "
                f"fixing of {day} makes it {reset.amount * price:,.2f}; leave the notional empty, "
                "or that fixing out"
            )
    return notionals


def _missing(reset: Reset, currency: str, day: date) -> str:
    if not currency:
        return f"its notional was reset on {day}; give the leg's currency, to find that fixing"
    return missing_price(reset.currency + currency, reset.source, day, "its notional was reset")


def transfers(legs: Legs, periods: Periods, principal: Array) -> tuple[Array, Array, Array]:
    """Whoever receives a leg's coupons lends its notional as a period starts, and gets it back.

    Between two periods only the difference is paid, unless the notional resets. Then each is
    repaid and the next lent in full, as they depend on different exchange rates.
    A payment lag delays coupons, but not principal. The result is each payment's period, time and
    amount.
    """
    flags = np.array([leg.exchanges or Exchanges() for leg in legs.patterns.values])
    initial, interim, final = flags[legs.patterns.codes[periods.leg]].T
    resetting = legs.flags(lambda leg: leg.reset)[periods.leg]
    lagged = legs.flags(lambda leg: leg.rules.payment_lag)[periods.leg]
    is_first = np.diff(periods.leg, prepend=-1) != 0
    is_last = np.diff(periods.leg, append=-1) != 0

    # The rolls wrap from one leg into another only at its first and last period, where they are
    # not used.
    closing = np.where(lagged, periods.end, periods.payment)
    opening = np.where(is_first, periods.start, np.roll(closing, 1))
    change = principal - np.roll(principal, -1)

    is_lent = np.where(is_first, initial, resetting)
    is_repaid_in_full = np.where(is_last, final, resetting)
    pays_change = interim & ~is_last
    lent = np.where(is_lent, -principal, 0)
    repaid = np.select([is_repaid_in_full, pays_change], [principal, change], 0)

    times = np.column_stack([opening, closing]).ravel()
    amounts = np.column_stack([lent, repaid]).ravel()
    (paid,) = amounts.nonzero()
    return paid // 2, times[paid], amounts[paid]
