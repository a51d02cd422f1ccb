"""The real roots of thousands of polynomials at once, without missing close ones.

P polynomials of degree below K are an array of shape (K, P): their coefficients of z⁰, z¹ and so
on. NumPy would find them one polynomial at a time, as the eigenvalues of a companion matrix.
A simple root is found to about 1e-6, and a nearly double one to 1e-3, which is all an integral
needs.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.numerics.normal import density
from xvasens.numerics.polynomial import horner
from xvasens.numerics.roots import flagged, zeros_between

# Roots are sought this far from 0. Beyond, the normal density is below 1e-24.
REACH = 10.5
# Beyond this, a root counts only if the polynomial is still large against the normal density.
_FAR = 8.0
_NEGLIGIBLE = 1e-14
# An integral between roots is stationary in them, so an error of this size counts squared.
_SETTLED = 1e-3


class Roots(NamedTuple):
    """Each polynomial's real `roots`, and its `turns` that come near 0, in order down a column.

    Both have shape (most of any polynomial, P), and are filled up with `REACH`.
    """

    roots: Array
    turns: Array


def real_roots(powers: Array, margin: Array) -> Roots:
    """Scan for changes of sign, and refine each by Newton's method.

    A cell of the scan can hide two roots only if it has a turning point. Those are the roots of the
    derivative, which are found in the same way. They are sought wherever a polynomial may turn
    within `margin`, shape (P,), of 0.
    """
    scan, scan_powers, central = _scan(len(powers))
    values = scan_powers @ powers
    floors = _NEGLIGIBLE * np.abs(values[central]).max(axis=0)
    points = np.broadcast_to(scan[:, None], values.shape)

    turns = np.zeros((0, powers.shape[1]))
    turning = _may_turn(values, scan, 2 * margin, floors)
    if turning.size and len(powers) > 2:
        own_turns, _ = real_roots(derivative(powers[:, turning]), np.zeros(turning.size))
        turns = np.full((len(own_turns), powers.shape[1]), REACH)
        turns[:, turning] = own_turns
        # The turning points join the scan of their own polynomials.
        points = np.concatenate([points, turns])
        values = np.concatenate([values, values[-1:].repeat(len(turns), axis=0)])
        points[:, turning] = np.sort(points[:, turning], axis=0)
        values[:, turning] = horner(powers[:, turning], points[:, turning])

    is_positive = values > 0
    changes_sign = is_positive[:-1] != is_positive[1:]
    owners, cells = flagged(changes_sign.T)
    both_ends = cells + np.array([[0], [1]])
    ends = points[both_ends, owners]
    heights = values[both_ends, owners]
    weights = (np.abs(heights) * density(ends)).max(axis=0)
    (counted,) = ((np.abs(ends[0]) < _FAR) | (weights > floors[owners])).nonzero()
    owners = owners[counted]
    roots = _refined(powers.take(owners, axis=1), ends[:, counted], heights[:, counted])
    return Roots(_in_columns(roots, owners, powers.shape[1]), turns)


def derivative(powers: Array) -> Array:
    """The coefficients of p', shape (K - 1, P)."""
    return powers[1:] * np.arange(1.0, len(powers))[:, None]


def _may_turn(values: Array, scan: Array, margin: Array, floors: Array) -> Array:
    """The polynomials that, in some cell near 0, bend by more than they rise."""
    rises = np.diff(values, axis=0)
    bends = np.abs(np.diff(rises, axis=0))
    bends = bends[1:] + bends[:-1]  # at both ends of each inner cell
    cells, owners = flagged(np.abs(rises[1:-1]) < bends)
    bend = bends[cells, owners]
    nearest = np.minimum(np.abs(values[cells + 1, owners]), np.abs(values[cells + 2, owners]))
    is_near = nearest < bend + margin[owners]
    has_weight = bend * density(scan)[cells + 1] > floors[owners]
    return np.unique(owners[is_near & has_weight])


def _refined(powers: Array, ends: Array, heights: Array) -> Array:
    """The zero of each polynomial between two `ends`, shape (2, P), where it has `heights`."""
    slopes = derivative(powers)
    return zeros_between(lambda z: (horner(powers, z), horner(slopes, z)), ends, heights, _SETTLED)


def _in_columns(roots: Array, owners: Array, size: int) -> Array:
    """A column for each of so many polynomials, from roots that are in order of their owners."""
    ranks = np.arange(owners.size) - owners.searchsorted(owners)
    columns = np.full((ranks.max(initial=-1) + 1, size), REACH)
    columns[ranks, owners] = roots
    return columns


@cache
def _scan(count: int) -> tuple[Array, Array, Array]:
    """Even points, several to each wave that K coefficients can make; and their powers.

    Last come the places of a few central points, which tell a polynomial's size.
    """
    points = np.linspace(-REACH, REACH, 43 if count <= 12 else 85)
    central = np.flatnonzero((points % 1.5 == 0) & (np.abs(points) < 5))
    return points, np.vander(points, count, increasing=True), central
