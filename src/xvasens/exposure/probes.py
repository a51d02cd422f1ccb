"""Copies of the paths, which tell how the gap A(V) - C hangs on the past of V.

A delivery jumps as a quote moves, so a path's own derivative would miss much. Instead each path has
a *probe*: two copies of it, in which V is moved up and down over one stretch of its past. Their
payoffs give a central difference. A stretch is moved in one of two ways:

- V *rises* by more, from a lower start;
- its bridge is *wider*.

A path's probe is one of all these, by chance, and counts 1 over that chance. It is drawn as the
stretches come, as in reservoir sampling. A new one replaces it the more readily, the more the old
one is forgotten.

Some sets are *levelled*: their gap hangs on the level of V too. So two more copies move V at all
times. What a path is left with at a threshold, or once its options have lapsed, is today's C plus
some deliveries of about the minimum. It remembers that C for long, and two last copies move it.
While a path *rests* between the thresholds no call sees V, so its stretches count as one, up
to a large payment.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.calls import MEMORY, Point, Stretch
from xvasens.exposure.features import OF_RISE, OF_VALUE, OF_VOLATILITY, Responses
from xvasens.models.normals import in_a_row
from xvasens.numerics.linearised import Linearised
from xvasens.numerics.sums import into_rows
from xvasens.pricing.agreement import DAILY, Collateral
from xvasens.pricing.readings import Gathered

# A copy moves what it tests by this share. A smaller one has more noise, and a larger one bias.
_SIZE = 0.25
# Today's C is moved by this share of the level, since it may lie just beside the minimum.
_OF_TODAY = 0.25
# A path rests if its bridge is less likely than this to meet a threshold.
_RESTING = 0.01
# A payment ends a rest if it takes this share of the spread of V, and so of its derivatives.
_MUCH = 0.15
# A path is slow if V takes over so many years to move by the minimum. This share of paths is few.
_SOON, _FEW = 1 / 12, 0.02
# The rows of C are the paths' own, and then the copies that are moved up and down.
OWN, PROBED, LEVELLED, TODAYS = 0, slice(1, 3), slice(3, 5), slice(5, 7)
UP_AND_DOWN = np.array([1, -1], dtype=np.float32)[:, None, None]


class Probes(NamedTuple):
    """Those of all paths at one time. The arrays have the shape (R, m), unless it is given.

    level         the move of V in the level copies: (R, 1)
    node          the number of the node of this time: (R, 1)
    start, end    those of the nodes at the ends of the stretch
    on_start      what the difference counts on the features of V at its start: (R, F - 4, m)
    on_end        and on all features of its end: (R, F, m)
    of_scale      and on the log of a factor by which all moves of V grow
    claim         its weight in the draw against a new probe
    variance      what A(V) has had since, in squared minimums
    rests         whether the path rests
    of_rest       what the difference counts on the rise over that rest, if that is its stretch
    """

    level: Array
    node: Array
    start: Array
    end: Array
    on_start: Array
    on_end: Array
    of_scale: Array
    claim: Array
    variance: Array
    rests: Array
    of_rest: Array

    @property
    def remembered(self) -> Array:
        """It falls from 1 to 0 once the stretch is forgotten, which takes away its noise."""
        return np.clip(2 - self.variance / MEMORY, 0, 1)

    def multiplier(self, responses: Responses, places: Array) -> Linearised:
        """That of the probes' `Copies`, on a date at some `places` among the nodes."""

        def back(weights: Array, gathered: Gathered) -> None:
            by_path = weights[:, :, 0] * self.remembered[:, None]
            of_starts = _risks(by_path, self.start, self.on_start, responses.of_starts)
            of_ends = _risks(by_path, self.end, self.on_end, partial(responses.of_ends, places))
            gathered.add((of_starts + of_ends)[:, None])

        return Linearised(np.zeros_like(self.claim)[:, None], back=back)


def _risks(
    weights: Array, nodes: Array, loadings: Array, responses_of: Callable[[Array], Array]
) -> Array:
    """Σ over the paths of weight · loadings · the responses of the path's node.

    The shapes are (R, p, m), (R, m) and (R, f, m) -> (R, p, n).
    """
    replicas, kinds, size = weights.shape
    is_used = np.bincount(nodes.ravel()) > 0
    responses = responses_of(np.flatnonzero(is_used))
    count = responses.shape[1]
    rows = count * np.arange(replicas * kinds).reshape(replicas, 1, kinds)
    rows = (rows + (is_used.cumsum() - 1).take(nodes)[..., None]).reshape(-1, kinds)
    by_path, of_paths = weights.mT.reshape(-1, kinds), loadings.mT.reshape(replicas * size, -1)
    sums = into_rows(rows, by_path, replicas * kinds * count, of_paths)
    return sums.reshape(replicas, kinds, -1) @ in_a_row(responses)


