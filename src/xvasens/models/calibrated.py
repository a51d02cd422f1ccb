"""Swaption quotes, and the Hull-White model that was fitted to them."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import InputError, require_number
from xvasens.market.conventions.tenors import When, as_time, tenor_text
from xvasens.market.term_quotes import put_in_order
from xvasens.models.hull_white import HullWhite

LOWEST_NORMAL_VOL = 1e-4
HIGHEST_NORMAL_VOL = 0.1


def swaption_label(expiry: When, tenor: When) -> str:
    """A quote as a desk names it, such as 6M × 10Y."""
    return f"{tenor_text(expiry)} × {tenor_text(tenor)}"


@dataclass(frozen=True)
class SwaptionQuotes:
    """Normal volatilities of at-the-money European swaptions, one for each expiry.

    Each is on a swap that starts at its expiry and lasts for its tenor. Both are years or
    tenors such as `18M`; with `today` an expiry may be a date.
    """

    expiries: Sequence[When]
    tenors: Sequence[When]
    normal_vols: Sequence[float]
    _: KW_ONLY
    today: date | None = None

    def __post_init__(self) -> None:
        if np.ndim(self.tenors) == 1:
            object.__setattr__(self, "tenors", list(map(as_time, self.tenors)))
        put_in_order(self, "expiry", ["expiries", "tenors", "normal_vols"])
        for position, expiry in enumerate(self.expiries):
            require_number("tenor", self.tenors[position], 1 / 12, limits.YEARS - float(expiry))
            name = f"the normal volatility of {self.name(position)} (0.008 means 80 bp)"
            require_number(name, self.normal_vols[position], LOWEST_NORMAL_VOL, HIGHEST_NORMAL_VOL)

    def label(self, position: int) -> str:
        """That of one quote."""
        return swaption_label(self.expiries[position], self.tenors[position])

    def name(self, position: int) -> str:
        """One quote in words."""
        return f"the {self.label(position)} swaption"


class Repriced(NamedTuple):
    """A swaption's quote beside its normal volatility in a model. It is exercised at the `time`."""

    expiry: float
    tenor: float
    normal_vol: float
    model_normal_vol: float
    time: float


@dataclass(frozen=True, kw_only=True)
class CalibratedHullWhite(HullWhite):
    """A model that reprices `swaptions`. It gives them the volatilities `model_normal_vols`.

    Their swaps are on the `index`. `others` are the other quotes of a matrix, if there was one.

    `variances` are those of the state at the `exercise_times`, in years from `today` if there is
    one. `shocked[j]` is the model fitted with `shocks[j]` added to quote j; there are none if no
    vega is wanted.
    """

    swaptions: SwaptionQuotes
    model_normal_vols: tuple[float, ...] = field(repr=False)
    today: date | None = field(repr=False)
    index: str = field(repr=False)
    exercise_times: tuple[float, ...] = field(repr=False)
    variances: tuple[float, ...] = field(repr=False)
    others: tuple[Repriced, ...] = field(default=(), repr=False)
    fits_second_factor: bool = field(default=False, repr=False)
    shocks: tuple[float, ...] = field(default=(), repr=False)
    shocked: tuple[HullWhite, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not np.allclose(self.state_variance(self.exercise_times), self.variances, 1e-9, 0):
            raise InputError(
                "these parameters no longer fit the swaptions: calibrate again, or make a HullWhite"
            )

    @property
    def repriced(self) -> list[Repriced]:
        """The `swaptions`, and then the `others`."""
        own = self.swaptions
        rows = (
            own.expiries,
            own.tenors,
            own.normal_vols,
            self.model_normal_vols,
            self.exercise_times,
        )
        return [*map(Repriced, *rows), *self.others]

    @property
    def with_vega(self) -> list[Repriced]:
        """The quotes that have a vega: all that the model was fitted to, if any is wanted."""
        if not self.shocked:
            return []
        return self.repriced if self.fits_second_factor else self.repriced[: len(self.shocked)]
