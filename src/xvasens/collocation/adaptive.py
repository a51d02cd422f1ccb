"""Choose N and d on each date from node valuations alone (the pointer in section 5.1).

Hermite nodes change with N, so every trial would be thrown away. On nested nodes none is, and the
size of the last terms, as they act on Ψ, estimates the error that is left. Shocked and base values
are subtracted at equal state: at equal short rate a shock can carry g far beyond its nodes.
"""

import math
from collections.abc import Sequence

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.nested import MOST_NODES, NestedNodes
from xvasens.collocation.next_terms import sizes_and_errors
from xvasens.numerics.newton import NewtonForms, by_date
from xvasens.numerics.polynomial import Axis
from xvasens.pricing.exact import exact_surface
from xvasens.pricing.ledger import Pricing, Surface
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import judged_sizes

# A node of g costs one valuation and a node of the differences n, so g gets the tighter budget.
_BASE_SHARE = 0.2
# From this B σ of the longest bond on, the first nodes are never enough.
_STEEP = 0.5
# The share of the largest sensitivity below which a quote's own is taken for rounding.
_NOISE = 1e-9


class NestedFit:
    """One pricer's valuations so far on r dates, all of which are refined together.

    `axis` has a scale and a centre for each date, shape (r, 1). See `sizes_and_errors` for `alone`.
    """

    def __init__(
        self,
        problem: Problem,
        pricing: Pricing,
        dates: Array,
        axis: Axis,
        nested: NestedNodes,
        alone: bool,
    ) -> None:
        self._problem, self._pricing, self._dates = problem, pricing, dates
        self._axis, self._nested, self._alone = axis, nested, alone
        self._times, self._states = problem.times[dates], axis.states(nested.points)
        # Where the state is a point, as at t = 0, there is one valuation per curve and no more.
        self._points = np.count_nonzero(problem.deviations[dates] == 0)
        self._states[: self._points] = 0
        self._values = np.zeros((len(problem.curves), dates.size * MOST_NODES))
        self._counts = np.zeros((2, dates.size), dtype=int)
        self.nodes, self.difference_nodes = self._counts
        self.unmet = np.zeros(dates.size, dtype=bool)
        self._measured = np.zeros((3, len(problem.curves), dates.size))
        self._sizes, self._of_nodes, self._of_kept = self._measured

    @property
    def errors(self) -> Array:
        """The estimated errors of EE and Ψ, shape (1 + n, r)."""
        return np.where(self.unmet, 0, self._of_nodes + self._of_kept)

    def refine(self, tolerance: float, smallest: float = 0.0) -> None:
        """Add nodes until the estimated κ is within the tolerance for every quote, and for EE.

        A date may spend `tolerance` times the mean of |Ψ| there and of |Ψ| over all dates, so the
        errors integrate to at most `tolerance` times ∫|Ψ|. No quote counts as less than the
        `smallest` share of the largest.
        """
        self._pricing.prepare(self._times)
        self._extend(np.arange(self._points), 1, shocked=True)
        if not (changed := np.arange(self._points, self._dates.size)).size:
            return
        times, stretched = self._problem.times, self._axis.stretched
        shares = times.take(self._dates + 1, mode="clip") - times.take(self._dates - 1, mode="clip")
        shares[: self._points] = 0
        shares /= shares.sum()
        # An option's pricer costs the same for few states and many, and it needs many.
        step, lead = (4, 0) if stretched else (2, 2)
        kept = max(round(-math.log10(tolerance)) + 1, 3)
        if stretched:
            kept = 4 * kept - 1
        elif self._problem.steepness.max() > _STEEP:
            kept += step
        self._extend(changed, min(kept, MOST_NODES - step), shocked=True)
        self._extend(changed, lead, shocked=False)
        while changed.size:
            self._measure(changed)
            more_nodes, more_kept = self._wanting(tolerance, smallest, shares)
            more_nodes |= more_kept & (self.difference_nodes + step + lead > self.nodes)
            self.unmet = more_nodes & (self.nodes + step > MOST_NODES)
            (changed,) = ((more_nodes | more_kept) & ~self.unmet).nonzero()
            if stretched:
                self._extend(changed, step, shocked=True)
            else:
                self._extend(changed[more_nodes[changed]], step, shocked=False)
                self._extend(changed[more_kept[changed]], step, shocked=True)

    def accept(self, share: float, smallest: float) -> None:
        """Keep the polynomials of unmet dates whose errors are within this share of the sizes."""
        budget = share * judged_sizes(self._sizes.max(axis=1), smallest)[:, None]
        self.unmet &= ~(self._of_nodes + self._of_kept <= budget).all(axis=0)

    def surfaces(self) -> Sequence[Surface]:
        """The polynomials, or the pricer itself on a date where they cannot meet the tolerance."""
        terms = self._terms(self._nested, np.arange(self._dates.size))
        nodes = self._nested.points[:, : terms.shape[-1]]
        forms = NewtonForms(nodes, self.nodes, terms, self._axis)
        if not self.unmet.any():
            return forms
        return [
            exact_surface(self._problem, self._pricing, date) if unmet else polynomial
            for date, unmet, polynomial in zip(self._dates.tolist(), self.unmet, forms, strict=True)
        ]

    def _wanting(self, tolerance: float, smallest: float, shares: Array) -> tuple[Array, Array]:
        """Flags for the dates that need more nodes of g, and of the differences."""
        # A date whose polynomial is still far off must not loosen the budget of the others.
        sizes = np.maximum(self._sizes - self._of_nodes - self._of_kept, 0)
        typical = judged_sizes(sizes @ shares, max(smallest, _NOISE / tolerance))
        budget = tolerance / 2 * (sizes + typical[:, None])
        share = 1 if self._axis.stretched else _BASE_SHARE
        more_nodes = ~(self._of_nodes <= share * budget).all(axis=0)
        return more_nodes, ~(self._of_kept <= (1 - _BASE_SHARE) * budget).all(axis=0)

    def _extend(self, some: Array, count: int, shocked: bool) -> None:
        """Value more nodes of g; or of the differences, and then of g if it has no more."""
        if not (some.size and count):
            return
        counts = self.difference_nodes if shocked else self.nodes
        known = counts[some]
        if not shocked:
            price, rows = self._pricing.base, slice(1)
        elif (self.nodes[some] == known).all():
            price, rows = self._pricing.everywhere, slice(None)
            self.nodes[some] = known + count
        else:
            price, rows = self._pricing.shocked, slice(1, None)
        places = (MOST_NODES * some + known)[:, None] + np.arange(count)
        values = price(self._times[some], self._states.take(places))
        self._values[rows, places] = values.swapaxes(0, 1)
        counts[some] = known + count

    def _terms(self, nested: NestedNodes, some: Array) -> Array:
        """Newton's coefficients of g and of the differences, shape (1 + n, r, largest N)."""
        counts = self._counts[:, some, None]
        degrees = np.arange(counts.max())
        values = self._values.take(MOST_NODES * some[:, None] + degrees, axis=1)
        values[1:] -= values[0]
        terms = by_date(values, nested.differences[:, : degrees.size, : degrees.size])
        wanted = (degrees < counts).astype(float)
        terms[0] *= wanted[0]
        terms[1:] *= wanted[1]
        return terms

    def _measure(self, some: Array) -> None:
        """Update the sizes and errors of some dates."""
        nested = self._nested.on(some)
        terms, counts = self._terms(nested, some), self._counts[:, some]
        self._measured[..., some] = sizes_and_errors(
            self._problem, self._dates[some], nested, terms, counts, self._alone
        )
