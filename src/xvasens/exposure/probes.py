"""The pair of copies in which V is moved over one stretch of a path's past: its *probe*.

A stretch is moved in one of two ways:

- V *rises* by more, from a lower start, so that it stays as it is afterwards;
- its bridge is *wider*.

`copies.py` needs the sum over all of these. A path's probe is one of them, by chance, and counts 1
over that chance. It is drawn as the stretches come, as in reservoir sampling. Each has a *claim*,
which is a guess of its effect: a poor guess gives more noise, but no bias.

A path *rests* while no call sees V move, as between the thresholds. The stretches of a rest count
as one, up to a large payment.
"""

import math
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.calls import MEMORY, Point, Stretch
from xvasens.exposure.copies import LEVELLED, OWN, PROBED, SIZE, TODAYS, UP_AND_DOWN, Moves
from xvasens.pricing.agreement import DAILY, Collateral

# A path rests if its bridge is less likely than this to meet a threshold.
_RESTING = 0.01
# V stands still if it moves by less than this share of what the level copies do.
_STILL = 1e-3
# A payment ends a rest if it takes this share of the spread of V, and so of its derivatives.
_MUCH = 0.15
# Below this share of the typical volatility, as where trades cancel, a width counts less and less.
_CALM = 0.2
# However calm V is, a rise is at least this share of the level copies' move.
_LEAST = 0.15
# Copies whose gaps differ by less than this share of their move have met.
_MET = 0.01


class Probes(NamedTuple):
    """Those of all paths at one time. The arrays have the shape (R, m), unless it is given.

    node          the number of the node of this time: (R, 1)
    start, end    those of the nodes at the ends of the stretch
    of_rise       what the copies' difference counts on the rise of V over the stretch
    of_width      and on the log of its volatility s
    per_width     the slope of that log by s at either end
    is_moving     whether V moves on the stretch
    claim         its weight in the draw against a new probe
    awaits_call   whether no call has been made since the stretch's end
    variance      what A(V) has had since that call, in squared minimums
    rests         whether the path rests
    of_rest       what the difference counts on the rise over that rest, if that is its stretch
    """

    node: Array
    start: Array
    end: Array
    of_rise: Array
    of_width: Array
    per_width: Array
    is_moving: Array
    claim: Array
    awaits_call: Array
    variance: Array
    rests: Array
    of_rest: Array

    @property
    def remembered(self) -> Array:
        """It falls from 1 to 0 once the stretch is forgotten, which takes away its noise."""
        return np.clip(2 - self.variance / MEMORY, 0, 1)


def no_probes(today: Point) -> Probes:
    """Today's, before any stretch."""
    none = np.zeros_like(today.value)
    first, never = none.astype(np.int16), none > 0
    return Probes(
        node=first[:, :1],
        start=first,
        end=first,
        of_rise=none,
        of_width=none,
        per_width=none,
        is_moving=never,
        claim=none,
        awaits_call=never,
        variance=none,
        rests=never,
        of_rest=none,
    )


