"""The paper's two approximations at one date (definitions 4.1 and 4.2)."""

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.nodes import inner_nodes, standard_nodes
from xvasens.numerics.polynomial import Axis, Interpolant, Nodes, lagrange_basis
from xvasens.pricing.ledger import Pricing
from xvasens.pricing.methods import Collocation
from xvasens.pricing.problem import Problem


def normal_interpolants(
    problem: Problem, method: Collocation, pricing: Pricing, dates: Array
) -> list[Interpolant]:
    """The polynomials on some monitoring dates, on nodes for the normal law of the state.

    Where the state is a point, as at t = 0, there is one valuation per curve and no more.
    """
    points, dates = np.split(dates, [np.count_nonzero(problem.deviations[dates] == 0)])
    surfaces = []
    if points.size:
        values = pricing.everywhere(problem.times[points], np.zeros((points.size, 1)))
        surfaces = [Interpolant.constant(each[:, 0]) for each in values]
    if not dates.size:
        return surfaces
    nodes, times = standard_nodes(method.family, method.nodes, method.width), problem.times[dates]
    deviations = problem.deviations[dates]
    states = np.outer(deviations, nodes)
    if method.difference_nodes is None:
        values = pricing.everywhere(times, states)
    else:
        inner = inner_nodes(len(nodes), method.difference_nodes, method.odd_node)
        shifts = (difference_shifts(problem, method, dates) / deviations).T
        base, shocked = pricing.base(times, states), pricing.shocked(times, states[:, inner])
        values = low_order_values(nodes, inner, base, shocked, shifts[..., None] + nodes)
    pairs = zip(values, deviations.tolist(), strict=True)
    return surfaces + [Interpolant(nodes, own, Axis(deviation)) for own, deviation in pairs]


def normal_interpolant(
    problem: Problem, method: Collocation, pricing: Pricing, date: int
) -> Interpolant:
    """The same on one date."""
    return normal_interpolants(problem, method, pricing, np.array([date]))[0]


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


def difference_shifts(problem: Problem, method: Collocation, date: int | Array) -> Array:
    """r_i - r if the difference is taken at equal short rate, and 0 if at equal state: (n,)."""
    return problem.rate_shifts[:, date] * (method.variable == "short_rate")


def low_order(base: Interpolant, inner: slice, shocked: Array, shifts: Array) -> Interpolant:
    """g and g̃_i = g + h_i, where h_i is the polynomial through V_i - g on the d inner nodes.

    `shocked` is V_i on those nodes, shape (n, d). In the paper g is a function of the short rate,
    so market i reads it at the state x + `shifts[i]`. Each g̃_i has the degree of g, and is
    returned through its values at all N nodes.
    """
    points = np.broadcast_to(base.nodes, (shifts.size, len(base.nodes)))
    if shifts.any():
        points = base.axis.points(base.axis.states(points) + shifts[:, None])
    values = low_order_values(base.nodes, inner, base.values[None], shocked[None], points[None])
    return Interpolant(base.nodes, values[0], base.axis)


def low_order_values(
    nodes: Nodes, inner: slice, base: Array, shocked: Array, points: Array
) -> Array:
    """The same on r dates: g is (r, 1, N), and market i reads it at `points`, (r, n, N)."""
    with np.errstate(over="ignore", invalid="ignore"):  # an overflow is reported with the profile
        seen = np.broadcast_to(base, points.shape)
        if (points != nodes).any():
            basis = lagrange_basis(nodes, points.ravel()).reshape(len(nodes), len(base), -1)
            seen = (base @ basis.swapaxes(0, 1)).reshape(points.shape)
        differences = (shocked - seen[..., inner]) @ lagrange_basis(nodes[inner], np.array(nodes))
        return np.concatenate([base, seen + differences], axis=1)
