"""The margin calls of one agreement over a stretch of time, made on every path.

All amounts are in units of the cash. V is known at both ends of the stretch. In between it is a
Brownian bridge, with normal payments. A call asks for A(V). If the shortfall A(V) - C reaches the
payer's minimum, it is delivered, and rounded.

The latest calls are made one by one. Earlier ones go in steps of n calls, which grow with their
age: they only matter on paths that move so little that few of those n deliver anything.
"""

import math
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.exposure.last_call import last_calls
from xvasens.exposure.payments import Payments
from xvasens.pricing.agreement import Collateral

# The steps end so many calls before the last one.
_AGES = np.array([0, 1, 2, 3, 5, 8, 13, 20, 32, 50, 80, 128, 200])
# A walk that is watched at steps passes a level by this many of its moves, on average (Siegmund).
_OVERSHOOT = 0.5826
# Once V has had the variance v, in squared minimums, the mean gap A(V) - C has decayed by
# exp(-π² v / 2). At this v, under 0.1% of it is left.
MEMORY = 1.5
# The steps serve all paths but this share of the calmest.
_CALMEST = 0.05
# A call is not looked at, once the later ones have left less than this of a rise.
_FAINTEST = 0.003
# Where V stands still, a payment takes no more than so many years on the bridge's clock.
_LONGEST_PAYMENT = 1e12
# A move of so many deviations is a jump.
_JUMP = 3.0
# A slope from a normal move Z counts Z² / (Z² + ridge). On average that keeps this share of it.
_RIDGE, _KEPT_BY_THE_RIDGE = 0.03, 0.810
# A shortfall that misses the minimum by this share of it has reached it, but for its digits.
_NEARLY = 1e-5


class Point(NamedTuple):
    """At the `times`, shape (R,): the `value` V and its `volatility` over a year, (..., R, m)."""

    times: Array
    value: Array
    volatility: Array


