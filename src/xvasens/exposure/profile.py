"""What an estimator returns, and the paper's product rule that all of them share (section 3)."""

from dataclasses import dataclass

import numpy as np

from xvasens.arrays import Array
from xvasens.faults import InputError


@dataclass(frozen=True, eq=False)
class Estimate:
    """A quantity in row 0, and its sensitivity to quote i in row i, per unit of rate.

    Both arrays have shape (1 + n, R) for a profile over time, and (1 + n,) for a CVA.
    """

    value: Array
    stderr: Array

    def __post_init__(self) -> None:
        if not (np.isfinite(self.value).all() and np.isfinite(self.stderr).all()):
            raise InputError(
                "the exposure overflows: the volatility is too high for this horizon, "
                "or a pricer returned a value that is not finite"
            )


@dataclass(frozen=True, eq=False)
class Choices:
    """What a method with a tolerance chose: N and d, shape (R,), and its estimate of κ, (n,)."""

    nodes: Array
    difference_nodes: Array
    estimated_kappa: Array


@dataclass(frozen=True, eq=False)
class Profile:
    """All that one method found.

    `exposure` is EE = E[D V⁺] with Ψ. With a counterparty there are also `negative_exposure`,
    E[D min(V, 0)], and `cva_1` and `cva_2` of appendix A; `cva_2` needs paths. With Bermudans,
    `option_exposure` is the part of E[D V] that is in options still alive.

    `valuations`, shape (2, R), counts the exact valuations of the portfolio and of options.
    """

    valuations: Array
    exposure: Estimate
    negative_exposure: Estimate | None = None
    option_exposure: Estimate | None = None
    cva_1: Estimate | None = None
    cva_2: Estimate | None = None
    choices: Choices | None = None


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
