"""The terms of an interest-rate swap (section 6)."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from typing import Any, Literal, get_args

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import (
    InputError,
    require_choice,
    require_count,
    require_number,
    require_positive,
)
from xvasens.base.messages import warn
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.conventions.calendars import calendar_name, roll_name
from xvasens.curves.conventions.day_counts import day_count_name
from xvasens.curves.conventions.indices import index_name
from xvasens.curves.conventions.schedules import stub_name
from xvasens.curves.conventions.tenors import NamedTime, When, as_time, tenor_text
from xvasens.curves.curve import Curve
from xvasens.terms.flows import lay_out
from xvasens.terms.legs import Leg, LegRules

Side = Literal["payer", "receiver"]

_SIDES = get_args(Side)
_SPELT: dict[str, Callable[[Any], str]] = {
    "id": str,
    "netting_set": str,
    "counterparty": str,
    "currency": lambda text: str(text).upper(),
    # An unknown index matters only with dates or with forward curves, and is refused there.
    "index": lambda text: (
        index_name.find(text if isinstance(text, str) else str(text)) or str(text)
    ),
    "day_count": day_count_name,
    "float_day_count": day_count_name,
    "calendar": calendar_name,
    "roll": roll_name,
    "stub": stub_name,
}


@dataclass(frozen=True)
class Swap:
    """A fixed-for-floating swap. `side` says who we are on the fixed leg.

    `start` and `maturity` are years from today, tenors or dates. `notional` is one amount, or one
    for each period of the fixed leg. `payments_per_year` and `day_count` are that leg's.
    Conventions that are left out follow from the `index`; `docs/tables.md` describes each.
    A `netting_set` that is left out is the `counterparty`.

    A table's reader fills in the last four fields, which change no value and serve messages: the
    file and row, the currency written with the notional, the rates written without a unit, and
    whether the row's status says that the trade has ended.
    """

    side: Side
    notional: Any
    fixed_rate: float
    start: When
    maturity: When
    payments_per_year: float
    _: KW_ONLY
    id: str = field(default="", compare=False)
    netting_set: str = ""
    counterparty: str = ""
    currency: str = ""
    index: str = ""
    spread: float = 0.0
    last_fixing: float | None = None
    day_count: str = ""
    float_day_count: str = ""
    float_payments_per_year: float | None = None
    calendar: str = ""
    roll: str = ""
    stub: str = ""
    end_of_month: bool = False
    payment_lag: int = 0
    fixing_days: int | None = None
    source: str = field(default="", compare=False, repr=False)
    notional_currency: str = field(default="", compare=False, repr=False)
    bare_rates: tuple[str, ...] = field(default=(), compare=False, repr=False)
    marked_as_ended: bool = field(default=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        require_choice("side", self.side, _SIDES)
        self._check_notional()
        require_number("fixed_rate (0.0222 means 2.22%)", self.fixed_rate, -1, 1)
        self._check_times()
        require_positive("payments_per_year", self.payments_per_year, limits.PAYMENTS_PER_YEAR)
        require_number("spread (0.005 means 50 bp)", self.spread, -1, 1)
        if self.last_fixing is not None:
            require_number("last_fixing (0.0222 means 2.22%)", self.last_fixing, -1, 1)
        if (per_year := self.float_payments_per_year) is not None:
            require_positive("float_payments_per_year", per_year, limits.PAYMENTS_PER_YEAR)
        require_count("payment_lag", self.payment_lag, 0, limits.LAG_DAYS)
        if self.fixing_days is not None:
            require_count("fixing_days", self.fixing_days, 0, limits.LAG_DAYS)
        if self.end_of_month not in (True, False):
            raise InputError(f"end_of_month must be True or False, not {self.end_of_month!r}")
        for name, spelt in _SPELT.items():
            if (text := getattr(self, name)) != "":
                object.__setattr__(self, name, "" if text is None else spelt(text))
        if not self.netting_set:
            object.__setattr__(self, "netting_set", self.counterparty)

    @property
    def legs(self) -> tuple[Leg, Leg]:
        """The fixed leg and the floating leg."""
        shared = self.calendar, self.roll, self.stub, self.end_of_month, self.payment_lag
        per_year = self.float_payments_per_year
        fixed = LegRules(False, self.index, self.day_count, *shared)
        floating = LegRules(
            True, self.index, self.float_day_count, *shared, self.fixing_days, per_year is None
        )
        sign, times = -1 if self.side == "payer" else 1, (self.start, self.maturity)
        per_year = per_year or self.payments_per_year
        return (
            Leg(fixed, sign, self.notional, self.fixed_rate, *times, self.payments_per_year),
            Leg(floating, -sign, self.notional, self.spread, *times, per_year, 1, self.last_fixing),
        )

    def par_rate(self, curve: Curve, today: date | None = None) -> Array:
        """The fixed rate at which the swap is worth nothing today, for each curve.

        A swap with a date, or that starts at `spot`, takes the curve's `today` by default.
        """
        times = self.start, self.maturity
        if any(isinstance(time, date | NamedTime) for time in times):
            today = today or curve.today
        if curve.index and self.index not in ("", curve.index, *curve.forwards):
            warn(
                "par_rate",
                f"there is no forward curve of {self.index}, so the rate is that of {curve.index}; "
                "give build_curve the quotes of both, with forward_curves=",
            )
        flows = lay_out(self.legs, np.zeros(2, dtype=int), today, {}, curve.index)
        annuity = curve.discount(flows.coupons.payment) @ flows.annuity_weights
        return -(flows.present_values(curve) @ flows.floating) / annuity

    def _check_notional(self) -> None:
        if isinstance(self.notional, float | int | str) or not np.ndim(self.notional):
            require_positive("notional", self.notional, limits.NOTIONAL)
            return
        for amount in self.notional:
            require_number("a notional", amount, 0, limits.NOTIONAL)
        object.__setattr__(self, "notional", tuple(map(float, self.notional)))
        require_positive("the largest notional", max(self.notional, default=0))

    def _check_times(self) -> None:
        start, end = as_time(self.start), as_time(self.maturity)
        object.__setattr__(self, "start", start)
        object.__setattr__(self, "maturity", end)
        if isinstance(start, date) and isinstance(end, date):
            if end <= start:
                raise InputError(f"maturity {end} is not after start {start}")
            return
        if not isinstance(start, date):
            require_number("start", start, -limits.YEARS, limits.YEARS)
        if isinstance(end, date):
            return
        require_number("maturity", end, high=limits.YEARS)
        if isinstance(start, date):
            raise InputError(
                f"start is a date, so maturity {tenor_text(end)} could count from it or from "
                "today; give a date, or in a table the swap's length in a column tenor"
            )
        if end <= start + SAME_DATE:
            raise InputError(f"maturity {end:g} is not after start {start:g}")
