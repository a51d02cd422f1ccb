"""Choose N and d on each date from node valuations alone (the pointer in section 5.1).

Hermite nodes change with N, so every trial would be thrown away. Weighted Leja nodes are nested:
one more node costs one more valuation per market, and adds one term to Newton's form of the
polynomial. The size of the last terms, as they act on Ψ, estimates the error that is left.
"""

import warnings
from functools import cache

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import ResultWarning
from xvasens.collocation.fit import difference_shifts, low_order, normal_interpolant
from xvasens.collocation.nodes import leja_nodes
from xvasens.numerics.polynomial import Axis, Interpolant, lagrange_basis
from xvasens.pricing.ledger import Pricing
from xvasens.pricing.methods import Collocation
from xvasens.pricing.problem import Problem
from xvasens.pricing.product_rule import product_rule
from xvasens.pricing.valuation import Choices

MOST_NODES = 32
_FEWEST_DIFFERENCE_NODES = 3
# A node of g costs one valuation and a node of the differences n, so g gets the tighter budget.
_BASE_SHARE = 0.2
# A term can vanish by symmetry, so we trust no faster decay from one to the next than this.
_FASTEST_DECAY = 0.3
# A term changes sign along the paths. We count at least this share of its absolute size.
_UNCANCELLED = 0.3
# The share of the largest sensitivity below which a quote's own is taken for rounding.
_NOISE = 1e-9

_GRID = np.linspace(-7, 7, 141)
_MASSES = np.exp(-0.5 * _GRID**2) / np.exp(-0.5 * _GRID**2).sum()


def adaptive_interpolants(
    problem: Problem, method: Collocation, pricing: Pricing, tolerance: float
) -> tuple[list[Interpolant], Choices]:
    """Polynomials whose estimated κ is within the tolerance for every quote, and for EE itself.

    A date may spend `tolerance` times the mean of |Ψ| there and of |Ψ| over all dates, so the
    errors integrate to at most `tolerance` times ∫|Ψ|. The rough first polynomials give the first
    Ψ; refining goes on until no date changes.
    """
    times = problem.times
    steps = np.diff(times) / (2 * times[-1])
    shares = np.append(steps, 0) + np.append(0, steps)
    fits = {
        date: _NestedFit(problem, method, pricing, date)
        for date in np.flatnonzero(problem.deviations).tolist()
    }
    sizes, errors = np.zeros((2, *problem.discounts.shape))
    refined = True
    while refined:
        for date, fit in fits.items():
            sizes[:, date], errors[:, date] = fit.size(), sum(fit.errors())
        typical = sizes @ shares
        typical[1:] = np.maximum(typical[1:], _NOISE * typical[1:].max() / tolerance)
        refined = any([fit.refine(tolerance, typical) for fit in fits.values()])  # noqa: C419

    kappa = np.divide(errors @ shares, typical, out=np.zeros_like(typical), where=typical > 0)
    if kappa.max() > tolerance:
        warnings.warn(
            f"the tolerance {tolerance:g} was not met with {MOST_NODES} nodes: the estimated κ is "
            f"{kappa.max():.1e}. The values may have a kink, or the tolerance is below rounding",
            ResultWarning,
            stacklevel=2,
        )
    surfaces = [
        fits[date].interpolant()
        if date in fits
        else normal_interpolant(problem, method, pricing, date)
        for date in range(times.size)
    ]
    counts = np.array([fits[date].counts if date in fits else (1, 1) for date in range(times.size)])
    return surfaces, Choices(counts[:, 0], counts[:, 1], kappa[1:])


