"""The paper's algorithm on one monitoring date t, in the paper's order and symbols.

Nothing here is tuned, and no run uses it. It is what to read beside the paper, and the tests hold
the `exact` and `collocation` methods to it on the same paths.

Market 0 is today's, and market i has quote K_i raised by ΔK. In each market we are given

    V_i   the portfolio's value at t, as a function of the short rate,
    X_i   the short rate r_i(t) on M paths, which is normal with mean μ_i and deviation σ,
    D_i   the discount factor B_i(t_0) / B_i(t) on those paths.

Lists and the rows of arrays go by market, so X and D have shape (1 + n, M).
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from xvasens.base.arrays import Array

# A value at t: short rates of shape (m,) -> values of shape (m,).
Value = Callable[[Array], Array]


def nodes(mean: float, deviation: float, count: int) -> Array:
    """The N quadrature nodes x_k = μ + σ z_k, where z_k are the zeros of He_N (section 5.1)."""
    zeros, _ = hermegauss(count)
    return mean + deviation * zeros


def inner_nodes(all_nodes: Array, count: int) -> Array:
    """The d nodes left when the outer ones are dropped, the highest first (section 5.1)."""
    first = (all_nodes.size - count) // 2
    return all_nodes[first : first + count]


def lagrange(at: Array, values: Array) -> Value:
    """The polynomial Σ_k values_k L_k(x), with L_k(x) = Π_(l≠k) (x - x_l) / (x_k - x_l)."""

    def polynomial(x: Array) -> Array:
        total = np.zeros(x.shape)
        for k, node in enumerate(at):
            others = np.delete(at, k)
            basis = np.prod((x[:, None] - others) / (node - others), axis=1)
            total += values[k] * basis
        return total

    return polynomial


def approximation(value: Value, at: Array) -> Value:
    """g, the polynomial through N exact valuations of V (section 2.1)."""
    return lagrange(at, value(at))


def difference(shocked_value: Value, g: Value, at: Array) -> Value:
    """h_i, the polynomial through V_i - g on d nodes (section 4)."""
    return lagrange(at, shocked_value(at) - g(at))


def full_order(values: Sequence[Value], means: Array, deviation: float, count: int) -> list[Value]:
    """g and each g_i, from N (1 + n) exact valuations (definition 4.1)."""
    return [
        approximation(value, nodes(mean, deviation, count))
        for value, mean in zip(values, means, strict=True)
    ]


def low_order(
    values: Sequence[Value], means: Array, deviation: float, count: int, difference_count: int
) -> list[Value]:
    """g and each g̃_i = g + h_i, from N + d n exact valuations (definition 4.2)."""
    g = approximation(values[0], nodes(means[0], deviation, count))

    def shocked(value: Value, mean: float) -> Value:
        h = difference(value, g, inner_nodes(nodes(mean, deviation, count), difference_count))
        return lambda x: g(x) + h(x)

    return [g, *map(shocked, values[1:], means[1:])]


def expected_exposure(value: Value, rates: Array, discounts: Array) -> float:
    """EE = E[D V⁺] as a mean over the paths (section 2). With g for V, it is definition 2.1."""
    return float(np.mean(discounts * np.maximum(value(rates), 0)))


def sensitivities(values: Sequence[Value], rates: Array, discounts: Array, shock: float) -> Array:
    """Ψ^i by the product rule (section 3), with shape (n,).

        Ψ^i = E[(D_i - D) / ΔK · V⁺(X) + D · (V_i⁺(X_i) - V⁺(X)) / ΔK]

    With the exact V_i this is bump and revalue. With `full_order` it is Ψ^i_N, and with
    `low_order` it is Ψ^i_d,N.
    """
    exposures = np.array([np.maximum(value(x), 0) for value, x in zip(values, rates, strict=True)])
    discount_slopes = (discounts[1:] - discounts[0]) / shock
    exposure_slopes = (exposures[1:] - exposures[0]) / shock
    return np.mean(discount_slopes * exposures[0] + discounts[0] * exposure_slopes, axis=1)


def kappa(approximate: Array, exact: Array, times: Array) -> Array:
    """κ^i = ∫ |Ψ̃^i - Ψ^i| dt / ∫ |Ψ^i| dt (section 6.2): shape (n, dates) -> (n,)."""
    zeta = np.trapezoid(np.abs(approximate - exact), times)
    return np.asarray(zeta / np.trapezoid(np.abs(exact), times))
