"""A hazard rate that is flat up to each of some maturities, and stays flat after the last."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.base.faults import require_number
from xvasens.market.conventions.tenors import When
from xvasens.market.term_quotes import put_in_order, quote_label, tenor_end

HIGHEST_HAZARD = 10.0


@dataclass(frozen=True)
class Hazards:
    """`rates[k]` holds from the maturity before up to `maturities[k]`.

    Maturities are years or tenors, or with `today` also dates. They are kept as model times.
    """

    maturities: Sequence[When]
    rates: Sequence[float]
    _: KW_ONLY
    today: date | None = None

    def __post_init__(self) -> None:
        put_in_order(self, "maturity", ["maturities", "rates"], tenor_end)
        for maturity, rate in zip(self.maturities, self.rates, strict=True):
            name = f"the {quote_label(maturity)} hazard rate (0.02 means 2%)"
            require_number(name, rate, 0, HIGHEST_HAZARD)

    def fitted(self, loss_given_default: float, shocks: Array) -> Array:
        """The hazard rates once `shocks` are added to the q quotes: shape (C, q) -> (C, q)."""
        return self.rates + shocks


def time_in_pieces(maturities: Sequence[float], time: ArrayLike) -> Array:
    """How long each rate has held by a time, shape (..., q). Times the rates, that is -log S."""
    edges = np.array([0, *maturities[:-1], np.inf], dtype=float)
    return np.subtract.outer(time, edges[:-1]).clip(0, edges[1:] - edges[:-1])
