"""Times as users state them: years, tenors or dates. A tenor is kept as its length in years."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.market.conventions.days import DAYS_A_YEAR, add_months, require_in_range

# A number of years, a `date`, or a `NamedTime`.
When = Any

_TENOR = re.compile(r"(?:(\d{1,3})Y)?(?:(\d{1,4})M)?|(\d{1,5})([WD])")
BUSINESS_DAYS = re.compile(r"(\d{1,3}) ?(?:bd?|(?:business|working) days?)", re.IGNORECASE)
# How many business days after today each of these one-day deposits ends.
DEPOSITS = {"ON": 1, "TN": 2}


@dataclass(frozen=True)
class NamedTime:
    """A time with what it stands for: a date, or a name such as `ON`. `float` gives its years.

    A date may have a `label`, the tenor under which it was quoted.
    """

    years: float
    name: str | date
    label: str = ""

    def __float__(self) -> float:
        return self.years


def as_date(value: object) -> date | None:
    """The day that a date, a timestamp or an ISO text stands for; None for anything else."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]").item()
    elif isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        try:
            value = date.fromisoformat(value)
        except ValueError as error:
            raise InputError(f"{shown(value)} is no date: {error}") from None
    # A missing timestamp is a datetime that differs from itself.
    if not isinstance(value, date) or value != value:
        return None
    day = value.date() if isinstance(value, datetime) else value
    require_in_range(day)
    return day


def required_date(name: str, value: object) -> date:
    """`as_date` for what can only be a date."""
    if day := as_date(value):
        return day
    raise InputError(f"{name} must be a date, such as 2026-03-16, not {shown(value)}")


def as_time(value: object) -> When:
    """A date as a `date`, and a tenor such as `18M` in years. Anything else stays as it is."""
    time = as_named_time(value)
    return time.years if isinstance(time, NamedTime) else time


def as_named_time(value: object) -> When:
    """Like `as_time`, but `ON`, `TN` and `spot` keep their names."""
    if isinstance(value, float | int):
        return value
    if isinstance(value, str):
        text = value.upper()
        if text == "SPOT":
            return NamedTime(0.0, "spot")
        if text in DEPOSITS:
            return NamedTime(DEPOSITS[text] / DAYS_A_YEAR, text)
        if text and (match := _TENOR.fullmatch(text)):
            years, months, count, unit = match.groups("0")
            days = int(count) * (7 if unit == "W" else 1)
            return (12 * int(years) + int(months)) / 12 + days / DAYS_A_YEAR
    return as_date(value) or value


# The time between two calls, by the pattern of its name.
_FREQUENCIES = {
    "daily|d|1 ?b?d|1 (business )?day|(each|every) (business )?day": "1D",
    "weekly|w": "1W",
    "fortnightly|bi-?weekly": "2W",
    "monthly|m": "1M",
    "quarterly|q": "3M",
}


def as_tenor(frequency: str) -> str:
    """The tenor for a word such as `weekly`. Any other text stays as it is."""
    for name, tenor in _FREQUENCIES.items():
        if re.fullmatch(name, frequency, re.IGNORECASE):
            return tenor
    return frequency


def as_period(value: object) -> When:
    """Like `as_time`, but also business days such as `10BD`, of which five make a week."""
    match = BUSINESS_DAYS.fullmatch(value) if isinstance(value, str) else None
    return int(match[1]) * 7 / 5 / DAYS_A_YEAR if match else as_time(value)


def months_and_days(years: ArrayLike) -> tuple[Array, Array]:
    """Lengths as whole months where they are that, and otherwise as days. The other is 0."""
    years = np.asarray(years, dtype=float)
    months = years * 12
    whole = np.abs(months - np.rint(months)) < 1e-3
    days = np.rint(years * DAYS_A_YEAR)
    return (np.rint(months) * whole).astype(int), (np.where(whole, 0, days)).astype(int)


def add_tenors(days: ArrayLike, years: ArrayLike) -> Array:
    """The days so many years later, before any roll."""
    months, rest = months_and_days(years)
    return add_months(days, months) + rest


def tenor_text(time: When) -> str:
    """A time as a trader writes it: `18M`, `1W`, `ON` or a date."""
    if isinstance(time, date | str | NamedTime):
        return str(getattr(time, "name", time))
    for unit, count in ("Y", 1), ("M", 12), ("W", DAYS_A_YEAR / 7), ("D", DAYS_A_YEAR):
        if abs(time * count - round(time * count)) < 1e-6:
            return f"{round(time * count)}{unit}"
    return f"{time:g}Y"
