"""Two twins of the paths, which tell what an exercise does to the collateral under a minimum.

As a quote moves, paths cross an exercise boundary. One that has lapsed keeps its collateral, and
one that has entered a swap goes on with its calls. No slope of V shows that, so each twin puts
every undecided option wholly on one side of its boundary, and goes through the calls on its own.
With the shares w that are alive, a payoff g then has the derivative

    (g on the first twin - g on the second) · Σ flip · ∂w.

The first twin has w = 1 where the `flip` is 1, and w = 0 where it is -1. The second has the
opposite. The flips are random, so that several options on one path do not count for each other.
"""

from dataclasses import dataclass

import numpy as np

from xvasens.exposure.values import Values
from xvasens.models.views import View
from xvasens.numerics.linearised import Linearised, total
from xvasens.pricing.swaptions import Forks

# The sides of the paths themselves, and of the two twins.
ITSELF, TWINS = 0, (1, -1)


@dataclass(eq=False)
class Twin(Values):
    """The `original` values of one set, on a `side`. Only V and its slopes are moved.

    On the paths themselves they lose their derivative by the shares, which the twins give.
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
        thresholds = (1 + self.side * forks.flip) / 2 if self.side else forks.threshold.value
        falls = (forks.threshold - thresholds) * (forks.step.value * np.abs(forks.flip))
        return falls.added_at(forks.path, self.now.paths.shape)


def multiplier_of_twins(values: Values) -> Linearised:
    """Σ flip · w over one set's decisions so far: shape (R, 1, m)."""
    first, *others = (each.exercise.flipped(values.now) for each in values.swaptions)
    return sum(others, first)