class Stretch:
    """The calls of an `agreement` after one point, and up to another.

    `calls` is their number in each replica. They go in J steps. Where a set `has_options`, the
    volatility of V moves with V itself.
    """

    def __init__(self, agreement: Collateral, start: Point, end: Point, has_options: bool) -> None:
        self.agreement, self.start, self.end = agreement, start, end
        self._has_options = has_options
        period = agreement.call_frequency
        made, last = last_calls(agreement, end.times)
        # A call on the day of the start is made again only if it is the last.
        has_one = (last > start.times + SAME_DATE) & (made > 0)
        self.calls = np.maximum(made - last_calls(agreement, start.times)[0], has_one)

        variances = np.square(start.volatility) + np.square(end.volatility)
        self._typical_variance = variances.mean(axis=1, keepdims=True, dtype=float) / 2 + 1e-30

        # One step takes all the calls that are forgotten. It may deliver far too much, which the
        # next call returns. So at least two follow it.
        some = slice(math.ceil(start.value.shape[1] / 8))  # the first Sobol points lie evenly
        least = np.minimum(start.volatility[:, some], end.volatility[:, some])
        calm = float(np.quantile(least, _CALMEST, method="lower"))
        is_recent = _AGES * period * calm**2 <= MEMORY * max(agreement.transfers) ** 2
        ages = _AGES[: max(is_recent.sum(), 2) + 1]
        ages = ages[ages < self.calls.max()]
        # Of shape (R, J), the latest step first: its number of calls, and the time of its last.
        self._counts = np.diff(np.minimum(ages, self.calls[:, None]), append=self.calls[:, None])
        self._times = np.maximum(last[:, None] - ages * period, start.times[:, None])

    def held_after(
        self, held: Array, start: Point, end: Point, payments: Payments, normals: Array
    ) -> Array:
        """C at the end, from what is `held` at the start, for any copies of the paths: (..., R, m).

        The copies have their own `start` and `end`. They share the paths' skew, and the `normals`,
        of shape (R, J or more, m).
        """
        times = np.column_stack([end.times, self._times])
        gains, variances = payments.since(start.times, times)
        # The bridge runs on a clock of variance, on which a payment takes so many years.
        years = np.maximum(times - start.times[:, None], SAME_DATE**2)
        years += np.minimum(variances / self._typical_variance, _LONGEST_PAYMENT)
        shares, count = years[:, 1:] / years[:, :1], self._counts.shape[1]
        bridges = _to_bridges(years) @ normals[:, :count]
        if self._has_options:
            bridges, growths = self._skewed(bridges, shares, years[:, :1])
        unevenly_gained = gains[:, 1:] - shares * gains[:, :1]

        rise, volatility_rise = end.value - start.value, end.volatility - start.volatility
        steps = np.array([shares, unevenly_gained, self._counts], dtype=np.float32)[..., None]
        for step in reversed(range(count)):
            share, gain, calls = steps[:, :, step]
            volatility = start.volatility + share * volatility_rise
            value = start.value + share * rise + (volatility * bridges[:, step] + gain)
            if self._has_options:
                volatility *= growths[:, step]
            held = held + self._delivered(held, value, volatility, calls)
        return held

    def _skewed(self, bridges: Array, shares: Array, years: Array) -> tuple[Array, Array]:
        """The bridges B, and the factors on their volatility s, if that moves with V: (R, J, m).

        V is then a curved function of a Brownian motion y, with dV = s dy. With the slope
        κ = ∂s/∂V, after a share u of the stretch its volatility is s (1 + κ B). It has left the
        line between its ends by

            s · (B + κ (B² - u (1 - u) Δy²) / 2).

        A path's κ comes from its two ends, once the fall of s that all paths share is taken out.
        """
        start, end, years = self.start, self.end, years.astype(np.float32)
        before, after = (each.volatility.mean(axis=1, keepdims=True) for each in (start, end))
        expected = start.volatility * (after / (before + 1e-20))
        change_of_log = 2 * (end.volatility - expected) / (end.volatility + expected + 1e-20)
        volatility = (start.volatility + end.volatility) / 2 + 1e-6 * (before + after) + 1e-20
        farthest = _JUMP * np.sqrt(years)
        move_of_y = np.clip((end.value - start.value) / volatility, -farthest, farthest)
        # κ = Δ log s / Δy, with a ridge for the paths that hardly move.
        slope = change_of_log * move_of_y / (move_of_y**2 + _RIDGE * years) / _KEPT_BY_THE_RIDGE
        spans = (shares * (1 - shares)).astype(np.float32)[..., None]
        skews = slope[:, None] / 2 * (bridges**2 - spans * move_of_y[:, None] ** 2)
        return bridges + skews, np.clip(1 + slope[:, None] * bridges, 0, 2)

    def _delivered(self, held: Array, value: Array, volatility: Array, count: Array) -> Array:
        """By a `count` of calls in each replica, shape (R, 1). The last sees this value."""
        agreement = self.agreement
        theirs, ours = agreement.transfers
        shortfall = agreement.asked(value) - held
        if (count > 1).any():
            shortfall = self._of_many_calls(shortfall, held, value, volatility, count)
        is_met = (shortfall >= theirs * (1 - _NEARLY)) | (shortfall <= -ours * (1 - _NEARLY))
        if not count.all():
            is_met &= count > 0
        if agreement.rounding:
            shortfall = agreement.rounded(shortfall * (1 + _NEARLY))
        return shortfall * is_met

    def _of_many_calls(
        self, shortfall: Array, held: Array, value: Array, volatility: Array, count: Array
    ) -> Array:
        """The shortfall of one call that delivers what n calls do, from that of their last.

        One of them has seen V further out than the last does, as a walk of n moves overshoots by
        √n times more. Each delivery is the minimum and one move's overshoot. What is left of the
        shortfall then came about after the last delivery, for which a single call leaves no time.
        The share 1 - 1/√n of that stays in the gap, which joins the cases of one call and of many.
        But a shortfall that is too large for a walk is a payment, and is delivered at once.
        """
        theirs, ours = self.agreement.transfers
        root = np.sqrt(np.maximum(count, 1))
        overshoot = volatility * np.float32(_OVERSHOOT * np.sqrt(self.agreement.call_frequency))
        side = 2 * (shortfall >= (theirs - ours) / 2).astype(np.float32) - 1
        minimum = theirs if theirs == ours else (theirs + ours) / 2 + side * ((theirs - ours) / 2)
        further = overshoot * (root - 1)
        if self.agreement.has_thresholds:
            furthest = side * (self.agreement.asked(value + side * further) - held)
        else:
            furthest = side * shortfall + further
        excess = np.clip(furthest - minimum, 0, np.inf)
        delivery = overshoot + (minimum + 1e-20)
        left = excess - delivery * np.floor(excess / delivery)
        left *= excess < overshoot * (_JUMP / _OVERSHOOT * root)
        return side * (furthest - left * (1 - 1 / root))


def absorbed_by_calls(
    agreement: Collateral, point: Point, payments: Payments
) -> tuple[Array, Array]:
    """The times of the last K calls before a point, and the share of a small rise of V that each
    takes out of the mean gap: two of shape (R, K).

    A call leaves exp(-π² σ² / 2W²) of what it finds. Here σ is the typical move since the call
    before, with the payments, and W is the minimum with that move's overshoot.
    """

    def left(variances: Array) -> Array:
        widths = sum(agreement.transfers) / 2 + _OVERSHOOT * np.sqrt(variances)
        return np.exp(-(np.pi**2) * variances / (2 * widths**2))

    period = agreement.call_frequency
    variance = period * np.square(point.volatility, dtype=float).mean()
    ages = np.flatnonzero(left(variance) ** np.arange(_AGES[-1]) > _FAINTEST)
    made, last = last_calls(agreement, point.times)
    times = np.maximum(last[:, None] - np.append(ages, ages.size) * period, 0)
    # The times run backwards, so what falls between two calls is minus a difference.
    gains, of_payments = (-np.diff(each) for each in payments.since(last, times))
    left_by_each = np.where(ages < made[:, None], left(variance + gains**2 + of_payments), 1)
    left_by_all_since = left_by_each.cumprod(axis=1)
    return times[:, :-1], -np.diff(left_by_all_since, prepend=1)


def _to_bridges(variances: Array) -> Array:
    """From independent variates to a bridge at some times: (R, 1 + J) -> (R, J, J).

    The `variances` are those of its motion at the end, and at those times from the latest back.
    After v of all V, a bridge is v W(1 / v - 1 / V) for a Brownian motion W.
    """
    deviations = np.sqrt(np.maximum(np.diff(1 / variances), 0))
    return np.tril(variances[:, 1:, None] * deviations[:, None]).astype(np.float32)
