"""Swaption quotes, and the Hull-White model that was fitted to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import InputError, require_number
from xvasens.curves.term_quotes import put_in_order
from xvasens.models.hull_white import HullWhite

LOWEST_NORMAL_VOL, HIGHEST_NORMAL_VOL = 1e-4, 0.1


@dataclass(frozen=True)
class SwaptionQuotes:
    """Normal volatilities of at-the-money European swaptions, one for each expiry.

    Each is on a swap that starts at its expiry and lasts for its tenor, both in years.
    """

    expiries: Sequence[float]
    tenors: Sequence[float]
    normal_vols: Sequence[float]

    def __post_init__(self) -> None:
        put_in_order(self, "expiry", ["expiries", "tenors", "normal_vols"])
        for position, expiry in enumerate(self.expiries):
            require_number("tenor", self.tenors[position], 1 / 12, limits.YEARS - expiry)
            name = f"the normal volatility of {self.name(position)} (0.008 means 80 bp)"
            require_number(name, self.normal_vols[position], LOWEST_NORMAL_VOL, HIGHEST_NORMAL_VOL)

    def name(self, position: int) -> str:
        """One quote in words."""
        return f"the {self.expiries[position]:.4g}y × {self.tenors[position]:.4g}y swaption"


@dataclass(frozen=True, kw_only=True)
class CalibratedHullWhite(HullWhite):
    """A model that reprices `swaptions`. It gives them the volatilities `model_normal_vols`.

    `variances` are those of the state at the expiries. `shocked[j]` is the model fitted with
    `shocks[j]` added to quote j; there are none if no vega is wanted.
    """

    swaptions: SwaptionQuotes
    model_normal_vols: tuple[float, ...] = field(repr=False)
    variances: tuple[float, ...] = field(repr=False)
    shocks: tuple[float, ...] = field(default=(), repr=False)
    shocked: tuple[HullWhite, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not np.allclose(self.state_variance(self.swaptions.expiries), self.variances, 1e-9, 0):
            raise InputError(
                "these parameters no longer fit the swaptions: calibrate again, or make a HullWhite"
            )
