"""The two routes to an expectation, on paths and on a lattice, as the engine sees them.

Both give the means of *payoffs*, by name. With the discount factor D, the amount X that is not
secured at close-out, the collateral C and the initial margin IM, these are:

    exposure            D X⁺                negative_exposure   D min(X, 0)
    borrowed            D (V - C)⁺          lent                D min(V - C, 0)
    collateral          D C                 initial_margin      D IM
    survivors           D X⁺ R              excess_hazard       D X⁺ R e
    unsecured           the chance that X > 0 and no collateral is due; on paths, and without risks
    option_exposure     D times the swaptions that are still alive

Under wrong-way risk a path's survival is S(t) R, and its hazard rate is h(t) + e. Those two payoffs
also come with the ending `_by_level`, as derivatives by the level of the hazard rate's process. A
number in place of a name stands for that quantile of X⁺.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from xvasens.base.arrays import Array

Payoff = str | float


class Request(NamedTuple):
    """What is wanted on D dates, whose `times` have the shape (D, R), or (D, 1) in all replicas.

    The first `with_risks` of the P `payoffs` get their derivatives. For the integrals,
    `in_measures`, shape (D, R, S, M, with_risks), says what each counts in M measures.
    `sets` are those of the block to value. `earlier` is the date before the first, if the dates
    are those of the paper's sums. The derivatives by volatility may be left out unless `with_vega`.
    """

    times: Array
    payoffs: Sequence[Payoff]
    with_risks: int
    sets: slice
    in_measures: Array | None = None
    earlier: float | None = None
    with_vega: bool = True


class Means(NamedTuple):
    """In each replica, the `levels`, shape (D, R, S, P), and their `risks`, (D, R, S, p, n).

    `pooled`, shape (D, S, P), is the estimate from all replicas together. `valuations` is the
    number of states or bonds that were valued exactly on each date.
    """

    levels: Array
    risks: Array
    pooled: Array
    valuations: int


class Rest(NamedTuple):
    """Of the M integrals: the `risks` that no date has given, shape (R, S, M, n) or 0.

    The trades' `shares` of them have the shape (M, trades).
    """

    risks: Array | float
    shares: Array


class Route(Protocol):
    """The netting sets of a block, on R replicas."""

    @property
    def replicas(self) -> int:
        """R."""

    @property
    def fit_error(self) -> float:
        """The largest error of a bond on the basis so far, as a share of its move."""

    def steps(self, times: Array) -> Iterator[slice]:
        """Some dates in order, cut into those that it takes at once."""

    def means(self, request: Request) -> Means:
        """The payoffs on the dates of one step."""

    def finish(self) -> Rest:
        """The last of the pass back, once all dates of the integrals are done."""
