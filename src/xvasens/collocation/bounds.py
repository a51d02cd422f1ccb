"""The bound on |Ψ - Ψ_d,N| of section 5, and its parts."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.collocation.fit import difference_shifts, normal_interpolant
from xvasens.collocation.nodes import inner_nodes
from xvasens.numerics.polynomial import Interpolant
from xvasens.pricing.ledger import Ledger, Pricing
from xvasens.pricing.methods import Collocation
from xvasens.pricing.problem import Problem

# Where `l2_norm` needs a function, in standard deviations.
NORMAL_POINTS, _WEIGHTS = hermegauss(96)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


@dataclass(frozen=True, eq=False)
class ErrorBound:
    """The terms of the bound on each of R dates. Norms are those of L² under the measure Q.

    c1          ‖D‖ = P(0,t) exp(½ Var ∫x), shape (R,)
    c2          ‖(D_i - D) / ΔK‖, the difference quotient that Ψ itself uses, shape (n, R)
    epsilon     ε_i = ‖V_i - g_i‖, base market first, shape (1 + n, R)
    delta       δ_i = ‖g_i - p_i‖, where p_i interpolates g_i on the d inner nodes, shape (n, R)
    delta_base  δ_0 = ‖g - p‖, shape (n, R). The paper has one δ_0, but p interpolates g on the
                nodes of market i and is read on its paths, so there is one for each market.
    """

    c1: Array
    c2: Array
    epsilon: Array
    delta: Array
    delta_base: Array
    shock: float

    @property
    def total(self) -> Array:
        """C2 ε_0 + C1 (ε_0 + ε_i + δ_0 + δ_i) / |ΔK|, shape (n, R)."""
        distances = self.epsilon[0] + self.epsilon[1:] + self.delta_base + self.delta
        return self.c2 * self.epsilon[0] + self.c1 * distances / abs(self.shock)


def error_bound(problem: Problem, method: Collocation) -> ErrorBound:
    """The bound for a method with fixed N and d, on a portfolio without Bermudans."""
    if method.nodes is None or problem.netting_set.options:
        raise InputError("the error bound needs fixed nodes, and a portfolio without Bermudans")
    pricing = Pricing.of(problem.netting_set, problem, Ledger())
    inner = inner_nodes(method.nodes, method.difference_nodes or method.nodes, method.odd_node)
    full_order = replace(method, difference_nodes=None)
    epsilon = np.zeros(problem.discounts.shape)
    delta, delta_base = np.zeros((2, *epsilon[1:].shape))

    for date in np.flatnonzero(problem.deviations).tolist():
        full = normal_interpolant(problem, full_order, pricing, date)
        states = problem.deviations[date] * NORMAL_POINTS
        epsilon[:, date] = l2_norm(pricing.everywhere(problem.times[date], states) - full(states))

        shifts = difference_shifts(problem, method, date)
        nodes = full.axis.states(np.array(full.nodes))
        seen = [full(nodes + shift)[0] for shift in shifts]
        for norms, values in (delta, full.values[1:]), (delta_base, np.array(seen)):
            reduced = Interpolant(full.nodes[inner], values[:, inner], full.axis)
            norms[:, date] = l2_norm(replace(full, values=values)(states) - reduced(states))

    spread = np.exp(problem.model.integral_variance(problem.times) / 2)
    c2 = np.abs((problem.discounts[1:] - problem.discounts[0]) / problem.shock) * spread
    return ErrorBound(problem.discounts[0] * spread, c2, epsilon, delta, delta_base, problem.shock)


def l2_norm(values: Array) -> Array:
    """‖f‖ under the standard normal law, from f at `NORMAL_POINTS` along the last axis."""
    return np.sqrt(values**2 @ _WEIGHTS)
