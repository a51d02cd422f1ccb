"""The collateral C at the end of a stretch of time, where calls must reach a minimum transfer M.

C depends on every earlier call. To simulate those would make a path's exposure jump as a quote
moves. So C is given its law, which follows from the value V at both ends of the stretch. There are
three cases. Their chances are those of a Brownian bridge for V to stay between the two *triggers*,
the values that would bring a call:

- no call has been made, and C is as it was;
- one call has been made, as V passed a trigger;
- more have been made. The gap V - C is then a random walk that is reset whenever it reaches ±M,
  and has its stationary law, about a mean by which C lags behind V.

All amounts are in units of the cash.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.numerics.linearised import Linearised, scaled_by
from xvasens.pricing.agreement import Collateral

# In place of a threshold that is infinite. Its square fits single precision.
_UNREACHED = 1e17
# The law of the gap is tabulated for these log₂ of M over a move, on cells and at quantiles.
_LOG_RATIOS = np.linspace(-4, 5, 28)
_CELLS = 60
_DRAWS = 200
_QUANTILES = 64
# A walk that is watched at steps passes a level by this many of its moves, on average (Siegmund).
_OVERSHOOT = 0.5826
# What would be a step is a ramp: over this much of a chance, or this share of M on each side.
_RAMP = 0.06
_EDGE = 0.1
# No stretch has a smaller deviation than this share of M.
_CALMEST = 0.02
# Collateral is no longer a multiple of M once V has moved by so many. This number is fitted to
# daily simulations.
_MOVES_TO_MIX = 2
# The c of `_gap`. It is ½ if V is lognormal, and daily simulations of options ask for up to 1.
_TILT = 0.75
# Once V has moved by so many M in deviation, the start is forgotten: its chance is under 1e-3.
_FORGOTTEN = 2.5
# A trigger that is never reached is put so many times further than the others.
_FAR = 2e5


class Case(NamedTuple):
    """What is `held` with some `chance`, or else for sure."""

    held: Linearised
    chance: Linearised | None = None


def one_of(cases: Sequence[Case], uniforms: Array) -> Linearised:
    """A draw on each path. The first case lies between the others, if there are any."""
    held = cases[0].held
    for (other, chance), own in zip(cases[1:], (uniforms, 1 - uniforms), strict=False):
        assert chance
        held = held + (other - held) * _drawn(chance, own)
    return held


class Stretch(NamedTuple):
    """V has gone from `start` to `end`, beside some `paid` amounts, and C began at `balance`.

    At the volatility of the end, V has this `deviation` over the stretch. That rises with V by a
    `slope`, as an option's does. `calls` is the number of days for calls.
    """

    balance: Linearised
    start: Linearised
    end: Linearised
    deviation: Linearised
    slope: Linearised
    calls: Array
    paid: Linearised | float = 0.0


class Transfers:
    """The thresholds and minimums of S agreements, as columns of shape (S, 1)."""

    def __init__(self, agreements: Sequence[Collateral]) -> None:
        self.low, self.high = map(column, zip(*(a.unsecured for a in agreements), strict=True))
        self._theirs, self._ours = map(column, zip(*(a.transfers for a in agreements), strict=True))
        self._rounding = column([each.rounding for each in agreements])
        self.minimum = np.maximum(np.maximum(self._theirs, self._ours), np.float32(1e-6))
        finite = [np.abs(each) * (np.abs(each) < _UNREACHED / 2) for each in (self.low, self.high)]
        self._far = _FAR * (self.minimum + np.maximum(*finite))
        # For small steps the gap's law is a triangle from -ours to theirs, with this variance.
        self._triangle = (self._theirs**2 + self._ours**2 + self._theirs * self._ours) / 18
        shares = (np.hstack([self._theirs, self._ours, self._rounding]) / self.minimum).round(3)
        self._gaps = np.array([_gap_quantiles(*each) for each in shares.tolist()], np.float32)

    def called_for(self, value: Linearised) -> Linearised:
        """What a call asks for, if there is no minimum."""
        if (self.low == self.high).all():
            return value - self.low if self.low.any() else value
        return value - value.clip(self.low, self.high)

    def after_a_call(
        self, balance: Linearised, value: Linearised, uniforms: Array | float
    ) -> Linearised:
        """C after one day's call."""
        shortfall = self.called_for(value) - balance
        stays = self._inside(1, self._theirs - shortfall) * self._inside(-1, self._ours + shortfall)
        return balance + (shortfall + self._rounding * (uniforms - 0.5)) * (1 - stays)

    def is_remembered(self, deviation: Linearised) -> bool:
        """Whether any path may know the start of a stretch, with this deviation."""
        return bool((self._memory(deviation).value > 0).any())

    def after(self, stretch: Stretch, of_gap: Array, of_rounding: Array) -> list[Case]:
        """C at the end of a stretch, from two uniform variates on each path."""
        balance, start, end, deviation, slope, calls, _ = stretch
        # Between two values, the deviation is the geometric mean of those at the two.
        floor = _CALMEST * self.minimum
        at_end = deviation.clip(floor)
        between = ((deviation + slope * (start - end)).clip(floor) * at_end).sqrt()
        variance = between * at_end
        memory = self._memory(deviation)
        many = self._after_many(stretch, variance, memory, of_gap, of_rounding)
        if not memory.value.any():
            return [Case(many)]

        levels, chances = [], []
        for side, trigger in self._triggers(balance):
            at_trigger = (deviation + slope * (trigger - end)).clip(0)
            overshoot = self._overshoot(side, at_trigger, calls)
            distances = [trigger - each if side > 0 else each - trigger for each in (start, end)]
            chances.append(
                self._not_reached(side, distances, overshoot, at_trigger.clip(floor) * between)
            )
            levels.append(trigger + overshoot * side)
        no_call = chances[0] * chances[1] * memory

        # A single call was on the side that V ends on. It leaves a share of the stretch for others,
        # which we take to be that of the way that V has left. With few calls, it was the last one.
        is_up = (2 * end.value > levels[0].value + levels[1].value).astype(np.float32)
        level, unreached = (up * is_up + down * (1 - is_up) for up, down in (levels, chances))
        before, since = _size(level - start), _size(end - level)
        left = (since + between * 0.5) / (before + since + between)
        level = level + (end - level) * (Linearised(1 / calls) / left).clip(0, 1)
        first = self.called_for(level) + self._rounding * (of_rounding - 0.5)
        one_call = (1 - unreached) * memory
        for side, trigger in self._triggers(first):
            distances = [trigger - each if side > 0 else each - trigger for each in (level, end)]
            overshoot = self._overshoot(side, deviation, calls)
            one_call = one_call * self._not_reached(side, distances, overshoot, variance * left)

        return [Case(many, 1 - no_call - one_call), Case(balance, no_call), Case(first, one_call)]

    def _memory(self, deviation: Linearised) -> Linearised:
        """1 for a small deviation, and 0 once the start is forgotten. Thresholds delay that."""
        reach = _FORGOTTEN * (self.minimum + (self.high - self.low).clip(0, 1e6 * self.minimum) / 2)
        return ((reach - deviation) * (5 / reach)).clip(0, 1)

    def _triggers(self, balance: Linearised) -> list[tuple[float, Linearised]]:
        """The side 1 with the value at which they must post, and -1 with that at which we must."""
        up, down = balance + self._theirs, balance - self._ours
        if (self.low == self.high).all():
            return [(1.0, up + self.high), (-1.0, down + self.low)]
        high, low = (np.clip(each, -self._far, self._far) for each in (self.high, self.low))
        up = up + np.where(up.value > 0, high, low)
        return [(1.0, up), (-1.0, down + np.where(down.value >= 0, high, low))]

    def _overshoot(self, side: float, deviation: Linearised, calls: Array) -> Linearised:
        """How far V passes a trigger between two calls. With no minimum, each move is a call."""
        most = self._theirs if side > 0 else self._ours
        return (deviation * (_OVERSHOOT / np.sqrt(calls))).clip(0, most)

    def _inside(self, side: float, distance: Linearised) -> Linearised:
        """1 where a trigger is still a distance away, and 0 where it has been passed."""
        edge = _EDGE * np.maximum(self._theirs if side > 0 else self._ours, _EDGE * self.minimum)
        return (distance * (0.5 / edge) + 0.5).clip(0, 1)

    def _not_reached(
        self,
        side: float,
        distances: Sequence[Linearised],
        overshoot: Linearised,
        variance: Linearised,
    ) -> Linearised:
        """1 - exp(-2 a b / variance), for a bridge from a to b away from a trigger."""
        before, after = distances
        first, second = (np.clip(each.value + overshoot.value, 0, _UNREACHED) for each in distances)
        rate = 2 / variance.value
        exponent = np.minimum(first * second * rate, 30)
        crossed = np.exp(-exponent)
        reached = crossed * ((exponent > 0) & (exponent < 30))
        chance = Linearised(
            1 - crossed,
            (before, lambda w: scaled_by(reached * second * rate)(w)),
            (after, lambda w: scaled_by(reached * first * rate)(w)),
            (overshoot, lambda w: scaled_by(reached * (first + second) * rate)(w)),
            (variance, lambda w: scaled_by(reached * exponent * rate / -2)(w)),
        )
        return chance * self._inside(side, after)

    def _after_many(
        self,
        stretch: Stretch,
        variance: Linearised,
        memory: Linearised,
        of_gap: Array,
        of_side: Array,
    ) -> Linearised:
        """C after many calls, over a stretch in which V had this `variance`."""
        minimum = self.minimum
        step = stretch.deviation * (1 / np.sqrt(stretch.calls))
        # Large steps overshoot the triggers, and so leave less.
        kept = Linearised(minimum) / (step * _OVERSHOOT + minimum)
        gap = self._gap(stretch, variance, self._stationary_gap(step, of_gap), kept)
        asked = self.called_for(stretch.end)
        if (self.low == self.high).all():
            return asked - gap

        # Back between the thresholds, collateral stays until its return reaches the minimum. It is
        # that of the side whose threshold is nearer, and uniform up to that minimum.
        width = np.maximum(self.high - self.low, np.float32(1e-20))
        they_post, we_post = self.high < _UNREACHED / 2, self.low > -_UNREACHED / 2
        nearer = ((stretch.end - self.low) * (1 / width)).clip(0, 1) * (they_post & we_post)
        is_theirs = _drawn(nearer + (they_post & ~we_post), of_side)
        most = is_theirs * (self._ours + self._theirs) - self._theirs
        # But the first calls from between the thresholds are multiples of it, and return in full.
        is_fresh = (_size(stretch.balance) * (-2 / minimum)).exp() * memory
        mixed = 1 - is_fresh / (1 + variance * (1 / _MOVES_TO_MIX**2 / minimum**2)).sqrt()
        near = (1 - _size(asked) * (1 / minimum)).clip(0) * np.minimum(width / minimum, 1)
        near = near * near
        # A uniform amount has the mean ½ and half of the triangle's variance.
        narrowed = (1 - near * near * (1 - mixed * 0.5)).clip(1e-4).sqrt()
        return asked + most * kept * mixed * near * 0.5 - gap * narrowed

    def _gap(
        self, stretch: Stretch, variance: Linearised, drawn: Linearised, kept: Linearised
    ) -> Linearised:
        """V - C, from one that is `drawn` from the stationary law.

        Calls were made where the variance of V times its density was high. So by Tweedie's formula
        the gap's mean is its own variance times move / variance - c · slope / deviation. A strong
        pull to one side leaves the gap uniform up to that side's minimum, and no more.
        """
        theirs, ours, minimum = self._theirs, self._ours, self.minimum
        move = stretch.end + stretch.paid - stretch.start
        stationary = kept * self._triangle
        tilt = stretch.slope * _TILT / (stretch.deviation + 1e-3 * minimum)
        pull = stationary * (move / (variance + stationary) - tilt)
        is_up = pull.value > 0
        limit = np.where(is_up, theirs + 2 * ours, 2 * theirs + ours) / 6 + np.float32(1e-9)
        share = np.tanh(pull.value / limit)
        # A rounding above the minimum delivers too much. At twice that, nothing shifts the gap.
        shifted = pull.through(share, (1 - share**2) / limit)
        shifted = shifted * np.clip(2 - self._rounding / minimum, 0, 1)
        narrowest = np.where(is_up, theirs, ours) / np.sqrt(12 * self._triangle + np.float32(1e-12))
        narrowed = 1 + shifted * shifted * (narrowest - 1)
        if (theirs == ours).all():
            return (drawn * narrowed + shifted * limit).clip(-ours, theirs)

        # With a small minimum on one side, many calls are made before the gap has spread.
        centre = kept * ((theirs - ours) / 3)
        away = (move * np.sign(theirs - ours)).clip(0)
        grown = (1.0001 - ((variance + away * away) * (-6 / minimum**2)).exp()).sqrt()
        grown = 1 - (1 - grown) * (np.abs(theirs - ours) / minimum)
        gap = (centre + (drawn - centre) * narrowed + shifted * limit) * grown
        return gap.clip(-ours, theirs)

    def _stationary_gap(self, step: Linearised, uniforms: Array) -> Linearised:
        """A draw from the stationary law of V - C, read off the tables between two ratios."""
        moves = step.value + np.float32(1e-30)
        spacing = float(_LOG_RATIOS[1] - _LOG_RATIOS[0])
        places = (np.log2(self.minimum) - np.log2(moves) - float(_LOG_RATIOS[0])) / spacing
        inside = np.clip(places, 0, _LOG_RATIOS.size - 1.001)
        below = np.floor(inside)
        quantile = np.minimum(uniforms * _QUANTILES, _QUANTILES - 1).astype(int)
        tables = self._gaps[0].size * np.arange(len(self._gaps))[:, None]
        entries = below.astype(int) + (tables + _LOG_RATIOS.size * quantile)
        lower = self._gaps.ravel().take(entries)
        rise = self._gaps.ravel()[1:].take(entries) - lower
        by_log_move = rise * (inside == places) * (self.minimum / np.float32(-spacing * np.log(2)))
        return step.through((lower + rise * (inside - below)) * self.minimum, by_log_move / moves)


