"""The Monte Carlo sums for polynomials, from a few weighted moments of the paths.

A small shock changes the sign of the portfolio only on paths near a zero of g. On the other paths
a term of Ψ is either 0, or the deflator w times a polynomial q(z) = Σ_j q_j z^j. Their sum is
Σ_j q_j (Σ w z^j), and the sum of their squares is Σ_jk q_j q_k (Σ w² z^(j+k)). So the same 3N - 1
moments serve every shock and every d, and only the few paths near a zero are valued one by one.
The result is that of `pathwise_sums`, to rounding.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import gamma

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
        # An even degree, so that even powers bound the odd ones.
        size = max(3, *(len(interpolant.nodes) for interpolant in methods[0])) | 1

        # Row 0 is g. The others are g_i - g, for each shock of each method in turn.
        shocks = len(problem.curves) - 1
        self._powers = np.zeros((problem.times.size, 1 + shocks * len(methods), size))
        for powers, interpolants in zip(self._powers, zip(*methods, strict=True), strict=True):
            rows = [each.values[1:] - each.values[0] for each in interpolants]
            values = np.concatenate([interpolants[0].values[:1], *rows])
            powers[:, : values.shape[1]] = values @ _lagrange_powers(interpolants[0].nodes)

        # A polynomial that is at least every |g_i - g|, since 2|z|^j ≤ z^(j-1) + z^(j+1).
        reach = np.abs(self._powers[:, 1:]).max(axis=1, initial=0)
        odd = reach[:, 1::2] / 2
        reach[:, :-1:2] += odd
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
        paths = block.states.shape[1]
        near_sums = np.zeros((3, rows, dates))
        moments = np.empty((dates, 3, size))
        powers, weights, fences = np.ones((size, paths)), np.empty((3, paths)), np.empty((2, paths))

        for date, row in enumerate(self._problem.monitored.tolist()):
            deflators, axis = block.deflators[row], self._axes[date]
            np.multiply(block.states[row], 1 / axis.scale, out=powers[1])
            if axis.centre:
                powers[1] -= axis.centre / axis.scale
            _fill_powers(powers)
            # Here and below, a product for each row: twice as fast as one with a thin matrix.
            positive, possible = np.vecmat(self._fences[date], powers, out=fences) > 0
            weights[0] = positive
            weights[0] *= deflators
            np.multiply(weights[0], weights[0], out=weights[1])
            np.multiply(weights[1], powers[-1], out=weights[2])
            np.matvec(powers, weights, out=moments[date])

            (near,) = (positive ^ possible).nonzero()
            if near.size:
                payoffs = self._powers[date] @ powers.take(near, axis=1)
                near_sums[..., date] = payoff_sums(np.maximum(payoffs, 0), deflators.take(near))

        squared = np.concatenate([moments[:, 1], moments[:, 2, 1:]], axis=1)
        hankel = squared[:, np.add.outer(np.arange(size), np.arange(size))]
        totals = discounted_sums(near_sums, self._discounts, self._problem.shock)
        totals[0] += np.vecdot(self._terms, moments[:, :1]).T
        totals[1] += np.vecdot(self._terms @ hankel, self._terms).T
        return [
            Sums(
                paths,
                {"exposure": np.concatenate([totals[:, :1], shocks], axis=1)},
                np.zeros((2, dates), dtype=int),
            )
            for shocks in np.split(totals[:, 1:], self._methods, axis=1)
        ]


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
    absolute_moments = 2 ** (degrees / 2) * gamma((degrees + 1) / 2) / np.sqrt(np.pi)
    return float((np.abs(_lagrange_powers(nodes)) @ absolute_moments).sum())
