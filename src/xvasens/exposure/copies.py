"""Copies of the paths, which tell how the gap G = A(V) - C hangs on the past of V.

A delivery jumps as a quote moves, so a path's own derivative would miss much. Instead, pairs of
copies go through the same calls with something moved up and down. Their payoffs give a central
difference, its *effect*. An earlier V is V(t) less the rises since. So with its volatility s,

    ∂G(t) = Σ over the stretches of (effect of its rise · ∂ rise + effect of its width · ∂ log s)
            + effect of the level of V, with today's C held · (∂V(t) - ∂V(0))
            + effect of the level of V, with today's C following it · ∂V(0).

If today's C has no risk, the last two terms are the first of those effects times ∂V(t).

`probes.py` gives the sum. The rest is 0 unless the set is *levelled*. What a path is left with at a
threshold, or once its options have lapsed, is today's C plus some deliveries of about the minimum.
So it remembers that C for long.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.calls import Point
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.pricing.agreement import Collateral

# The rows of C are the paths' own, and then the pairs: the probes, the level, and the level with
# today's C.
OWN, PROBED, LEVELLED, TODAYS = 0, slice(1, 3), slice(3, 5), slice(5, 7)
UP_AND_DOWN = np.array([1, -1], dtype=np.float32)[:, None, None]
# A copy moves what it tests by this share. A smaller one has more noise, and a larger one bias.
SIZE = 0.25
# With today's C the move is this share of a small one, since it may lie just beside the minimum.
_OF_TODAY = 0.25
# A path is slow if V takes over so many years to move by the minimum. This share of paths is few.
_SOON, _FEW = 1 / 12, 0.02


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


class Moves(NamedTuple):
    """How far the copies `LEVELLED` and `TODAYS` move V at all times."""

    level: float
    todays: float

    @classmethod
    def of(cls, agreement: Collateral, points: Sequence[Point]) -> "Moves":
        """From the points of all nodes. Where they can be, they are multiples of the rounding.

        Without thresholds all effect of the level is on the minimum's scale, so it stays closer.
        """
        move, rounding = _small_move(agreement, points), agreement.rounding
        level = move if agreement.has_thresholds else move / 2
        rounded_level, todays = agreement.rounded(np.array([level, _OF_TODAY * move])).tolist()
        return cls(rounded_level or level, todays or rounding)


def with_fixed_balance(agreement: Collateral, points: Sequence[Point]) -> Collateral:
    """The agreement with today's C as a given balance, if that C has no risk.

    It has none between the thresholds, or where its rounding passes a week's move of V.
    """
    today = points[0]
    value = today.value[:, :1]
    nearby = value + UP_AND_DOWN * _OF_TODAY * _small_move(agreement, points)
    is_inside = agreement.has_thresholds and not agreement.asked(value).any()
    stays_at_zero = is_inside and not agreement.rounded(agreement.asked(nearby)).any()
    is_coarse = agreement.rounding > today.volatility[0, 0] * np.sqrt(7 / DAYS_A_YEAR)
    if agreement.balance is None and (stays_at_zero or is_coarse):
        return replace(agreement, balance=float(agreement.balance_for(today.value)[0, 0]))
    return agreement


def has_todays(agreement: Collateral) -> bool:
    """Whether the copies `TODAYS` are needed.

    A given balance has no risk. And without thresholds, V and C that move together leave every gap
    as it was.
    """
    return agreement.balance is None and agreement.has_thresholds


def first_copies(agreement: Collateral, today: Point, moves: Moves, is_levelled: bool) -> Array:
    """Today's C in each of k rows: shape (k, R, m).

    They are `OWN` and `PROBED`. A levelled set has `LEVELLED` too, and may have `TODAYS`.
    """
    held = agreement.balance_for(today.value)
    count = LEVELLED.stop if is_levelled else PROBED.stop
    rows = [held] * count
    if is_levelled and has_todays(agreement):
        moved = today.value + UP_AND_DOWN * moves.todays
        asked_more = agreement.asked(moved) - agreement.asked(today.value)
        rows += list(held + agreement.rounded(asked_more))
    return np.array(rows)


def _small_move(agreement: Collateral, points: Sequence[Point]) -> float:
    """A share of the mean minimum, or of the most that V ever moves in a quarter if that is less.

    The copies last for the set's life. Today may be much calmer than the rest of that, or wilder.
    """
    volatility = max(float(each.volatility.mean()) for each in points)
    move = SIZE * min(sum(agreement.transfers) / 2, volatility / 2)
    return move + 2e-5 * abs(float(points[0].value[0, 0])) + 1e-10  # for single precision
