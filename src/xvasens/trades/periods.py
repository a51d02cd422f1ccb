"""The periods of legs with the same rules, in years from today. Here dates end."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.columns import Column, RowError
from xvasens.base.faults import InputError
from xvasens.base.schedule import periods
from xvasens.market.conventions.calendars import calendar
from xvasens.market.conventions.day_counts import accrual_a_year, accruals
from xvasens.market.conventions.days import DAYS_A_YEAR, LAST_DATE, date_of, day_of, years_to
from xvasens.market.conventions.indices import Index
from xvasens.market.conventions.schedules import Rolling, dated_periods, period_length
from xvasens.market.conventions.tenors import When, add_tenors
from xvasens.trades.legs import LegRules, Legs
from xvasens.trades.overnight import Observation

_NEED_TODAY = "calendar roll end_of_month payment_lag fixing_days lookback rate_cutoff"


class Periods(NamedTuple):
    """K periods, each leg's together and in order: arrays of shape (K,).

    The rate is fixed on `fixing`, for the time from `index_start` to `index_end`, over which it
    accrues `span`. The coupon accrues `accrual`.
    """

    leg: Array
    start: Array
    end: Array
    payment: Array
    accrual: Array
    fixing: Array
    index_start: Array
    index_end: Array
    span: Array


def periods_of(legs: Legs, index: Index, today: date | None) -> Periods:
    """The periods of legs that share their rules."""
    rules = legs[0].rules
    if (rules.averaged or rules.lookback or rules.rate_cutoff) and not index.overnight:
        term = "averaging" if rules.averaged else "a lookback" if rules.lookback else "a cut-off"
        cause = f"{term} needs an overnight index, not {index.name or 'none'}"
        raise RowError(dict.fromkeys(range(len(legs)), cause))
    if rules.single_payment:
        days = legs.end.merged().checked(lambda end: _paid(end, index, today)).array(float)
        none = np.zeros(len(legs))
        return Periods(np.arange(len(legs)), days, days, days, none, days, days, days, none)
    if rules.fra and index.overnight:
        cause = f"an FRA needs a term rate as its index, not {index.name}"
        raise RowError(dict.fromkeys(range(len(legs)), cause))
    laid = periods_in_dates(legs, index, today) if today else periods_in_years(legs, index)
    return laid._replace(payment=laid.start) if rules.fra else laid


def years_from(today: date | None, time: When) -> float:
    """A date as years from today. Years stay as they are."""
    if not isinstance(time, date):
        return float(time)
    if today is None:
        raise InputError(f"{time} is a calendar date, so the experiment needs today")
    if years_to(time, today) > limits.YEARS + 1:
        raise InputError(f"{time} is over {limits.YEARS} years from today")
    return years_to(time, today)


def _paid(time: When, index: Index, today: date | None) -> float:
    """When a single payment is made. A date stands, and a tenor runs from spot and is rolled."""
    if today and not isinstance(time, date):
        time = date_of(int(calendar(index.calendar).adjust(unrolled_days([time], index, today))[0]))
    return years_from(today, time)


def periods_in_years(legs: Legs, index: Index) -> Periods:
    """Without calendars: a rate is fixed as its period starts, and paid as it ends."""
    rules = legs[0].rules
    for name in _NEED_TODAY.split():
        if getattr(rules, name) not in (None, "", 0, "NONE", "unadjusted"):
            raise RowError({0: f"{name} needs calendar dates: give today, or leave {name} out"})
    ends, starts = (
        t.checked(partial(years_from, None)).array(float) for t in (legs.end, legs.start)
    )
    per_year = _payments_per_year(legs, index)
    if rules.fra:
        leg, first, last = np.arange(len(legs)), starts, ends
    elif rules.stub.endswith("back"):
        leg, last, first = (each[::-1] for each in periods(-ends, -starts, per_year))
        first = -first
        last = -last
    else:
        leg, first, last = periods(starts, ends, per_year)
    if rules.stub.startswith("long"):
        leg, first, last = _with_long_stubs(leg, first, last, per_year, rules.stub)
    accrual = (last - first) * accrual_a_year(rules.day_count)
    return Periods(leg, first, last, last, accrual, first, first, last, accrual)


def periods_in_dates(legs: Legs, index: Index, today: date) -> Periods:
    """On the calendar. A start or end in years is a tenor from the index's spot date."""
    rules = legs[0].rules
    per_year = _payments_per_year(legs, index)
    if legs[0].days:
        leg = np.repeat(np.arange(len(legs)), [len(each.days) - 1 for each in legs.patterns])
        first = np.array([day for each in legs.patterns for day in each.days[:-1]])
        last = np.array([day for each in legs.patterns for day in each.days[1:]])
    else:
        leg, first, last = _rolled(legs, per_year, index, today)
    if late := np.unique(leg[last > day_of(today) + limits.YEARS * 365.25 + 7]).tolist():
        raise RowError(dict.fromkeys(late, f"maturity is over {limits.YEARS} years from today"))
    paying = calendar(rules.payment_calendar or rules.calendar or index.calendar)
    lag = rules.payment_lag
    payment = paying.advance(last, lag) if lag else paying.adjust(last, rules.payment_roll)
    day_count = rules.day_count or (index.day_count if rules.floating else index.fixed_day_count)
    accrual = span = accruals(day_count, first, last)
    fixing, start, end = first, first, last
    if rules.floating:
        other_term = (np.abs(per_year * index.months - 12) > 0.01)[leg]
        if rules.fra:
            # An FRA that names no index is on the rate of its own period.
            months = np.rint((last - first) * 12 / DAYS_A_YEAR)
            other_term = (months != index.months) & bool(rules.rate_index)
        fixing, start, end = _index_days(first, last, other_term, rules, index)
        span = accruals(index.day_count, start, end)
        if index.overnight:
            start, end = Observation.of(rules, index).projected(start, end, today)
        # Only the odd stub of a day or two is paid before its rate's period starts.
        early = np.maximum(start + 1 - payment, 0)
        start = start - early
        end = end - early
        fixing = np.minimum(fixing, start)
    times = (np.array([first, last, payment, fixing, start, end]) - day_of(today)) / DAYS_A_YEAR
    return Periods(leg, times[0], times[1], times[2], accrual, times[3], times[4], times[5], span)


