"""Weighted sums of the state and its integral along a path. They are all jointly normal."""

from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.model import ShortRate


@dataclass(frozen=True, eq=False)
class PathSums:
    """r sums Σ_j a_j x(u_j) + b_j I(u_j), where I is ∫x from 0.

    `times`, `on_states` and `on_integrals` are u, a and b, of shape (r, k). In each row the times
    that have a weight are in order, and the last one is the latest.
    """

    rate: ShortRate
    times: Array
    on_states: Array
    on_integrals: Array

    def covariances(self, with_integrals: bool = True) -> tuple[Array, Array]:
        """Those of each sum with x(u_j) and with I(u_j), each of shape (r, k), in O(k).

        The forecasts X_j and Y_j at u_j of x and I at the last time are martingales. So the
        covariance of two of them is that at the earlier time, and the sums over j are cumulative.
        """
        rate = self.rate
        times = self.times
        decay = rate.decay(times[:, -1:] - times)
        variance = rate.state_variance(times)
        xx = decay**2 * variance
        if not with_integrals:
            return _cumulative(xx, self.on_states / decay) / decay, np.zeros(times.shape)
        loading = rate.loading(times[:, -1:] - times)
        covariance = rate.covariance(times)
        xy = decay * (covariance + loading * variance)
        yy = rate.integral_variance(times) + loading * (2 * covariance + loading * variance)
        on_x = (self.on_states - self.on_integrals * loading) / decay
        on_y = self.on_integrals
        states = (_cumulative(xx, on_x) + _cumulative(xy, on_y)) / decay
        return states, _cumulative(xy, on_x) + _cumulative(yy, on_y) - loading * states

    def covariances_at(self, dates: Array) -> Array:
        """Those of each sum with x on some dates up to its last: (d,) -> (r, d)."""
        times = np.hstack([np.broadcast_to(dates, (len(self.times), dates.size)), self.times])
        order = np.argsort(times, axis=1, kind="stable")
        weights = np.pad([self.on_states, self.on_integrals], [(0, 0), (0, 0), (dates.size, 0)])
        merged = (np.take_along_axis(each, order, axis=1) for each in (times, *weights))
        states, _ = PathSums(self.rate, *merged).covariances()
        return np.take_along_axis(states, np.argsort(order, axis=1)[:, : dates.size], axis=1)

    def seen_on(self, grid: Array) -> tuple[Array, "PathSums"]:
        """Each sum's mean given x and I on the grid, which has its last time.

        That is a sum on the last w dates of the grid up to there. Their positions in the grid come
        first, with shape (r, w).
        """
        rate = self.rate
        times = self.times
        after = grid.searchsorted(times - SAME_DATE)
        before = np.where(grid[after] < times + SAME_DATE, after, after - 1)
        on_states = self.on_states.copy()
        on_integrals = self.on_integrals.copy()
        later_states, later_integrals = np.zeros((2, *times.shape))

        inside = (before < after) & ((on_states != 0) | (on_integrals != 0))
        start = grid[before[inside]]
        time = times[inside]
        end = grid[after[inside]]
        a = on_states[inside]
        b = on_integrals[inside]
        # The regression of the move to u on the whole step's move, in x and in I.
        xx, xy, yy = rate.step_moments(start, time)
        with_state = a * xx + b * xy
        with_integral = a * xy + b * yy
        with_integral = with_integral + rate.loading(end - time) * with_state
        with_state = rate.decay(end - time) * with_state
        xx, xy, yy = rate.step_moments(start, end)
        determinant = np.where(xx > 0, xx * yy - xy**2, np.inf)
        on_x = later_states[inside] = (yy * with_state - xy * with_integral) / determinant
        on_i = later_integrals[inside] = (xx * with_integral - xy * with_state) / determinant
        on_states[inside] = a * rate.decay(time - start) + b * rate.loading(time - start)
        on_states[inside] -= on_x * rate.decay(end - start) + on_i * rate.loading(end - start)
        on_integrals[inside] -= on_i

        last = after[:, -1:]
        width = int((last - before).max()) + 1
        starts = np.arange(len(times))[:, None] * width + width - 1 - last
        places = np.concatenate([starts + before, starts + after]).ravel()
        weights = [
            np.bincount(places, np.concatenate(pair).ravel(), last.size * width).reshape(-1, width)
            for pair in ((on_states, later_states), (on_integrals, later_integrals))
        ]
        rows = np.maximum(last + np.arange(1 - width, 1), 0)
        return rows, PathSums(rate, grid[rows], *weights)


def _cumulative(variances: Array, weights: Array) -> Array:
    """Σ_l weights_l · variances_min(j,l), along the rows."""
    onward = np.cumsum(weights[:, ::-1], axis=1)[:, ::-1]
    return variances * (onward - weights) + np.cumsum(variances * weights, axis=1)
