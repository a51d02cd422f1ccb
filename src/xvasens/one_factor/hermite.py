"""Normal expectations of the positive part of many polynomials at once, in closed form.

P polynomials p = Σ c_k He_k(z) are an array of shape (K, P). The integral of one against the normal
density φ, from -∞ up to z, is

    F(z) = c_0 Φ(z) - φ(z) Σ_(k≥1) c_k He_(k-1)(z).

Between two real roots p has one sign, so E p⁺ is the sum of the positive differences of F.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.hermite_e import herme2poly, hermegauss, hermevander
from numpy.polynomial.legendre import leggauss

from xvasens.base.arrays import Array
from xvasens.numerics.lognormal import SIGN_REACH, time_value
from xvasens.numerics.normal import cdf, density
from xvasens.numerics.polynomial import horner
from xvasens.one_factor.polynomial_roots import REACH, derivative, real_roots

# The Gauss-Legendre rule of a panel of the time value, on [0, 1].
_POINTS = (1 + leggauss(11)[0][:, None]) / 2
_WEIGHTS = leggauss(11)[1] / 2
# The edges that every polynomial's panels have.
_LATTICE = np.array([-8, -5, -2.5, 0, 2.5, 5, 8])
# A panel counts if, at either end, p is within this many deviations s of 0.
_NEAR = 6.0


@cache
def projection(count: int) -> tuple[Array, Array]:
    """K points, and the matrix that turns a polynomial's values there into its coefficients.

    By orthogonality c_k = E[p He_k] / k!, which the Gauss-Hermite rule gives exactly.
    """
    points, weights = hermegauss(count)
    factorials = np.cumprod(np.maximum(np.arange(count), 1.0))[:, None]
    return points, hermevander(points, count - 1).T * (weights / weights.sum()) / factorials


@dataclass(frozen=True, eq=False)
class HermiteSeries:
    """P polynomials with their Hermite `coefficients`, and with those of the `powers` of z.

    To each, running coupons add a noise s u, whose `scale` has shape (P,). `roots` and `turns` are
    those of `real_roots`.
    """

    coefficients: Array
    powers: Array
    scale: Array
    roots: Array
    turns: Array

    @classmethod
    def of(cls, coefficients: Array, scale: Array) -> "HermiteSeries":
        """Find the real roots, and the turning points that the noise could carry across 0."""
        powers = _to_powers(len(coefficients)) @ coefficients
        return cls(coefficients, powers, scale, *real_roots(powers, SIGN_REACH * scale))

    def signed_means(self) -> tuple[Array, Array]:
        """E p⁺ and E min(p, 0) for a standard normal z, each of shape (P,).

        At a root above 0 we keep F - c_0 and the c_0 apart, so that a far tail keeps its digits.
        """
        mean = self.coefficients[0]
        higher = self.coefficients[1:]
        roots = self.roots
        is_above = ~np.signbit(roots)
        nearer_tail = cdf(-np.abs(roots))
        tails = mean * np.where(is_above, -nearer_tail, nearer_tail)
        tails -= density(roots) * horner(_to_powers(len(higher)) @ higher, roots)
        tails[roots >= REACH] = 0

        # From F(-∞) = 0 through the roots to F(∞) = c_0.
        of_tails = np.diff(tails, axis=0, prepend=0, append=0)
        crosses_zero = np.diff(is_above, axis=0, prepend=False, append=True)
        integrals = of_tails + np.where(crosses_zero, mean, 0)
        return np.maximum(integrals, 0).sum(axis=0), np.minimum(integrals, 0).sum(axis=0)

    def time_values(self, tilt: Array, skew: Array) -> Array:
        """E (p + s u)⁺ - E p⁺ with s(z) = scale · exp(-tilt z - tilt²/2); all have shape (P,).

        Given z it is Black's time value, which is negligible unless p is within a few s of 0. So
        it is integrated on Gauss-Legendre panels around the roots and turning points alone.
        """
        (noisy,) = self.scale.nonzero()
        if not noisy.size:
            return np.zeros(tilt.size)
        tilt = tilt[noisy]
        skew = skew[noisy]
        powers = self.powers[:, noisy]
        scale = self.scale[noisy] * np.exp(-0.5 * tilt**2)
        features = np.concatenate([self.roots, self.turns])[:, noisy]
        edges = _panel_edges(powers, features, SIGN_REACH * scale * np.exp(-tilt * features))

        is_near = np.abs(horner(powers, edges)) < _NEAR * scale * np.exp(-tilt * edges)
        widths = np.diff(edges, axis=0)
        panels, owners = ((is_near[:-1] | is_near[1:]) & (widths > 0)).nonzero()
        widths = widths[panels, owners]
        points = edges[panels, owners] + widths * _POINTS

        means = horner(powers.take(owners, axis=1), points)
        deviations = scale[owners] * np.exp(-tilt[owners] * points)
        integrands = time_value(means, deviations, skew[owners]) * density(points)
        return np.bincount(noisy[owners], widths * (_WEIGHTS @ integrands), self.scale.size)


def _panel_edges(powers: Array, features: Array, moves: Array) -> Array:
    """Each polynomial's edges, in order down a column.

    They are the lattice; each root or turning point among the `features` at which p is within
    `moves` of 0; and on both sides of that, the point where p has moved so far.
    """
    first = derivative(powers)
    values = np.abs(horner(powers, features))
    slopes = np.abs(horner(first, features))
    bends = np.abs(horner(derivative(first), features))
    # The positive solution of slope · w + bend · w² / 2 = move.
    widths = 2 * moves / (slopes + np.sqrt(slopes**2 + 2 * bends * moves) + 1e-300)

    matters = (values < moves) & (np.abs(features) < _LATTICE[-1])
    around = np.where(matters, [features - widths, features, features + widths], _LATTICE[-1])
    around = np.clip(around, _LATTICE[0], _LATTICE[-1]).reshape(-1, powers.shape[1])
    lattice = np.broadcast_to(_LATTICE, (powers.shape[1], _LATTICE.size))
    edges = np.sort(np.hstack([around.T, lattice]))
    return edges.T[: _LATTICE.size + 3 * matters.sum(axis=0).max()].copy()


@cache
def _to_powers(count: int) -> Array:
    """Column k holds He_k in rising powers. They cancel, but c_k falls faster than that grows."""
    matrix = np.zeros((count, count))
    for degree in range(count):
        matrix[: degree + 1, degree] = herme2poly(np.eye(degree + 1)[-1])
    return matrix
