"""The approximation seam: a stand-in for one function of the state, on many dates.

A method is an `Approximation`. It is handed each `Target` of a netting set, values it at a few
states, and returns a `Fit`. Every exact valuation is counted where it happens.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.numerics.polynomial import Axis, Polynomials
from xvasens.revaluation.products.portfolio import ALL_MARKETS, Pricer
from xvasens.revaluation.products.swaption import Swaption
from xvasens.revaluation.valuation.problem import Problem

BASE_MARKET = slice(1)
SHOCKED_MARKETS = slice(1, None)
# The rows of a count of exact valuations by date. One is one state under one curve. Those of
# portfolios and of options give the results, and checks serve only an estimate of their error.
PORTFOLIOS, OPTIONS, CHECKS = range(3)


@dataclass(frozen=True, eq=False)
class Target:
    """An exact pricer, to be approximated on r of the R dates of a problem in its currency.

    `dates` are their indices, and a `place` is a position among them. The pricer may be that of a
    swaption with this `policy`, which `is_option`, or of what its exercise enters. It `is_whole` if
    its positive part is the exposure. Its valuations are added to the `tally`, shape (3, R).
    """

    problem: Problem
    pricer: Pricer
    dates: Array
    policy: Swaption | None = None
    is_option: bool = False
    is_whole: bool = False
    tally: Array | None = None

    @cached_property
    def times(self) -> Array:
        """Shape (r,)."""
        return self.problem.times[self.dates]

    @cached_property
    def deviations(self) -> Array:
        """The standard deviations of the state, shape (r,). They are 0 today."""
        return self.problem.deviations[self.dates]

    def value(self, places: Array, states: Array, markets: slice = ALL_MARKETS) -> Array:
        """Exact values on some of the dates: (p, m) -> (p, C, m)."""
        values = self.pricer(self.times[places], states, markets)
        if self.tally is not None:
            self.tally[OPTIONS if self.is_option else PORTFOLIOS, self.dates[places]] += values[
                0
            ].size
        return values

    def certain_values(self) -> Array:
        """Where the state is a point, as today, one valuation tells all. Else 0: (r, C, 1)."""
        values = np.zeros((self.dates.size, len(self.problem.curves), 1))
        certain = np.flatnonzero(self.deviations == 0)
        if certain.size:
            values[certain] = self.value(certain, np.zeros((certain.size, 1)))
        return values


class Choices(NamedTuple):
    """What a tolerance chose on each date: N and d, and flags for where no polynomial met it."""

    nodes: Array
    difference_nodes: Array
    unmet: Array


@dataclass(frozen=True, eq=False)
class Fit:
    """Polynomials for a target, and its pricer itself in the places that are flagged `is_exact`.

    `errors`, shape (C, r), estimate what the polynomials add to those of EE and each Ψ.
    """

    target: Target
    polynomials: Polynomials
    is_exact: Array | None = None
    errors: Array | None = None
    choices: Choices | None = None

    @cached_property
    def places(self) -> dict[int, int]:
        """By the index of a date, its position among the target's."""
        return {date: place for place, date in enumerate(self.target.dates.tolist())}

    def __contains__(self, date: int) -> bool:
        return date in self.places

    def __call__(self, date: int, states: Array, markets: slice = ALL_MARKETS) -> Array:
        """Its values on one of the problem's dates: (m,) -> (C, m)."""
        place = self.places[date]
        is_exact = self.is_exact is not None and self.is_exact[place]
        function = self.target.value if is_exact else self.polynomials
        return function(np.array([place]), states[None], markets)[0]


# It makes all the exact valuations that its polynomials need. No path is involved.
Approximation = Callable[[Target], Fit]


def exactly(target: Target) -> Fit:
    """The `Approximation` of bump and revalue (section 3): every uncertain state is priced."""
    size = target.dates.size
    axis = Axis.standard(target.deviations)
    constants = Polynomials(np.zeros((size, 1)), target.certain_values(), axis, np.ones(size, int))
    return Fit(target, constants, is_exact=target.deviations > 0)
