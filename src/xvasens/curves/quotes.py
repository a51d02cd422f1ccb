"""Par swap quotes, with the conventions that turn them into curves (definitions 3.2 and 3.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import get_args

from xvasens.base import limits
from xvasens.base.faults import (
    InputError,
    require_choice,
    require_count,
    require_number,
    require_positive,
)
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.curve import Extrapolation, Interpolation


@dataclass(frozen=True)
class Quotes:
    """Par rates K_i of spot-starting swaps that end at T_i. They are kept in order of maturity.

    `shock` is ΔK, the amount added to one quote at a time to get the shocked curves.
    """

    maturities: Sequence[float]
    rates: Sequence[float]
    payments_per_year: float = 4
    interpolation: Interpolation = "linear_zero"
    extrapolation: Extrapolation = "flat_zero"
    shock: float = 1e-4

    def __post_init__(self) -> None:
        require_count("the number of quotes", len(self.maturities), 1, limits.QUOTES)
        if len(self.maturities) != len(self.rates):
            raise InputError(f"{len(self.maturities)} maturities but {len(self.rates)} rates")
        for maturity, rate in zip(self.maturities, self.rates, strict=True):
            require_positive("a quote's maturity", maturity, limits.YEARS)
            require_number(f"the {maturity:g}-year quote (0.0222 means 2.22%)", rate, -1, 1)
        ordered = sorted(zip(map(float, self.maturities), map(float, self.rates), strict=True))
        for (earlier, _), (later, _) in pairwise(ordered):
            if later - earlier <= SAME_DATE:
                raise InputError(f"two quotes have the maturity {later:g}")
        object.__setattr__(self, "maturities", tuple(maturity for maturity, _ in ordered))
        object.__setattr__(self, "rates", tuple(rate for _, rate in ordered))

        require_positive("payments_per_year", self.payments_per_year, limits.PAYMENTS_PER_YEAR)
        size = round(len(ordered) * sum(self.maturities) * self.payments_per_year)
        require_count("the quotes times all their payments", size, 0, limits.QUOTES_TIMES_PAYMENTS)
        require_choice("interpolation", self.interpolation, get_args(Interpolation))
        require_choice("extrapolation", self.extrapolation, get_args(Extrapolation))
        require_number("shock (1.0e-4 means 1 bp)", self.shock, -0.1, 0.1)
        if abs(self.shock) < 1e-10:
            raise InputError(f"a shock of {self.shock:g} is lost in rounding; use at least 1e-10")
