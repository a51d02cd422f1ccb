"""Gaussian averages of functions with kinks or jumps: one step of an induction in time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from xvasens.base.arrays import Array
from xvasens.numerics.quadrature import panel_rule

# Standard deviations that a table should cover: the outermost of 64 Hermite nodes is at 15.
TABLE_REACH = 18.0
# Panels three standard deviations wide, and three of them beyond a mean's own: 9 deviations.
_PANEL_WIDTH, _PANELS_BEYOND = 3.0, 3
_KNOTS_PER_SCALE, _MOST_KNOTS = 6, 20_001


def gaussian_average(
    function: Callable[[Array], Array], breaks: Array, means: Array, deviation: float
) -> Array:
    """E f(mean + deviation · Z) for m means and each row of f: shape (rows, m).

    f is smooth but for `breaks`, where the panels are split. Means that are close together share
    their panels, so the cost stays bounded however small the deviation is.
    """
    width = _PANEL_WIDTH * deviation
    order = np.argsort(means, kind="stable")
    cells, firsts = np.unique(np.floor(means[order] / width), return_index=True)
    lattice = np.unique(np.add.outer(cells, np.arange(-_PANELS_BEYOND, _PANELS_BEYOND + 2))) * width
    points, weights = panel_rule(np.union1d(lattice, np.clip(breaks, lattice[0], lattice[-1])))
    weighted = function(points) * (weights / (deviation * np.sqrt(2 * np.pi)))

    lows = points.searchsorted((cells - _PANELS_BEYOND) * width)
    highs = points.searchsorted((cells + _PANELS_BEYOND + 1) * width)
    averages = np.empty((len(weighted), means.size))
    for members, low, high in zip(np.split(order, firsts[1:]), lows, highs, strict=True):
        kernel = np.subtract.outer(points[low:high], means[members])
        kernel *= kernel
        kernel *= -0.5 / deviation**2
        averages[:, members] = weighted[:, low:high] @ np.exp(kernel, out=kernel)
    return averages


@dataclass(frozen=True, eq=False)
class Table:
    """A smooth function on [-reach, reach] as a quintic spline, constant beyond."""

    spline: BSpline
    reach: float

    @classmethod
    def of(cls, function: Callable[[Array], Array], reach: float, scale: float) -> "Table":
        """Tabulate a function that varies over distances of `scale` or more, to about 1e-8."""
        count = int(np.clip(2 * reach / scale * _KNOTS_PER_SCALE, 101, _MOST_KNOTS))
        knots = np.linspace(-reach, reach, count)
        return cls(make_interp_spline(knots, function(knots).T, k=5, check_finite=False), reach)

    def __call__(self, states: Array) -> Array:
        """Shape (rows, m)."""
        return self.spline(np.clip(states, -self.reach, self.reach)).T

    def under(self, rows: slice) -> "Table":
        """Some of the rows."""
        return Table(BSpline(self.spline.t, self.spline.c[:, rows], 5), self.reach)
