"""The periods of the swaps and deposits that a curve's quotes are for, in years from today."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import periods
from xvasens.curves.conventions.calendars import calendar
from xvasens.curves.conventions.day_counts import accrual_a_year, accruals
from xvasens.curves.conventions.days import (
    DAYS_A_YEAR,
    date_of,
    day_of,
    month_ends,
    require_in_range,
)
from xvasens.curves.conventions.indices import Index
from xvasens.curves.conventions.schedules import Rolling, dated_periods, period_length
from xvasens.curves.conventions.tenors import DEPOSITS, add_tenors, months_and_days


class QuotedLegs(NamedTuple):
    """One leg of each of n swaps. An entry is a period, and `swap` says whose it is."""

    swap: Array
    starts: Array
    ends: Array
    accruals: Array


def legs_in_years(maturities: Array, per_year: Array, day_counts: Sequence[str]) -> QuotedLegs:
    """Legs that start today."""
    swap, starts, ends = periods(0.0, maturities, per_year)
    scale = np.array([accrual_a_year(name) for name in day_counts])
    return QuotedLegs(swap, starts, ends, (ends - starts) * scale[swap])


def dated_legs(
    maturities: Sequence[float],
    per_year: Array,
    day_counts: Sequence[str],
    index: Index,
    today: date,
) -> QuotedLegs:
    """Legs that start on the index's spot date, and roll back from their ends."""
    starts, ends, on_month_ends = first_and_last_days(maturities, index, today, index.spot_lag)
    months, days = np.array([period_length(each) for each in per_year.tolist()]).T
    rolling = Rolling(index.calendar, end_of_month=on_month_ends)
    swap, starts, ends = dated_periods(starts, ends, months, days, rolling)
    fractions, names = np.zeros(swap.size), np.array(day_counts)[swap]
    for name in set(day_counts):
        own = names == name
        fractions[own] = accruals(name or index.day_count, starts[own], ends[own])
    first, last = (np.array([starts, ends]) - day_of(today)) / DAYS_A_YEAR
    return QuotedLegs(swap, first, last, fractions)


def first_and_last_days(
    maturities: Sequence[float], index: Index, today: date, lag: int
) -> tuple[Array, Array, bool]:
    """The starts, the ends before any roll, and whether the end-of-month rule applies."""
    business = calendar(index.calendar)
    opening = business.advance(day_of(today), 0)
    spot = business.advance(opening, lag)
    starts, ends = np.full(len(maturities), spot), add_tenors(spot, maturities)
    on_month_ends = index.overnight and bool(business.ends_month(spot))
    if on_month_ends:
        ends = np.where(months_and_days(maturities)[0] > 0, month_ends(ends), ends)
    # A tenor of a few days must not roll back onto its own start.
    ends = np.maximum(ends, business.advance(spot, 1))
    for position, maturity in enumerate(maturities):
        name = getattr(maturity, "name", None)
        if isinstance(name, date):
            ends[position] = day_of(name)
            if business.adjust(ends[position]) <= spot:
                starts[position] = day_of(today)
        elif name:
            starts[position] = business.advance(opening, DEPOSITS[name] - 1)
            ends[position] = business.advance(opening, DEPOSITS[name])
    require_in_range(date_of(ends.max()))
    return starts, ends, on_month_ends
