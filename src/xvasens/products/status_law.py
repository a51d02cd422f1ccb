"""Which options a path has exercised, as probabilities given where the path is now.

Under the t-forward measure the state is a Gaussian Markov process, so given x(t) its value on the
last exercise date S is normal. The chance of a status at t is therefore a Gaussian average of the
chances just after S. This is the backward induction's step, taken forward in time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE, merge_dates
from xvasens.models.hull_white import HullWhite
from xvasens.numerics.smoothing import Averager, Table
from xvasens.products.exercise import ALIVE, Policy
from xvasens.products.fixings import Fixings

# One entry per option: ALIVE, or the index of what is held.
Status = tuple[int, ...]

# Standard deviations beyond which no state has any weight.
_REACH = 12.0
_GRADED = np.array([-9, -6, -3, -1.5, 0, 1.5, 3, 6, 9])


@dataclass(frozen=True, eq=False)
class Exercise:
    """An exercise date, with the J earlier ones that are `remembered`.

    `before` tabulates, for the earlier statuses, P(status | x) and E[x(S_j); status | x]. A move
    is (earlier status, later status, decisions), and a decision is (policy, index of the date in
    it, whether it exercises).
    """

    date: float
    markets: int
    remembered: Array
    before: Table | None
    statuses: list[Status]
    moves: list[tuple[int, int, list[tuple[Policy, int, bool]]]]
    breaks: Array

    def after(self, states: Array) -> Array:
        """The same for `statuses`, given the state on this date: (1 + J, statuses, C, m)."""
        shape = (1 + self.remembered.size, -1, self.markets, states.size)
        before = self.before(states) if self.before else np.ones((self.markets, states.size))
        before = before.reshape(shape)
        after = np.zeros((shape[0], len(self.statuses), *shape[2:]))
        for earlier, later, decisions in self.moves:
            agree = [policy.exercises(index, states) == taken for policy, index, taken in decisions]
            after[:, later] += before[:, earlier] * np.all(agree, axis=0)
        return after


class StatusLaw:
    """The joint status of any number of options up to a horizon, in each of C markets.

    A coupon among `fixings` that runs across an exercise date is linked to earlier decisions, so
    the states of those are remembered. Without `forward` the measure is the bank account's.
    """

    def __init__(
        self,
        model: HullWhite,
        policies: Sequence[Policy],
        horizon: float,
        fixings: Fixings | None = None,
        forward: bool = True,
    ) -> None:
        self._model, self._policies, self._forward = model, policies, forward
        self._fixings = fixings or Fixings.joined([], 1)
        self._markets = policies[0].thresholds.shape[1] if policies else 1
        self._exercises: list[Exercise] = []
        self._averagers: dict[tuple[Exercise, int], Averager] = {}
        dates, _ = merge_dates(np.concatenate([[], *(policy.dates for policy in policies)]))
        for date in dates[dates < horizon + SAME_DATE].tolist():
            self._exercises.append(self._exercise_on(date))

    def statuses(self, time: float) -> list[Status]:
        """The statuses that a path can have at this time, named as `Policy.held` names them."""
        last = self.last_exercise(time)
        statuses = last.statuses if last else [(ALIVE,) * len(self._policies)]
        return [self._canonical(status, time) for status in statuses]

    def chances(self, time: float, states: Array) -> Array:
        """P(status | x(t) = state): shape (statuses, C, m)."""
        chances = self._averages(time, np.zeros(0), states)
        return chances.reshape(-1, self._markets, states.size).clip(0, 1)

    def edges(self, time: float) -> tuple[Array, float]:
        """States near which chances or options' values jump or bend, and the sharpest bend."""
        last, finest = self.last_exercise(time), np.inf
        edges = [last.breaks if last and time < last.date + SAME_DATE else np.zeros(0)]
        for policy in self._policies:
            ends = np.minimum(policy.dates, time), np.maximum(policy.dates, time)
            spreads = np.sqrt(self._model.step_variance(*ends))
            sharp = spreads < np.sqrt(self._model.state_variance(time)) / 2
            edges.append((policy.thresholds[sharp, :1] + spreads[sharp, None] * _GRADED).ravel())
            finest = min(finest, spreads[ends[1] > ends[0] + SAME_DATE].min(initial=np.inf))
        return np.concatenate(edges), finest

    def last_exercise(self, time: float) -> Exercise | None:
        """The latest exercise date up to and on this time."""
        return next((e for e in reversed(self._exercises) if e.date < time + SAME_DATE), None)

    def bridge(self, earlier: float, time: float, states: Array) -> tuple[Array, float]:
        """Mean and deviation of the state at an earlier time, given the one at this time."""
        means, deviation = self._model.forward_bridge(earlier, time, states)
        if not self._forward:  # the same slope, through the origin
            means = means - self._model.forward_bridge(earlier, time, np.zeros(1))[0]
        return means, deviation

    def _averages(self, time: float, remembered: Array, states: Array) -> Array:
        """Chances, and moments of the latest exercise dates, as rows (1 + J, status, C)."""
        last = self.last_exercise(time)
        if last is None:
            return np.ones((self._markets, states.size))

        def rows(points: Array) -> Array:
            """Without the last status's chance, which is what the others leave."""
            after = last.after(points)
            parts = [after[0, :-1]]
            if remembered.size:
                parts += [*after[len(after) + 1 - remembered.size :], after[0] * points]
            return np.concatenate(parts).reshape(-1, points.size)

        if time < last.date + SAME_DATE:
            found = rows(states)
        else:
            key = last, remembered.size
            averager = self._averagers.setdefault(key, Averager(rows, last.breaks))
            found = averager(*self.bridge(last.date, time, states))
        others = (len(last.statuses) - 1) * self._markets
        left = 1 - found[:others].reshape(-1, self._markets, states.size).sum(axis=0)
        return np.concatenate([found[:others], left, found[others:]])

    def _exercise_on(self, date: float) -> Exercise:
        model, before, fixings = self._model, None, self._fixings
        remembered = np.array([each.date for each in self._exercises])
        across = (fixings.fixing < date - SAME_DATE) & (fixings.payment > date + SAME_DATE)
        # The path before the last exercise date ahead of a fixing says nothing more about it.
        first = remembered.searchsorted(fixings.fixing[across].min(initial=np.inf) + SAME_DATE) - 1
        remembered = remembered[max(first, 0) :] if across.any() else remembered[:0]
        if self._exercises:
            deviation = float(np.sqrt(model.state_variance(date)))
            reach = _REACH * deviation + float(model.covariance(date))
            step = float(np.sqrt(model.step_variance(self._exercises[-1].date, date)))
            before = Table.of(partial(self._averages, date, remembered), reach, step)

        due = {
            number: policy.passed(date) - 1
            for number, policy in enumerate(self._policies)
            if np.abs(policy.dates - date).min() <= SAME_DATE
        }
        statuses: dict[Status, int] = {}
        moves = []
        for earlier, status in enumerate(self.statuses(date)):
            deciding = [number for number in due if status[number] == ALIVE]
            for taken in product((False, True), repeat=len(deciding)):
                choices = dict(zip(deciding, taken, strict=True))
                entered = (due[n] if choices.get(n) else held for n, held in enumerate(status))
                later = self._canonical(tuple(entered), date)
                decisions = [(self._policies[n], due[n], choices[n]) for n in deciding]
                moves.append((earlier, statuses.setdefault(later, len(statuses)), decisions))
        breaks = np.concatenate([self._policies[n].thresholds[index] for n, index in due.items()])
        return Exercise(date, self._markets, remembered, before, list(statuses), moves, breaks)

    def _canonical(self, status: Status, time: float) -> Status:
        pairs = zip(self._policies, status, strict=True)
        return tuple(ALIVE if held == ALIVE else policy.held(held, time) for policy, held in pairs)
