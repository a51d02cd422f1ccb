"""The times at which a netting set is valued, so that its margin calls can be made in between.

Between two such *nodes* V is a Brownian bridge, with normal payments. So a large payment has a node
on each side, and so have an exercise and the reset of a notional. Before an exercise the volatility
of an option depends more and more on its value, and the nodes close in.
"""

from functools import cache

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import MOMENT, merge_dates
from xvasens.engine.sketch import Sketch
from xvasens.exposure.history import Nodes
from xvasens.pricing.agreement import Collateral

# A payment is large from this share of the minimum transfer on.
_LARGE = 0.2
# Nodes go to the largest so many payments, and to the first so many exercises. Resets have them
# only if there are at most so many: else each is a small part of the set.
_PAYMENTS, _EXERCISES, _RESETS = 24, 24, 120
# Nodes close in on an exercise between these times before it: so many on one, and on all together.
_APPROACH = 0.8, 0.004
_ON_ONE, _ON_ALL = 24, 72


def call_nodes(sketch: Sketch, agreement: Collateral, horizon: float) -> Nodes:
    """Those of one set, up to its end or the horizon."""
    end = min(horizon + 2 * MOMENT, sketch.dates[-1]) - MOMENT
    surprises, payments = _large_payments(sketch, agreement, end)
    resets = sketch.resets[sketch.resets <= end]
    decisions = sketch.decisions[sketch.decisions < end + max(_APPROACH)][:_EXERCISES]
    jumps, _ = merge_dates(
        np.concatenate([payments, resets[: _RESETS * (resets.size <= _RESETS)], decisions])
    )

    ahead = np.geomspace(*_APPROACH, min(_ON_ONE, _ON_ALL // max(decisions.size, 1)))
    approaches = (decisions[:, None] - ahead).ravel()
    others = np.append(_grid(0.5 if decisions.size else 1.0, int(end) + 1), approaches)
    is_apart = np.abs(others[:, None] - np.append(jumps, end)).min(axis=1) > min(_APPROACH) / 2
    every = np.concatenate([[0, end], others[is_apart], jumps, jumps - MOMENT])
    return Nodes(merge_dates(every[(every >= 0) & (every <= end)])[0], sketch.dates, surprises)


def _large_payments(sketch: Sketch, agreement: Collateral, end: float) -> tuple[Array, Array]:
    """The deviation of each of the sketch's payments, and the dates of the large ones up to an end.

    A payment is large if its deviation passes the move of V in a week, or its mean that in a year.
    If too many are, the deviation too must pass the move in a year.
    """
    stack = sketch.market.stack
    cash = stack.place(agreement.currency)
    surprises, volatilities = sketch.surprises(cash)
    least = _LARGE * max(agreement.transfers) * stack.currencies[cash].spots[0] + 1e-100
    of_means = np.abs(sketch.payments[0].sum(axis=0)) / np.maximum(least, volatilities)
    for years in 1 / 52, 1:
        of_surprises = surprises / np.maximum(least, volatilities * np.sqrt(years))
        sizes = np.maximum(of_surprises, of_means) * (sketch.dates <= end)
        if (sizes > 1).sum() <= _PAYMENTS:
            break
    largest = np.argsort(-sizes, kind="stable")[:_PAYMENTS]
    return surprises, sketch.dates[largest[sizes[largest] > 1]]


@cache
def _grid(scale: float, years: int) -> Array:
    """From t the step is scale · max(min(t / 2, 1), 0.12 t, 1 / 12) years."""
    times = [0.0]
    while (time := times[-1]) < years:
        times.append(time + scale * max(min(time / 2, 1), 0.12 * time, 1 / 12))
    return np.array(times)
