"""A netting set without paths: its value in each status of its options, and their joint law.

A coupon that is fixed on an exercise date is not independent of the decision. So the residual's Z
is split in three: what the state on the last exercise date S explains, which is integrated over;
what earlier exercise dates explain, which enters by its mean in each status; and the rest.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.numerics.lognormal import skewed
from xvasens.numerics.smoothing import gaussian_windows
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation
from xvasens.products.exercise import ALIVE
from xvasens.products.fixings import Fixings
from xvasens.products.residual import Residual
from xvasens.products.status_law import Exercise, Status, StatusLaw


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One status given some of the states, as p outcomes for each, such as the values of x(S).

    In market i, outcome j of state l has the chance `chances[i, j, l] · kernel[j, l]`. There u has
    the mean `shifts[j, l] + drifts[i, j, l]` and the deviation `spreads[i, j, l]`. What differs
    by market is the same for all states, unless there is a single outcome.
    """

    row: int
    members: Array | slice
    chances: Array
    kernel: Array
    shifts: Array
    drifts: Array
    spreads: Array

    def total(self, by_market: Array | float = 1.0, by_state: Array | float = 1.0) -> Array:
        """Σ_j chance · by_market[i, j] · by_state[j, l], shape (C, m)."""
        left, right = self.chances * by_market, self.kernel * by_state
        return left[..., 0] @ right if left.shape[-1] == 1 else (left * right).sum(axis=1)


class Statuses:
    """A valuation's statuses on every date, under the forward measures or the bank account's."""

    def __init__(self, problem: Problem, valuation: Valuation, forward: bool = True) -> None:
        self.problem, self.valuation = problem, valuation
        self._residuals: dict[Status, Residual] = {}
        first = [each.residuals[0].fixings for each in valuation.positions if each.residuals]
        fixings = Fixings.joined([problem.residual.fixings, *first], len(problem.curves))
        policies = [position.policy for position in valuation.positions]
        self.law = StatusLaw(problem.model, policies, problem.times[-1], fixings, forward)

    def residual(self, status: Status) -> Residual:
        """The running coupons of all that is held in a status."""
        if status not in self._residuals:
            pairs = zip(self.valuation.positions, status, strict=True)
            held = [p.residuals[k].fixings for p, k in pairs if k != ALIVE and p.residuals]
            own = self.problem.residual
            if held:
                own = self.problem.residual_of(
                    Fixings.joined([own.fixings, *held], len(own.curves))
                )
            self._residuals[status] = own
        return self._residuals[status]


class StatusesOnDate:
    """The same on one monitoring date. Arrays have a row for each status."""

    def __init__(self, statuses: Statuses, date: int) -> None:
        self._valuation, self._date, self._problem = statuses.valuation, date, statuses.problem
        self.law, self.time = statuses.law, float(statuses.problem.times[date])
        self._statuses = self.law.statuses(self.time)
        self.residuals = [statuses.residual(status) for status in self._statuses]
        self.uncertain = [bool(each.law.scale[0, date]) for each in self.residuals]
        self.skews = np.array([each.law.skew[date] for each in self.residuals])

    def values(self, states: Array) -> Array:
        """m(x) of the netting set, and the value of its live options: (2, statuses, 1 + n, m)."""
        values = np.zeros((2, len(self._statuses), len(self._problem.curves), states.size))
        if self._problem.netting_set.parts:
            values[0] = self._valuation.surfaces[self._date](states)
        for position, column in zip(
            self._valuation.positions, zip(*self._statuses, strict=True), strict=True
        ):
            worth = {held: position.value(self._date, held, states) for held in set(column)}
            for row, held in enumerate(column):
                values[: 1 + (held == ALIVE), row] += worth[held]
        return values

    def deviations(self, states: Array) -> Array:
        """s(x), shape (statuses, 1 + n, m)."""
        return np.array([each.deviations(self._date, states) for each in self.residuals])

    @cached_property
    def is_linked(self) -> bool:
        """Whether a decision says anything about a running coupon."""
        return any(self.uncertain) and self.law.last_exercise(self.time) is not None

    def outcomes(self, states: Array) -> Iterator[Outcomes]:
        """Those of every status and state, on a date that `is_linked`."""
        last = self.law.last_exercise(self.time)
        assert last is not None
        if self.time < last.date + SAME_DATE:
            one = np.ones((1, states.size))
            for row, (_, *arrays) in enumerate(self._links(last, states, np.inf)):
                chances, drifts, spreads = (array[:, None] for array in arrays)
                yield Outcomes(row, slice(None), chances, one, 0 * one, drifts, spreads)
            return
        means, deviation = self.law.bridge(last.date, self.time, states)
        points, weights, windows = gaussian_windows(last.breaks, means, deviation)
        links = list(self._links(last, points, deviation))
        for members, near, normals in windows:
            kernel = np.exp(-0.5 * normals**2) * weights[near, None]
            for row, (correlation, *arrays) in enumerate(links):
                chances, drifts, spreads = (array[:, near, None] for array in arrays)
                shifts = 0 * normals
                if correlation:
                    shifts = correlation * skewed(normals, correlation * self.skews[row])
                yield Outcomes(row, members, chances, kernel, shifts, drifts, spreads)

    def _links(
        self, last: Exercise, points: Array, deviation: float
    ) -> Iterator[tuple[float, Array, Array, Array]]:
        """By status: Corr(Z, x(S) | x(t)); and given x(S), its chance and the law of the rest."""
        after, dates, model = (
            last.after(points),
            np.append(last.remembered, last.date),
            self._problem.model,
        )
        earlier = np.minimum.outer(dates, dates)
        joint = model.state_variance(earlier) * model.decay(
            np.maximum.outer(dates, dates) - earlier
        )
        slopes = joint[:-1, -1] / joint[-1, -1]
        given = joint[:-1, :-1] - np.outer(slopes, joint[-1, :-1])
        means = [self.law.bridge(date, last.date, points)[0] for date in last.remembered.tolist()]
        for row, residual in enumerate(self.residuals):
            chances, drifts, explained, correlation = after[0, row].clip(0, 1), 0.0, 0.0, 0.0
            if self.uncertain[row]:
                covariances = residual.covariances(self._date, dates)
                correlation = float(np.clip(covariances[-1] / deviation, -1, 1))
            if self.uncertain[row] and means:
                covariances = covariances[:-1] - slopes * covariances[-1]
                weights = np.linalg.solve(given, covariances)
                explained = max(weights @ covariances, 0)
                drifts = np.tensordot(weights, after[1:, row], 1) - chances * (weights @ means)
                drifts = np.clip(drifts / (chances + 1e-9), *np.sqrt(explained) * np.array([-6, 6]))
            # A status cuts those states off on one side, which leaves their mean square as it was.
            variances = 1 - correlation**2 - np.minimum(np.square(drifts), 0.8 * explained)
            spreads = np.sqrt(np.maximum(variances, 0))
            yield correlation, chances, drifts + 0 * chances, spreads + 0 * chances