def unrolled_days(times: Sequence[When], index: Index, today: date) -> Array:
    """The day of each date, and of each tenor from the spot date."""
    spot = index.spot_day(today)
    days = np.array([day_of(time) if isinstance(time, date) else 0 for time in times])
    (tenors,) = (days == 0).nonzero()
    days[tenors] = add_tenors(spot, [times[position] for position in tenors.tolist()])
    return days


def rolling_of(rules: LegRules, index: Index) -> Rolling:
    """The rules of a leg's schedule, with their defaults."""
    roll = rules.roll or "modified_following"
    stub = rules.stub or "short_front"
    return Rolling(rules.calendar or index.calendar, roll, stub, rules.end_of_month)


def _payments_per_year(legs: Legs, index: Index) -> Array:
    if legs[0].rules.index_term and index.months:
        return np.full(len(legs), 12 / index.months)
    return legs.patterns.map(lambda leg: leg.payments_per_year).array(float)


def _rolled(legs: Legs, per_year: Array, index: Index, today: date) -> tuple[Array, Array, Array]:
    starts, ends = (unrolled_days(t.values, index, today)[t.codes] for t in (legs.start, legs.end))
    frequencies, which = np.unique(per_year, return_inverse=True)
    lengths = Column(frequencies.tolist(), which).checked(period_length)
    months, days = np.array(lengths.values)[which].T
    rolling = rolling_of(legs[0].rules, index)
    adjust = calendar(rolling.calendar).adjust
    for faulty, cause in (
        (ends > day_of(LAST_DATE), f"maturity is after {LAST_DATE}, where the calendars end"),
        (adjust(ends, rolling.roll) <= adjust(starts, rolling.roll), "maturity is not after start"),
    ):
        if faulty.any():
            raise RowError(dict.fromkeys(np.flatnonzero(faulty).tolist(), cause))
    if legs[0].rules.fra:
        return np.arange(len(legs)), adjust(starts, rolling.roll), adjust(ends, rolling.roll)
    return dated_periods(starts, ends, months, days, rolling)


def _index_days(
    first: Array, last: Array, other_term: Array, rules: LegRules, index: Index
) -> tuple[Array, Array, Array]:
    """The fixing, and the start and end of the time for which the rate is projected.

    A term rate is projected up to the start of the next one, so that a stub gets the rate of its
    own length. A leg that pays more or less often than the index's term gets the rate of that term.
    """
    business = calendar(index.calendar)
    lag = index.fixing_days if rules.fixing_days is None else rules.fixing_days
    if index.overnight:
        if lag:
            cause = f"fixing days on {index.name} are not supported; a leg can have a lookback"
            raise RowError({0: cause})
        observation = Observation.of(rules, index)
        start, end = observation.period(first, last)
        return observation.first_fixing(start), start, end
    fixed_on = calendar(index.fixing_calendar or index.calendar)
    fixing = fixed_on.advance(first, -lag) if lag else fixed_on.adjust(first, "preceding")
    start = index.value_days(fixing)
    end = index.value_days(fixed_on.advance(last, -lag))
    if index.months and other_term.any():
        end = np.where(other_term, business.months_later(start, index.months), end)
    return fixing, start, np.maximum(end, start + 1)


def _with_long_stubs(
    leg: Array, first: Array, last: Array, per_year: Array, stub: str
) -> tuple[Array, Array, Array]:
    """Join each short period to its neighbour."""
    short = ((last - first) * per_year[leg] < 1 - 1e-6) & (np.bincount(leg)[leg] > 1)
    (stubs,) = short.nonzero()
    first = first.copy()
    last = last.copy()
    if stub.endswith("front"):
        first[stubs + 1] = first[stubs]
    else:
        last[stubs - 1] = last[stubs]
    return leg[~short], first[~short], last[~short]
