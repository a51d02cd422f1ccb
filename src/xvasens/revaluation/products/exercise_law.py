"""Which options a path has exercised, as probabilities given where the path is now.

Under the t-forward measure the state is a Gaussian Markov process, so given x(t) its value on the
last exercise date S is normal. The chance of an exercise state at t is therefore a Gaussian average
of the chances just after S. This is the backward induction's step, taken forward in time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE, merge_dates
from xvasens.models.hull_white import HullWhite
from xvasens.numerics.smoothing import Averager, Spline
from xvasens.revaluation.products.running import Loans
from xvasens.revaluation.products.swaption import ALIVE, Swaption

# The exercise states of all options: for each, ALIVE or the index of what is held.
JointState = tuple[int, ...]

# Standard deviations beyond which no state has any weight.
_REACH = 12.0
_GRADED = np.array([-9, -6, -3, -1.5, 0, 1.5, 3, 6, 9])


@dataclass(frozen=True, eq=False)
class Exercise:
    """An exercise date, with the J earlier ones that are `remembered`.

    `before` tabulates, for each joint exercise state s just before this date, P(s | x) and
    E[x(S_j); s | x]. `joint_states` are those after it. A move is (earlier s, later s, decisions),
    and a decision is (policy, index of the date in it, whether it exercises). `breaks` are the
    boundaries on this date.
    """

    date: float
    markets: int
    remembered: Array
    before: Spline | None
    joint_states: list[JointState]
    moves: list[tuple[int, int, list[tuple[Swaption, int, bool]]]]
    breaks: Array

    def after(self, states: Array) -> Array:
        """P(s | x) and E[x(S_j); s | x] just after this date: (1 + J, joint states, C, m)."""
        shape = (1 + self.remembered.size, -1, self.markets, states.size)
        before = self.before(states) if self.before else np.ones((self.markets, states.size))
        before = before.reshape(shape)
        after = np.zeros((shape[0], len(self.joint_states), *shape[2:]))
        for earlier, later, decisions in self.moves:
            agree = [policy.exercises(index, states) == taken for policy, index, taken in decisions]
            after[:, later] += np.where(np.all(agree, axis=0), before[:, earlier], 0)
        return after


class ExerciseLaw:
    """The joint exercise state of any number of options up to a horizon, in each of C markets.

    One of the `loans` that runs across an exercise date is linked to earlier decisions, so
    the states of those are remembered. Without `forward` the measure is the bank account's.
    """

    def __init__(
        self,
        rate: HullWhite,
        policies: Sequence[Swaption],
        horizon: float,
        loans: Sequence[Loans] = (),
        forward: bool = True,
    ) -> None:
        self._rate = rate
        self._policies = policies
        self._forward = forward
        self._spans = np.hstack([np.zeros((2, 0)), *([a.fixing, a.payment] for a in loans)])
        self._markets = policies[0].thresholds.shape[1] if policies else 1
        self._exercises: list[Exercise] = []
        self._averagers: dict[tuple[Exercise, int], Averager] = {}
        dates, _ = merge_dates(np.concatenate([[], *(policy.dates for policy in policies)]))
        for date in dates[dates < horizon + SAME_DATE].tolist():
            self._exercises.append(self._exercise_on(date))

    def states(self, time: float) -> list[JointState]:
        """The joint exercise states that a path can have at this time."""
        last = self.last_exercise(time)
        joint_states = last.joint_states if last else [(ALIVE,) * len(self._policies)]
        return [self._canonical(joint, time) for joint in joint_states]

    def chances(self, time: float, states: Array) -> Array:
        """P(s | x(t)) for each joint exercise state s: shape (joint states, C, m)."""
        chances = self._averages(time, np.zeros(0), states)
        return chances.reshape(-1, self._markets, states.size).clip(0, 1)

    def edges(self, time: float) -> tuple[Array, float]:
        """States where chances or options' values jump or bend, and the narrowest bend's width."""
        last = self.last_exercise(time)
        finest = np.inf
        edges = [last.breaks if last and time < last.date + SAME_DATE else np.zeros(0)]
        for policy in self._policies:
            ends = np.minimum(policy.dates, time), np.maximum(policy.dates, time)
            spreads = np.sqrt(self._rate.step_variance(*ends))
            sharp = spreads < np.sqrt(self._rate.state_variance(time)) / 2
            edges.append((policy.thresholds[sharp, :1] + spreads[sharp, None] * _GRADED).ravel())
            finest = min(finest, spreads[ends[1] > ends[0] + SAME_DATE].min(initial=np.inf))
        return np.concatenate(edges), finest

    def last_exercise(self, time: float) -> Exercise | None:
        """The latest exercise date up to and on this time."""
        return next((e for e in reversed(self._exercises) if e.date < time + SAME_DATE), None)

    def bridge(self, earlier: float, time: float, states: Array) -> tuple[Array, float]:
        """Mean and deviation of the state at an earlier time S, given the one at this time t.

            E[x(S) | x(t)] = E x(S) + Cov(x(S), x(t)) / Var x(t) · (x(t) - E x(t))

        Under the t-forward measure E x(u) = -Cov(x(u), ∫x up to t), and under the bank account's 0.
        """
        rate = self._rate
        before, between, now = rate.step_variance([0, earlier, 0], [earlier, time, time])
        slope = rate.decay(time - earlier) * before / now
        deviation = float(np.sqrt(before * between / now))
        if not self._forward:
            return slope * states, deviation
        earlier_mean = -rate.covariance(earlier) - rate.loading(time - earlier) * before
        return earlier_mean + slope * (states + rate.covariance(time)), deviation

    def _averages(self, time: float, remembered: Array, states: Array) -> Array:
        """P(s | x(t)), and then E[x(S_j); s | x(t)] for the J latest exercise dates, oldest first.

        The shape is (1 + J, joint states, C, m), with the first three axes made one.
        """
        last = self.last_exercise(time)
        if last is None:
            return np.ones((self._markets, states.size))

        def rows(points: Array) -> Array:
            """The same given x(S), without the last joint state's chance: the others tell it."""
            after = last.after(points)
            chances = after[0]
            parts = [chances[:-1]]
            if remembered.size:
                older = remembered.size - 1
                parts += [*after[len(after) - older :], chances * points]
            return np.concatenate(parts).reshape(-1, points.size)

        if time < last.date + SAME_DATE:
            found = rows(states)
        else:
            key = last, remembered.size
            averager = self._averagers.setdefault(key, Averager(rows, last.breaks))
            found = averager(*self.bridge(last.date, time, states))
        others = (len(last.joint_states) - 1) * self._markets
        left = 1 - found[:others].reshape(-1, self._markets, states.size).sum(axis=0)
        return np.concatenate([found[:others], left, found[others:]])

    def _exercise_on(self, date: float) -> Exercise:
        rate = self._rate
        before = None
        fixings, payments = self._spans
        remembered = np.array([each.date for each in self._exercises])
        across = (fixings < date - SAME_DATE) & (payments > date + SAME_DATE)
        # The path before the last exercise date ahead of a fixing says nothing more about it.
        first = remembered.searchsorted(fixings[across].min(initial=np.inf) + SAME_DATE) - 1
        remembered = remembered[max(first, 0) :] if across.any() else remembered[:0]
        if self._exercises:
            deviation = float(np.sqrt(rate.state_variance(date)))
            reach = _REACH * deviation + float(rate.covariance(date))
            step = float(np.sqrt(rate.step_variance(self._exercises[-1].date, date)))
            before = Spline.of(partial(self._averages, date, remembered), reach, step)

        due = {
            number: policy.passed(date) - 1
            for number, policy in enumerate(self._policies)
            if np.abs(policy.dates - date).min() <= SAME_DATE
        }
        joint_states: dict[JointState, int] = {}
        moves = []
        for earlier, joint in enumerate(self.states(date)):
            deciding = [number for number in due if joint[number] == ALIVE]
            for taken in product((False, True), repeat=len(deciding)):
                choices = dict(zip(deciding, taken, strict=True))
                entered = (due[n] if choices.get(n) else held for n, held in enumerate(joint))
                later = self._canonical(tuple(entered), date)
                decisions = [(self._policies[n], due[n], choices[n]) for n in deciding]
                moves.append(
                    (earlier, joint_states.setdefault(later, len(joint_states)), decisions)
                )
        breaks = np.concatenate([self._policies[n].thresholds[index] for n, index in due.items()])
        return Exercise(date, self._markets, remembered, before, list(joint_states), moves, breaks)

    def _canonical(self, joint: JointState, time: float) -> JointState:
        pairs = zip(self._policies, joint, strict=True)
        return tuple(0 if k > 0 and each.merges[k] <= time + SAME_DATE else k for each, k in pairs)
