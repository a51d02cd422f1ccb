"""The amounts of one netting set whose collateral C is not what a call on the date would ask for.

C stays as it is between calls, in units of the cash. So with the time c of the last call,

    A(V(t)) - C = A(V(t)) - A(V(c)) + the gap that this call left.

The set is valued once more at c, so the first part and its risks are exact. The second is 0 if all
calls are met in full. Under a minimum transfer, `history.py` has it.
"""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.history import History
from xvasens.exposure.last_call import LastCalls
from xvasens.exposure.margin import Agreements, Secured
from xvasens.exposure.payoffs import Amounts, Difference
from xvasens.exposure.routes import Request
from xvasens.exposure.twins import ITSELF, TWINS, Twin, multiplier_of_twins
from xvasens.exposure.values import Values
from xvasens.numerics.linearised import Linearised
from xvasens.pricing.agreement import Collateral


def amounts_with_history(
    values: Values,
    values_at: Callable[[Array], Values],
    agreement: Collateral,
    calls: LastCalls,
    histories: Mapping[int, History],
    request: Request,
) -> tuple[Amounts, list[Difference]]:
    """Those of a date; and for their risks, those on the copies and twins of the paths.

    `values_at` values the set at earlier times. Under a minimum it has `histories`, by side.
    """
    at_calls = [
        (values if times is values.now.times else values_at(times), replicas)
        for times, replicas in calls.in_groups()
    ]
    agreements = Agreements([agreement])

    def on_side(side: int) -> tuple[Amounts, list[Difference]]:
        on_this_side = cache(lambda each: Twin.of(each, side) if histories else each)
        secured = Secured(on_this_side(values), agreements)
        asked_now = secured.asked / secured.unit
        gap = Linearised(np.zeros_like(asked_now.value))
        if calls.has_balance.any():
            gap += (asked_now - (agreement.balance or 0)) * _mask(calls.has_balance)
        every_copy = []
        for at_call, replicas in at_calls:
            then = on_this_side(at_call)
            if (has_waited := replicas & ~calls.is_now).any():
                unit = then.cash(values.market.place(agreement.currency))
                gap += (asked_now - agreements.asked(then.value, unit) / unit) * _mask(has_waited)
            if histories:
                left, copies = histories[side].gap(then, request)
                gap += left * _mask(replicas)
                every_copy += [(wider * _mask(replicas), each) for wider, each in copies]
        differences = [
            Difference(secured.with_gap(gap.value + up), secured.with_gap(gap.value + down), each)
            for (up, down), each in every_copy
        ]
        return secured.with_gap(gap), differences

    amounts, differences = on_side(ITSELF)
    if histories and request.with_risks and values.swaptions:
        (up, _), (down, _) = map(on_side, TWINS)
        differences.append(Difference(up, down, multiplier_of_twins(values)))
    return amounts, differences


def _mask(flags: Array) -> Array | float:
    """1 on the paths of the flagged replicas, and else 0: shape (R,) -> (R, 1, 1)."""
    return 1.0 if flags.all() else flags.astype(np.float32)[:, None, None]
