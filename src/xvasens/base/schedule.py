"""Payment schedules. Time is in years from today; there are no calendars or day counts."""

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array

# Dates closer than this (a third of a second) are one date: 5/12 + 1/12 must not miss 1/2.
SAME_DATE = 1e-8
# A date that stands for the moment before or after a payment lies this far from it.
MOMENT = 4 * SAME_DATE


def periods(
    starts: ArrayLike, ends: ArrayLike, payments_per_year: ArrayLike
) -> tuple[Array, Array, Array]:
    """The periods of many schedules at once, rolled back from each end.

    A length that is no whole number of periods gets a short first period.

    Returns three flat arrays with an entry per period: the index of its schedule, its start and
    its end. The periods of one schedule are in time order.
    """
    terms = np.empty((3, np.broadcast(starts, ends, payments_per_year).size))
    terms[0] = starts
    terms[1] = ends
    terms[2] = payments_per_year
    start, end, frequency = terms
    counts = np.maximum(np.ceil((end - start - SAME_DATE) * frequency), 1).astype(int)
    owner = np.arange(counts.size).repeat(counts)
    stops = counts.cumsum()
    to_come = stops[owner] - np.arange(1, owner.size + 1)
    period_ends = end[owner] - to_come / frequency[owner]
    period_starts = np.empty(owner.size)
    period_starts[1:] = period_ends[:-1]
    period_starts[stops - counts] = start
    return owner, period_starts, period_ends


def merge_dates(dates: Array) -> tuple[Array, Array]:
    """The distinct dates in order, and the position of each given date among them."""
    order = dates.argsort()
    dates = dates[order]
    is_new = np.empty(order.size, dtype=bool)
    position = np.empty_like(order)
    is_new[:1] = True
    is_new[1:] = dates[1:] - dates[:-1] > SAME_DATE
    position[order] = is_new.cumsum() - 1
    return dates[is_new], position
