"""The paper's product rule, which every estimator of a sensitivity shares (section 3)."""

from xvasens.base.arrays import Array


def product_rule(payoffs: Array, discounts: Array, shock: float) -> Array:
    """Turn payoffs X_i into P X and ((P_i - P) X + P (X_i - X)) / ΔK, in place.

    With X = V⁺, the deflator times these is a path's term of EE and of Ψ^i. `payoffs` has shape
    (1 + n, ...), and `discounts`, P_i(0,t), broadcasts against it.
    """
    base, shocked = payoffs[:1], payoffs[1:]
    shocked -= base
    shocked *= discounts[:1] / shock
    shocked += (discounts[1:] - discounts[:1]) / shock * base
    base *= discounts[:1]
    return payoffs
