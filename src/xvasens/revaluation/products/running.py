"""Floating coupons between their fixing and their payment, when the state alone does not fix them.

Such a coupon is a loan that grows like exp(ξ). For a term rate ξ is a multiple of x on the fixing
date, and for a compounded one it is ∫x since then. Its *surprise* ε = ξ - β x(t) is what the state
does not tell of that. Given x(t), under the t-forward measure, loan k is worth

    M_k(x) exp(ε_k - Var ε_k / 2),

and the ε_k are jointly normal. The means M are in the pricer. We take the rest for one shifted
lognormal variable, which to leading order has the same variance and skewness:

    V = m(x) + s(x) u(Z),   Z = Σ M_k ε_k, scaled to a variance of 1.

That is exact for one loan, and for any number with the same dates.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.hull_white import HullWhite
from xvasens.numerics.lognormal import skewed
from xvasens.revaluation.paths.blocks import CurrencyPaths

# Black's formula divides by the skew, and this little of it changes nothing.
LEAST_SKEW = 1e-4
# Where loans cancel, a variance below this share of their gross variance is rounding.
_CANCELLED = 1e-14
# If a path's dates explain less than this share of the deviation, we do not magnify their rounding.
_LEAST_EXPLAINED = 1e-3


@dataclass(frozen=True, eq=False)
class Loans:
    """K loans from `start` to `payment`. `values`, shape (C, K), are their worth by curve."""

    fixing: Array
    start: Array
    payment: Array
    compounded: Array
    values: Array

    @classmethod
    def joined(cls, parts: Sequence["Loans"]) -> "Loans":
        """Those of one or more portfolios together."""
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(column, axis=-1) for column in columns))

    def __len__(self) -> int:
        return self.fixing.size

    def take(self, places: Array) -> "Loans":
        """Those in some places, which may have any shape."""
        return Loans(*(each.take(places, axis=-1) for each in vars(self).values()))

    def where(self, flags: Array | bool) -> "Loans":
        """Those that are flagged."""
        return self.take(np.flatnonzero(flags))

    def scaled(self, factors: Array | float) -> "Loans":
        """With their values multiplied."""
        return replace(self, values=factors * self.values)

    def given_state(self, rate: HullWhite, time: Array | float) -> tuple[Array, Array, Array]:
        """For each loan: L in ξ = L x(fixing), β = Cov(ξ, x(t)) / Var x(t), and ℓ.

        Its mean M(x) falls like a bond of the loading ℓ = B(t, payment) - β. A compounded loan goes
        on earning the short rate, so it is like cash, and has no B.
        """
        fixing = np.minimum(self.fixing, time)
        weights = rate.loading(self.payment - fixing) - rate.loading(self.start - fixing)
        of_bond = np.where(self.compounded, 0, rate.loading(self.payment - time))
        with_fixing = rate.state_variance(fixing) * rate.decay(time - fixing)
        covariances = weights * with_fixing
        if self.compounded.any():
            since = rate.step_moments(fixing, time)[1] + rate.loading(time - fixing) * with_fixing
            covariances = np.where(self.compounded, since, covariances)
        variance = rate.state_variance(time)
        slopes = covariances / np.where(variance > 0, variance, np.inf)
        return weights, slopes, of_bond - slopes


class Law(NamedTuple):
    """s(x) = scale · exp(-loading x - convexity), with a `scale` for each curve; and u's `skew`."""

    scale: Array
    loading: float
    convexity: float
    skew: float

    def shape(self, states: Array) -> Array:
        """s(x) / scale."""
        return np.exp(-self.loading * states - self.convexity)


class OnPaths(NamedTuple):
    """Z on a path: `weights`, shape (2, w), on its states and log deflators in some `rows`."""

    law: Law
    rows: slice
    weights: Array
    mean: float

    def __call__(self, paths: CurrencyPaths, chosen: Array | slice) -> Array:
        """(V - m) / scale on some of the paths."""
        states = paths.states[self.rows]
        normals = self.weights[0] @ states + self.weights[1] @ paths.log_deflators[self.rows]
        surprises = skewed(normals[chosen] - self.mean, self.law.skew)
        return surprises * self.law.shape(states[-1][chosen])