def is_levelled(agreement: Collateral, points: Sequence[Point]) -> bool:
    """Whether the gap hangs on more than the recent moves of V, from the points of all nodes.

    It does under thresholds, from a given balance, and where paths are slow while they remember
    today's C. A delivery is the minimum M and an overshoot, so only the overshoots blur that: with
    moves of σ between calls, it fades σ² / M² times as fast as the mean gap does.
    """
    if agreement.has_thresholds or agreement.balance is not None:
        return True
    minimum, period = max(agreement.transfers), agreement.call_frequency
    volatilities = np.array([each.volatility[0] for each in points], dtype=float) / minimum
    times = np.array([each.times[:1] for each in points])
    variances = np.diff(times, axis=0, prepend=0) * volatilities**2
    blurs = np.cumsum(variances * np.minimum(period * volatilities**2, 1), axis=0)
    is_slow = volatilities**2 * _SOON < 1
    return bool((is_slow * np.exp(-(np.pi**2) * blurs / 2)).mean(axis=1).max() > _FEW)


def first_probes(
    agreement: Collateral, today: Point, features: Array, is_levelled: bool
) -> tuple[Probes, Array]:
    """Today's, and C on the paths and on their copies: shape (3, 5 or 7, R, m).

    The rows are `OWN` and `PROBED`. A levelled set has `LEVELLED` too; and then `TODAYS`, unless
    its balance is given.
    """
    held = agreement.balance_for(today.value)
    value, volatility, none = today.value[:, :1], today.volatility[:, :1], np.zeros_like(held)
    level = _SIZE * np.minimum(_delivery(agreement, volatility), volatility / 2)
    level += 1e-4 * np.abs(value) + 1e-10  # so that single precision shows it
    copies = [held] * (5 if is_levelled else 3)
    if is_levelled and agreement.balance is None:
        moved = value + UP_AND_DOWN * move_of_today(agreement, level)
        copies += list(held + agreement.rounded(agreement.asked(moved) - agreement.asked(value)))
    first = none.astype(np.int16)
    probes = Probes(
        level,
        node=first[:, :1],
        start=first,
        end=first,
        on_start=np.zeros_like(features[:, OF_VALUE]),
        on_end=np.zeros_like(features),
        of_scale=none,
        claim=none,
        variance=none,
        rests=none > 0,
        of_rest=none,
    )
    return probes, np.array(copies)


def move_of_today(agreement: Collateral, level: Array) -> Array:
    """That of V(0) in the copies `TODAYS`. Their C stays a multiple of the rounding."""
    return np.maximum(agreement.rounded(_OF_TODAY * level), agreement.rounding)


class Draw:
    """Which paths take a new probe on a `stretch`, in place of the `old` one.

    `held` is C at its start, on the paths and their copies.
    """

    def __init__(
        self, stretch: Stretch, old: Probes, held: Array, is_levelled: bool, uniforms: Array
    ) -> None:
        self._stretch, self._held, self._is_levelled = stretch, held, is_levelled
        years = (stretch.end.times - stretch.start.times).astype(np.float32)[:, None]
        volatility = (stretch.start.volatility + stretch.end.volatility) / 2
        variance = _variance(stretch, volatility)
        self._old = old._replace(variance=old.variance + variance)

        # A payment has no bridge, and no call sees that of a rest, so both are probed by a rise
        # alone. The derivative of V may move much over either, so they have the full claim. It
        # also moves as the volatility does, such as an option's does just before its expiry.
        is_payment = years < DAILY
        self._rests = _rests(stretch, volatility**2 * years, held, old.level)
        self._rests &= ~(is_payment & _takes_much(stretch))
        self._goes_on = self._rests & old.rests
        has_no_bridge = is_payment | self._rests
        change = np.abs(stretch.end.volatility - stretch.start.volatility)
        change /= volatility.mean(axis=1, keepdims=True) + 1e-20
        self._claim = np.minimum(variance + years + has_no_bridge + 2 * change, 1)
        self._claim *= ~self._goes_on & (years > 0)
        old_claim = old.claim * self._old.remembered * np.not_equal(*held[PROBED])
        self._chance = self._claim / (self._claim + old_claim + 1e-20)
        self._chance_of_rise = self._chance * np.where(has_no_bridge, 1, 0.5).astype(np.float32)
        self._is_new = (uniforms <= self._chance) & ~self._goes_on
        self._rises = (uniforms <= self._chance_of_rise) & self._is_new

        self._rise = np.maximum(_rise(stretch, years), old.level / 2)
        self._gaps = stretch.agreement.asked(stretch.start.value) - held[OWN]
        if is_levelled:
            self._start_from_the_level_copies()

    def _start_from_the_level_copies(self) -> None:
        """A lower start has had a lower past, and the level copies know the gap that it left."""
        agreement, start, level = self._stretch.agreement, self._stretch.start, self._old.level
        lowered = agreement.asked(start.value - UP_AND_DOWN * level) - self._held[LEVELLED][::-1]
        are_apart = np.abs(lowered[0] - lowered[1]) > 0.01 * level
        are_apart |= self._rests
        self._rise = np.where(are_apart, level, self._rise)
        self._gaps = np.where(are_apart & self._rises, lowered, self._gaps)

    def copies(self) -> tuple[Array, Point, Point]:
        """C at the start, and both ends, on the paths and on their copies: shape (k, R, m)."""
        agreement, start, end = self._stretch.agreement, self._stretch.start, self._stretch.end
        starts, ends, widths = np.zeros((3, *self._held.shape), dtype=np.float32)
        starts[PROBED] = UP_AND_DOWN * (self._rises * -self._rise)
        widths[PROBED] = UP_AND_DOWN * np.float32(_SIZE) * (self._is_new & ~self._rises)
        if self._is_levelled:
            starts[LEVELLED] = ends[LEVELLED] = UP_AND_DOWN * self._old.level
        starts += start.value
        widths += 1
        held = self._held.copy()
        np.copyto(held[PROBED], agreement.asked(starts[PROBED]) - self._gaps, where=self._is_new)
        return (
            held,
            Point(start.times, starts, start.volatility * widths),
            Point(end.times, end.value + ends, end.volatility * widths),
        )

    def probes(self, number: int, at_start: Array, at_end: Array) -> Probes:
        """Those at the end of the stretch of this number, from the features of its two ends."""
        old, is_new = self._old, self._is_new
        move = self._stretch.end.value - self._stretch.start.value
        # Where all options have lapsed, no quote moves V.
        counts = self._rises & ((move != 0) | self._rests)
        of_rise = counts / (self._chance_of_rise * 2 * self._rise + 1e-30)
        of_width = (is_new & ~self._rises) / (self._chance * _SIZE + 1e-30)
        kept = ~is_new / np.maximum(1 - self._chance, 1e-6)
        on_start = old.on_start * kept[:, None] - at_start[:, OF_VALUE] * of_rise[:, None]

        # The stretch of a rest grows for as long as that goes on.
        of_rest = old.of_rest * self._goes_on
        ends_here = is_new | (of_rest != 0)
        of_rise = of_rise + of_rest
        of_scale = of_rise * move + of_width
        on_end = old.on_end * (kept * ~ends_here)[:, None]
        on_end[:, OF_RISE] += at_end[:, OF_RISE] * of_rise[:, None]
        on_end[:, OF_VOLATILITY] += at_end[:, OF_VOLATILITY] * of_width[:, None]
        return Probes(
            old.level,
            np.full_like(old.node, number),
            np.maximum(old.start, is_new * old.node),
            np.maximum(old.end, ends_here * np.int16(number)),
            on_start,
            on_end,
            old.of_scale * kept + of_scale,
            old.claim * kept + is_new * self._claim / (self._chance + 1e-30),
            old.variance * ~is_new,
            self._rests,
            of_rise * self._rests,
        )


