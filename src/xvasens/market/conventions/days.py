"""Dates as whole numbers of days, so that a whole book's dates are arrays.

A day's number is its serial number in QuantLib, and in spreadsheets.
"""

from datetime import date
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError

# Model time is ACT/365 from today.
DAYS_A_YEAR = 365
# QuantLib's dates end with 2199.
FIRST_DATE = date(1950, 1, 1)
LAST_DATE = date(2197, 12, 31)
_ZERO = date(1899, 12, 30)


def day_of(when: date) -> int:
    """The number of a date."""
    return when.toordinal() - _ZERO.toordinal()


def date_of(day: int) -> date:
    """The date with this number."""
    return date.fromordinal(_ZERO.toordinal() + int(day))


def years_to(when: date, today: date) -> float:
    """The model time of a date."""
    return (when - today).days / DAYS_A_YEAR


def days_at(times: ArrayLike, today: date) -> Array:
    """The days nearest to some model times."""
    return day_of(today) + np.rint(np.multiply(times, DAYS_A_YEAR)).astype(int)


def iso_dates(times: ArrayLike, today: date) -> Array:
    """The dates nearest to some model times, as text."""
    return (np.datetime64(_ZERO) + days_at(times, today)).astype(str).astype(object)


def require_in_range(when: date) -> None:
    """Refuse a date for which there are no calendars."""
    if not FIRST_DATE <= when <= LAST_DATE:
        raise InputError(f"{when} is outside the years {FIRST_DATE.year} to {LAST_DATE.year}")


def months_of(days: ArrayLike) -> Array:
    """A running number of each day's month."""
    return month_table()[1][np.asarray(days)]


def month_ends(days: ArrayLike) -> Array:
    """The last day of each day's month."""
    return month_table()[0][months_of(days) + 1] - 1


def add_months(days: ArrayLike, months: ArrayLike) -> Array:
    """The same day of another month, or that month's last if it has no such day."""
    firsts = month_table()[0]
    own = months_of(days)
    other = np.clip(own + np.asarray(months), 1, firsts.size - 2)
    return np.minimum(firsts[other] + (np.asarray(days) - firsts[own]), firsts[other + 1] - 1)


@cache
def month_table() -> tuple[Array, Array]:
    """The first day of each month, and the month of each day, far beyond the dates in use."""
    months = np.arange("1899-12", "2400-01", dtype="datetime64[M]")
    firsts = np.maximum((months.astype("datetime64[D]") - np.datetime64(_ZERO)).astype(int), 0)
    return firsts, np.repeat(np.arange(firsts.size - 1), np.diff(firsts))
