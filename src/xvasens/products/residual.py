"""What running coupons are worth beyond their mean given the state.

Given x(t), under the t-forward measure, coupon k is worth M_k(x) exp(ε_k - Var ε_k / 2), and the
ε_k are jointly normal. We take their sum for one shifted lognormal variable with the same mean,
and to leading order the same variance and skewness:

    V = m(x) + s(x) u(Z),   Z = Σ M_k ε_k, scaled to a variance of 1.

That is exact for one coupon, and for any number with the same dates.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.models.path_sums import PathSums
from xvasens.models.paths import PathBlock
from xvasens.numerics.lognormal import skewed
from xvasens.products.fixings import Fixings

# Black's formula divides by the skew, and this little of it changes nothing.
_LEAST_SKEW = 1e-4
# Where coupons cancel, a variance below this share of their gross variance is rounding.
_CANCELLED = 1e-14
_ENTRIES_AT_ONCE = 2_000_000


class Law(NamedTuple):
    """s = scale · exp(-tilt z - tilt²/2) in market i, where z is x(t) in forward standard units.

    `scale` has shape (C, R), and is 0 where no coupon is uncertain. The others have shape (R,).
    """

    scale: Array
    tilt: Array
    skew: Array


@dataclass(frozen=True, eq=False)
class Residual:
    """s(x) u(Z) of some coupons on R dates. `grid` has the dates of a path."""

    model: HullWhite
    curves: Curve
    fixings: Fixings
    times: Array
    grid: Array

    @cached_property
    def law(self) -> Law:
        """The law of V - m given the state. A shock changes its scale alone."""
        size = self.times.size
        law = Law(np.zeros((len(self.curves), size)), np.zeros(size), np.full(size, _LEAST_SKEW))
        for dates, part in self._parts(np.arange(size)):
            law.scale[:, dates], law.tilt[dates], law.skew[dates] = part.law()
        return law

    def deviations(self, date: int, states: Array) -> Array:
        """s(x) in every market, shape (C, m)."""
        return np.outer(self.law.scale[:, date], self._shape(date, states))

    def along(self, block: PathBlock, date: int) -> Array | None:
        """(V - m) / scale on each path, shape (m,), or None where it is 0.

        A path has no state on most fixing dates. So Z is the part of Σ M_k ε_k that x and ∫x on
        its own dates explain, scaled up to a variance of 1. That keeps the joint law of Z and x(t)
        exact, and costs the same for any book.
        """
        if date not in self._regressions:
            return None
        rows, on_states, on_integrals, mean = self._regressions[date]
        normals = on_states @ block.states[rows] - mean
        if on_integrals.any():
            normals -= on_integrals @ block.log_deflators[rows]
        states = block.states[rows.stop - 1]
        return skewed(normals, self.law.skew[date]) * self._shape(date, states)

    def covariances(self, date: int, earlier: Array) -> Array:
        """Cov(Z, x(u)) for some earlier times u, on a date where the scale is not 0."""
        ((_, part),) = self._parts(np.array([date]))
        return part.sums.covariances_at(earlier)[0] / self.law.scale[0, date]

    def mean_on_paths(self, date: int) -> float:
        """The mean of Z under the bank-account measure, which is Cov(Z, ∫x)."""
        ((_, part),) = self._parts(np.array([date]))
        return float(part.sums.covariances()[1][0, -1] / self.law.scale[0, date])

    def _shape(self, date: int, states: Array) -> Array:
        slope, level = self._exponents[:, date]
        return np.exp(slope * states + level)

    @cached_property
    def _exponents(self) -> Array:
        tilt, deviation = self.law.tilt, np.sqrt(self.model.state_variance(self.times))
        slope = -tilt / np.where(deviation > 0, deviation, 1)
        return np.array([slope, slope * self.model.covariance(self.times) - tilt**2 / 2])

    @cached_property
    def _regressions(self) -> dict[int, tuple[slice, Array, Array, float]]:
        """By date: rows of a block, the weights of Z on them, and its forward mean before that."""
        found, halves = {}, self.model.integral_variance(self.grid) / 2
        for dates, part in self._parts(np.flatnonzero(self.law.scale[0])):
            rows, seen = part.sums.seen_on(self.grid)
            with_states, with_integrals = seen.covariances()
            variance = np.vecdot(with_states, seen.on_states)
            variance += np.vecdot(with_integrals, seen.on_integrals)
            size = np.sqrt(np.maximum(variance, (1e-3 * self.law.scale[0, dates]) ** 2))
            weights = np.stack([seen.on_states, seen.on_integrals], axis=1) / size[:, None, None]
            # A log deflator is -∫x - ½ Var ∫x, and the forward mean of a sum is -Cov(it, ∫x).
            means = np.vecdot(seen.on_integrals, halves[rows]) - with_integrals[:, -1]
            for date, row, both, mean in zip(
                dates.tolist(), rows, weights, means / size, strict=True
            ):
                used = slice(both.any(axis=0).argmax(), None)
                found[date] = slice(row[used][0], row[-1] + 1), both[0, used], both[1, used], mean
        return found

    def _parts(self, dates: Array) -> Iterator[tuple[Array, "_Running"]]:
        count = self.fixings.fixing.size
        step = max(_ENTRIES_AT_ONCE // (count * len(self.curves) + 1), 1)
        for first in range(0, dates.size if count else 0, step):
            some = dates[first : first + step]
            yield some, _Running(self.model, self.curves, self.fixings, self.times[some])


class _Running:
    """The k coupons that run on each of r dates, and `sums`, Σ M_k ε_k in the base market."""

    def __init__(self, model: HullWhite, curves: Curve, fixings: Fixings, times: Array) -> None:
        indices, runs = fixings.running(times)
        time, fixing = times[:, None], fixings.fixing[indices]
        runs &= fixing < time - SAME_DATE
        self._compounded = fixings.compounded[indices] & runs
        weights, slopes, self._loadings = fixings.exposures(model, times, indices)
        self._weights = weights * ~self._compounded
        self._means = fixings.values[:, indices] * runs / curves.discount(time)
        self._variance, means = model.state_variance(times), self._means[0]
        self._gross = np.abs(means * slopes).sum(axis=1) ** 2 * self._variance
        growing = means * self._compounded
        self.sums = PathSums(
            model,
            np.column_stack([np.where(runs, fixing, time), times]),
            np.column_stack([means * self._weights, -np.vecdot(means, slopes)]),
            np.column_stack([-growing, growing.sum(axis=1)]),
        )

    def law(self) -> Law:
        """With g_k = Cov(ε_k, Σ M ε), the variance is Σ M g and the third cumulant 3 Σ M g²."""
        states, integrals = self.sums.covariances(bool(self._compounded.any()))
        links = self._weights * states[:, :-1]
        links += self._compounded * (integrals[:, -1:] - integrals[:, :-1])
        variances, shares = np.vecdot(self._means, links), self._means[0] * links
        variance = np.where(variances[0] > _CANCELLED * self._gross, variances[0], np.inf)
        deviation = np.sqrt(variance)
        largest = 4 * np.abs(self._loadings * (shares != 0)).max(axis=1, initial=0)
        loading = np.clip(np.vecdot(shares, self._loadings) / variance, -largest, largest)
        skew = np.vecdot(shares, links / deviation[:, None]) / variance
        skew = np.copysign(np.clip(np.abs(skew), _LEAST_SKEW, 1), skew)
        return Law(np.abs(variances) / deviation, loading * np.sqrt(self._variance), skew)
