"""What an estimator returns."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import (
    SMALLEST_JUDGED,
    SMALLEST_JUDGED_WITH_OPTIONS,
    Choices,
    Valuation,
    judged_sizes,
)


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
                "the exposure is not finite: the volatility is too high for this horizon, or so "
                "low that a shock moves the short rate far beyond the nodes (use variable: state)"
            )

    @classmethod
    def certain(cls, value: Array) -> "Estimate":
        """One without noise. Its zeros take no memory."""
        return cls(value, np.ndarray(value.shape, buffer=bytes(8), strides=(0,) * value.ndim))


@dataclass(frozen=True, eq=False)
class Profile:
    """All that one method found, and in words the `route` that it took.

    `exposure` is EE = E[D V⁺] with Ψ, and `negative_exposure` is E[D min(V, 0)]. With options,
    `option_exposure` is the part of E[D V] that is in those still alive. With a counterparty there
    are `cva_1` and `cva_2` of appendix A. The second needs paths, and comes with
    `survivor_exposure`: E[D V⁺(t_k) S] with each path's survival S to t_(k-1) and to t_k, as rows.
    `potential_exposure`, shape (Q, 1 + n, R), has each quantile with its sensitivities.

    `valuations`, shape (2, R), counts the exact valuations of the portfolio and of options. A
    collocation estimates its own κ, shape (1 + n,) with that of EE first, and `checks`, shape (R,),
    counts the further valuations that this took.
    """

    valuations: Array
    exposure: Estimate
    negative_exposure: Estimate | None = None
    option_exposure: Estimate | None = None
    cva_1: Estimate | None = None
    cva_2: Estimate | None = None
    survivor_exposure: Estimate | None = None
    potential_exposure: Array | None = None
    choices: Choices | None = None
    estimated_kappa: Array | None = None
    checks: Array | None = None
    route: str = ""

    @classmethod
    def of(
        cls,
        problem: Problem,
        valuation: Valuation,
        route: str,
        counts: Array,
        estimates: Mapping[str, Estimate],
        potential: Array | None,
    ) -> "Profile":
        """Join the estimates with what the valuation knows of itself."""
        return cls(
            valuation.spent + counts,
            **estimates,
            potential_exposure=potential,
            choices=valuation.choices,
            estimated_kappa=_own_kappa(problem, valuation, estimates),
            checks=valuation.checks,
            route=route,
        )


def _own_kappa(
    problem: Problem, valuation: Valuation, estimates: Mapping[str, Estimate]
) -> Array | None:
    if valuation.errors is None:
        return None
    options = bool(problem.netting_set.options)
    sizes = np.abs(estimates["exposure"].value)
    if negative := estimates.get("negative_exposure"):
        # A tolerance with options counts the errors of either sign. Otherwise this is only a floor.
        either_sign = options and valuation.choices is not None
        sizes = sizes + np.abs(negative.value) * (1 if either_sign else SMALLEST_JUDGED)
    both, times = np.array([sizes, valuation.errors]), problem.times
    sizes, errors = (both[..., 1:] + both[..., :-1]) @ (times[1:] - times[:-1])
    sizes = judged_sizes(sizes, SMALLEST_JUDGED_WITH_OPTIONS if options else SMALLEST_JUDGED)
    return np.divide(errors, sizes, out=np.zeros(sizes.shape), where=sizes > 0)
