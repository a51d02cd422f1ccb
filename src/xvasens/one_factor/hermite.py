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
_POINTS, _WEIGHTS = leggauss(11)
_POINTS, _WEIGHTS = (1 + _POINTS[:, None]) / 2, _WEIGHTS / np.sqrt(8 * np.pi)
_LATTICE = np.array([-8, -5, -2.5, 0, 2.5, 5, 8])
_OFFSETS, _NEAR = np.array([-1.0, 0, 1.0])[:, None, None], 6.0


@cache
def projection(count: int) -> tuple[Array, Array]:
    """K points, and the matrix that turns a polynomial's values there into its coefficients."""
    points, weights = hermegauss(count)
    factorials = np.cumprod(np.maximum(np.arange(count), 1.0))[:, None]
    return points, hermevander(points, count - 1).T * (weights / weights.sum()) / factorials


@dataclass(frozen=True, eq=False)
class HermiteSeries:
    """`powers` are the coefficients of z^j, and `scale` has the shape (P,): see `time_values`.

    `roots` and `turns`, of shape (·, P), are in order, and filled up with the reach.
    """

    coefficients: Array
    powers: Array
    scale: Array
    roots: Array
    turns: Array

    @classmethod
    def of(cls, coefficients: Array, scale: Array) -> "HermiteSeries":
        """Find the real roots, and the turning points that come near 0."""
        powers = _to_powers(len(coefficients)) @ coefficients
        return cls(coefficients, powers, scale, *_real_roots(powers, SIGN_REACH * scale))

    def signed_means(self) -> tuple[Array, Array]:
        """E p⁺ and E min(p, 0) for a standard normal z, each of shape (P,)."""
        mean, rest = self.coefficients[0], self.coefficients[1:]
        tails = np.zeros((len(self.roots) + 2, mean.size))
        # From the nearer tail, so that a small part keeps its digits.
        within = tails[1:-1]
        within[:] = np.copysign(ndtr(-np.abs(self.roots)), -self.roots) * mean
        within -= _density(self.roots) * _evaluate(_to_powers(len(rest)) @ rest, self.roots)
        within *= self.roots < _REACH
        above = np.ones(tails.shape)
        above[0], above[1:-1] = 0, ~np.signbit(self.roots)
        parts = tails[1:] - tails[:-1] + (above[1:] - above[:-1]) * mean
        return np.maximum(parts, 0).sum(axis=0), np.minimum(parts, 0).sum(axis=0)

    def time_values(self, tilt: Array, skew: Array) -> Array:
        """E (p + s u)⁺ - E p⁺ with s = scale · exp(-tilt z - tilt²/2); all have shape (P,).

        It comes from near the roots and turning points alone. So Gauss-Legendre panels reach from
        each of those to where p has moved by so many s that the noise cannot change its sign.
        """
        (chosen,) = self.scale.nonzero()
        if not chosen.size:
            return np.zeros(tilt.size)
        tilt, skew, powers = tilt[chosen], skew[chosen], self.powers.take(chosen, axis=1)
        scale = self.scale[chosen] * np.exp(-0.5 * tilt**2)
        features = np.concatenate([self.roots, self.turns]).take(chosen, axis=1)
        edges = _edges(powers, features, SIGN_REACH * scale * np.exp(-tilt * features))
        near = np.abs(_evaluate(powers, edges)) < _NEAR * scale * np.exp(-tilt * edges)
        (panels,) = ((near[:-1] | near[1:]) & (edges[1:] > edges[:-1])).ravel().nonzero()

        lows, owners = edges.take(panels), panels % chosen.size
        widths = edges[1:].take(panels) - lows
        points = lows + widths * _POINTS
        means = _evaluate(powers.take(owners, axis=1), points)
        terms = time_value(means, scale[owners] * np.exp(-tilt[owners] * points), skew[owners])
        terms *= np.exp(-0.5 * points**2)
        return np.bincount(chosen[owners], _WEIGHTS @ terms * widths, self.scale.size)


def _edges(powers: Array, features: Array, moves: Array) -> Array:
    """In order: a lattice, the features near 0, and where a parabola has moved that far off."""
    values, slopes, bends = np.abs(_evaluate(_with_derivatives(powers, 3)[:, :, None], features))
    matter = (values < moves) & (np.abs(features) < _LATTICE[-1])
    widths = 2 * moves / (slopes + np.sqrt(slopes**2 + 2 * bends * moves) + 1e-300)
    graded = np.where(matter, features + widths * _OFFSETS, _REACH).reshape(-1, powers.shape[1])
    edges = np.empty((powers.shape[1], len(graded) + _LATTICE.size))
    edges[:, : len(graded)], edges[:, len(graded) :] = graded.T.clip(*_LATTICE[[0, -1]]), _LATTICE
    edges.sort()
    return edges.T[: _LATTICE.size + len(_OFFSETS) * matter.sum(axis=0).max()].copy()


