"""Which overnight fixing counts for which days of a coupon.

A coupon grows by Π (1 + r_i δ_i). The days from one business day to the next weigh δ_i, and r_i is
the rate of the first of them: so a period that starts on a holiday opens at the rate before it.

    lookback with a shift     the whole period is moved back, its weights too
    lookback without one      the weights stay, and each r_i is that of an earlier business day
    cut-off of c days         the last c business days take the rate of the one before them
"""

from collections.abc import Callable, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.market.conventions.calendars import calendar
from xvasens.market.conventions.day_counts import accruals
from xvasens.market.conventions.days import date_of, day_of
from xvasens.market.conventions.indices import Index
from xvasens.trades.legs import LegRules


class Observation(NamedTuple):
    """The business days by which a period is moved back, its rates lag, and they are cut off.

    All methods take and give the numbers of days, in arrays of shape (K,) for K periods.
    """

    rate_index: Index
    shift: int = 0
    lag: int = 0
    cutoff: int = 0

    @classmethod
    def of(cls, rules: LegRules, index: Index) -> "Observation":
        """That of a leg."""
        shift = rules.lookback if rules.observation_shift else 0
        return cls(index, shift, rules.lookback - shift, rules.rate_cutoff)

    def period(self, first: Array, last: Array) -> tuple[Array, Array]:
        """The start and the end of the days that give an accrual period its weights."""
        if not self.shift:
            return first, last
        business = calendar(self.rate_index.calendar)
        start = business.advance(first, -self.shift)
        return start, np.maximum(business.advance(last, -self.shift), business.advance(start, 1))

    def first_fixing(self, start: Array) -> Array:
        """The day of the first rate."""
        return calendar(self.rate_index.calendar).advance(start + 1, -1 - self.lag)

    def projected(self, start: Array, end: Array, today: date) -> tuple[Array, Array]:
        """The time over which the curve grows as rates that are still to come will compound.

        It is as long as the period, and earlier by the mean age of the rates. That is exact where
        the forward rate is linear in time. Its ends need not be whole days.
        """
        if not (self.lag or self.cutoff):
            return start, end
        days = calendar(self.rate_index.calendar).open_days

        def weighted_age(fixing: Array, opening: Array, closing: Array) -> Array:
            return (closing - opening) * (opening + closing - days[fixing] - days[fixing + 1]) / 2

        age = self._total(weighted_age, start, end, end) / np.maximum(end - start, 1)
        age = np.minimum(age, np.maximum(start - day_of(today), 0))
        return start - age, end - age

    def compounded(
        self, start: Array, end: Array, rates: Mapping[date, float], today: date
    ) -> tuple[Array, Array]:
        """The growth from the rates so far, or NaN if one is missing; and the day that it reaches.

        Today's rate counts if it is given.
        """
        business = calendar(self.rate_index.calendar)
        unknown = business.advance(day_of(today), 1 if today in rates else 0)
        reached = business.open_days[business.before[unknown] + self.lag]
        last = self._last_fixing(start, end)
        until = np.where(business.open_days[last] < reached, end, np.clip(reached, start, end))
        first = business.before[self.first_fixing(start.min())]
        days = business.open_days[first : last.max() + 1].tolist()
        fixed = np.array([rates.get(date_of(day), np.nan) for day in days])

        def log_growth(fixing: Array, opening: Array, closing: Array) -> Array:
            accrued = accruals(self.rate_index.day_count, opening, closing)
            return np.log1p(np.nan_to_num(fixed)[fixing - first] * accrued)

        gaps = self._total(lambda fixing, *_: np.isnan(fixed)[fixing - first], start, until, end)
        return np.where(gaps > 0, np.nan, np.exp(self._total(log_growth, start, until, end))), until

    def _last_fixing(self, start: Array, end: Array) -> Array:
        """The position among the business days of the last that has a rate of its own."""
        before = calendar(self.rate_index.calendar).before
        return np.maximum(before[end] - 1 - self.cutoff, before[start + 1] - 1)

    def _total(
        self, term: Callable[[Array, Array, Array], Array], start: Array, until: Array, end: Array
    ) -> Array:
        """Σ term(fixing, opening, closing) over the steps from `start` up to `until`.

        A step runs from one business day to the next, and `fixing` is the position of its rate's
        day. The steps inside a period are differences of one running sum, so only the first and
        the last few are taken for each period.
        """
        business = calendar(self.rate_index.calendar)
        days = business.open_days
        frozen = self._last_fixing(start, end)
        first = business.before[start + 1] - 1
        tail = np.maximum(np.minimum(business.before[until] - 1, frozen), first + 1)

        offset = first.min()
        steps = np.arange(offset, tail.max())
        sums = np.append(0.0, np.cumsum(term(steps - self.lag, days[steps], days[steps + 1])))
        total = sums[tail - offset] - sums[first + 1 - offset]
        for step in first, *(tail + count for count in range(self.cutoff + 1)):
            opening = np.clip(days[step], start, until)
            closing = np.clip(days[step + 1], start, until)
            value = term(np.minimum(step, frozen) - self.lag, opening, closing)
            total += np.where(closing > opening, value, 0)
        return total
