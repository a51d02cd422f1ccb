"""The paper's two approximations at one date (definitions 4.1 and 4.2)."""

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.nodes import inner_nodes, standard_nodes
from xvasens.numerics.polynomial import Axis, Interpolant, Nodes, lagrange_basis
from xvasens.pricing.ledger import Pricing
from xvasens.pricing.methods import Collocation
from xvasens.pricing.problem import Problem


def normal_interpolant(
    problem: Problem, method: Collocation, pricing: Pricing, date: int
) -> Interpolant:
    """The polynomials on one monitoring date, on nodes for the normal law of the state.

    Where the state is a point, as at t = 0, there is one valuation per curve and no more.
    """
    deviation = float(problem.deviations[date])
    if not deviation:
        values = pricing.everywhere(float(problem.times[date]), np.zeros(1))
        return Interpolant((0.0,), values, Axis(1.0))
    nodes = standard_nodes(method.family, method.nodes, method.width)
    return collocate(problem, method, pricing, date, nodes, Axis(deviation))


def collocate(
    problem: Problem, method: Collocation, pricing: Pricing, date: int, nodes: Nodes, axis: Axis
) -> Interpolant:
    """g and its n shocked versions as functions of the state, from valuations at the nodes.

    The nodes are the same states in every market, so in market i they are the short rates
    μ_i + σ z_k.
    """
    time, states = float(problem.times[date]), axis.states(np.array(nodes))
    if method.difference_nodes is None:
        return Interpolant(nodes, pricing.everywhere(time, states), axis)
    inner = inner_nodes(len(nodes), method.difference_nodes, method.odd_node)
    base = Interpolant(nodes, pricing.base(time, states), axis)
    shocked = pricing.shocked(time, states[inner])
    return low_order(base, inner, shocked, difference_shifts(problem, method, date))


def difference_shifts(problem: Problem, method: Collocation, date: int) -> Array:
    """r_i - r if the difference is taken at equal short rate, and 0 if at equal state: (n,)."""
    return problem.rate_shifts[:, date] * (method.variable == "short_rate")


def low_order(base: Interpolant, inner: slice, shocked: Array, shifts: Array) -> Interpolant:
    """g and g̃_i = g + h_i, where h_i is the polynomial through V_i - g on the d inner nodes.

    `shocked` is V_i on those nodes, shape (n, d). In the paper g is a function of the short rate,
    so market i reads it at the state x + `shifts[i]`. Each g̃_i has the degree of g, and is
    returned through its values at all N nodes.
    """
    points, seen = np.array(base.nodes), base.values
    if shifts.any():
        states = base.axis.states(points) + shifts[:, None]
        seen = base(states.ravel()).reshape(states.shape)
    differences = (shocked - seen[:, inner]) @ lagrange_basis(base.nodes[inner], points)
    return Interpolant(base.nodes, np.concatenate([base.values, seen + differences]), base.axis)
