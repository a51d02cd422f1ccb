"""The terms of an interest-rate swap (section 6), and of a forward rate agreement."""

from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from typing import Any

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import require_positive
from xvasens.base.messages import warn
from xvasens.market.conventions.tenors import NamedTime, When
from xvasens.market.curve import Curve
from xvasens.trades.flows import lay_out
from xvasens.trades.legs import Leg, Legs
from xvasens.trades.terms import Labelled, OnIndex, Scheduled, Side


@dataclass(frozen=True)
class Swap(Labelled, Scheduled):
    """A fixed-for-floating swap. `side` says who we are on the fixed leg.

    `start` and `maturity` are years from today, tenors or dates. `notional` is one amount, or one
    for each period of the fixed leg. `payments_per_year` and `day_count` are that leg's.
    Conventions that are left out follow from the `index`; `docs/tables.md` describes each.

    For messages, a table's reader gives the currency that is written with the notional. Its
    `bare_rates` are only the names of columns.
    """

    side: Side
    notional: Any
    fixed_rate: float
    start: When
    maturity: When
    payments_per_year: float
    _: KW_ONLY
    spread: float = 0.0
    float_day_count: str = ""
    float_payments_per_year: float | None = None
    notional_currency: str = field(default="", compare=False, repr=False)

    def _checked(self, name: str, value: Any) -> Any:
        # In a book of one currency, any name will do for that.
        return str(value or "").upper() if name == "currency" else super()._checked(name, value)

    @property
    def legs(self) -> tuple[Leg, Leg]:
        """The fixed leg and the floating leg."""
        sign = -1 if self.side == "payer" else 1
        per_year = self.float_payments_per_year
        own = {"day_count": self.float_day_count, "index_term": per_year is None}
        fixed = self._leg(sign, self.fixed_rate, self.payments_per_year, floating=False)
        floating = self._leg(-sign, self.spread, per_year or self.payments_per_year, True, **own)
        return fixed, floating._replace(steps_with_previous=True)

    def par_rate(self, curve: Curve, today: date | None = None) -> Array:
        """The fixed rate at which the swap is worth nothing today, for each curve.

        A swap with a date, or that starts at `spot`, takes the curve's `today` by default.
        """
        times = self.start, self.maturity
        if any(isinstance(time, date | NamedTime) for time in times):
            today = today or curve.today
        own = curve.projection(self.index)
        if curve.index and self.index not in ("", own.index, *own.projects):
            warn(
                "par_rate",
                f"there is no forward curve of {self.index}, so the rate is that of {curve.index}; "
                "give build_curve the quotes of both, with forward_curves=",
            )
        flows = lay_out(
            Legs.of(self.legs), np.zeros(2, dtype=int), today, {}, lambda _: curve.index
        )
        annuity = curve.discount(flows.coupons.payment) @ flows.annuity_weights
        return -(flows.present_values(curve) @ flows.floating) / annuity


@dataclass(frozen=True)
class Fra(Labelled, OnIndex):
    """An FRA on the rate L from `start` to `maturity`. Its buyer is the `payer` of `fixed_rate`.

    It is settled on `start`, when the buyer receives notional · τ (L - fixed_rate) / (1 + τ L),
    with τ the period's accrual. `last_fixing` is L, if that has been fixed.
    """

    side: Side
    notional: float
    fixed_rate: float
    start: When
    maturity: When

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive("notional", self.notional)

    @property
    def legs(self) -> tuple[Leg]:
        """One floating coupon, with the fixed rate as a negative spread."""
        sign = 1 if self.side == "payer" else -1
        return (self._leg(sign, -self.fixed_rate, per_year=1, floating=True, fra=True),)
