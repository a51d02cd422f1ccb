"""Payment schedules. Time is in years from today; there are no calendars or day counts."""

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array

# Dates closer than this (a third of a second) are one date: 5/12 + 1/12 must not miss 1/2.
SAME_DATE = 1e-8


def periods(
    starts: ArrayLike, ends: ArrayLike, payments_per_year: ArrayLike
) -> tuple[Array, Array, Array]:
    """The periods of many schedules at once, rolled back from each end.

    A length that is no whole number of periods gets a short first period.

    Returns three flat arrays with an entry per period: the index of its schedule, its start and
    its end. The periods of one schedule are in time order.
    """
    start, end, frequency = np.broadcast_arrays(*np.atleast_1d(starts, ends, payments_per_year))
    counts = np.maximum(np.ceil((end - start - SAME_DATE) * frequency), 1).astype(int)
    owner = np.repeat(np.arange(counts.size), counts)
    to_come = np.cumsum(counts)[owner] - 1 - np.arange(owner.size)
    period_ends = end[owner] - to_come / frequency[owner]
    period_starts = np.where(to_come == counts[owner] - 1, start[owner], np.roll(period_ends, 1))
    return owner, period_starts, period_ends


def merge_dates(dates: Array) -> tuple[Array, Array]:
    """The distinct dates in order, and the position of each given date among them."""
    distinct, position = np.unique(dates, return_inverse=True)
    is_new = np.diff(distinct, prepend=-np.inf) > SAME_DATE
    return distinct[is_new], (np.cumsum(is_new) - 1)[position]
