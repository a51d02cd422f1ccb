"""The Monte Carlo sums for polynomials, from a few weighted moments of the paths.

A small shock changes the sign of the portfolio only on paths near a zero of g. On the other paths
a term of Ψ is either 0, or the deflator w times a polynomial q(z) = Σ_j q_j z^j. Their sum is
Σ_j q_j (Σ w z^j), and the sum of their squares is Σ_jk q_j q_k (Σ w² z^(j+k)). So the same 3N - 1
moments serve every shock and every d, and only the few paths near a zero are valued one by one.
Running coupons add one more variable beside the powers. The result is that of `pathwise_sums`, to
rounding.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import gamma

import numpy as np
from numpy.polynomial import polynomial

from xvasens.base.arrays import Array
from xvasens.exposure.sums import Sums, discounted_sums, payoff_sums
from xvasens.models.paths import PathBlock
from xvasens.numerics.polynomial import Interpolant, Nodes
from xvasens.pricing.problem import Problem
from xvasens.pricing.product_rule import product_rule

# Powers of z cancel as N grows. Past this loss of accuracy the Lagrange form is used.
_LARGEST_AMPLIFICATION = 1e4


def suits_moments(nodes: Nodes) -> bool:
    """Whether polynomials on these nodes keep their digits when written in powers of z."""
    return _amplification(nodes) <= _LARGEST_AMPLIFICATION


class MomentKernel:
    """The sums of several methods whose polynomials have the same nodes and the same g."""

    def __init__(self, problem: Problem, methods: Sequence[Sequence[Interpolant]]) -> None:
        """`methods` holds, for each method, its polynomials on every monitoring date."""
        self._problem, self._methods = problem, len(methods)
        self._axes = [interpolant.axis for interpolant in methods[0]]
        self._names = ("exposure",) if problem.lean else ("exposure", "negative_exposure")
        # An even degree, so that even powers bound the odd ones.
        size = max(3, *(len(interpolant.nodes) for interpolant in methods[0])) | 1

        # Row 0 is g. The others are g_i - g, for each shock of each method in turn. The last column
        # is for the running coupons.
        shocks, scales = len(problem.curves) - 1, problem.residual.law.scale.T
        self._powers = np.zeros((problem.times.size, 1 + shocks * len(methods), size + 1))
        for powers, interpolants in zip(self._powers, zip(*methods, strict=True), strict=True):
            rows = [each.values[1:] - each.values[0] for each in interpolants]
            values = np.concatenate([interpolants[0].values[:1], *rows])
            powers[:, : values.shape[1]] = values @ _lagrange_powers(interpolants[0].nodes)
        self._powers[..., -1] = np.hstack(
            [scales[:, :1], *[scales[:, 1:] - scales[:, :1]] * len(methods)]
        )

        # A polynomial that is at least every |g_i - g|, since 2|z|^j ≤ z^(j-1) + z^(j+1).
        reach = np.abs(self._powers[:, 1:]).max(axis=1, initial=0)
        self._residual_reach, reach[:, -1] = reach[:, -1].copy(), 0
        odd = reach[:, 1:-1:2] / 2
        reach[:, :-2:2] += odd
        reach[:, 2::2] += odd
        reach[:, 1::2] = 0
        # Where the first is positive, all g_i are. Where the second is not, none is.
        self._fences = np.stack([self._powers[:, 0] - reach, self._powers[:, 0] + reach], axis=1)

        self._powers[:, 1:] += self._powers[:, :1]
        discounts = np.concatenate([problem.discounts[:1], *[problem.discounts[1:]] * len(methods)])
        self._discounts = discounts
        self._terms = self._powers.copy()
        product_rule(self._terms.transpose(1, 0, 2), discounts[:, :, None], problem.shock)

    def sums(self, block: PathBlock) -> list[Sums]:
        """The sums of each method over one block."""
        dates, rows, size = self._powers.shape
        paths, sides = block.states.shape[1], len(self._names)
        near_sums, moments = np.zeros((sides, 3, rows, dates)), np.zeros((sides, dates, 4, size))
        powers, weights = np.ones((size, paths)), np.empty((4, paths))

        for date, row in enumerate(self._problem.monitored.tolist()):
            deflators, axis = block.deflators[row], self._axes[date]
            np.multiply(block.states[row], 1 / axis.scale, out=powers[1])
            if axis.centre:
                powers[1] -= axis.centre / axis.scale
            _fill_powers(powers[:-1])
            extra = self._problem.residual.along(block, date)
            powers[-1] = 0 if extra is None else extra
            # Here and below, a product for each row: twice as fast as one with a thin matrix.
            fences = np.vecmat(self._fences[date], powers)
            margin = 0 if extra is None else self._residual_reach[date] * np.abs(extra)
            positive, negative = fences[0] > margin, fences[1] <= -margin
            (near,) = (positive == negative).nonzero()
            values = self._powers[date] @ powers.take(near, axis=1)
            used = 3 + (extra is not None)
            for side, certain in enumerate((positive, negative)[:sides]):
                np.multiply(certain, deflators, out=weights[0])
                np.multiply(weights[0], weights[0], out=weights[1])
                np.multiply(weights[1], powers[-2 : size + used - 4], out=weights[2:used])
                np.matvec(powers, weights[:used], out=moments[side, date, :used])
                if near.size:
                    payoffs = np.minimum(values, 0) if side else np.maximum(values, 0)
                    near_sums[side, ..., date] = payoff_sums(payoffs, deflators.take(near))

        totals = dict(zip(self._names, map(self._totals, near_sums, moments), strict=True))
        own = np.split(np.arange(1, rows), self._methods)
        counts = np.zeros((2, dates), dtype=int)
        return [
            Sums(paths, {k: total[:, [0, *shocks]] for k, total in totals.items()}, counts)
            for shocks in own
        ]

    def _totals(self, near_sums: Array, moments: Array) -> Array:
        """The sums of all rows' terms and of their squares, shape (2, rows, R)."""
        degrees = np.arange(moments.shape[-1] - 1)
        squared = np.concatenate([moments[:, 1, :-1], moments[:, 2, 1:-1]], axis=1)
        products = np.empty((len(moments), degrees.size + 1, degrees.size + 1))
        products[:, :-1, :-1] = squared[:, np.add.outer(degrees, degrees)]
        products[:, -1] = products[..., -1] = moments[:, 3]
        totals = discounted_sums(near_sums, self._discounts, self._problem.shock)
        totals[0] += np.vecdot(self._terms, moments[:, :1]).T
        totals[1] += np.vecdot(self._terms @ products, self._terms).T
        return totals


def _fill_powers(powers: Array) -> None:
    """Given z in row 1, put z^j in row j, doubling the rows that are known at each pass."""
    known = 1
    while known < len(powers) - 1:
        count = min(known, len(powers) - 1 - known)
        np.multiply(powers[1 : count + 1], powers[known], out=powers[known + 1 : known + count + 1])
        known += count


@lru_cache(maxsize=256)
def _lagrange_powers(nodes: Nodes) -> Array:
    """Row k holds the coefficients of L_k in rising powers of z: shape (N, N)."""
    others = [np.delete(nodes, k) for k in range(len(nodes))]
    return np.array(
        [
            polynomial.polyfromroots(roots) / np.prod(node - roots)
            for node, roots in zip(nodes, others, strict=True)
        ]
    )


@lru_cache(maxsize=256)
def _amplification(nodes: Nodes) -> float:
    """Σ_kj |L_kj| E|z|^j for a standard normal z: what the powers make of a rounding error."""
    degrees = np.arange(len(nodes))
    absolute_moments = 2 ** (degrees / 2) * np.vectorize(gamma)((degrees + 1) / 2) / np.sqrt(np.pi)
    return float((np.abs(_lagrange_powers(nodes)) @ absolute_moments).sum())
