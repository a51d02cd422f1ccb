"""What is already known of floating coupons: from a table of fixings, or a trade's last one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.columns import RowError
from xvasens.base.faults import InputError, require_number, require_positive
from xvasens.base.messages import listed, located
from xvasens.base.schedule import SAME_DATE
from xvasens.market.conventions.calendars import calendar
from xvasens.market.conventions.days import DAYS_A_YEAR, date_of, day_of, days_at
from xvasens.market.conventions.indices import Index, index_name
from xvasens.market.conventions.tenors import required_date
from xvasens.market.exchange import HIGHEST_SPOT
from xvasens.trades.exchange_fixings import exchange_rate_name
from xvasens.trades.overnight import Observation
from xvasens.trades.periods import Periods

# Rates by date, under the name of an index or of an exchange rate.
PastFixings = Mapping[str, Mapping[date, float]]


class FixingSource(NamedTuple):
    """A fixing's file and row, whether it had no unit, and whether the user vouches for it."""

    place: str
    is_bare: bool = False
    confirmed: bool = False


@dataclass(frozen=True, eq=False)
class Fixings(PastFixings):
    """The `rates`, with what messages need: their `sources` by index and date.

    Some rows of their tables may have been `passed_over`. Once it `is_checked`, each netting set
    need not check it again.
    """

    rates: dict[str, dict[date, float]] = field(default_factory=dict)
    sources: dict[Any, FixingSource] = field(default_factory=dict, compare=False, repr=False)
    passed_over: list[str] = field(default_factory=list, compare=False, repr=False)
    is_checked: bool = field(default=False, compare=False, repr=False)

    def __getitem__(self, name: str) -> dict[date, float]:
        return self.rates[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.rates)

    def __len__(self) -> int:
        return len(self.rates)

    def __or__(self, others: PastFixings) -> PastFixings:
        return {**self, **others}

    def __ror__(self, others: PastFixings) -> PastFixings:
        return {**others, **self}


def as_fixings(given: Any) -> Fixings:
    """Rates that a program gives are fixings without sources."""
    return given if isinstance(given, Fixings) else Fixings(given)


def checked_fixings(given: PastFixings, today: date | None, index: str) -> Fixings:
    """The fixings under the names of their indices. Those without one are `index`'s."""
    if given and today is None:
        raise InputError("fixings have dates, so the experiment needs today")
    if (read := as_fixings(given)).is_checked:
        return read
    if not isinstance(given, Mapping) or not all(hasattr(each, "items") for each in given.values()):
        raise InputError("fixings must map each index to its rates by date")
    sources = {(name or index, day): source for (name, day), source in read.sources.items()}
    checked = Fixings({}, sources, read.passed_over, is_checked=True)
    for spelling, rates in given.items():
        with located("fixings"):
            pair = exchange_rate_name(spelling)
            own = checked.rates.setdefault(
                pair or (index_name(spelling) if spelling else index), {}
            )
            for when, rate in rates.items():
                if pair:
                    require_positive(f"{pair} on {when}", rate, HIGHEST_SPOT)
                else:
                    require_number(f"the rate of {when} (0.0222 means 2.22%)", rate, -1, 1)
                own[required_date("the day of a fixing", when)] = float(rate)
    return checked


class Known(NamedTuple):
    """What 1 has grown to in so many `years`, and the time that is left for the curve to project.

    That time is empty once all is known.
    """

    growth: Array
    years: Array
    index_start: Array
    index_end: Array


def known_growth(
    begun: Periods,
    last_fixings: Array,
    observation: Observation,
    fixings: PastFixings,
    today: date | None,
) -> Known:
    """What is known of unpaid coupons that are fixed today or earlier.

    `last_fixings` has each coupon's leg's last fixing, or NaN. Today's rate is projected unless it
    is given.
    """
    index = observation.rate_index
    rates = fixings.get(index.name, {})
    past = begun.fixing < -SAME_DATE
    length = begun.index_end - begun.index_start
    if index.overnight:
        known = _compounded(begun, observation, rates, today)
        missing = np.isnan(known.growth)
        stated = ~np.isnan(last_fixings) & past & (begun.end > 0)
        accrued = begun.span * known.years / length
        known = known._replace(growth=np.where(stated, 1 + last_fixings * accrued, known.growth))
    else:
        fixed = np.full(past.size, np.nan)
        if today:
            days, which = np.unique(days_at(begun.fixing, today), return_inverse=True)
            fixed = np.array([rates.get(date_of(day), np.nan) for day in days.tolist()])[which]
        missing = np.isnan(fixed) & past
        stated = ~np.isnan(last_fixings) & _meant(begun.leg, past, missing)
        fixed = np.where(stated, last_fixings, fixed)
        until = np.where(np.isnan(fixed), begun.index_start, begun.index_end)
        growth = 1 + np.nan_to_num(fixed) * begun.span
        known = Known(growth, until - begun.index_start, until, begun.index_end)
    if lacking := np.flatnonzero(missing & ~stated).tolist():
        hint = passed_over(fixings)
        causes = {
            int(begun.leg[each]): _missing(begun.fixing[each], index, rates, today) + hint
            for each in reversed(lacking)
        }
        raise RowError(causes)
    return known


def passed_over(fixings: PastFixings) -> str:
    """The end of a message about a missing fixing: the rows of tables that were not read."""
    rows = as_fixings(fixings).passed_over
    return f" (passed over: {listed(rows, 2)})" if rows else ""


def _meant(leg: Array, past: Array, missing: Array) -> Array:
    """Flags for the coupon that a leg's last fixing is for: the one that is running.

    Just before a payment the next coupon is fixed too. It is meant if the table lacks it alone.
    """
    first = np.diff(leg, prepend=-1) != 0
    second = ~first & past & missing & np.roll(first & ~missing, 1)
    return (first & ~np.roll(second, -1)) | second


def _compounded(
    begun: Periods, observation: Observation, rates: Mapping[date, float], today: date | None
) -> Known:
    """The growth is NaN where a rate is missing."""
    if today is None:
        growth = np.where(begun.fixing < -SAME_DATE, np.nan, 1.0)
        return Known(growth, -begun.index_start, np.zeros(growth.size), begun.index_end)
    start, end = observation.period(days_at(begun.start, today), days_at(begun.end, today))
    growth, until = observation.compounded(start, end, rates, today)
    left = (np.array(observation.projected(until, end, today)) - day_of(today)) / DAYS_A_YEAR
    return Known(growth, (until - start) / DAYS_A_YEAR, *left)


def _missing(time: float, index: Index, rates: Mapping[date, float], today: date | None) -> str:
    name = index.name or "the floating rate"
    if today is None:
        return f"start is in the past, and {name} was fixed at time {time:g}: give last_fixing"
    day = int(days_at(time, today))
    while index.overnight and date_of(day) in rates:
        day = int(calendar(index.calendar).advance(day, 1))
    return f"no fixing of {name} on {date_of(day)}; add it to the fixings, or give last_fixing"
