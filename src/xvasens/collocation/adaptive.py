"""Choose N and d on each date from node valuations alone (the pointer in section 5.1).

Hermite nodes change with N, so every trial would be thrown away. On nested nodes none is, and the
size of the last terms, as they act on Ψ, estimates the error that is left. Shocked and base values
are subtracted at equal state: at equal short rate a shock can carry g far beyond its nodes.
"""

import math

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.nested import MOST_NODES, NestedNodes
from xvasens.numerics.polynomial import Axis, Interpolant
from xvasens.pricing.exact import exact_surface
from xvasens.pricing.ledger import Pricing, Surface
from xvasens.pricing.problem import Problem
from xvasens.pricing.product_rule import product_rule
from xvasens.pricing.valuation import judged_sizes

# A node of g costs one valuation and a node of the differences n, so g gets the tighter budget.
_BASE_SHARE = 0.2
# From this B σ of the longest bond on, the first nodes are never enough.
_STEEP = 0.5
# A term can vanish by symmetry, so we trust no faster decay from one to the next than this.
_FASTEST_DECAY = 0.3
# A term changes sign along the paths. We count at least this share of its absolute size.
_UNCANCELLED = 0.3
# The share of the largest sensitivity below which a quote's own is taken for rounding.
_NOISE = 1e-9
_ROUNDING = 1e-14


