"""The swaps, deposits, FRAs and futures that a curve's quotes are for: their dates and periods."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.schedule import periods
from xvasens.market.conventions.calendars import calendar
from xvasens.market.conventions.day_counts import accrual_a_year, accruals
from xvasens.market.conventions.days import (
    DAYS_A_YEAR,
    date_of,
    day_of,
    month_ends,
    require_in_range,
)
from xvasens.market.conventions.indices import Index
from xvasens.market.conventions.schedules import Rolling, dated_periods, period_length
from xvasens.market.conventions.tenors import DEPOSITS, add_tenors, months_and_days
from xvasens.market.futures import Future, contract_of

Instrument = Literal["swap", "deposit", "fra", "future"]

_FRA = re.compile(r"(\d{1,3})M? ?[x×] ?(\d{1,3})M?", re.IGNORECASE)
# Two systems may roll the start of one FRA or future so many days apart.
_LONGEST_HOLIDAY = 4


class QuotedLegs(NamedTuple):
    """One leg of each of n instruments, in years from today.

    Each array has an entry for each period, and `quote` says whose period it is.
    """

    quote: Array
    starts: Array
    ends: Array
    payments: Array
    accruals: Array


def fra_months(name: object) -> tuple[int, int] | None:
    """The months from spot to the start and to the end of an FRA such as `9x12`, if it is one."""
    match = _FRA.fullmatch(name) if isinstance(name, str) else None
    return (int(match[1]), int(match[2])) if match else None


def require_fra_on(index: Index, first: int, last: int) -> None:
    """Refuse an FRA that is not on the rate of this index."""
    if last <= first:
        raise InputError(f"the FRA {first}x{last} does not end after its start")
    if index.months and last - first != index.months:
        raise InputError(
            f"the FRA {first}x{last} is on a rate for {last - first} months, not on {index.name}"
        )


def legs_in_years(
    maturities: Sequence[float], per_year: Array, day_counts: Sequence[str]
) -> QuotedLegs:
    """Legs without a calendar. All but FRAs start today. 0 payments a year mean just one."""
    starts = np.zeros(len(maturities))
    for position, maturity in enumerate(maturities):
        if months := fra_months(getattr(maturity, "name", None)):
            starts[position] = months[0] / 12
    years = np.array(maturities, dtype=float)
    quote, starts, ends = periods(starts, years, np.where(per_year > 0, per_year, 1 / years))
    scale = np.array([accrual_a_year(name) for name in day_counts])
    return QuotedLegs(quote, starts, ends, ends, (ends - starts) * scale[quote])


class QuotedDays(NamedTuple):
    """The first day of each of n instruments, and its last day before any roll."""

    starts: Array
    ends: Array
    on_month_ends: bool


def quoted_days(
    maturities: Sequence[float], instruments: Sequence[str], index: Index, today: date, spot: int
) -> QuotedDays:
    """The days of instruments whose tenors count from the day `spot`."""
    business = calendar(index.calendar)
    opening = business.advance(day_of(today), 0)
    starts = np.full(len(maturities), spot)
    ends = add_tenors(spot, maturities)
    on_month_ends = index.overnight and bool(business.ends_month(spot))
    if on_month_ends:
        ends = np.where(months_and_days(maturities)[0] > 0, month_ends(ends), ends)
    # A tenor of a few days must not roll back onto its own start.
    ends = np.maximum(ends, business.advance(spot, 1))

    for position, (maturity, instrument) in enumerate(zip(maturities, instruments, strict=True)):
        name = getattr(maturity, "name", None)
        if isinstance(name, date):
            ends[position] = day_of(name)
            if business.adjust(ends[position]) <= spot:
                starts[position] = day_of(today)
        elif name in DEPOSITS:
            starts[position] = business.advance(opening, DEPOSITS[name] - 1)
            ends[position] = business.advance(opening, DEPOSITS[name])
        elif months := fra_months(name):
            starts[position] = business.months_later(spot, months[0])
            ends[position] = business.months_later(starts[position], months[1] - months[0])
        elif contract := contract_of(name):
            future = Future.on(contract, index, today)
            starts[position], ends[position] = future.start, future.end
        elif instrument == "deposit" and (term := int(months_and_days(maturity)[0])):
            ends[position] = business.months_later(spot, term)
    require_in_range(date_of(ends.max()))
    return QuotedDays(starts, ends, on_month_ends)


def starting_on(
    days: QuotedDays, maturities: Sequence[float], stated: Sequence[date | None], today: date
) -> QuotedDays:
    """The days of instruments of which some state their start. A tenor then counts from that."""
    starts, ends = days.starts.copy(), days.ends.copy()
    for position, (maturity, start) in enumerate(zip(maturities, stated, strict=True)):
        if start is None or day_of(start) == starts[position]:
            continue
        name = getattr(maturity, "name", None)
        if isinstance(name, str):
            if abs(day_of(start) - starts[position]) > _LONGEST_HOLIDAY:
                raise InputError(f"{name} starts on {date_of(starts[position])}, not on {start}")
            continue
        starts[position] = day_of(start)
        ends[position] = day_of(name) if name else add_tenors(day_of(start), maturity)
        if not day_of(today) <= starts[position] < ends[position]:
            raise InputError(f"a quote must start from today until its maturity, not on {start}")
    return QuotedDays(starts, ends, days.on_month_ends)


def dated_legs(
    days: QuotedDays,
    per_year: Array,
    day_counts: Sequence[str],
    payment_lag: int,
    index: Index,
    today: date,
) -> QuotedLegs:
    """Legs that roll back from their ends. One with 0 payments a year pays once, without a lag."""
    # A period that is longer than any instrument gives a single payment.
    lengths = [period_length(each) if each else (2400, 0) for each in per_year.tolist()]
    months, extra_days = np.transpose(lengths)
    rolling = Rolling(index.calendar, end_of_month=days.on_month_ends)
    quote, starts, ends = dated_periods(days.starts, days.ends, months, extra_days, rolling)
    lagged = calendar(index.calendar).advance(ends, payment_lag)
    payments = np.where(per_year[quote] > 0, lagged, ends)

    fractions = np.zeros(quote.size)
    names = np.array(day_counts)[quote]
    for name in set(day_counts):
        own = names == name
        fractions[own] = accruals(name or index.day_count, starts[own], ends[own])
    times = (np.array([starts, ends, payments]) - day_of(today)) / DAYS_A_YEAR
    return QuotedLegs(quote, times[0], times[1], times[2], fractions)


def with_open_periods(
    legs: QuotedLegs,
    futures: Mapping[int, Future],
    today: date,
    fixings: Mapping[date, float],
    floating: bool,
) -> QuotedLegs:
    """The legs, in which each overnight future has only the days that are not fixed yet.

    They are one period, which accrues the contract's whole τ. An average's `floating` leg has a
    period for each day, all paid at the end.
    """
    kept = ~np.isin(legs.quote, list(futures))
    parts = [[column[kept] for column in legs]]
    for position, future in futures.items():
        days = future.open_days(today, fixings)
        days = days if floating and future.is_averaged else days[[0, -1]]
        times = (days - day_of(today)) / DAYS_A_YEAR
        each = position, times[:-1], times[1:], times[-1], future.accrual
        parts.append(list(np.broadcast_arrays(*each)))
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return QuotedLegs(*(column[order] for column in columns))
