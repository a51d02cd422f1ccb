"""What credit and volatility quotes share: one value for each of some times, and faults by name."""

from collections.abc import Callable, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count, require_number, require_positive
from xvasens.base.schedule import SAME_DATE
from xvasens.market.conventions.days import date_of, day_of, years_to
from xvasens.market.conventions.tenors import (
    NamedTime,
    When,
    add_tenors,
    as_named_time,
    as_time,
    required_date,
    tenor_text,
)

# What is added to one quote at a time, for the sensitivities to it.
QUOTE_SHOCK = 1e-4


class UnfitQuoteError(InputError):
    """No model reprices the quote at `time`. A reader can add the quote's row to the message."""

    def __init__(self, message: str, time: When = 0.0) -> None:
        super().__init__(message)
        self.time = time


def tenor_end(today: date, years: float) -> date:
    """The day that is a tenor after today."""
    return date_of(int(add_tenors(day_of(today), years)))


def in_years(
    name: str, given: When, today: date | None, end: Callable[[date, float], date] | None = None
) -> When:
    """A number, a tenor or a date as a time from today. With today, a tenor is the date `end`.

    A date comes as a `NamedTime`, so that a copy of the quotes does not move it again.
    """
    stated = as_named_time(given)
    time = stated.name if isinstance(getattr(stated, "name", None), date) else stated
    if not isinstance(time, date):
        require_positive(name, as_time(time), limits.YEARS)
        if not (today and end):
            return float(time)
        time = end(today, time)
    if today is None:
        raise InputError(f"the {name} {time} is a calendar date, which needs today")
    if time <= today:
        raise InputError(f"the {name} {time} is not after today, {today}")
    require_positive(name, years_to(time, today), limits.YEARS + 1)
    return NamedTime(years_to(time, today), time, quote_label(stated))


def put_in_order(
    quotes: Any, time: str, names: Sequence[str], end: Callable[[date, float], date] | None = None
) -> None:
    """Make these fields of a frozen dataclass tuples, in order of the first: a time."""
    if quotes.today is not None:
        object.__setattr__(quotes, "today", required_date("today", quotes.today))
    columns = [getattr(quotes, name) for name in names]
    for name, column in zip(names, columns, strict=True):
        if np.ndim(column) != 1:
            raise InputError(f"{name} must be a list, not {column!r}")
        if len(column) != len(columns[0]):
            raise InputError(f"{len(columns[0])} {names[0]} but {len(column)} {name}")
    require_count(f"the number of {names[0]}", len(columns[0]), 1, limits.MARKET_QUOTES)
    for name, column in zip(names[1:], columns[1:], strict=True):
        for value in column:
            require_number(f"each of {name}", value)
    times = [in_years(time, each, quotes.today, end) for each in columns[0]]
    rows = list(zip(times, *(map(float, column) for column in columns[1:]), strict=True))
    rows.sort(key=lambda row: float(row[0]))
    for earlier, later in pairwise(sorted(map(float, times))):
        if later - earlier <= SAME_DATE:
            raise InputError(f"two quotes have the {time} {later:g}")
    for name, column in zip(names, zip(*rows, strict=True), strict=True):
        object.__setattr__(quotes, name, column)


def quote_label(time: When) -> str:
    """A quote's time as it was stated, such as `5Y`, or its date."""
    return getattr(time, "label", "") or tenor_text(time)
