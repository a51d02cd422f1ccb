"""A hazard rate that is flat up to each of some maturities, and stays flat after the last."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.base.faults import require_number
from xvasens.curves.term_quotes import put_in_order

HIGHEST_HAZARD = 10.0


@dataclass(frozen=True)
class Hazards:
    """`rates[k]` holds from the maturity before up to `maturities[k]`, in years from today."""

    maturities: Sequence[float]
    rates: Sequence[float]

    def __post_init__(self) -> None:
        put_in_order(self, "maturity", ["maturities", "rates"])
        for maturity, rate in zip(self.maturities, self.rates, strict=True):
            name = f"the {maturity:g}-year hazard rate (0.02 means 2%)"
            require_number(name, rate, 0, HIGHEST_HAZARD)

    def fitted(self, loss_given_default: float, shocks: Array) -> Array:
        """The hazard rates once `shocks` are added to the q quotes: shape (C, q) -> (C, q)."""
        return self.rates + shocks


def time_in_pieces(maturities: Sequence[float], time: ArrayLike) -> Array:
    """How long each rate has held by a time, shape (..., q). Times the rates, that is -log S."""
    starts = np.array([0, *maturities[:-1]])
    lengths = np.diff(starts, append=np.inf)
    return np.clip(np.subtract.outer(time, starts), 0, lengths)