def _real_roots(powers: Array, margin: Array) -> tuple[Array, Array]:
    """The roots; and the turning points of polynomials that may turn within `margin` of 0.

    A cell of the scan can hide two roots only if it has a turning point. Those are the roots of the
    derivative, which are found in the same way, so roots may be as close as they like.
    """
    (scan, matrix, central), size = _scan(len(powers)), powers.shape[1]
    values = matrix @ powers
    # What happens far out, where even the largest value has no weight, can stay unseen.
    floor = _NEGLIGIBLE * np.abs(values[central]).max(axis=0)
    turning = _turning(values, scan, 2 * margin, floor)
    points, turns = scan[:, None], np.zeros((0, size))
    if turning.size and len(powers) > 2:
        own, _ = _real_roots(_with_derivatives(powers[:, turning], 2)[:-1, 1], 0 * turning)
        turns = np.full((len(own), size), _REACH)
        turns[:, turning] = own
        points = np.concatenate([points.repeat(size, axis=1), turns])
        values = np.concatenate([values, values[-1:].repeat(len(own), axis=0)])
        points[:, turning] = np.sort(points[:, turning], axis=0)
        values[:, turning] = _evaluate(powers[:, turning], points[:, turning])
    positive = values > 0
    owners, cells = np.divmod(np.flatnonzero((positive[:-1] ^ positive[1:]).T), len(values) - 1)
    cells = cells + np.arange(2)[:, None]
    ends, heights = points[cells, owners % points.shape[1]], values[cells, owners]
    if (far := (np.abs(ends[0]) >= _LATTICE[-1]).nonzero()[0]).size:
        weights = (np.abs(heights[:, far]) * _density(ends[:, far])).max(axis=0)
        weighty = np.ones(owners.size, dtype=bool)
        weighty[far] = weights > floor[owners[far]]
        ends, heights, owners = (each.compress(weighty, -1) for each in (ends, heights, owners))
    return _filled(owners, _newton(powers.take(owners, axis=1), ends, heights), size), turns


def _turning(values: Array, scan: Array, margin: Array, floor: Array) -> Array:
    """The polynomials that bend by more than they rise in some cell that is near 0."""
    rises = values[1:] - values[:-1]
    bends = rises[1:] - rises[:-1]
    bends = np.abs(bends, out=bends)[1:] + bends[:-1]
    places = np.flatnonzero(np.abs(rises, out=rises)[1:-1] < bends)
    (cells, owners), bends = np.divmod(places, margin.size), bends.take(places)
    lowest = np.minimum(np.abs(values[1:].take(places)), np.abs(values[2:].take(places)))
    near = (lowest < bends + margin[owners]) & (bends * _density(scan)[cells + 1] > floor[owners])
    return np.bincount(owners[near]).nonzero()[0]


def _newton(powers: Array, ends: Array, heights: Array) -> Array:
    """The zero of each polynomial between two `ends`, where it has these `heights`."""
    (low, high), (at_low, at_high) = ends, heights
    both, rising = _with_derivatives(powers, 2), at_high > 0
    roots = low + (high - low) * at_low / (at_low - at_high)
    for _ in range(_NEWTON_STEPS if roots.size else 0):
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
    if len(powers) < 2:
        return 0 * points + powers.sum(axis=0)
    value = powers[-1] * points
    for coefficient in powers[-2:0:-1]:
        value += coefficient
        value *= points
    value += powers[0]
    return value


def _with_derivatives(powers: Array, count: int) -> Array:
    """The powers of p, p', and so on: (K, P) -> (K, count, P)."""
    stack, degrees = np.zeros((count, *powers.shape)), np.arange(1.0, len(powers))[:, None]
    stack[0] = powers
    for order in range(1, count):
        np.multiply(stack[order - 1, 1:], degrees, out=stack[order, :-1])
    return stack.swapaxes(0, 1).copy()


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
def _scan(count: int) -> tuple[Array, Array, Array]:
    """Even points, several to each wave that K coefficients can make; their powers; a few rows."""
    points = np.linspace(-_REACH, _REACH, 43 if count <= 12 else 85)
    central = np.flatnonzero((points % 1.5 == 0) & (np.abs(points) < 5))
    return points, np.vander(points, count, increasing=True), central