def _rests(stretch: Stretch, variance: Array, held: Array, level: Array) -> Array:
    """Whether no copy holds enough to return, and V stays between the thresholds.

    A bridge with the ends a and b inside a threshold meets it with the chance e^(-2ab / variance).
    """
    agreement = stretch.agreement
    if not agreement.has_thresholds:
        return np.zeros(held.shape[1:], dtype=bool)
    (low, high), (theirs, ours) = agreement.unsecured, agreement.transfers
    first, last = (
        np.maximum(np.minimum(each.value - low, high - each.value) - level, 0)
        for each in (stretch.start, stretch.end)
    )
    stays = 2 * first * last > -math.log(_RESTING) * variance
    return stays & (held[LEVELLED].min(axis=0) >= -theirs) & (held[LEVELLED].max(axis=0) <= ours)


def _takes_much(stretch: Stretch) -> Array:
    """Whether the move of V is much of its spread over the paths: shape (R, 1)."""
    start, end = stretch.start.value, stretch.end.value
    return (end - start).std(axis=1, keepdims=True) > _MUCH * start.std(axis=1, keepdims=True)


def _variance(stretch: Stretch, volatility: Array) -> Array:
    """What A(V) has over a stretch, in squared minimums. Between the thresholds it stands still."""
    agreement = stretch.agreement
    move = volatility * agreement.call_frequency**0.5
    in_minimums = np.minimum(move / (max(agreement.transfers) + 1e-20), 10)
    at_start, at_end = (agreement.slope_of_asked(p.value) for p in (stretch.start, stretch.end))
    calls = stretch.calls.astype(np.float32)[:, None] * (at_start + at_end) / 2
    return in_minimums**2 * calls


def _delivery(agreement: Collateral, volatility: Array) -> Array:
    """About the size of one: the mean minimum, or the move of V between two calls."""
    move = volatility * agreement.call_frequency**0.5
    return np.maximum(move, sum(agreement.transfers) / 2) + 1e-20


def _rise(stretch: Stretch, years: Array) -> Array:
    """A share of a delivery for each one that a path has on the stretch.

    If it can be, it is a multiple of the rounding, so that the copies' C stays one.
    """
    agreement, start, end = stretch.agreement, stretch.start, stretch.end
    volatility = np.minimum(start.volatility, end.volatility)
    delivery = _delivery(agreement, volatility)
    rise = _SIZE * volatility**2 * years / delivery
    return np.where(rise > agreement.rounding, agreement.rounded(rise), rise)
