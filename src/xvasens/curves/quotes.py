"""A curve's quotes, with the conventions that turn them into it (definitions 3.2 and 3.3)."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, get_args

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import (
    InputError,
    require_choice,
    require_count,
    require_number,
    require_positive,
)
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.conventions.calendars import calendar
from xvasens.curves.conventions.day_counts import day_count_name
from xvasens.curves.conventions.days import DAYS_A_YEAR, day_of, years_to
from xvasens.curves.conventions.indices import INDICES, NO_INDEX, index_name
from xvasens.curves.conventions.tenors import NamedTime, When, as_time, required_date, tenor_text
from xvasens.curves.curve import Extrapolation, Interpolation
from xvasens.curves.quoted_swaps import QuotedLegs, dated_legs, first_and_last_days, legs_in_years

QuoteKind = Literal["par_rate", "zero_rate", "discount_factor"]


class _Default(int):
    """A number of payments that nobody chose. A copy with another index takes that index's."""


@dataclass(frozen=True)
class Quotes:
    """Par rates K_i of spot-starting swaps that end at T_i. They are kept in order of maturity.

    `shock` is ΔK, the amount added to one quote at a time to get the shocked curves. `rates` may
    be of another `kind`: continuous zero rates, or discount factors, whose zero rates are shocked.

    `payments_per_year` and `day_count` are the fixed leg's: one value, or one for each quote. By
    default they are those of the `index`; without one, 4 payments that accrue in model time. With
    `today` and an index, maturities are tenors from the spot date, and follow its calendar.
    """

    maturities: Sequence[When]
    rates: Sequence[float]
    payments_per_year: Any = None
    interpolation: Interpolation = "linear_zero"
    extrapolation: Extrapolation = "flat_zero"
    shock: float = 1e-4
    _: KW_ONLY
    index: str = ""
    day_count: str | Sequence[str] = ""
    kind: QuoteKind = "par_rate"
    today: date | None = None

    def __post_init__(self) -> None:
        count = len(self.maturities)
        require_count("the number of quotes", count, 1, limits.QUOTES)
        if count != len(self.rates):
            raise InputError(f"{count} maturities but {len(self.rates)} rates")
        require_choice("kind", self.kind, get_args(QuoteKind))
        self._set("index", index_name(self.index) if self.index else "")
        if self.today is not None:
            self._set("today", required_date("today", self.today))
        self._set("maturities", [self._in_years(as_time(each)) for each in self.maturities])
        for maturity, rate in zip(self.maturities, self.rates, strict=True):
            if self.kind == "discount_factor":
                require_positive(f"the {maturity:g}-year discount factor", rate, 5)
            else:
                require_number(f"the {maturity:g}-year quote (0.0222 means 2.22%)", rate, -1, 1)
        self._set("rates", [float(rate) for rate in self.rates])
        self._check_fixed_legs()
        self._sort()
        require_choice("interpolation", self.interpolation, get_args(Interpolation))
        require_choice("extrapolation", self.extrapolation, get_args(Extrapolation))
        require_number("shock (1.0e-4 means 1 bp)", self.shock, -0.1, 0.1)
        if abs(self.shock) < 1e-10:
            raise InputError(f"a shock of {self.shock:g} is lost in rounding; use at least 1e-10")

    @cached_property
    def pillars(self) -> Array:
        """The model time at which each quoted swap ends, shape (n,)."""
        return self._ends()

    def in_market(self, today: date | None, **changes: Any) -> "Quotes":
        """The quotes on an experiment's date, if it has one, and with some other fields changed."""
        changes["today"] = today or self.today
        same = all(getattr(self, name) == value for name, value in changes.items())
        return self if same else replace(self, **changes)

    def fixed_legs(self) -> QuotedLegs:
        """The periods in which the quoted rates accrue."""
        index, names = INDICES.get(self.index, NO_INDEX), self._each("day_count")
        if self.today and self.index:
            names = [
                name or (index.day_count if is_deposit else index.fixed_day_count)
                for name, is_deposit in zip(names, self._deposits(), strict=True)
            ]
        return self._legs(self._each("payments_per_year"), names)

    def floating_legs(self) -> QuotedLegs:
        """The periods of the index's rate. An overnight rate is paid with the fixed leg."""
        count, months = len(self.rates), INDICES.get(self.index, NO_INDEX).months
        per_year = [12 / months] * count if months else self._each("payments_per_year")
        return self._legs(per_year, [""] * count)

    def _legs(self, per_year: list[float], day_counts: list[str]) -> QuotedLegs:
        frequency = np.where(self._deposits(), 1, per_year)
        if self.today and self.index:
            index = INDICES[self.index]
            return dated_legs(self.maturities, frequency, day_counts, index, self.today)
        return legs_in_years(self.pillars, frequency, day_counts)

    def _deposits(self) -> Array:
        """Flags for the quotes that are no longer than the index's term: they pay once."""
        return np.array(self.maturities) <= INDICES.get(self.index, NO_INDEX).months / 12

    def _ends(self) -> Array:
        if not (self.today and self.index):
            return np.array(self.maturities, dtype=float)
        index, is_swap = INDICES[self.index], self.kind == "par_rate"
        _, ends, _ = first_and_last_days(
            self.maturities, index, self.today, index.spot_lag * is_swap
        )
        ends = (calendar(index.calendar).adjust(ends) - day_of(self.today)) / DAYS_A_YEAR
        # A discount factor for a date is for that very day.
        stated = [isinstance(getattr(each, "name", None), date) for each in self.maturities]
        return ends if is_swap else np.where(stated, self.maturities, ends)

    def _in_years(self, maturity: When) -> float:
        named = getattr(maturity, "name", maturity)
        if isinstance(named, date):
            if self.today is None:
                raise InputError(f"the maturity {named} is a calendar date, which needs today")
            if named <= self.today:
                raise InputError(f"the maturity {named} is not after today, {self.today}")
            maturity = NamedTime(years_to(named, self.today), named)
        require_positive("a quote's maturity", maturity, limits.YEARS)
        return maturity if isinstance(maturity, NamedTime) else float(maturity)

    def _check_fixed_legs(self) -> None:
        if self.payments_per_year is None or isinstance(self.payments_per_year, _Default):
            self._set("payments_per_year", _Default(1 if self.index else 4))
        per_year = self._each("payments_per_year")
        for each in per_year if np.ndim(self.payments_per_year) else per_year[:1]:
            require_positive("payments_per_year", each, limits.PAYMENTS_PER_YEAR)
        size = round(len(per_year) * float(np.dot(self.maturities, per_year)))
        require_count("the quotes times all their payments", size, 0, limits.QUOTES_TIMES_PAYMENTS)
        names = [name and day_count_name(name) for name in self._each("day_count")]
        self._set("day_count", names if np.ndim(self.day_count) else names[0])

    def _sort(self) -> None:
        ends = self._ends()
        order = np.argsort(ends, kind="stable").tolist()
        for earlier, later in pairwise(order):
            if ends[later] - ends[earlier] <= SAME_DATE:
                both = " and ".join(tenor_text(self.maturities[each]) for each in (earlier, later))
                raise InputError(f"two quotes have the maturity {ends[later]:g}: {both}")
        for name in "maturities", "rates", "payments_per_year", "day_count":
            if np.ndim(values := getattr(self, name)):
                listed = list(values)
                self._set(name, tuple(listed[position] for position in order))

    def _each(self, name: str) -> list[Any]:
        value, count = getattr(self, name), len(self.rates)
        if not np.ndim(value):
            return [value] * count
        if len(value) != count:
            raise InputError(f"{count} quotes but {len(value)} values of {name}")
        return list(value)

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)
