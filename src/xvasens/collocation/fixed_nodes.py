"""The paper's two approximations: full order and low order (definitions 4.1 and 4.2)."""

from dataclasses import dataclass, replace

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.nodes import inner_nodes, option_nodes, standard_nodes
from xvasens.numerics.polynomial import Axis, Polynomials, lagrange_basis
from xvasens.revaluation.valuation.approximation import BASE_MARKET, SHOCKED_MARKETS, Fit, Target
from xvasens.revaluation.valuation.methods import Collocation


@dataclass(frozen=True)
class FixedNodes:
    """The `Approximation` of a method with N `nodes`, and for low order d `difference_nodes`."""

    method: Collocation

    def __call__(self, target: Target) -> Fit:
        """See `Approximation`."""
        return Fit(target, self.polynomials(target, *self.nodes(target)))

    def nodes(self, target: Target) -> tuple[Array, Axis]:
        """The nodes on each date, shape (r, N), and their axis."""
        method = self.method
        assert method.nodes is not None
        normal = standard_nodes(method.family, method.nodes, method.width)
        nodes = np.tile(normal, (target.dates.size, 1))
        axis = Axis.standard(target.deviations)
        return (
            option_nodes(target, method.family, nodes, axis) if target.is_option else (nodes, axis)
        )

    def polynomials(self, target: Target, nodes: Array, axis: Axis) -> Polynomials:
        """g and its n shocked versions, from exact valuations at the nodes.

        The nodes are the same states in every market, so in market i they are the short rates
        μ_i + σ z_k.
        """
        count = nodes.shape[1]
        values = target.certain_values().repeat(count, axis=2)
        places = np.flatnonzero(target.deviations)
        if places.size:
            values[places] = self._node_values(target, places, nodes[places], axis.on(places))
        return Polynomials(nodes, values, axis, np.where(target.deviations > 0, count, 1))

    def lowered(self, target: Target, full: Polynomials) -> Polynomials:
        """The method's low order, from a full order whose nodes have been valued already."""
        (places,) = (full.counts > 1).nonzero()
        values = full.values.copy()
        base = values[places, :1]
        shocked = values[places, 1:, self._inner]
        shifts = self.shifts(target, places)
        values[places] = low_order(
            full.nodes[places], full.axis.on(places), self._inner, base, shocked, shifts
        )
        return replace(full, values=values)

    def shifts(self, target: Target, places: Array) -> Array:
        """r_i - r if differences are taken at equal short rate, and 0 at equal state: (p, n)."""
        shifts = target.problem.rate_shifts[:, target.dates[places]].T
        return shifts if self.method.variable == "short_rate" else np.zeros(shifts.shape)

    def _node_values(self, target: Target, places: Array, nodes: Array, axis: Axis) -> Array:
        states = axis.states(nodes)
        if self.method.difference_nodes is None:
            return target.value(places, states)
        base = target.value(places, states, BASE_MARKET)
        if len(target.problem.curves) == 1:
            return base
        shocked = target.value(places, states[:, self._inner], SHOCKED_MARKETS)
        return low_order(nodes, axis, self._inner, base, shocked, self.shifts(target, places))

    @property
    def _inner(self) -> slice:
        method = self.method
        assert method.nodes is not None
        return inner_nodes(method.nodes, method.difference_nodes or method.nodes, method.odd_node)


def low_order(
    nodes: Array, axis: Axis, inner: slice, base: Array, shocked: Array, shifts: Array
) -> Array:
    """g and g̃_i = g + h_i at all N nodes of r dates: shape (r, 1 + n, N) (definition 4.2).

    h_i is the polynomial through V_i - g on the d inner nodes. `base` is V on the nodes, shape
    (r, 1, N), and `shocked` is V_i on the inner ones, (r, n, d). In the paper g is a function of
    the short rate, so market i reads it at the state x + `shifts`, shape (r, n).
    """
    dates, count = nodes.shape
    with np.errstate(over="ignore", invalid="ignore"):  # an overflow is reported with the profile
        g = np.broadcast_to(base, (*shifts.shape, count))
        if shifts.any():
            states = axis.states(nodes)[:, None] + shifts[..., None]
            points = axis.points(states.reshape(dates, -1))
            moved = (base @ lagrange_basis(nodes, points)).reshape(g.shape)
            g = np.where(shifts[..., None] == 0, g, moved)
        h = (shocked - g[..., inner]) @ lagrange_basis(nodes[:, inner], nodes)
        return np.concatenate([base, g + h], axis=1)
