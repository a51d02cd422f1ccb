"""When the last margin call before a date was made."""

from collections.abc import Iterator

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import MOMENT, SAME_DATE
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.pricing.agreement import DAILY, Collateral


def last_calls(agreement: Collateral, times: Array) -> tuple[Array, Array]:
    """The number of calls up to some times, and the time of the last: two of their shape.

    A call counts as made at any moment of its day. The first is today's, unless a balance is given.
    """
    periods = np.floor((times + SAME_DATE) / agreement.call_frequency)
    days_since = np.floor((times + SAME_DATE - periods * agreement.call_frequency) * DAYS_A_YEAR)
    last = np.maximum(times - np.maximum(days_since, 0) / DAYS_A_YEAR, 0)
    return periods + (agreement.balance is None), last


def just_missed(agreement: Collateral, payments: Array) -> Array:
    """The payments that fall on the day of a call, but after it. They wait for the next one."""
    since_the_call = (payments + SAME_DATE) % agreement.call_frequency
    is_missed = (since_the_call > 2 * MOMENT) & (since_the_call < 1 / DAYS_A_YEAR)
    return payments[is_missed & (agreement.call_frequency > DAILY)]


class LastCalls:
    """Those before R `times` in order. Each comes before any payment that it has just `missed`.

    A replica's last call `is_now` if it is made on the date itself. Before the first call, it may
    still hold the balance: it `has_balance`.
    """

    def __init__(self, agreement: Collateral, times: Array, epoch: float, missed: Array) -> None:
        self._times, self._epoch = times, epoch
        self._made, last = last_calls(agreement, times)
        due = (self._made - (agreement.balance is None)) * agreement.call_frequency
        next_missed = np.append(missed, np.inf)[missed.searchsorted(due)]
        self._last = np.minimum(last, next_missed - MOMENT)
        self.is_now, self.has_balance = self._last == times, self._made == 0

    def in_groups(self) -> Iterator[tuple[Array, Array]]:
        """R times at which to value the set, and the flags of the replicas whose calls those are.

        A group's times are in order, and lie in one `epoch` of the shared basis.
        """
        times, has_call = self._times, ~self.has_balance
        if has_call.any() and self.is_now[has_call].all():
            yield times, has_call
            return
        # Replicas that share a call take one moment of its day, which keeps their times in order.
        _, call = np.unique(self._made, return_inverse=True)
        mean_by_call = np.bincount(call, self._last) / np.bincount(call)
        moments = np.minimum(mean_by_call[call], times)
        epochs = (moments + SAME_DATE) // self._epoch
        for each in np.unique(epochs[has_call]):
            is_own = has_call & (epochs == each)
            yield np.clip(moments, moments[is_own].min(), moments[is_own].max()), is_own
