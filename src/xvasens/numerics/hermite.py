"""Normal expectations of the positive part of many polynomials at once, in closed form.

A polynomial is Σ c_k h_k(z), with the orthonormal Hermite polynomials h_k = He_k / √k!. P of them
are an array of shape (K, P). Between two real roots the integral is a difference of

    F(z) = c_0 Φ(z) - φ(z) Σ_k c_k h_(k-1)(z) / √k.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr

from xvasens.base.arrays import Array
from xvasens.numerics.lognormal import SIGN_REACH, time_value

# Roots are bracketed between these points and the turning points. Beyond them φ is below 1e-31.
_SCAN = np.concatenate([[-12, -11, -10, -9], np.arange(-32, 33) / 4, [9, 10, 11, 12]])
_NEWTON_STEPS, _SETTLED, _NEGLIGIBLE = 30, 1e-3, 1e-14
_POINTS, _WEIGHTS = leggauss(6)
_GRADED = np.array([-SIGN_REACH, -2.5, 0, 2.5, SIGN_REACH])
_LATTICE = np.array([-8, -5.5, -3.5, -1.75, 0, 1.75, 3.5, 5.5, 8])


@cache
def projection(count: int) -> tuple[Array, Array]:
    """K points, and the matrix that turns a polynomial's values there into its coefficients."""
    points, weights = hermegauss(count)
    return points, _basis(points, count) * (weights / weights.sum())


@dataclass(frozen=True, eq=False)
class Polynomials:
    """`roots` and `turns`, of shape (·, P), are in order, and filled up with the scan's end."""

    coefficients: Array
    roots: Array
    turns: Array

    @classmethod
    def of(cls, coefficients: Array) -> "Polynomials":
        """Find the real roots. Two close ones show by the turning point between them."""
        count, size = coefficients.shape
        slopes = _derivative(coefficients)
        points = np.broadcast_to(_SCAN[:, None], (_SCAN.size, size))
        values = _scan_basis(count) @ coefficients
        # What changes sign far out, where even the largest value has no weight, can stay unseen.
        masses = np.abs(values) * _density(_SCAN)[:, None]
        weighty = masses > _NEGLIGIBLE * masses.max(axis=0)
        weighty = weighty[:-1] | weighty[1:]
        rising = _scan_basis(len(slopes)) @ slopes
        cells, owners, turns = _crossings(slopes, points, rising, weighty)
        if turns.size:
            nearest = cells + (2 * turns > _SCAN[cells] + _SCAN[cells + 1])
            # Of two turning points that are nearest to one point, each takes its cell's other end.
            shared = (np.diff(nearest) == 0) & (np.diff(owners) == 0)
            nearest[1:] += shared
            points = points.copy()
            points[nearest, owners] = turns
            values[nearest, owners] = _evaluate(coefficients[:, owners], turns)
        _, rooted, roots = _crossings(coefficients, points, values, weighty)
        return cls(coefficients, _filled(rooted, roots, size), _filled(owners, turns, size))

    def signed_means(self) -> tuple[Array, Array]:
        """E p⁺ and E min(p, 0) for a standard normal z, each of shape (P,)."""
        mean, rest = self.coefficients[0], self.coefficients[1:]
        rest = rest / np.sqrt(np.arange(1, len(rest) + 1))[:, None]
        # From the nearer tail, so that a small part keeps its digits.
        above = self.roots > 0
        tails = np.where(above, -mean, mean) * ndtr(-np.abs(self.roots))
        tails -= _density(self.roots) * _evaluate(rest, self.roots)
        tails[self.roots >= _SCAN[-1]] = 0
        parts = np.diff(tails, axis=0, prepend=0, append=0)
        parts[(~above).sum(axis=0), np.arange(mean.size)] += mean
        return np.maximum(parts, 0).sum(axis=0), np.minimum(parts, 0).sum(axis=0)

    def time_values(self, scale: Array, tilt: Array, skew: Array) -> Array:
        """E (p + s u)⁺ - E p⁺ with s = scale · exp(-tilt z - tilt²/2); all have shape (P,).

        It comes from near the roots and turning points alone, so Gauss-Legendre panels are graded
        towards those, on the distance over which p moves by s.
        """
        values, chosen = np.zeros(scale.size), np.flatnonzero(scale)
        if not chosen.size:
            return values
        scale, tilt, skew = scale[chosen], tilt[chosen], skew[chosen]
        coefficients, scale = self.coefficients[:, chosen], scale * np.exp(-(tilt**2) / 2)
        features = np.concatenate([self.roots[:, chosen], self.turns[:, chosen]])
        deviations = scale * np.exp(-tilt * features)
        matter = np.abs(_evaluate(coefficients, features)) < SIGN_REACH * deviations
        matter &= np.abs(features) < _LATTICE[-1]
        features = np.sort(np.where(matter, features, _SCAN[-1]), axis=0)[
            : matter.sum(axis=0).max()
        ]

        slopes, deviations = _derivative(coefficients), scale * np.exp(-tilt * features)
        bends = np.sqrt(np.abs(_evaluate(_derivative(slopes), features)) * deviations)
        widths = deviations / (np.maximum(np.abs(_evaluate(slopes, features)), bends) + deviations)
        graded = (features + np.multiply.outer(_GRADED, widths)).reshape(-1, chosen.size)
        lattice = np.broadcast_to(_LATTICE[:, None], (_LATTICE.size, chosen.size))
        edges = np.sort(np.concatenate([graded.clip(*_LATTICE[[0, -1]]), lattice]), axis=0)
        near = np.abs(_evaluate(coefficients, edges)) < 6 * scale * np.exp(-tilt * edges)
        panels, owners = ((near[:-1] | near[1:]) & (edges[1:] > edges[:-1])).nonzero()

        lows, highs = edges[panels, owners], edges[panels + 1, owners]
        halves = (highs - lows) / 2
        points = lows + halves * (1 + _POINTS[:, None])
        means = _evaluate(coefficients[:, owners], points)
        terms = time_value(means, scale[owners] * np.exp(-tilt[owners] * points), skew[owners])
        terms = _WEIGHTS @ (terms * _density(points)) * halves
        values[chosen] = np.bincount(owners, terms, chosen.size)
        return values


