"""Choose N and d on each date from node valuations alone (as section 5.1 suggests).

Hermite nodes change with N, so every trial would be thrown away. On nested nodes none is, and the
size of the last terms, as they act on Ψ, estimates the error that is left. Shocked and base values
are subtracted at equal state: at equal short rate a shock can carry g far beyond its nodes.
"""

import math
from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.error_estimate import (
    SMALLEST_JUDGED_WITH_OPTIONS,
    ErrorEstimate,
    estimate_errors,
    judged_sizes,
)
from xvasens.collocation.nested import (
    MOST_NODES,
    each_date,
    newton_basis,
    normal_nodes,
    stretched_nodes,
)
from xvasens.collocation.nodes import kink_axis
from xvasens.numerics.normal import cdf
from xvasens.numerics.polynomial import Axis, Polynomials
from xvasens.revaluation.products.bond_sums import surprise
from xvasens.revaluation.products.portfolio import ALL_MARKETS
from xvasens.revaluation.valuation.approximation import (
    BASE_MARKET,
    SHOCKED_MARKETS,
    Choices,
    Fit,
    Target,
)
from xvasens.revaluation.valuation.problem import Problem

# A node of g costs one valuation and a node of the differences n, so g gets the tighter budget.
_BASE_SHARE = 0.2
# Each part of a netting set is fitted by itself, so it leaves room for netting.
_SHARE_OF_A_PART = 0.2
# Collateral takes away most of the value, but none of its error.
_SHARE_UNDER_COLLATERAL = 0.1
# Just before an exercise date, a few polynomials may miss by this factor and hardly move κ.
_NEAR_MISS = 10
# From this B σ of the longest bond on, the first nodes are never enough.
_STEEP = 0.5
# The share of the largest sensitivity below which a quote's own is taken for rounding.
_NOISE = 1e-9


@dataclass(frozen=True)
class ToTolerance:
    """The `Approximation` that holds the estimated κ of every quote, and of EE, to a tolerance.

    A date that no polynomial fits is priced exactly. On paths that costs far more, so a pricer that
    is one of several parts keeps a polynomial whose error is within ten tolerances of its peak.
    """

    tolerance: float
    on_paths: bool

    def __call__(self, target: Target) -> Fit:
        """See `Approximation`."""
        fit = _NestedFit(target)
        with np.errstate(over="ignore", invalid="ignore"):
            if target.is_whole:
                fit.refine(self.tolerance, smallest=0)
                return fit.result()
            is_secured = target.problem.agreement and not target.is_option
            share = _SHARE_UNDER_COLLATERAL if is_secured else _SHARE_OF_A_PART
            fit.refine(share * self.tolerance, SMALLEST_JUDGED_WITH_OPTIONS)
            if self.on_paths:
                fit.accept(_NEAR_MISS * self.tolerance, SMALLEST_JUDGED_WITH_OPTIONS)
            return fit.result()