def column(values: Sequence[float | None]) -> Array:
    """One term of S agreements: shape (S, 1)."""
    return np.clip(np.array(values, dtype=np.float32), -_UNREACHED, _UNREACHED)[:, None]


def _drawn(chance: Linearised, uniforms: Array) -> Linearised:
    """1 with this chance and else 0, but with a ramp between."""
    return ((chance * (1 + _RAMP) - uniforms) * (1 / _RAMP)).clip(0, 1)


def _size(amount: Linearised) -> Linearised:
    return amount.through(np.abs(amount.value), np.sign(amount.value))


@lru_cache(maxsize=256)
def _gap_quantiles(theirs: float, ours: float, rounding: float) -> Array:
    """The stationary law of the gap just after a call, by quantile and by `_LOG_RATIOS`.

    All amounts are in units of the larger minimum. The walk is a Markov chain on a grid of gaps.
    Each entry is the gap's mean over one of equal shares of its probability.
    """
    if not theirs + ours:
        return np.zeros((_QUANTILES, _LOG_RATIOS.size))
    gaps = np.unique(
        np.round([*np.linspace(-ours, 0, _CELLS + 1), *np.linspace(0, theirs, _CELLS + 1)], 12)
    )
    normals = scipy.special.ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
    levels = np.linspace(0, 1, _QUANTILES + 1)
    table = []
    for move in 2.0**-_LOG_RATIOS:
        shortfalls = gaps[:, None] + move * normals
        delivered = rounding * np.rint(shortfalls / rounding) if rounding else shortfalls
        left = shortfalls - delivered * ((shortfalls >= theirs) | (shortfalls <= -ours))
        below, share = np.divmod(
            np.minimum(np.interp(left, gaps, np.arange(gaps.size)), gaps.size - 1.001), 1
        )
        entries = (gaps.size * np.arange(gaps.size)[:, None] + below.astype(int)).ravel()
        steps = np.bincount(entries, 1 - share.ravel(), gaps.size**2) + np.bincount(
            entries + 1, share.ravel(), gaps.size**2
        )
        # The law π solves π (1 - P + E) = (1, ..., 1), where all entries of E are 1.
        system = np.eye(gaps.size) - steps.reshape(gaps.size, -1) / _DRAWS + 1
        chances = np.maximum(np.linalg.solve(system.T, np.ones(gaps.size)), 0)
        sums = np.append(0, np.cumsum(chances * gaps))
        table.append(
            np.diff(np.interp(levels, np.append(0, np.cumsum(chances)), sums)) * _QUANTILES
        )
    return np.transpose(table)
