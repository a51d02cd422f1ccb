"""The paper's two approximations at one date (definitions 4.1 and 4.2)."""

import numpy as np

from xvasens.arrays import Array
from xvasens.collocation.nodes import Nodes, inner_nodes
from xvasens.collocation.polynomial import Interpolant, lagrange_basis
from xvasens.exposure.pricing import Pricing
from xvasens.methods import Collocation


def collocate(
    pricing: Pricing,
    method: Collocation,
    time: float,
    rate_shifts: Array,
    nodes: Nodes,
    scale: float,
    centre: float = 0.0,
) -> Interpolant:
    """g and its n shocked versions as functions of the state, from valuations at the nodes.

    The nodes are the same states in every market, so in market i they are the short rates
    μ_i + σ z_k. `rate_shifts`, shape (n,), is r_i - r at this date.
    """
    states = centre + scale * np.array(nodes)
    if method.difference_nodes is None:
        return Interpolant(nodes, pricing.everywhere(time, states), scale, centre)
    inner = inner_nodes(len(nodes), method.difference_nodes, method.odd_node)
    values = low_order_values(
        nodes,
        pricing.base(time, states)[0],
        inner,
        pricing.shocked(time, states[inner]),
        rate_shifts / scale if method.variable == "short_rate" else np.zeros_like(rate_shifts),
    )
    return Interpolant(nodes, values, scale, centre)


def low_order_values(
    nodes: Nodes, base: Array, inner: slice, shocked: Array, shifts: Array
) -> Array:
    """g and g̃_i = g + h_i at all N nodes, shape (1 + n, N), which determines them.

    `base` is V at the N nodes, and `shocked` is V_i at the d inner ones, shape (n, d). h_i is the
    polynomial through V_i - g on the inner nodes. g is a function of the short rate, so in market
    i it is read `shifts[i]` further along the axis of the nodes.
    """
    points = np.array(nodes)
    shifted = base @ lagrange_basis(nodes, (points + shifts[:, None]).ravel())
    shifted = shifted.reshape(shifts.size, points.size)
    differences = (shocked - shifted[:, inner]) @ lagrange_basis(nodes[inner], points)
    return np.vstack([base, shifted + differences])