class _NestedFit:
    """One date's valuations so far. The nodes are centred on the mean of the discounted paths."""

    def __init__(self, problem: Problem, method: Collocation, pricing: Pricing, date: int) -> None:
        self._pricing, self._time = pricing, float(problem.times[date])
        mean = -float(problem.model.covariance(self._time))
        self._axis = Axis(float(problem.deviations[date]), mean)
        self._states = self._axis.states(np.array(leja_nodes(MOST_NODES)))
        self._shifts = difference_shifts(problem, method, date)
        self._discounts, self._shock = problem.discounts[:, date, None], problem.shock
        self._base, self._shocked = np.zeros((1, 0)), np.zeros((len(problem.curves) - 1, 0))
        self._integrands: dict[tuple[int, int], Array] = {}
        self._extend(_FEWEST_DIFFERENCE_NODES + 2, _FEWEST_DIFFERENCE_NODES)

    @property
    def counts(self) -> tuple[int, int]:
        """N and d."""
        return self._base.shape[1], self._shocked.shape[1]

    def interpolant(self, counts: tuple[int, int] | None = None) -> Interpolant:
        """The polynomials on the first N and d nodes; by default, on all that are valued."""
        nodes, kept = counts or self.counts
        base = Interpolant(leja_nodes(nodes), self._base[:, :nodes], self._axis)
        return low_order(base, slice(kept), self._shocked[:, :kept], self._shifts)

    def size(self) -> Array:
        """EE and |Ψ^i|, shape (1 + n,)."""
        return np.abs(self._integrand(*self.counts) @ _MASSES)

    def errors(self) -> tuple[Array, Array]:
        """The estimated errors of `size` that are due to N, and to d."""
        nodes, kept = self.counts
        by_nodes = [self._integrand(nodes - fewer, kept) for fewer in range(3)]
        by_kept = [self._integrand(nodes, kept - fewer) for fewer in range(3)]
        return _next_term(*by_nodes), _next_term(*by_kept)

    def refine(self, tolerance: float, typical: Array) -> bool:
        """Add nodes until the errors are within this date's budget. Say if any was added."""
        before = self.counts
        while self.counts[0] < MOST_NODES:
            (nodes, kept), (of_nodes, of_kept) = self.counts, self.errors()
            budget = tolerance * (self.size() + typical) / 2
            if (of_nodes > _BASE_SHARE * budget).any():
                self._extend(nodes + 1, kept)
            elif (of_nodes + of_kept > budget).any():
                self._extend(max(nodes, kept + 3), kept + 1)
            else:
                break
        self._integrands = {
            key: self._integrands[key] for key in self._integrands if self._near(key)
        }
        return self.counts != before

    def _near(self, counts: tuple[int, int]) -> bool:
        return sum(self.counts) - sum(counts) <= 2

    def _extend(self, nodes: int, kept: int) -> None:
        had_nodes, had_kept = self.counts
        if nodes > had_nodes:
            values = self._pricing.base(self._time, self._states[had_nodes:nodes])
            self._base = np.concatenate([self._base, values], axis=1)
        if kept > had_kept:
            values = self._pricing.shocked(self._time, self._states[had_kept:kept])
            self._shocked = np.concatenate([self._shocked, values], axis=1)

    def _integrand(self, nodes: int, kept: int) -> Array:
        """The terms of EE and Ψ on the grid, times the share of each cell where g is positive."""
        if (nodes, kept) not in self._integrands:
            values = self.interpolant((nodes, kept)).values
            base, rise = values[0] @ _grid_basis(nodes)
            positive = np.clip(0.5 + base / (np.abs(rise) + 1e-100), 0, 1)
            terms = product_rule(values, self._discounts, self._shock) @ _grid_basis(nodes)[0]
            self._integrands[nodes, kept] = terms * positive
        return self._integrands[nodes, kept]


def _next_term(latest: Array, earlier: Array, earliest: Array) -> Array:
    """What one more node would add, from the sizes of the last two terms and their decay."""
    terms = np.array([latest - earlier, earlier - earliest])
    last, previous = np.maximum(np.abs(terms @ _MASSES), _UNCANCELLED * np.abs(terms) @ _MASSES)
    decay = np.clip(last / (previous + 1e-300), _FASTEST_DECAY, 1)
    return np.maximum(last, _FASTEST_DECAY * previous) * decay


@cache
def _grid_basis(nodes: int) -> Array:
    """The Lagrange basis on the grid, and its rise across each cell: shape (2, N, grid)."""
    basis = lagrange_basis(leja_nodes(nodes), _GRID)
    return np.array([basis, np.gradient(basis, axis=1)])
