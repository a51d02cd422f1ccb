"""A netting set without paths: its value in each joint exercise state, and the law of those.

In each of them the value is m(x) + s(x) u, where u is a function of the normal variable Z of the
running coupons (see `products/running.py`). A coupon that is fixed on an exercise date is not
independent of the decision. So Z is split in three: what the state on the last exercise date S
explains, which is integrated over; what earlier exercise dates explain, which enters by its mean in
each exercise state; and the rest.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from math import comb

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.numerics.lognormal import skewed
from xvasens.numerics.smoothing import gaussian_windows
from xvasens.revaluation.products.bond_sums import surprise
from xvasens.revaluation.products.exercise_law import Exercise, ExerciseLaw
from xvasens.revaluation.products.running import LEAST_SKEW
from xvasens.revaluation.valuation.problem import Problem
from xvasens.revaluation.valuation.stand_in import Valuation

# A cut through a normal variable leaves it some variance: its mean explains at most this share.
_MOST_OF_THE_VARIANCE = 0.8


@dataclass(frozen=True, eq=False)
class Branches:
    """The joint exercise state in one `row`, given the values of x(t) that are its `members`.

    It is split into p branches, one for each value of x(S). In market i and at member l, branch j
    has the chance `chances[i, j, l] · kernel[j, l]`. There u has the mean
    `shifts[j, l] + drifts[i, j, l]` and the deviation `spreads[i, j, l]`.

    The arrays with a market have the shape (C, p, 1), as x(S) alone decides them. On the date S
    itself each member is its own single branch, and their shape is (C, 1, m).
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
        left = self.chances * by_market
        right = self.kernel * by_state
        return left[..., 0] @ right if left.shape[-1] == 1 else (left * right).sum(axis=1)


def on_dates(
    problem: Problem, valuation: Valuation, dates: Array, forward: bool = True
) -> Iterator["StatesOnDate"]:
    """Some dates of a valuation, under the forward measures or else the bank account's."""
    holdings = [*valuation.books, *(each.by_state.get(0) for each in valuation.options)]
    bonds = [each.portfolio.bonds for each in holdings if each and each.portfolio]
    loans = [each.loans for each in bonds if not each.reset_now]
    policies = [each.policy for each in valuation.options]
    law = ExerciseLaw(problem.rate, policies, problem.times[-1], loans, forward)
    return (StatesOnDate(problem, valuation, law, date) for date in dates.tolist())


