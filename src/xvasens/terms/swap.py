"""The terms of an interest-rate swap (section 6)."""

from dataclasses import dataclass
from typing import Literal, get_args

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_choice, require_number, require_positive
from xvasens.base.schedule import SAME_DATE, periods
from xvasens.curves.curve import Curve

Side = Literal["payer", "receiver"]


@dataclass(frozen=True)
class Swap:
    """A fixed-for-floating swap. `side` says who we are on the fixed leg; times are in years."""

    side: Side
    notional: float
    fixed_rate: float
    start: float
    maturity: float
    payments_per_year: float

    def __post_init__(self) -> None:
        require_choice("side", self.side, get_args(Side))
        require_positive("notional", self.notional, 1e18)
        require_number("fixed_rate (0.0222 means 2.22%)", self.fixed_rate, -1, 1)
        require_number("start", self.start)
        require_number("maturity", self.maturity, high=limits.YEARS)
        require_positive("payments_per_year", self.payments_per_year, limits.PAYMENTS_PER_YEAR)
        if self.start < 0:
            raise InputError(f"start {self.start:g} is in the past; today is 0")
        if self.maturity <= self.start + SAME_DATE:
            raise InputError(f"maturity {self.maturity:g} is not after start {self.start:g}")

    def par_rate(self, curve: Curve) -> Array:
        """The fixed rate at which the swap is worth nothing today, for each curve."""
        _, starts, ends = periods(self.start, self.maturity, self.payments_per_year)
        floating = curve.discount(self.start) - curve.discount(self.maturity)
        return floating / (curve.discount(ends) @ (ends - starts))
