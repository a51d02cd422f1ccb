"""Gaussian averages of functions with kinks or jumps: one step of an induction in time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.numerics.quadrature import panel_rule

# Standard deviations that a table should cover: nodes further out have no weight in any mean.
TABLE_REACH = 13.0
# In standard deviations: the widest panel, and how far from its mean an average looks.
_PANEL_WIDTH = 4.0
_REACH = 7.0
# Below this the exponential is as good as 0, and takes twice as long.
_LOWEST_EXPONENT = -500.0
_MOST_KEPT_PANELS = 400
# A product of matrices may hold this many entries that are too far out to count.
_SPARE_ENTRIES = 4_000
_KNOTS_PER_SCALE = 6
_FEWEST_KNOTS = 101
_MOST_KNOTS = 20_001
# Beyond this many of its widths a bend fades, and the knots move apart with the distance.
_BEND_REACH = 3.0
# From this many states on, one polynomial through 15 points is quicker than the spline.
# Over 6 scales, degree 14 follows an exponential to 1e-9 of its size in the middle.
_CROWD = 300
_CROWD_SCALES = 6
_CROWD_POINTS = np.polynomial.chebyshev.chebpts1(15)
_TO_POWERS = np.linalg.inv(np.vander(_CROWD_POINTS, increasing=True)).T

# Means that share their panels: their positions, their points, and (points - means) / deviation.
Window = tuple[Array | slice, slice, Array]


class Averager:
    """E f(mean + deviation · Z) for a function, (m,) -> (rows, m), that is smooth but for `breaks`.

    Panels are a power of 2 wide, so the function's values on them serve many deviations and means.
    """

    def __init__(self, function: Callable[[Array], Array], breaks: Array) -> None:
        self._function = function
        self._breaks = breaks
        self._panels_by_width: dict[float, _Panels] = {}

    def __call__(self, means: Array, deviation: float) -> Array:
        """The averages for m means, shape (rows, m)."""
        panels = self._panels(means, deviation)
        averages = np.empty((len(panels.weighted), means.size))
        for members, near, normals in _windows(panels.points, means, deviation):
            exponents = -0.5 * normals**2
            np.maximum(exponents, _LOWEST_EXPONENT, out=exponents)
            averages[:, members] = panels.weighted[:, near] @ np.exp(exponents, out=exponents)
        return averages / (deviation * np.sqrt(2 * np.pi))

    def _panels(self, means: Array, deviation: float) -> "_Panels":
        """Panels that reach far enough around all the means. Known ones are used again."""
        width = _width(deviation)
        low = means.min() - _REACH * deviation
        high = means.max() + _REACH * deviation
        known = self._panels_by_width.get(width)
        if known and known.low <= low and high <= known.high:
            return known
        # With room to spare, since the next call's means are seldom far from these.
        spare = (high - low) / 16
        low = min(low - spare, known.low if known else np.inf)
        high = max(high + spare, known.high if known else -np.inf)
        is_dense = high - low < _MOST_KEPT_PANELS * width
        cells = np.arange(low // width, high // width + 2) if is_dense else _cells(means, width)
        points, weights = _rule(cells, width, self._breaks)
        panels = _Panels(low, high, points, self._function(points) * weights)
        if is_dense:
            self._panels_by_width[width] = panels
        return panels


class _Panels(NamedTuple):
    """A quadrature rule from `low` to `high`: its p points, and weight · function, (rows, p)."""

    low: float
    high: float
    points: Array
    weighted: Array


def gaussian_windows(
    breaks: Array, means: Array, deviation: float
) -> tuple[Array, Array, Iterator[Window]]:
    """Points, weights that lack only the factor exp(-Z²/2), and the points that each mean needs."""
    width = _PANEL_WIDTH * deviation
    points, weights = _rule(_cells(means, width), width, breaks)
    return points, weights / (deviation * np.sqrt(2 * np.pi)), _windows(points, means, deviation)


def _width(deviation: float) -> float:
    return 2.0 ** math.floor(math.log2(_PANEL_WIDTH * deviation))


def _cells(means: Array, width: float) -> Array:
    """Only those near a mean, so that the cost stays bounded however small the deviation is."""
    beyond = math.ceil(2 * _REACH / _PANEL_WIDTH)
    return np.unique(np.add.outer(np.unique(means // width), np.arange(-beyond, beyond + 2)))


def _rule(cells: Array, width: float, breaks: Array) -> tuple[Array, Array]:
    edges = cells * width
    return panel_rule(np.union1d(edges, breaks.clip(edges[0], edges[-1])), width / _PANEL_WIDTH)


def _windows(points: Array, means: Array, deviation: float) -> Iterator[Window]:
    """Groups of neighbouring means, each with the points that are within reach of any of them.

    Many small products cost more than one that is too wide by a little. So a group takes in further
    means until it has `_SPARE_ENTRIES` pairs of a mean and a point beyond its reach.
    """
    points = points / deviation
    means = means / deviation
    low, high = points.searchsorted([means.min() - _REACH, means.max() + _REACH])
    if (high - low) * means.size < 4 * _SPARE_ENTRIES:
        yield slice(None), slice(low, high), np.subtract.outer(points[low:high], means)
        return
    order = np.argsort(means, kind="stable")
    lows, highs = points.searchsorted(np.add.outer([-_REACH, _REACH], means[order]))
    needed = np.cumsum(highs - lows)
    counts = np.arange(1, means.size + 1)
    first = 0
    while first < means.size:
        entries = (highs[first:] - lows[first]) * counts[: means.size - first]
        spare = entries - needed[first:]
        last = first + int(spare.searchsorted(spare[0] + _SPARE_ENTRIES))
        members = order[first:last]
        near = slice(lows[first], highs[last - 1])
        yield members, near, np.subtract.outer(points[near], means[members])
        first = last


class Bends(NamedTuple):
    """K kinks, each between `lows` and `highs`, that noise has rounded off over `widths`."""

    lows: Array
    highs: Array
    widths: Array


def _knots(reach: float, scale: float, bends: Bends | None) -> Array:
    """Six knots to the distance over which a function varies, which is shorter near a bend."""
    finest = min(scale, bends.widths.min()) if bends else scale
    scan = np.linspace(-reach, reach, int(np.clip(2 * reach / finest, 17, _MOST_KNOTS)))
    local_scales = np.full(scan.size, scale)
    if bends:
        distances = np.maximum(bends.lows - scan[:, None], scan[:, None] - bends.highs)
        of_bends = np.maximum(bends.widths, distances / _BEND_REACH).min(axis=1)
        local_scales = np.minimum(local_scales, of_bends)
    knots_in_cells = _KNOTS_PER_SCALE * np.diff(scan) / local_scales[1:]
    knots_so_far = np.append(0, knots_in_cells.cumsum())
    count = int(np.clip(knots_so_far[-1], _FEWEST_KNOTS, _MOST_KNOTS))
    return np.interp(np.linspace(0, knots_so_far[-1], count), knots_so_far, scan)


@dataclass(frozen=True, eq=False)
class Spline:
    """A smooth function on [-reach, reach] as a quintic spline, constant beyond."""

    spline: Any
    reach: float
    scale: float

    @classmethod
    def of(
        cls,
        function: Callable[[Array], Array],
        reach: float,
        scale: float,
        bends: Bends | None = None,
    ) -> "Spline":
        """Tabulate a function, (m,) -> (rows, m), to about 1e-8.

        Away from its `bends`, it must vary over distances of `scale` or more.
        """
        knots = _knots(reach, scale, bends)
        spline = scipy.interpolate.make_interp_spline(
            knots, function(knots).T, k=5, check_finite=False
        )
        return cls(spline, reach, scale)

    def __call__(self, states: Array) -> Array:
        """Shape (rows, m)."""
        return self.spline(np.clip(states, -self.reach, self.reach)).T

    def crowded(self, states: Array, rows: slice = slice(None)) -> Array:
        """The values at many states close together, from one polynomial in place of the spline."""
        low = states.min()
        high = states.max()
        is_narrow = 0 < high - low < _CROWD_SCALES * self.scale and max(high, -low) < self.reach
        if states.size < _CROWD or not is_narrow:
            return self(states)[rows]
        middle = (high + low) / 2
        half = (high - low) / 2
        powers = np.empty((_CROWD_POINTS.size, states.size))
        powers[0] = 1
        powers[1] = (states - middle) / half
        for degree in range(2, len(powers)):
            np.multiply(powers[degree - 1], powers[1], out=powers[degree])
        values = self(middle + half * _CROWD_POINTS)[rows]
        values[1:] -= values[0]  # so that equal rows stay equal to the last bit
        values = values @ _TO_POWERS @ powers
        values[1:] += values[0]
        return values
