"""Gaussian averages of functions with kinks or jumps: one step of an induction in time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from xvasens.base.arrays import Array
from xvasens.numerics.quadrature import panel_rule

# Standard deviations that a table should cover: the outermost of 64 Hermite nodes is at 15.
TABLE_REACH = 18.0
# Panels three standard deviations wide, and three of them beyond a mean's own: 9 deviations.
_PANEL_WIDTH, _PANELS_BEYOND, _REACH = 3.0, 3, 9.0
_SPARE_ENTRIES = 3_000
_KNOTS_PER_SCALE, _MOST_KNOTS = 6, 20_001


# Means that share their panels: their positions, their points, and (points - means) / deviation.
Window = tuple[Array, slice, Array]


def gaussian_average(
    function: Callable[[Array], Array], breaks: Array, means: Array, deviation: float
) -> Array:
    """E f(mean + deviation · Z) for m means and each row of f: shape (rows, m).

    f is smooth but for `breaks`, where the panels are split.
    """
    points, weights, windows = gaussian_windows(breaks, means, deviation)
    weighted = function(points) * weights
    averages = np.empty((len(weighted), means.size))
    for members, near, normals in windows:
        normals *= normals
        normals *= -0.5
        averages[:, members] = weighted[:, near] @ np.exp(normals, out=normals)
    return averages


def gaussian_windows(
    breaks: Array, means: Array, deviation: float
) -> tuple[Array, Array, Iterator[Window]]:
    """Points, weights that lack only the factor exp(-Z²/2), and the points that each mean needs.

    Means that are close together share their panels, so the cost stays bounded however small the
    deviation is.
    """
    width = _PANEL_WIDTH * deviation
    order = np.argsort(means, kind="stable")
    cells = np.floor(means[order] / width)
    lattice = np.unique(np.add.outer(cells, np.arange(-_PANELS_BEYOND, _PANELS_BEYOND + 2))) * width
    edges = np.union1d(lattice, breaks.clip(lattice[0], lattice[-1]))
    points, weights = panel_rule(edges, deviation)
    lows = points.searchsorted(means[order] - _REACH * deviation)
    highs = points.searchsorted(means[order] + _REACH * deviation)

    def windows() -> Iterator[Window]:
        scaled, first = points / deviation, 0
        while first < means.size:
            # Many small products cost more than one that is too wide by a little.
            entries = (highs[first:] - lows[first]) * np.arange(1, means.size - first + 1)
            needed = np.cumsum(highs[first:] - lows[first:])
            last = first + max(int((entries - needed).searchsorted(_SPARE_ENTRIES)), 1)
            members, near = order[first:last], slice(lows[first], highs[last - 1])
            yield members, near, np.subtract.outer(scaled[near], means[members] / deviation)
            first = last

    return points, weights / (deviation * np.sqrt(2 * np.pi)), windows()


@dataclass(frozen=True, eq=False)
class Table:
    """A smooth function on [-reach, reach] as a quintic spline, constant beyond."""

    spline: Any
    reach: float

    @classmethod
    def of(cls, function: Callable[[Array], Array], reach: float, scale: float) -> "Table":
        """Tabulate a function that varies over distances of `scale` or more, to about 1e-8."""
        from scipy.interpolate import make_interp_spline  # slow to import

        count = int(np.clip(2 * reach / scale * _KNOTS_PER_SCALE, 101, _MOST_KNOTS))
        knots = np.linspace(-reach, reach, count)
        return cls(make_interp_spline(knots, function(knots).T, k=5, check_finite=False), reach)

    def __call__(self, states: Array) -> Array:
        """Shape (rows, m)."""
        return self.spline(np.clip(states, -self.reach, self.reach)).T

    def under(self, rows: slice) -> "Table":
        """Some of the rows."""
        return Table(type(self.spline)(self.spline.t, self.spline.c[:, rows], 5), self.reach)