class NestedFit:
    """One pricer's valuations so far on r dates, all of which are refined together.

    If the pricer is `alone` in its netting set, errors count only where it is positive, and
    relative to the exposure. Otherwise they count everywhere, relative to the mean of |V|.
    """

    def __init__(
        self,
        problem: Problem,
        pricing: Pricing,
        dates: Array,
        axes: list[Axis],
        nested: NestedNodes,
        alone: bool,
    ) -> None:
        self._problem, self._pricing, self._dates = problem, pricing, dates
        self._axes, self._nested, self._alone = axes, nested, alone
        self._times, self._stretched = problem.times[dates], axes[0].stretched
        scales, centres = np.array([(axis.scale, axis.centre) for axis in axes]).T[..., None]
        points = np.sinh(nested.points) if self._stretched else nested.points
        self._states = centres + scales * points
        self._values = np.zeros((dates.size, len(problem.curves), MOST_NODES))
        self.nodes, self.difference_nodes = np.zeros((2, dates.size), dtype=int)
        self.unmet = np.zeros(dates.size, dtype=bool)
        # EE and |Ψ^i|, and their errors due to N and to d, each of shape (r, 1 + n).
        self._sizes, self._of_nodes, self._of_kept = np.zeros((3, *self._values.shape[:2]))

    @property
    def errors(self) -> Array:
        """The estimated errors of EE and Ψ, shape (1 + n, r)."""
        return ((self._of_nodes + self._of_kept) * ~self.unmet[:, None]).T

    def refine(self, tolerance: float, smallest: float = 0.0) -> None:
        """Add nodes until the estimated κ is within the tolerance for every quote, and for EE.

        A date may spend `tolerance` times the mean of |Ψ| there and of |Ψ| over all dates, so the
        errors integrate to at most `tolerance` times ∫|Ψ|. No quote counts as less than the
        `smallest` share of the largest.
        """
        steps = np.diff(self._problem.times)
        shares = (np.append(steps, 0) + np.append(0, steps))[self._dates]
        # An option's pricer costs the same for few states and many, and it needs many.
        step, lead = (4, 0) if self._stretched else (2, 2)
        kept = max(round(-math.log10(tolerance)) + 1, 3)
        if self._stretched:
            kept = 4 * kept - 1
        elif self._problem.steepness.max() > _STEEP:
            kept += step
        changed = np.arange(self._dates.size)
        self._extend(changed, min(kept, MOST_NODES - step), shocked=True)
        self._extend(changed, lead, shocked=False)
        while changed.size:
            self._measure(changed)
            more_nodes, more_kept = self._wanting(tolerance, smallest, shares / shares.sum())
            more_nodes |= more_kept & (self.difference_nodes + step + lead > self.nodes)
            self.unmet = more_nodes & (self.nodes + step > MOST_NODES)
            (changed,) = ((more_nodes | more_kept) & ~self.unmet).nonzero()
            if self._stretched:
                self._extend(changed, step, shocked=True)
            else:
                self._extend(changed[more_nodes[changed]], step, shocked=False)
                self._extend(changed[more_kept[changed]], step, shocked=True)

    def accept(self, share: float, smallest: float) -> None:
        """Keep the polynomials of unmet dates whose errors are within this share of the sizes."""
        errors = self._of_nodes + self._of_kept
        self.unmet &= ~(errors <= share * judged_sizes(self._sizes.max(axis=0), smallest)).all(
            axis=1
        )

    def surfaces(self) -> list[Surface]:
        """The polynomials, or the pricer itself on a date where they cannot meet the tolerance."""
        terms = self._coefficients(np.arange(self._dates.size))
        count = terms.shape[-1]
        values = self._values[..., :count].copy()
        values[:, 1:] = values[:, :1] + terms[:, 1:] @ self._nested.at_nodes[:, :count, :count]
        rows = zip(
            self._dates.tolist(), self._nested.nodes(self.nodes), values, self._axes, strict=True
        )
        return [
            exact_surface(self._problem, self._pricing, date)
            if unmet
            else Interpolant(nodes, own[:, : len(nodes)], axis)
            for unmet, (date, nodes, own, axis) in zip(self.unmet.tolist(), rows, strict=True)
        ]

    def _wanting(self, tolerance: float, smallest: float, shares: Array) -> tuple[Array, Array]:
        """Flags for the dates that need more nodes of g, and of the differences."""
        errors = self._of_nodes + self._of_kept
        # A date whose polynomial is still far off must not loosen the budget of the others.
        sizes = np.maximum(self._sizes - errors, 0)
        typical = judged_sizes(shares @ sizes, max(smallest, _NOISE / tolerance))
        budget = tolerance * (sizes + typical) / 2
        share = 1 if self._stretched else _BASE_SHARE
        more_nodes = ~(self._of_nodes <= share * budget).all(axis=1)
        return more_nodes, ~(self._of_kept <= (1 - _BASE_SHARE) * budget).all(axis=1)

    def _extend(self, some: Array, count: int, shocked: bool) -> None:
        """Value more nodes of g; or of the differences, and then of g if it has no more."""
        if not (some.size and count):
            return
        counts = self.difference_nodes if shocked else self.nodes
        places = counts[some, None] + np.arange(count)
        if not shocked:
            price, rows = self._pricing.base, slice(1)
        elif np.array_equal(self.nodes[some], counts[some]):
            price, rows = self._pricing.everywhere, slice(None)
            self.nodes[some] += count
        else:
            price, rows = self._pricing.shocked, slice(1, None)
        values = price(self._times[some], self._states[some[:, None], places])
        self._values[some[:, None], rows, places] = values.swapaxes(1, 2)
        counts[some] += count

    def _coefficients(self, some: Array) -> Array:
        """Newton's coefficients of g and of the differences, shape (r, 1 + n, largest N)."""
        count = self.nodes[some].max()
        values, degrees = self._values[some, :, :count], np.arange(count)
        values[:, 1:] -= values[:, :1]
        terms = values @ self._nested.of_dates(self._nested.differences[:, :count, :count], some)
        terms[:, 0] *= degrees < self.nodes[some, None]
        terms[:, 1:] *= degrees < self.difference_nodes[some, None, None]
        return terms

    def _measure(self, some: Array) -> None:
        """Update the sizes and errors of some dates."""
        problem, nested, dates = self._problem, self._nested, self._dates[some]
        terms, rows = self._coefficients(some), np.arange(some.size)[:, None]
        basis = nested.of_dates(nested.on_grid[:, : terms.shape[-1]], some)
        masses = nested.of_dates(nested.masses, some)[:, None]
        last_nodes, last_kept = (
            c[some, None] - [1, 2] for c in (self.nodes, self.difference_nodes)
        )
        if self._alone:
            # Where g is positive, with its last term, without it, and without the last two.
            kept = np.arange(terms.shape[-1]) < self.nodes[some, None, None] - np.arange(3)[:, None]
            base = _product(terms[:, :1] * kept, basis)
            width = np.abs(_product(terms[:, :1], nested.rises[:, : terms.shape[-1]]))
            # Running coupons and the shocks themselves blur that, as does the grid.
            width += np.abs(terms[:, 1:, :1]).max(axis=1, keepdims=True, initial=0)
            width += 4 * problem.residual.law.scale[0, dates, None, None] + 1e-100
            base *= 1 / width
            masses = masses * (0.5 + base.clip(-0.5, 0.5, out=base))
        basis_by_state = basis.swapaxes(1, 2)
        signed = _product(masses, basis_by_state)
        absolute = _product(masses[:, :1], np.abs(basis_by_state))
        reach = np.maximum(np.abs(signed[:, :1]), _UNCANCELLED * absolute)
        reach = np.broadcast_to(reach, (some.size, *reach.shape[1:]))

        discounts = problem.discounts[:, dates].T[..., None]
        differences = np.abs(terms * discounts[:, :1] / problem.shock) * reach
        differences[:, 0] = 0
        terms[:, 1:] += terms[:, :1]
        product_rule(terms.swapaxes(0, 1), discounts.swapaxes(0, 1), problem.shock)
        last = (np.abs(terms) * reach)[rows, :, last_nodes]
        if self._alone:
            found = signed @ terms.swapaxes(1, 2)
            self._sizes[some], last = np.abs(found[:, 0]), last + np.abs(np.diff(found, axis=1))
        else:
            self._sizes[some] = np.vecdot(np.abs(terms @ basis), masses)
        # Sensitivities are of the size of the flows, whose rounding is divided by the shock.
        # Interpolation magnifies it in a tail, by one over the root of the density.
        flows = (
            np.abs(terms[:, 1:, 0]).max(axis=1, keepdims=True, initial=0) * reach[:, :, 0] ** 0.5
        )
        rounding = _ROUNDING * flows / np.append(1, np.full(terms.shape[1] - 1, abs(problem.shock)))
        self._of_nodes[some] = np.maximum(_next_term(last) - rounding, 0)
        self._of_kept[some] = np.maximum(_next_term(differences[rows, :, last_kept]) - rounding, 0)


def _product(left: Array, right: Array) -> Array:
    """left @ right, as one product if all dates share the second."""
    if len(right) > 1:
        return left @ right
    return (left.reshape(-1, left.shape[-1]) @ right[0]).reshape(*left.shape[:-1], -1)


def _next_term(terms: Array) -> Array:
    """What one more node would add, from the last two terms' decay: (r, 2, C) -> (r, C)."""
    last, previous = terms[:, 0], terms[:, 1]
    decay = np.clip(last / (previous + 1e-300), _FASTEST_DECAY, 1)
    return np.maximum(last, _FASTEST_DECAY * previous) * decay