def _crossings(
    coefficients: Array, points: Array, values: Array, wanted: Array
) -> tuple[Array, Array, Array]:
    """The cell, the polynomial and the place of every change of sign, by bracketed Newton steps."""
    positive = values > 0
    owners, cells = np.divmod(
        np.flatnonzero(((positive[:-1] ^ positive[1:]) & wanted).T), len(points) - 1
    )
    if not cells.size:
        return cells, owners, np.zeros(0)
    low, high = points[cells, owners], points[cells + 1, owners]
    at_low, at_high = values[cells, owners], values[cells + 1, owners]
    own, rising = coefficients[:, owners], at_high > 0
    both = np.zeros((len(own), 2, cells.size))
    both[:, 0], both[: max(len(own) - 1, 1), 1] = own, _derivative(own)
    roots = low + (high - low) * at_low / (at_low - at_high)
    for _ in range(_NEWTON_STEPS):
        value, slope = _evaluate(both, roots)
        past = (value > 0) == rising
        low, high = np.where(past, low, roots), np.where(past, roots, high)
        ahead = roots - value / np.where(slope == 0, 1e-300, slope)
        ahead = np.where((ahead >= low) & (ahead <= high), ahead, (low + high) / 2)
        # An integral between roots is stationary in them, so their error counts squared.
        settled, roots = np.abs(ahead - roots).max() < _SETTLED, ahead
        if settled:
            break
    return cells, owners, roots


def _filled(owners: Array, places: Array, size: int) -> Array:
    ranks = np.arange(owners.size) - owners.searchsorted(owners)
    filled = np.full((ranks.max(initial=-1) + 1, size), float(_SCAN[-1]))
    filled[ranks, owners] = places
    return filled


def _evaluate(coefficients: Array, points: Array) -> Array:
    """Σ c_k h_k(z) by Clenshaw's recurrence for He_k. Each c_k broadcasts against the points."""
    scaled = (coefficients.T * _norms(len(coefficients))).T
    value, later = 0 * points + (scaled[-1] if len(scaled) else 0), 0.0
    for degree in range(len(scaled) - 2, -1, -1):
        ahead = points * value
        ahead += scaled[degree]
        later *= -(degree + 1)
        ahead += later
        value, later = ahead, value
    return value


def _derivative(coefficients: Array) -> Array:
    if len(coefficients) == 1:
        return np.zeros_like(coefficients)
    return coefficients[1:] * np.sqrt(np.arange(1, len(coefficients)))[:, None]


def _density(points: Array) -> Array:
    return np.exp(-0.5 * points**2) / np.sqrt(2 * np.pi)


@cache
def _norms(count: int) -> Array:
    """1 / √k!."""
    return np.cumprod(np.maximum(np.arange(count), 1) ** -0.5)


def _basis(points: Array, count: int) -> Array:
    return np.polynomial.hermite_e.hermevander(points, count - 1).T * _norms(count)[:, None]


@cache
def _scan_basis(count: int) -> Array:
    return np.ascontiguousarray(_basis(_SCAN, count).T)
