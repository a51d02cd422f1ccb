"""Two twins of the paths, which tell what an exercise does to the collateral under a minimum.

As a quote moves, paths cross an exercise boundary. One that has lapsed keeps its collateral, and
one that has entered a swap goes on with its calls. No slope of V shows that, so each twin puts
every undecided option wholly on one side of its boundary, and goes through the calls on its own.
With the thresholds u of the `Forks`, a payoff g then has the derivative

    (g on the first twin - g on the second) · Σ flip · ∂u.

The first twin has u = 1 where the *flip* is 1, and u = 0 where it is -1. The second has the
opposite. The flips are random, so that several options on one path do not count for each other.
But options with one boundary are exercised together, so they share a flip and count once.
"""

from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.values import Values
from xvasens.models.views import View
from xvasens.numerics.linearised import Linearised, total
from xvasens.pricing.swaptions import Forks, joined_forks

# The sides of the paths themselves, and of the two twins.
ITSELF, TWINS = 0, (1, -1)
# An odd number whose multiples scatter the bits of a 64-bit integer: 2⁶⁴ over the golden ratio.
_SCATTER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(eq=False)
class Twin(Values):
    """The `original` values of one set, on a `side`. Only V and its slopes are moved.

    On the paths themselves they lose their derivative by the thresholds, which the twins give.
    """

    original: Values
    side: int

    @classmethod
    def of(cls, values: Values, side: int) -> "Twin":
        """Those on a side."""
        terms = values.positions, values.sets, values.now, values.linear, values.with_vega
        return cls(*terms, values, side)

    def read(self, view: View, motion: int | None) -> Linearised | None:
        """See `Values`."""
        swaptions = [each for each in self.swaptions if motion in (None, *each.motions)]
        held = filter(None, (each.held(view, self.linear, motion) for each in swaptions))
        return total([self.original.read(view, motion), *(self._move(h.forks) for h in held)])

    def _move(self, forks: Forks) -> Linearised:
        """V falls by a fork's step as its threshold rises from 0 to 1.

        A decision in the close-out has no flip. No call sees it, so it keeps its own derivative.
        """
        flips = _flips(forks)
        thresholds = (1 + self.side * flips) / 2 if self.side else forks.threshold.value
        falls = (forks.threshold - thresholds) * (forks.step.value * (flips != 0))
        return falls.added_at(forks.path, self.now.paths.shape)


def multiplier_of_twins(values: Values) -> Linearised:
    """Σ flip · u over the boundaries of one set's decisions so far: shape (R, 1, m)."""
    forks = joined_forks([each.forks_so_far(values.now) for each in values.swaptions])
    _, places, counts = np.unique(_keys(forks), return_inverse=True, return_counts=True)
    weights = _flips(forks) / counts[places].astype(np.float32)
    return (forks.threshold * weights).added_at(forks.path, values.now.paths.shape)


def _flips(forks: Forks) -> Array:
    """1 or -1 for each fork, or 0 if it has no boundary."""
    return np.where(_keys(forks) >> 63, np.float32(1), np.float32(-1)) * (forks.boundary > 0)


def _keys(forks: Forks) -> Array:
    """A random integer for each pair of a boundary and a path."""
    keys = forks.boundary.astype(np.uint64) * _SCATTER + forks.path.astype(np.uint64)
    for _ in range(2):
        keys = (keys ^ keys >> 32) * _SCATTER
    return keys
