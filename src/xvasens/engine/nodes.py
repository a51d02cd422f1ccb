"""The times at which a netting set is valued, so that its margin calls can be made in between.

Between two such *nodes* V is a Brownian bridge that drops by normal payments. So a large payment
has a node on each side, and so has an exercise. Before an exercise the
volatility of an option depends more and more on its value, and the nodes close in.
"""

from functools import cache

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import MOMENT, merge_dates
from xvasens.engine.sketch import Sketch
from xvasens.exposure.history import Nodes
from xvasens.xva.measures import Terms

# Nodes are a share of their time apart: the first until they are a year apart, and later the
# second. With options they are half as far.
_GROWTHS = 0.5, 0.12
_CLOSEST = 1 / 12
# A surprise is large beyond this share of the minimum, and beyond the move of V in a week. Where
# more than so many are, they must pass its move in a year, as an expected amount always must.
_LARGE = 0.2
_PAYMENTS = 24
# At most so many resets have nodes, and so many exercises.
_RESETS, _EXERCISES = 80, 24
# Nodes close in on an exercise between these times before it: so many on one, and on all together.
_APPROACH = 0.8, 0.004
_ON_ONE, _ON_ALL = 24, 72


def call_nodes(sketch: Sketch, terms: Terms) -> Nodes:
    """Those of one set."""
    assert terms.agreement
    surprises, volatilities = sketch.surprises()
    least = _LARGE * max(terms.agreement.transfers) + 1e-100
    of_means = np.abs(sketch.payments[0].sum(axis=0)) / np.maximum(least, volatilities)
    for years in 1 / 52, 1:
        sizes = np.maximum(surprises / np.maximum(least, volatilities * np.sqrt(years)), of_means)
        if (sizes > 1).sum() <= _PAYMENTS:
            break
    payments = sketch.dates[np.argsort(-sizes, kind="stable")[: min((sizes > 1).sum(), _PAYMENTS)]]
    resets = sketch.resets if sketch.resets.size <= _RESETS else np.zeros(0)
    decisions = sketch.decisions[:_EXERCISES]
    jumps, _ = merge_dates(np.concatenate([payments, resets, decisions]))

    end = min(terms.horizon + 2 * MOMENT, sketch.dates[-1]) - MOMENT
    ahead = np.geomspace(*_APPROACH, min(_ON_ONE, _ON_ALL // max(decisions.size, 1)))
    approaches = (decisions[:, None] - ahead).ravel()
    others = np.append(_grid(0.5 if decisions.size else 1.0, int(end) + 1), approaches)
    is_apart = np.abs(others[:, None] - np.append(jumps, end)).min(axis=1) > min(_APPROACH) / 2
    every = np.concatenate([[0, end], others[is_apart], jumps, jumps - MOMENT])
    return Nodes(merge_dates(every[(every >= 0) & (every <= end)])[0], sketch.dates, surprises)


@cache
def _grid(scale: float, years: int) -> Array:
    times = [0.0]
    while times[-1] < years:
        early, late = (each * times[-1] for each in _GROWTHS)
        times.append(times[-1] + scale * max(min(early, 1), late, _CLOSEST))
    return np.array(times)