class StatesOnDate:
    """The J joint exercise states on one date. `held`, shape (J, H), flags their `holdings`."""

    def __init__(self, problem: Problem, valuation: Valuation, law: ExerciseLaw, date: int) -> None:
        self.problem = problem
        self.valuation = valuation
        self.law = law
        self.date = date
        self.time = time = float(problem.times[date])
        joint_states = np.array(law.states(time))
        self.holdings = list(valuation.books if problem.netting_set.book.maturity else ())
        flags = [np.ones(len(joint_states))] * len(self.holdings)
        for option, states in zip(valuation.options, joint_states.T, strict=True):
            for state in sorted(option.by_state.keys() & states.tolist()):
                self.holdings.append(option.by_state[state])
                flags.append(states == state)
        self.held = np.reshape(flags, (-1, len(joint_states))).T.astype(float)

        self.surprises = [
            surprise(time, *((h.portfolio.bonds, h.sign) for h in own if h.portfolio))
            for own in (compress(self.holdings, row) for row in self.held)
        ]
        self.skews = np.array([each.law.skew if each else LEAST_SKEW for each in self.surprises])
        # Whether a decision says anything about a running coupon.
        self.is_linked = any(self.surprises) and law.last_exercise(time) is not None

    def values(self, states: Array) -> Array:
        """m(x) of the netting set, and its live options: shape (2, J, 1 + n, m)."""
        values = np.zeros((2, len(self.held), len(self.problem.curves), states.size))
        for holding, flags in zip(self.holdings, self.held.T, strict=True):
            parts = 2 if holding.values.target.is_option else 1
            values[:parts] += flags[:, None, None] * holding.mean(self.date, states)
        return values

    def deviations(self, states: Array) -> Array:
        """s(x), shape (J, 1 + n, m)."""
        deviations = np.zeros((len(self.held), len(self.problem.curves), states.size))
        for row, each in enumerate(self.surprises):
            if each:
                deviations[row] = np.outer(each.law.scale, each.law.shape(states))
        return deviations

    def branches(self, states: Array) -> Iterator[Branches]:
        """The branches of every joint exercise state and state x, on a date that `is_linked`."""
        last = self.law.last_exercise(self.time)
        assert last is not None
        if self.time < last.date + SAME_DATE:
            one = np.ones((1, states.size))
            for row, (_, *arrays) in enumerate(self._links(last, states, np.inf)):
                chances, drifts, spreads = (array[:, None] for array in arrays)
                yield Branches(row, slice(None), chances, one, np.zeros(one.shape), drifts, spreads)
            return
        means, deviation = self.law.bridge(last.date, self.time, states)
        points, weights, windows = gaussian_windows(last.breaks, means, deviation)
        links = list(self._links(last, points, deviation))
        for members, near, normals in windows:
            kernel = np.exp(-0.5 * normals**2) * weights[near, None]  # the chances of x(S)
            for row, (correlation, *arrays) in enumerate(links):
                chances, drifts, spreads = (array[:, near, None] for array in arrays)
                shifts = np.zeros(normals.shape)
                if correlation:
                    shifts = correlation * skewed(normals, correlation * self.skews[row])
                yield Branches(row, members, chances, kernel, shifts, drifts, spreads)

    def matched(self, states: Array) -> tuple[Array, Array, Array, Array]:
        """Each exercise state's chance, and a shifted lognormal with three moments of u in it.

        That comes as its mean, scale and skew. All four broadcast to (joint states, 1 + n, m).
        """
        if not self.is_linked:
            chances = self.law.chances(self.time, states)
            return chances, np.zeros(1), np.ones(1), self.skews[:, None, None]
        moments = np.zeros((4, *self.deviations(states).shape))
        for each in self.branches(states):
            # In a branch, u = shift + a normal variable. The binomial theorem gives its moments.
            mean = each.drifts
            variance = each.spreads**2
            of_normal = 1.0, mean, mean**2 + variance, mean * (mean**2 + 3 * variance)
            of_shift = 1.0, each.shifts, each.shifts**2, each.shifts**2 * each.shifts
            for order, moment in enumerate(moments):
                terms = (
                    comb(order, k) * each.total(of_normal[k], of_shift[order - k])
                    for k in range(order + 1)
                )
                moment[each.row][:, each.members] = sum(terms)

        mean, second, third = moments[1:] / (moments[0] + 1e-30)
        variance = np.maximum(second - mean**2, 1e-12)
        third_cumulant = third - mean * (3 * variance + mean**2)
        skewness = np.clip(third_cumulant / variance**1.5, -3, 3)
        # A lognormal with the coefficient of variation c = √(exp(σ²) - 1) has the skewness c³ + 3c.
        # Cardano's formula solves that for c. The u of this σ has the deviation c / σ.
        variation = np.maximum(2 * np.sinh(np.arcsinh(np.abs(skewness) / 2) / 3), 1e-4)
        skew = np.sqrt(np.log1p(variation**2))
        scale = np.sqrt(variance) * skew / variation
        return moments[0], mean, scale, np.copysign(skew, skewness)

    def means_on_paths(self) -> Array:
        """The mean of u under the bank-account measure, which is Cov(Z, ∫x): shape (J, 1, 1)."""
        times = np.array([self.time])
        means = [each.covariances(times)[1, 0] if each else 0.0 for each in self.surprises]
        return np.reshape(means, (-1, 1, 1))

    def _links(
        self, last: Exercise, points: Array, deviation: float
    ) -> Iterator[tuple[float, Array, Array, Array]]:
        """How the running coupons' Z is tied to the exercise decisions, for each joint state.

        Let S be the last exercise date, and y the states on the earlier exercise dates that a
        running coupon spans, which the law has `remembered`. Then Z = ρ z_S + wᵀ (y - E[y | x(S)])
        + a rest, where z_S is x(S) in standard units given x(t), whose `deviation` is given. This
        yields ρ; and at each of the `points` of x(S), shape (C, p): the joint state's chance, the
        mean of the second term in that state, and the deviation of all but the first term around
        that mean.
        """
        after = last.after(points)
        rate = self.problem.rate
        dates = np.append(last.remembered, last.date)
        earlier = np.minimum.outer(dates, dates)
        later = np.maximum.outer(dates, dates)
        of_states = rate.state_variance(earlier) * rate.decay(later - earlier)  # Cov of (y, x(S))
        slopes = of_states[:-1, -1] / of_states[-1, -1]  # those of y on x(S)
        given_last = of_states[:-1, :-1] - np.outer(slopes, of_states[-1, :-1])  # Cov(y | x(S))
        means = [self.law.bridge(date, last.date, points)[0] for date in last.remembered.tolist()]

        for row, running in enumerate(self.surprises):
            chances = after[0, row].clip(0, 1)
            drifts = np.zeros(chances.shape)
            explained = 0.0  # the variance of the second term
            correlation = 0.0
            if running:
                covariances = running.covariances(dates)[0]
                correlation = float(np.clip(covariances[-1] / deviation, -1, 1))
            if running and means:
                with_earlier = covariances[:-1] - slopes * covariances[-1]  # Cov(Z, y | x(S))
                weights = np.linalg.solve(given_last, with_earlier)
                explained = max(weights @ with_earlier, 0)
                in_state = np.tensordot(weights, after[1:, row], 1) - chances * (weights @ means)
                # A state that has next to no chance has a mean that is mostly rounding.
                largest = 6 * np.sqrt(explained)
                drifts = np.clip(in_state / (chances + 1e-9), -largest, largest)
            # An exercise state cuts y off on one side. A cut at the mean leaves the mean square as
            # it was, so that the variance falls by the drift squared. We take that for any cut.
            lost = np.minimum(drifts**2, _MOST_OF_THE_VARIANCE * explained)
            spreads = np.sqrt(np.maximum(1 - correlation**2 - lost, 0))
            yield correlation, chances, drifts, spreads
