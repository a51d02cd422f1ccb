"""Normal expectations of the positive part of many polynomials at once, in closed form.

P polynomials Σ c_k He_k(z) are an array of shape (K, P). Between two real roots the integral of one
against the normal density is a difference of

    F(z) = c_0 Φ(z) - φ(z) Σ_k c_k He_(k-1)(z).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.hermite_e import herme2poly, hermegauss, hermevander
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr

from xvasens.base.arrays import Array
from xvasens.numerics.lognormal import SIGN_REACH, time_value

# Roots are sought this far out. Beyond, φ is below 1e-24.
_REACH = 10.5
_NEWTON_STEPS, _SETTLED, _NEGLIGIBLE = 30, 1e-3, 1e-14
_POINTS, _WEIGHTS = leggauss(6)
_GRADED = np.array([-SIGN_REACH, -2.5, 0, 2.5, SIGN_REACH])
_LATTICE = np.array([-8, -5.5, -3.5, -1.75, 0, 1.75, 3.5, 5.5, 8])


@cache
def projection(count: int) -> tuple[Array, Array]:
    """K points, and the matrix that turns a polynomial's values there into its coefficients."""
    points, weights = hermegauss(count)
    factorials = np.cumprod(np.maximum(np.arange(count), 1.0))[:, None]
    return points, hermevander(points, count - 1).T * (weights / weights.sum()) / factorials


@dataclass(frozen=True, eq=False)
class Polynomials:
    """`powers` are the coefficients of z^j, and `scale` has the shape (P,): see `time_values`.

    `roots` and `turns`, of shape (·, P), are in order, and filled up with the reach.
    """

    coefficients: Array
    powers: Array
    scale: Array
    roots: Array
    turns: Array

    @classmethod
    def of(cls, coefficients: Array, scale: Array) -> "Polynomials":
        """Find the real roots, and the turning points that come near 0."""
        powers = _to_powers(len(coefficients)) @ coefficients
        return cls(coefficients, powers, scale, *_real_roots(powers, SIGN_REACH * scale))

    def signed_means(self) -> tuple[Array, Array]:
        """E p⁺ and E min(p, 0) for a standard normal z, each of shape (P,)."""
        mean, rest = self.coefficients[0], self.coefficients[1:]
        # From the nearer tail, so that a small part keeps its digits.
        above = self.roots > 0
        tails = np.where(above, -mean, mean) * ndtr(-np.abs(self.roots))
        tails -= _density(self.roots) * _evaluate(_to_powers(len(rest)) @ rest, self.roots)
        tails[self.roots >= _REACH] = 0
        parts = np.diff(tails, axis=0, prepend=0, append=0)
        parts[(~above).sum(axis=0), np.arange(mean.size)] += mean
        return np.maximum(parts, 0).sum(axis=0), np.minimum(parts, 0).sum(axis=0)

    def time_values(self, tilt: Array, skew: Array) -> Array:
        """E (p + s u)⁺ - E p⁺ with s = scale · exp(-tilt z - tilt²/2); all have shape (P,).

        It comes from near the roots and turning points alone, so Gauss-Legendre panels are graded
        towards those, on the distance over which p moves by s.
        """
        values, chosen = np.zeros(tilt.size), np.flatnonzero(self.scale)
        if not chosen.size:
            return values
        scale, tilt, skew = self.scale[chosen], tilt[chosen], skew[chosen]
        powers, scale = self.powers[:, chosen], scale * np.exp(-(tilt**2) / 2)
        features = np.concatenate([self.roots[:, chosen], self.turns[:, chosen]])
        deviations = scale * np.exp(-tilt * features)
        matter = np.abs(_evaluate(powers, features)) < SIGN_REACH * deviations
        matter &= np.abs(features) < _LATTICE[-1]
        features = np.sort(np.where(matter, features, _REACH), axis=0)[: matter.sum(axis=0).max()]

        slopes, deviations = _derivative(powers), scale * np.exp(-tilt * features)
        bends = np.sqrt(np.abs(_evaluate(_derivative(slopes), features)) * deviations)
        widths = deviations / (np.maximum(np.abs(_evaluate(slopes, features)), bends) + deviations)
        graded = (features + np.multiply.outer(_GRADED, widths)).reshape(-1, chosen.size)
        lattice = np.broadcast_to(_LATTICE[:, None], (_LATTICE.size, chosen.size))
        edges = np.sort(np.concatenate([graded.clip(*_LATTICE[[0, -1]]), lattice]), axis=0)
        near = np.abs(_evaluate(powers, edges)) < 6 * scale * np.exp(-tilt * edges)
        panels, owners = ((near[:-1] | near[1:]) & (edges[1:] > edges[:-1])).nonzero()

        lows, highs = edges[panels, owners], edges[panels + 1, owners]
        halves = (highs - lows) / 2
        points = lows + halves * (1 + _POINTS[:, None])
        means = _evaluate(powers[:, owners], points)
        terms = time_value(means, scale[owners] * np.exp(-tilt[owners] * points), skew[owners])
        terms = _WEIGHTS @ (terms * _density(points)) * halves
        values[chosen] = np.bincount(owners, terms, chosen.size)
        return values


