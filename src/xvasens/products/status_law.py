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
from xvasens.numerics.smoothing import TABLE_REACH, Table, gaussian_average
from xvasens.products.exercise import ALIVE, Policy

# One entry per option: ALIVE, or the index of what is held.
Status = tuple[int, ...]

_GRADED = np.array([-9, -6, -3, -1.5, 0, 1.5, 3, 6, 9])


@dataclass(frozen=True, eq=False)
class _Exercise:
    """An exercise date. `before` has the chances of the earlier statuses, as rows (status, C).

    A move is (earlier status, later status, decisions), and a decision is (policy, index of the
    date in it, whether it exercises).
    """

    date: float
    before: Table | None
    statuses: list[Status]
    moves: list[tuple[int, int, list[tuple[Policy, int, bool]]]]
    breaks: Array

    def after(self, markets: int, states: Array) -> Array:
        """The chances of `statuses` given the state on this date, as rows (status, C)."""
        before = self.before(states) if self.before else np.ones((markets, states.size))
        before = before.reshape(-1, markets, states.size)
        after = np.zeros((len(self.statuses), markets, states.size))
        for earlier, later, decisions in self.moves:
            agree = [policy.exercises(index, states) == taken for policy, index, taken in decisions]
            after[later] += before[earlier] * np.all(agree, axis=0)
        return after.reshape(-1, states.size)


class StatusLaw:
    """The joint status of any number of options up to a horizon, in each of C markets."""

    def __init__(self, model: HullWhite, policies: Sequence[Policy], horizon: float) -> None:
        self._model, self._policies = model, policies
        self._markets = policies[0].thresholds.shape[1] if policies else 1
        self._exercises: list[_Exercise] = []
        dates, _ = merge_dates(np.concatenate([[], *(policy.dates for policy in policies)]))
        for date in dates[dates < horizon + SAME_DATE].tolist():
            self._exercises.append(self._exercise_on(date))

    def statuses(self, time: float) -> list[Status]:
        """The statuses that a path can have at this time."""
        last = self._last_exercise(time)
        return last.statuses if last else [(ALIVE,) * len(self._policies)]

    def chances(self, time: float, states: Array) -> Array:
        """P(status | x(t) = state) under the t-forward measure: shape (statuses, C, m)."""
        return self._chances(time, states).reshape(-1, self._markets, states.size).clip(0, 1)

    def edges(self, time: float) -> Array:
        """States near which the chances or the options' values jump or bend sharply."""
        last = self._last_exercise(time)
        edges = [last.breaks if last and time < last.date + SAME_DATE else np.zeros(0)]
        for policy in self._policies:
            spreads = np.sqrt(self._model.state_variance(np.abs(policy.dates - time)))
            sharp = spreads < np.sqrt(self._model.state_variance(time)) / 2
            edges.append((policy.thresholds[sharp, :1] + spreads[sharp, None] * _GRADED).ravel())
        return np.concatenate(edges)

    def _last_exercise(self, time: float) -> _Exercise | None:
        return next((e for e in reversed(self._exercises) if e.date < time + SAME_DATE), None)

    def _chances(self, time: float, states: Array) -> Array:
        last = self._last_exercise(time)
        if last is None:
            return np.ones((self._markets, states.size))
        after = partial(last.after, self._markets)
        if time < last.date + SAME_DATE:
            return after(states)
        means, deviation = self._model.forward_bridge(last.date, time, states)
        return gaussian_average(after, last.breaks, means, deviation)

    def _exercise_on(self, date: float) -> _Exercise:
        model, before = self._model, None
        if self._exercises:
            deviation = float(np.sqrt(model.state_variance(date)))
            reach = TABLE_REACH * deviation + float(model.covariance(date))
            step = float(np.sqrt(model.state_variance(date - self._exercises[-1].date)))
            before = Table.of(partial(self._chances, date), reach, step)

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
                later = self.canonical(tuple(entered), date)
                decisions = [(self._policies[n], due[n], choices[n]) for n in deciding]
                moves.append((earlier, statuses.setdefault(later, len(statuses)), decisions))
        breaks = np.concatenate([self._policies[n].thresholds[index] for n, index in due.items()])
        return _Exercise(date, before, list(statuses), moves, breaks)

    def canonical(self, status: Status, time: float) -> Status:
        """The status with each holding named as `Policy.held` names it at this time."""
        pairs = zip(self._policies, status, strict=True)
        return tuple(ALIVE if held == ALIVE else policy.held(held, time) for policy, held in pairs)
