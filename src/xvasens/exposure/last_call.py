"""The collateral of one netting set whose calls are all met in full, but not made every day.

With no minimum transfer, C is what the last call asked for, whatever came before. So the set is
valued once more, at that call, and C has exact risks. It stays the same in units of the cash.
"""

from collections.abc import Callable

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.numerics.linearised import Linearised
from xvasens.pricing.agreement import Collateral


def last_calls(agreement: Collateral, times: Array) -> tuple[Array, Array]:
    """The number of calls up to some times, and the time of the last: two of their shape.

    A call counts as made at any moment of its day. The first is one period after today.
    """
    made = np.floor(times / agreement.call_frequency + 1e-4)
    due = np.minimum(made * agreement.call_frequency, times)
    days_since = np.floor((times - due) * DAYS_A_YEAR + 1e-3)
    return made, np.maximum(times - days_since / DAYS_A_YEAR, due)


def held_since_the_last_call(
    agreement: Collateral,
    times: Array,
    asked_now: Linearised,
    asked_at: Callable[[Array], Linearised],
    epoch: float,
) -> Linearised:
    """C at R times in order, in units of the cash: shape (R, 1, m).

    `asked_now` is A(V) at those times. `asked_at` gives it at R earlier ones, which must be in
    order and lie in one `epoch` of the shared basis.
    """
    made, last = last_calls(agreement, times)
    is_called_now = (last == times) & (made > 0)
    is_balance = (made == 0) & (agreement.balance is not None)
    held = asked_now * _mask(is_called_now)
    held += _mask(is_balance) * (agreement.balance or 0)

    # Replicas that share a call take one moment of its day, which keeps their times in order.
    _, call = np.unique(made, return_inverse=True)
    last_or_today = last * (made > 0)
    mean_by_call = np.bincount(call, last_or_today) / np.bincount(call)
    moments = np.minimum(mean_by_call[call], times)
    epochs = (moments + SAME_DATE) // epoch
    is_earlier = ~is_called_now & ~is_balance
    for each in np.unique(epochs[is_earlier]):
        is_own = is_earlier & (epochs == each)
        own = np.clip(moments, moments[is_own].min(), moments[is_own].max())
        held += asked_at(own) * _mask(is_own)
    return held


def _mask(flags: Array) -> Array:
    """1 on the paths of the flagged replicas, and else 0: shape (R,) -> (R, 1, 1)."""
    return flags.astype(np.float32)[:, None, None]