def _real_roots(powers: Array, margin: Array) -> tuple[Array, Array]:
    """The roots; and the turning points of polynomials that may turn within `margin` of 0.

    A cell of the scan can hide two roots only if it has a turning point. Those are the roots of the
    derivative, which are found in the same way, so roots may be as close as they like.
    """
    (scan, matrix), size = _scan(len(powers)), powers.shape[1]
    values = matrix @ powers
    # What happens far out, where even the largest value has no weight, can stay unseen.
    floor = _NEGLIGIBLE * np.abs(values[(scan % 1.5 == 0) & (np.abs(scan) < 5)]).max(axis=0)
    rises = values[1:] - values[:-1]
    bends = rises[1:] - rises[:-1]
    bends = np.abs(bends, out=bends)[1:] + bends[:-1]
    cells, owners = np.divmod(np.flatnonzero(np.abs(rises, out=rises)[1:-1] < bends), size)
    bends, ends = bends[cells, owners], np.abs(values[[cells + 1, cells + 2], owners])
    near = ends.min(axis=0) < bends + 2 * margin[owners]
    turning = np.unique(owners[near & (bends * _density(scan[cells + 1]) > floor[owners])])

    points, turns = np.broadcast_to(scan[:, None], values.shape), np.zeros((0, size))
    if turning.size and len(powers) > 2:
        own, _ = _real_roots(_derivative(powers[:, turning]), np.zeros(turning.size))
        turns = np.full((len(own), size), _REACH)
        turns[:, turning] = own
        points, values = np.vstack([points, turns]), np.pad(values, [(0, len(own)), (0, 0)], "edge")
        points[:, turning] = np.sort(points[:, turning], axis=0)
        values[:, turning] = _evaluate(powers[:, turning], points[:, turning])
    positive = values > 0
    owners, cells = np.divmod(np.flatnonzero((positive[:-1] ^ positive[1:]).T), len(values) - 1)
    ends = np.abs(values[[cells, cells + 1], owners]) * _density(points[[cells, cells + 1], owners])
    weighty = (ends.max(axis=0) > floor[owners]) | (np.abs(points[cells, owners]) < _LATTICE[-1])
    cells, owners = cells[weighty], owners[weighty]
    return _filled(owners, _newton(powers, points, values, cells, owners), size), turns


def _newton(powers: Array, points: Array, values: Array, cells: Array, owners: Array) -> Array:
    """The zero of polynomial `owners[k]` in cell `cells[k]` of its points, by bracketed steps."""
    if not cells.size:
        return np.zeros(0)
    low, high = points[cells, owners], points[cells + 1, owners]
    at_low, at_high = values[cells, owners], values[cells + 1, owners]
    own, rising = powers[:, owners], at_high > 0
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
    return roots


def _filled(owners: Array, places: Array, size: int) -> Array:
    ranks = np.arange(owners.size) - owners.searchsorted(owners)
    filled = np.full((ranks.max(initial=-1) + 1, size), _REACH)
    filled[ranks, owners] = places
    return filled


def _evaluate(powers: Array, points: Array) -> Array:
    """Horner's rule. Each coefficient broadcasts against the points."""
    value = 0 * points + (powers[-1] if len(powers) else 0)
    for coefficient in powers[-2::-1]:
        value *= points
        value += coefficient
    return value


def _derivative(powers: Array) -> Array:
    if len(powers) == 1:
        return np.zeros_like(powers)
    return powers[1:] * np.arange(1, len(powers))[:, None]


def _density(points: Array) -> Array:
    return np.exp(-0.5 * points**2) / np.sqrt(2 * np.pi)


@cache
def _to_powers(count: int) -> Array:
    """Column k holds He_k in rising powers. They cancel, but c_k falls faster than that grows."""
    matrix = np.zeros((count, count))
    for degree in range(count):
        matrix[: degree + 1, degree] = herme2poly(np.eye(degree + 1)[-1])
    return matrix


@cache
def _scan(count: int) -> tuple[Array, Array]:
    """Even points, several to each wave that K coefficients can make; and their powers."""
    points = np.linspace(-_REACH, _REACH, 43 if count <= 12 else 85)
    return points, np.vander(points, count, increasing=True)
