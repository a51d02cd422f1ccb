"""Notionals that change hands, and notionals that are reset to an exchange rate."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.conventions.days import iso_dates
from xvasens.terms.legs import Exchanges, Leg, LegError
from xvasens.terms.periods import Periods


class Transfers(NamedTuple):
    """Payments of principal: the position of each one's `period`, its time and its amount."""

    period: Array
    time: Array
    amount: Array


def reset_notionals(
    legs: Sequence[Leg],
    periods: Periods,
    principal: Array,
    today: date | None,
) -> Array:
    """For each period, when its exchange rate is fixed; NaN if its notional is known.

    Where there is such a time, `principal` is changed in place to the amount per unit of that
    rate. A rate is fixed for delivery as its period starts, so it is taken as that day's.
    """
    times = np.broadcast_to(np.nan, principal.shape)
    resetting = {position: leg.reset for position, leg in enumerate(legs) if leg.reset}
    if not resetting:
        return times
    times, faults = times.copy(), {}
    for position, reset in resetting.items():
        (own,) = ((periods.leg == position) & (periods.payment > SAME_DATE)).nonzero()
        first = np.argmax(periods.leg == position)
        if reset.stated == "running":
            own = own[1:]
        elif reset.stated == "first":
            own = own[own != first]
        fixings = periods.start[own]
        if own.size and fixings[0] < -SAME_DATE:
            when = iso_dates(fixings[:1], today)[0] if today else f"{fixings[0]:g}"
            faults[position] = (
                f"its notional was reset on {when}, and past exchange rates are not read; "
                "give the trade in a table of legs, with the notional of its running period"
            )
        times[own] = fixings
        principal[own] = legs[position].sign * reset.amount
    if faults:
        raise LegError(faults)
    return times


def transfers(legs: Sequence[Leg], periods: Periods, principal: Array) -> Transfers:
    """Whoever receives a leg's coupons lends its notional as a period starts, and gets it back.

    Between two periods only the difference is paid, unless the notional resets: the two amounts
    then depend on different exchange rates. A payment lag delays coupons, but not principal.
    """
    flags = np.array([leg.exchanges or Exchanges() for leg in legs])
    initial, interim, final = flags[periods.leg].T
    resetting = np.array([leg.reset is not None for leg in legs])[periods.leg]
    lagged = np.array([leg.rules.payment_lag > 0 for leg in legs])[periods.leg]
    is_first = np.diff(periods.leg, prepend=-1) != 0
    is_last = np.diff(periods.leg, append=-1) != 0

    closing = np.where(lagged, periods.end, periods.payment)
    opening = np.where(is_first, periods.start, np.roll(closing, 1))
    lent = -principal * np.where(is_first, initial, resetting)
    between = np.where(resetting, principal, interim * (principal - np.roll(principal, -1)))
    repaid = np.where(is_last, final * principal, between)

    times = np.column_stack([opening, closing]).ravel()
    amounts = np.column_stack([lent, repaid]).ravel()
    (paid,) = amounts.nonzero()
    return Transfers(paid // 2, times[paid], amounts[paid])
