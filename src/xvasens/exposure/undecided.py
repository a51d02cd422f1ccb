"""The payoff of a path that lies so near some exercise boundaries that it counts for both sides.

Such a path stands for a band of paths (`pricing/exercise.py`), numbered by u from 0 to 1. Their
value takes a step s_i wherever u passes a threshold u_i, and the path's own value V is their mean:

    V(u) = V + Σ_i s_i · (1{u > u_i} - (1 - u_i)).

A payoff g is not linear, so the band's mean payoff exceeds g(V). With the thresholds in order, and
V_i the value after the i-th, that mean is g(V_0) + Σ_i (1 - u_i) · (g(V_i) - g(V_(i-1))).
"""

from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.pricing.swaptions import Forks


class Excess(NamedTuple):
    """Each replica's sum, (R, 1), and its derivatives: by V, (R, 1, m), and by each fork, (k,)."""

    sums: Array
    by_value: Array
    by_threshold: Array
    by_step: Array


class Bands:
    """Those of one set's paths with some `forks`, on which it has the `values`, (R, 1, m)."""

    def __init__(self, values: Array, forks: Forks) -> None:
        self.forks, self._shape = forks, values.shape
        self._order = np.argsort(2 * forks.path + forks.threshold.value.astype(float))
        path = forks.path[self._order]
        self._steps = forks.step.value[self._order].astype(float)
        self._beyond = 1 - forks.threshold.value[self._order].astype(float)
        is_first = np.diff(path, prepend=-1) > 0
        self._firsts, self._band = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        self._paths = path[self._firsts]
        self._means = values.ravel()[self._paths]
        self._starts = self._means - self._totals(self._steps * self._beyond)
        self._before = self._starts[self._band] + self._sums_before(self._steps)

    def excess(self, side: int, rounding: Array, scale: Array) -> Excess:
        """That of g(V) = scale · V, where side · V is above the `rounding`: all (R, 1, m)."""
        replica, _, path = np.unravel_index(self._paths, self._shape)
        floors, scales = (
            np.broadcast_to(each, self._shape)[replica, 0, path] for each in (rounding, scale)
        )
        band, beyond, steps = self._band, self._beyond, self._steps
        before, after = self._before, self._before + steps
        at_mean, at_start = (
            (side * each > floors) * scales for each in (self._means, self._starts)
        )
        slope_before, slope_after = (
            (side * each > floors[band]) * scales[band] for each in (before, after)
        )

        rises = slope_after * after - slope_before * before
        payoffs = at_start * self._starts + self._totals(beyond * rises)
        sums = np.bincount(replica, payoffs - at_mean * self._means, self._shape[0])

        turns = beyond * (slope_after - slope_before)
        all_turns = self._totals(turns)
        mean_slopes = at_start + all_turns
        later_turns = all_turns[band] - self._sums_before(turns)
        by_value = np.zeros(self._shape, dtype=np.float32)
        by_value[replica, 0, path] = mean_slopes - at_mean
        by_threshold, by_step = np.empty((2, band.size), dtype=np.float32)
        by_threshold[self._order] = mean_slopes[band] * steps - rises
        by_step[self._order] = beyond * (slope_before - mean_slopes[band]) + later_turns
        return Excess(sums[:, None], by_value, by_threshold, by_step)

    def _totals(self, amounts: Array) -> Array:
        """Over each band's forks."""
        return np.bincount(self._band, amounts)

    def _sums_before(self, amounts: Array) -> Array:
        """Over the earlier forks of each one's band."""
        sums = np.cumsum(amounts) - amounts
        return sums - sums[self._firsts][self._band]