class Draw:
    """Which paths take a new probe on a `stretch`, in place of the `old` one.

    `held` is C at its start, on the paths and their copies, which have these `moves`.
    """

    def __init__(
        self, stretch: Stretch, old: Probes, held: Array, moves: Moves, uniforms: Array
    ) -> None:
        self._stretch, self._held, self._moves = stretch, held, moves
        years = (stretch.end.times - stretch.start.times).astype(np.float32)[:, None]
        volatility = (stretch.start.volatility + stretch.end.volatility) / 2
        of_a_period, calls = _variance(stretch, volatility), stretch.calls[:, None].astype("f4")
        later_calls = np.maximum(calls - old.awaits_call, 0)
        self._old = old._replace(
            awaits_call=old.awaits_call & (calls == 0),
            variance=old.variance + of_a_period * later_calls,
        )
        variance = of_a_period * (years / np.float32(stretch.agreement.call_frequency))

        # A stretch as short as a payment's has no bridge, and no call sees that of a rest. So both
        # are probed by a rise alone. The derivative of V may move much over either, so they have
        # the full claim. It also moves as the volatility does, such as an option's near its expiry.
        is_short = years < DAILY
        self._rests = _rests(stretch, volatility**2 * years, held, moves.level)
        self._rests &= ~(is_short & _takes_much(stretch))
        self._goes_on = self._rests & old.rests
        has_no_bridge = is_short | self._rests
        change = np.abs(stretch.end.volatility - stretch.start.volatility)
        change /= volatility.mean(axis=1, keepdims=True) + 1e-20
        self._claim = np.minimum(variance + years + has_no_bridge + 2 * change, 1)
        self._claim *= ~self._goes_on & (years > 0)
        old_claim = old.claim * self._old.remembered * np.not_equal(*held[PROBED])
        self._chance = self._claim / (self._claim + old_claim + 1e-20)
        self._chance_of_rise = self._chance * np.where(has_no_bridge, 1, 0.5).astype(np.float32)
        self._is_new = (uniforms <= self._chance) & ~self._goes_on
        self._rises = (uniforms <= self._chance_of_rise) & self._is_new

        self._rise = np.maximum(_rise(stretch, years), _LEAST * moves.level)
        self._gaps = stretch.agreement.asked(stretch.start.value) - held[OWN]
        if held[LEVELLED].size:
            self._start_from_the_level_copies()

    def _start_from_the_level_copies(self) -> None:
        """A lower start has had a lower past, and the level copies know the gap that it left."""
        agreement, start, level = self._stretch.agreement, self._stretch.start, self._moves.level
        lowered = agreement.asked(start.value - UP_AND_DOWN * level) - self._held[LEVELLED][::-1]
        are_apart = np.abs(lowered[0] - lowered[1]) > _MET * level
        are_apart |= self._rests
        self._rise = np.where(are_apart, level, self._rise)
        self._gaps = np.where(are_apart & self._rises, lowered, self._gaps)

    def copies(self) -> tuple[Array, Point, Point]:
        """C at the start, and both ends, on the paths and on their copies: shape (k, R, m)."""
        agreement, start, end = self._stretch.agreement, self._stretch.start, self._stretch.end
        starts, ends, widths = np.zeros((3, *self._held.shape), dtype=np.float32)
        starts[PROBED] = UP_AND_DOWN * (self._rises * -self._rise)
        widths[PROBED] = UP_AND_DOWN * np.float32(SIZE) * (self._is_new & ~self._rises)
        if self._held[LEVELLED].size:
            starts[LEVELLED] = ends[LEVELLED] = UP_AND_DOWN * self._moves.level
        if self._held[TODAYS].size:
            starts[TODAYS] = ends[TODAYS] = UP_AND_DOWN * self._moves.todays
        starts += start.value
        widths += 1
        held = self._held.copy()
        np.copyto(held[PROBED], agreement.asked(starts[PROBED]) - self._gaps, where=self._is_new)
        return (
            held,
            Point(start.times, starts, start.volatility * widths),
            Point(end.times, end.value + ends, end.volatility * widths),
        )

    def probes(self, number: int) -> Probes:
        """Those at the end of the stretch, which has this number."""
        old, is_new = self._old, self._is_new
        start, end = self._stretch.start, self._stretch.end
        kept = ~is_new / np.maximum(1 - self._chance, 1e-6)
        of_width = (is_new & ~self._rises) / (self._chance * SIZE + 1e-30)
        widths = start.volatility + end.volatility
        per_width = widths / (widths**2 + (_CALM * widths.mean(axis=1, keepdims=True)) ** 2 + 1e-20)

        # The stretch of a rest grows for as long as that goes on.
        of_rest = old.of_rest * self._goes_on
        ends_here = is_new | (of_rest != 0)
        of_rise = self._rises / (self._chance_of_rise * 2 * self._rise + 1e-30) + of_rest
        has_thresholds = self._stretch.agreement.has_thresholds
        is_moving = np.where(self._rests, has_thresholds, end.value != start.value)
        return Probes(
            node=np.full_like(old.node, number),
            start=np.where(is_new, old.node, old.start),
            end=np.where(ends_here, np.int16(number), old.end),
            of_rise=old.of_rise * (kept * ~ends_here) + of_rise,
            of_width=old.of_width * kept + of_width,
            per_width=old.per_width * ~is_new + per_width * is_new,
            is_moving=(old.is_moving & ~is_new) | (is_moving & is_new),
            claim=old.claim * kept + is_new * self._claim / (self._chance + 1e-30),
            awaits_call=old.awaits_call | is_new,
            variance=old.variance * ~is_new,
            rests=self._rests,
            of_rest=of_rise * self._rests,
        )


def _rests(stretch: Stretch, variance: Array, held: Array, level: float) -> Array:
    """Whether neither level copy holds enough to return, and V stays between the thresholds.

    Without those, a path rests where V stands still, as it does once its trades cancel or lapse.
    A bridge with the ends a and b inside a threshold meets it with the chance e^(-2ab / variance).
    """
    agreement = stretch.agreement
    if not agreement.has_thresholds:
        moves = np.abs(stretch.end.value - stretch.start.value)
        return np.maximum(moves, np.sqrt(variance)) < _STILL * level
    (low, high), (theirs, ours) = agreement.unsecured, agreement.transfers
    first, last = (
        np.maximum(np.minimum(each.value - low, high - each.value) - level, 0)
        for each in (stretch.start, stretch.end)
    )
    stays = 2 * first * last > -math.log(_RESTING) * variance
    kept = held[LEVELLED]
    return stays & ((kept == 0) | ((-theirs < kept) & (kept < ours))).all(axis=0)


def _takes_much(stretch: Stretch) -> Array:
    """Whether the move of V is much of its spread over the paths: shape (R, 1)."""
    start, end = stretch.start.value, stretch.end.value
    return (end - start).std(axis=1, keepdims=True) > _MUCH * start.std(axis=1, keepdims=True)


def _variance(stretch: Stretch, volatility: Array) -> Array:
    """What A(V) has between two calls, in squared minimums. Between thresholds it stands still."""
    agreement = stretch.agreement
    move = volatility * agreement.call_frequency**0.5
    in_minimums = np.minimum(move / (max(agreement.transfers) + 1e-20), 10)
    at_start, at_end = (agreement.slope_of_asked(p.value) for p in (stretch.start, stretch.end))
    return in_minimums**2 * (at_start + at_end) / 2


def _rise(stretch: Stretch, years: Array) -> Array:
    """A share of a delivery for each one that a path has on the stretch.

    If it can be, it is a multiple of the rounding, so that the copies' C stays one. With few
    deliveries it is half that share of one, or of what V goes on to move in a quarter.
    """
    agreement, start, end = stretch.agreement, stretch.start, stretch.end
    volatility = np.minimum(start.volatility, end.volatility)
    rise = SIZE * volatility**2 * years / _delivery(agreement, volatility)
    rise = np.where(rise > agreement.rounding, agreement.rounded(rise), rise)
    afterwards = end.volatility.mean(axis=1, keepdims=True)
    return np.maximum(rise, SIZE / 2 * np.minimum(_delivery(agreement, afterwards), afterwards / 2))


def _delivery(agreement: Collateral, volatility: Array) -> Array:
    """A typical one: the mean minimum, or the move of V between two calls if that is larger."""
    move = volatility * agreement.call_frequency**0.5
    return np.maximum(move, sum(agreement.transfers) / 2) + 1e-20
