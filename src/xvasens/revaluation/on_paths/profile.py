"""What an estimator returns."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.numerics.estimate import Estimate
from xvasens.revaluation.valuation.approximation import CHECKS, Choices
from xvasens.revaluation.valuation.stand_in import Costs


@dataclass(frozen=True, eq=False)
class Profile:
    """All that one method found, and in words the `route` that it took.

    With the discount factor D, and X the uncollateralised amount (V itself, without an agreement):

    exposure            EE = E[D X⁺], with its sensitivities Ψ
    negative_exposure   E[D min(X, 0)]
    option_exposure     the part of E[D V] that is in options which have not been exercised
    borrowed, lent      without paths, E[D (V - C)⁺] and E[D min(V - C, 0)] under an agreement
    cva_1, cva_2        on paths, the paper's sums of appendix A
    cva_2_by_credit     with a random hazard rate, the sensitivities of cva_2 to the credit quotes
    potential_exposure  each quantile of X⁺ with its sensitivities, shape (Q, 1 + n, R)

    `counts`, shape (3, R), are the exact valuations that it took. A collocation estimates its own
    `errors`, shape (1 + n, R), and from them its κ, shape (1 + n,) with that of EE first.
    """

    counts: Array
    exposure: Estimate
    negative_exposure: Estimate
    option_exposure: Estimate | None = None
    borrowed: Estimate | None = None
    lent: Estimate | None = None
    cva_1: Estimate | None = None
    cva_2: Estimate | None = None
    cva_2_by_credit: Estimate | None = None
    potential_exposure: Array | None = None
    choices: Choices | None = None
    errors: Array | None = None
    estimated_kappa: Array | None = None
    route: str = ""

    @classmethod
    def of(cls, route: str, found: Mapping[str, Estimate], costs: Costs, spent: Array) -> "Profile":
        """From its estimates by name, and the exact valuations `spent` beyond the fits."""
        fields: dict = {k: v.value if k == "potential_exposure" else v for k, v in found.items()}
        counts = costs.counts + spent
        return cls(counts, **fields, choices=costs.choices, errors=costs.errors, route=route)

    def __post_init__(self) -> None:
        if not (self.exposure.is_finite and self.negative_exposure.is_finite):
            raise InputError(
                "the exposure is not finite: the volatility is too high for this horizon, or so "
                "low that a shock moves the short rate far beyond the nodes (use variable: state)"
            )

    @property
    def by_market(self) -> dict[str, Estimate]:
        """The estimates that have a row for each market, by name."""
        found = {name: each for name, each in vars(self).items() if isinstance(each, Estimate)}
        found.pop("cva_2_by_credit", None)
        return found

    @property
    def valuations(self) -> Array:
        """The valuations of portfolios and of options that went into the results: (2, R)."""
        return self.counts[:CHECKS]

    @property
    def checks(self) -> Array:
        """The further valuations for error estimates, shape (R,)."""
        return self.counts[CHECKS]


def potential_exposures(quantiles: Array, shock: float) -> Array:
    """From quantiles in each market to PFE and its sensitivities: shape (Q, 1 + n, ...)."""
    exposures = np.maximum(quantiles, 0)
    exposures[:, 1:] = (exposures[:, 1:] - exposures[:, :1]) / shock
    return exposures