class _NestedFit:
    """One pricer's valuations so far on its r dates, all of which are refined together.

    On each date g has N nodes, and the differences have the first d of them. `_base_counts` and
    `_difference_counts` hold N and d.
    """

    def __init__(self, target: Target) -> None:
        self._target = target
        standard = Axis.standard(target.deviations, target.problem.forward_means[target.dates])
        self._axis = kink_axis(target) if target.is_option else standard
        self._nested = stretched_nodes(self._axis, standard) if target.is_option else normal_nodes()
        self._states = self._axis.states(self._nested.points)
        self._states[target.deviations == 0] = 0

        shape = len(target.problem.curves), target.dates.size
        self._values = np.zeros((*shape, MOST_NODES))
        self._base_counts = np.zeros(target.dates.size, dtype=int)
        self._difference_counts = np.zeros(target.dates.size, dtype=int)
        self._noise = _running_deviations(target.problem) if target.is_whole else None
        self._unmet = np.zeros(target.dates.size, dtype=bool)
        self._estimate = ErrorEstimate(*np.zeros((3, *shape)))

    def refine(self, tolerance: float, smallest: float) -> None:
        """Add nodes until the estimated errors are within the budget on every date.

        No quote counts as less than the `smallest` share of the largest.
        """
        target = self._target
        self._add_difference_nodes(np.flatnonzero(target.deviations == 0), 1)
        changed = np.flatnonzero(target.deviations)
        # An option's pricer costs the same for few states as for many, and it needs many. A
        # portfolio's g keeps a lead of two nodes over the differences.
        step, lead = (4, 0) if target.is_option else (2, 2)
        self._add_difference_nodes(changed, min(self._first_count(tolerance), MOST_NODES - step))
        self._add_base_nodes(changed, lead)
        while changed.size:
            self._measure(changed)
            more_base, more_differences = self._over_budget(tolerance, smallest)
            would_lose_lead = self._difference_counts + step + lead > self._base_counts
            more_base |= more_differences & would_lose_lead
            self._unmet = more_base & (self._base_counts + step > MOST_NODES)
            changed = np.flatnonzero((more_base | more_differences) & ~self._unmet)
            if target.is_option:
                self._add_difference_nodes(changed, step)
            else:
                self._add_base_nodes(changed[more_base[changed]], step)
                self._add_difference_nodes(changed[more_differences[changed]], step)

    def accept(self, share: float, smallest: float) -> None:
        """Keep the polynomials of unmet dates whose errors are within this share of the sizes."""
        sizes, of_base, of_differences = self._estimate
        budget = share * judged_sizes(sizes.max(axis=1), smallest)[:, None]
        self._unmet &= ~(of_base + of_differences <= budget).all(axis=0)

    def result(self) -> Fit:
        """The polynomials, and the pricer itself on any date where they miss the tolerance."""
        target = self._target
        places = np.arange(self._base_counts.size)
        nodes = self._nested.points[:, : self._base_counts.max()]
        values = each_date(self._terms(places), newton_basis(nodes, nodes))
        values[1:] += values[0]
        nodes = np.broadcast_to(nodes, values.shape[1:])
        polynomials = Polynomials(
            nodes, values.swapaxes(0, 1).copy(), self._axis, self._base_counts
        )

        errors = np.where(self._unmet, 0, self._estimate.of_base + self._estimate.of_differences)
        if (policy := target.policy) and not target.is_option:
            # The chance of entering the swap is at most the sum of each exercise date's own.
            rate = target.problem.rate
            gaps = (policy.thresholds[:, 0] + rate.covariance(policy.dates)) * policy.direction
            errors *= min(cdf(-gaps / np.sqrt(rate.state_variance(policy.dates))).sum(), 1)
        choices = Choices(self._base_counts, self._difference_counts, self._unmet)
        return Fit(target, polynomials, self._unmet, errors, choices)

    def _first_count(self, tolerance: float) -> int:
        """About one node for each digit, and four for an option."""
        count = max(round(-math.log10(tolerance)) + 1, 3)
        if self._target.is_option:
            return 4 * count - 1
        return count + 2 if self._target.problem.steepness.max() > _STEEP else count

    def _over_budget(self, tolerance: float, smallest: float) -> tuple[Array, Array]:
        """Flags for the dates that need more nodes of g, and for those of the differences.

        A date may spend `tolerance` times the mean of two sizes: |Ψ| there, and |Ψ| averaged over
        time. So the errors integrate to at most `tolerance` times ∫|Ψ|.
        """
        sizes, of_base, of_differences = self._estimate
        # A date whose polynomial is still far off must not loosen the budget of the others.
        sizes = np.maximum(sizes - of_base - of_differences, 0)
        typical = judged_sizes(sizes @ self._time_shares(), max(smallest, _NOISE / tolerance))
        budget = tolerance * (sizes + typical[:, None]) / 2
        base_budget = budget if self._target.is_option else _BASE_SHARE * budget
        # Written so that an error which is not a number is over any budget.
        is_base_fine = (of_base <= base_budget).all(axis=0)
        are_differences_fine = (of_differences <= (1 - _BASE_SHARE) * budget).all(axis=0)
        return ~is_base_fine, ~are_differences_fine

    def _time_shares(self) -> Array:
        """Each date's weight in an average over the dates after today, shape (r,)."""
        target = self._target
        times = target.problem.times
        spans = np.append(times[1:], times[-1]) - np.append(times[0], times[:-1])
        shares = np.where(target.deviations > 0, spans[target.dates], 0)
        return shares / shares.sum() if shares.any() else np.full(shares.size, 1 / shares.size)

    def _add_base_nodes(self, places: Array, count: int) -> None:
        self._value(places, self._base_counts[places], count, BASE_MARKET)
        self._base_counts[places] += count

    def _add_difference_nodes(self, places: Array, count: int) -> None:
        """Value more nodes of the differences, and of g if it has no lead."""
        known = self._difference_counts[places]
        if (self._base_counts[places] == known).all():
            self._value(places, known, count, ALL_MARKETS)
            self._base_counts[places] += count
        elif len(self._values) > 1:
            self._value(places, known, count, SHOCKED_MARKETS)
        self._difference_counts[places] += count

    def _value(self, places: Array, firsts: Array, count: int, markets: slice) -> None:
        if places.size and count:
            dates = places[:, None]
            nodes = firsts[:, None] + np.arange(count)
            values = self._target.value(places, self._states[dates, nodes], markets)
            self._values[markets, dates, nodes] = values.swapaxes(0, 1)

    def _terms(self, places: Array) -> Array:
        """Newton's coefficients of g and of the differences, shape (1 + n, p, largest N)."""
        count = self._base_counts[places].max()
        values = self._values[:, places, :count]
        values[1:] -= values[0]
        terms = each_date(values, self._nested.on(places, count).differences)
        terms[0, np.arange(count) >= self._base_counts[places, None]] = 0
        terms[1:, np.arange(count) >= self._difference_counts[places, None]] = 0
        return terms

    def _measure(self, places: Array) -> None:
        target = self._target
        terms = self._terms(places)
        nested = self._nested.on(places, terms.shape[-1])
        counts = np.array([self._base_counts[places], self._difference_counts[places]])
        dates = target.dates[places]
        found = estimate_errors(target.problem, dates, nested, terms, counts, self._noise)
        for whole, some in zip(self._estimate, found, strict=True):
            whole[:, places] = some


def _running_deviations(problem: Problem) -> Array:
    """How far the book's running coupons leave its value uncertain given the state: shape (R,)."""
    bonds = problem.pricer(problem.netting_set.book).bonds
    found = (surprise(time, (bonds, 1)) for time in problem.times.tolist())
    return np.array([each.law.scale[0] if each else 0.0 for each in found])