class Surprise:
    """Σ M_k ε_k of some loans that run at time t. Their `values` are in the money of t.

    Let F(u) be the forecast at u of x(t) and I(t) = ∫x. The sum is Σ_j w_j · F(u_j), over the
    fixings and t itself. F is a martingale, so the covariance of two forecasts is that of the
    earlier one, and sums over j are cumulative: the cost is linear in the number of loans.
    """

    def __init__(self, rate: HullWhite, loans: Loans, time: float) -> None:
        loans = loans.take(np.argsort(loans.fixing))
        self._rate = rate
        self._time = time
        self._times = np.append(loans.fixing, time)
        means = loans.values[0]
        weights, slopes, loadings = loans.given_state(rate, time)

        # ξ = L x(fixing), or I(t) - I(fixing). On the fixing date it has these weights on F.
        decays, durations, variances = self._forecasts(self._times)
        on_state = np.where(loans.compounded, durations[:-1], weights) / decays[:-1]
        own = np.column_stack([on_state, -1.0 * loans.compounded])
        terms = np.vstack([means[:, None] * own, [-means @ slopes, means @ loans.compounded]])
        self._onward = np.cumsum(terms[::-1], axis=0)[::-1]
        self._earlier = np.cumulative_sum(np.matvec(variances, terms), axis=0, include_initial=True)

        # c_k = Cov(ε_k, Σ M ε). The sum is independent of x(t), so β drops out.
        with_sum = self._earlier[:-1] + np.matvec(variances, self._onward)
        links = np.vecdot(own, with_sum[:-1]) + loans.compounded * with_sum[-1, 1]
        gross = np.abs(means * slopes).sum() ** 2 * variances[-1, 0, 0]
        self.is_cancelled = not means @ links > _CANCELLED * gross
        if not self.is_cancelled:
            self.law = self._law(loans.values, links, loadings)

    def covariances(self, times: Array) -> Array:
        """Those of Z with x(u) and with I(u), for u up to t: shape (d,) -> (2, d)."""
        decays, durations, variances = self._forecasts(times)
        with_forecasts = self._with_sum(times, variances).T / self.law.scale[0]
        with_states = with_forecasts[0] / decays
        return np.array([with_states, with_forecasts[1] - durations * with_states])

    def on_paths(self, grid: Array) -> OnPaths:
        """Z on paths that have these dates, and t among them.

        A path has no state on most fixing dates. So Z is the part of the sum that the steps of F
        between its own dates explain, scaled up to a variance of 1. That keeps the joint law of Z
        and x(t) exact, and costs the same for any book.
        """
        first, last = grid.searchsorted([self._times[0] + SAME_DATE, self._time + SAME_DATE])
        rows = slice(first - 1, last)
        decays, durations, variances = self._forecasts(grid[rows])
        with_sum = self._with_sum(grid[rows], variances)

        # The steps are independent, so each has a regression of its own.
        with_steps = np.diff(with_sum, axis=0, prepend=0)
        inverses = np.linalg.pinv(np.diff(variances, axis=0, prepend=0), 1e-12, hermitian=True)
        slopes = np.matvec(inverses, with_steps)
        least = _LEAST_EXPLAINED * self.law.scale[0]
        deviation = np.sqrt(max(np.vdot(slopes, with_steps), least**2))
        on_states, on_integrals = -np.diff(slopes, axis=0, append=0).T / deviation
        weights = np.array([on_states * decays + on_integrals * durations, -on_integrals])

        # A log deflator is -I - ½ Var I, and the forward mean of the sum is -Cov(sum, I(t)).
        mean = on_integrals @ self._rate.integral_variance(grid[rows]) / 2
        return OnPaths(self.law, rows, weights, mean - with_sum[-1, 1] / deviation)

    def _law(self, means: Array, links: Array, loadings: Array) -> Law:
        """The sum has the variance s² = Σ M c, and the third cumulant 3 Σ M c².

        Loan k has the share w_k = M_k c_k / s² of that variance. So to first order in market i,

            scale_i = Σ M_ik c_k / s,   loading = Σ w_k ℓ_k,   skew = Σ w_k c_k / s.
        """
        deviation = np.sqrt(means[0] @ links)
        shares = means[0] * links / deviation**2
        # Where loans nearly cancel, shares are huge and of either sign. So both are bounded.
        largest = 4 * np.abs(loadings[shares != 0]).max()
        loading = np.clip(shares @ loadings, -largest, largest)
        skew = shares @ links / deviation
        skew = np.copysign(np.clip(abs(skew), LEAST_SKEW, 1), skew)
        convexity = float(self._rate.convexity(self._time, loading))
        return Law(np.abs(means @ links) / deviation, loading, convexity, skew)

    def _forecasts(self, times: Array) -> tuple[Array, Array, Array]:
        """F(u) is (decay · x, I + duration · x). Those two, and Cov F(u) of shape (d, 2, 2)."""
        decays = self._rate.decay(self._time - times)
        durations = self._rate.loading(self._time - times)
        of_state, between, of_integral = self._rate.step_moments(0, times)
        mixed = between + durations * of_state
        of_integral = of_integral + durations * (between + mixed)
        entries = [decays**2 * of_state, decays * mixed, decays * mixed, of_integral]
        return decays, durations, np.column_stack(entries).reshape(-1, 2, 2)

    def _with_sum(self, times: Array, variances: Array) -> Array:
        """Cov(Σ M ε, F(u)), shape (d, 2)."""
        passed = self._times[:-1].searchsorted(times)
        return self._earlier[passed] + np.matvec(variances, self._onward[passed])
