"""What an estimator returns."""

from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.pricing.valuation import Choices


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
class Profile:
    """All that one method found.

    `exposure` is EE = E[D V⁺] with Ψ. With a counterparty there are also `negative_exposure`,
    E[D min(V, 0)], and `cva_1` and `cva_2` of appendix A; `cva_2` needs paths. With options,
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
