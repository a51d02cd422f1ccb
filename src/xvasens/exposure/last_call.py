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
    since = np.maximum(times - made * agreement.call_frequency, 0)
    return made, times - np.floor(since * DAYS_A_YEAR + 1e-3) / DAYS_A_YEAR


def held_since_the_last_call(
    agreement: Collateral, times: Array, epoch: float, asked_at: Callable[[Array], Linearised]
) -> Linearised:
    """C at R times in order, in units of the cash: shape (R, 1, m).

    `asked_at` gives A(V) at such times, if they lie in one `epoch` of the shared basis.
    """
    made, last = last_calls(agreement, times)
    is_called_now = (last == times) & (made > 0)
    is_balance = (made == 0) & (agreement.balance is not None)
    held = asked_at(times) * _by_replica(is_called_now)
    held += _by_replica(is_balance) * (agreement.balance or 0)

    # Replicas that share a call take one moment of its day, which keeps their times in order.
    _, call = np.unique(made, return_inverse=True)
    moments = (np.bincount(call, last * (made > 0)) / np.bincount(call))[call]
    moments = np.minimum(moments, times)
    epochs = (moments + SAME_DATE) // epoch
    is_earlier = ~is_called_now & ~is_balance
    for each in np.unique(epochs[is_earlier]):
        is_own = is_earlier & (epochs == each)
        own = np.clip(moments, moments[is_own].min(), moments[is_own].max())
        held += asked_at(own) * _by_replica(is_own)
    return held


def _by_replica(flags: Array) -> Array:
    return flags.astype(np.float32)[:, None, None]
