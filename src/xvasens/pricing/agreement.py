"""A collateral agreement: how much of a netting set's value V is unsecured.

The last margin call is met at the monitoring date t, and leaves us with the collateral C. After
that nobody pays anything, and the trades are closed out at t + δ. The exposure is the positive part
of their value then, with the flows that were not paid, less C. Both accrue at the short rate.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_number
from xvasens.market.conventions.tenors import When, as_period, as_tenor

LONGEST_MARGIN_PERIOD = 0.5
WIDEST_SPREAD = 0.25
_A_DAY = 1 / 365
# Calls with a shorter period than this are daily.
DAILY = 1.5 * _A_DAY


@dataclass(frozen=True, kw_only=True)
class InitialMargin:
    """Both sides post the `quantile` of V's move over the margin period, less a `threshold`.

    It is segregated. Funding it costs the `spread`.
    """

    quantile: float = 0.99
    threshold: float = 0.0
    spread: float = 0.0

    def __post_init__(self) -> None:
        require_number("quantile (0.99 means 99%)", self.quantile, 0.5, 0.99999)
        require_number("threshold", self.threshold, 0, limits.NOTIONAL)
        require_number("spread (0.005 means 50 bp)", self.spread, -WIDEST_SPREAD, WIDEST_SPREAD)


class Kind(NamedTuple):
    """What the agreements of netting sets must have in common, for those to be valued together."""

    margin_period: float
    currency: str
    has_history: bool
    has_initial_margin: bool


@dataclass(frozen=True, kw_only=True)
class Collateral:
    """Margin in cash. With the independent amount I and the thresholds H, a call asks for

        A(V) = max(V + I - H_their, 0) - max(-V - I - H_our, 0).

    Calls are made at the `call_frequency`. A shortfall that reaches the payer's minimum transfer is
    delivered in full, to the nearest multiple of `rounding`. `balance` is held today, by default
    what a call asks for, rounded. The cash earns its overnight rate plus the `spread`.

    Periods are in years, or tenors such as "14D" or "10BD". A party that never posts has the
    threshold `math.inf`. Amounts that we have posted are negative. All amounts are in the
    `currency` of the cash, by default the reporting one. A `counterparty` only serves to check that
    the agreement has found its netting set.
    """

    margin_period: When = "14D"
    their_threshold: float = 0.0
    our_threshold: float = 0.0
    minimum_transfer: float = 0.0
    their_minimum_transfer: float | None = None
    our_minimum_transfer: float | None = None
    independent_amount: float = 0.0
    rounding: float = 0.0
    call_frequency: When = "1D"
    currency: str = ""
    balance: float | None = None
    spread: float = 0.0
    initial_margin: InitialMargin | None = None
    counterparty: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        for name, longest in ("margin_period", LONGEST_MARGIN_PERIOD), ("call_frequency", 1):
            stated = getattr(self, name) or 0.0
            period = as_period(as_tenor(stated) if isinstance(stated, str) else stated)
            if not isinstance(period, float | int | np.number):
                raise InputError(f"{name} is {stated!r}, but must be a tenor such as 14D or 1W")
            if not 0 <= period <= longest:
                raise InputError(
                    f"{name} is {period:g} years, but must be from 0 to {longest:g}; for days, "
                    "write a tenor such as 14D"
                )
            object.__setattr__(self, name, float(period))
        object.__setattr__(self, "call_frequency", max(self.call_frequency, _A_DAY))
        object.__setattr__(self, "currency", self.currency.strip().upper())
        for name in ("their_threshold", "our_threshold"):
            if getattr(self, name) == "infinite":
                object.__setattr__(self, name, math.inf)
            if getattr(self, name) != math.inf:
                require_number(name, getattr(self, name), 0, limits.NOTIONAL)
        for name in (
            "minimum_transfer",
            "their_minimum_transfer",
            "our_minimum_transfer",
            "rounding",
        ):
            require_number(name, getattr(self, name) or 0, 0, limits.NOTIONAL)
        for name in ("independent_amount", "balance"):
            require_number(name, getattr(self, name) or 0, -limits.NOTIONAL, limits.NOTIONAL)
        require_number("spread (0.001 means 10 bp)", self.spread, -WIDEST_SPREAD, WIDEST_SPREAD)
        if not isinstance(self.initial_margin, InitialMargin | None):
            raise InputError(
                f"initial_margin must be an InitialMargin, not {self.initial_margin!r}"
            )

    @property
    def is_void(self) -> bool:
        """Whether nobody ever posts, which is no agreement at all."""
        is_unbounded = self.their_threshold == self.our_threshold == math.inf
        return is_unbounded and not (self.initial_margin or self.balance)

    @property
    def has_thresholds(self) -> bool:
        """Whether either side has one."""
        return bool(self.their_threshold or self.our_threshold)

    @property
    def transfers(self) -> tuple[float, float]:
        """The least shortfall that they deliver, and that we do. A smaller one rounds to 0."""
        stated = self.their_minimum_transfer, self.our_minimum_transfer
        theirs, ours = (self.minimum_transfer if each is None else each for each in stated)
        return max(theirs, self.rounding / 2), max(ours, self.rounding / 2)

    @property
    def kind(self) -> Kind:
        """It `has_history` if C depends on the earlier ones, and not on today's value alone."""
        has_history = any(self.transfers) or self.call_frequency > DAILY or self.balance is not None
        return Kind(self.margin_period, self.currency, has_history, bool(self.initial_margin))

    def asked(self, values: Array) -> Array:
        """A(V), which is negative where we must post. Any shape."""
        if self.has_thresholds:
            return values - np.clip(values, *self.unsecured)
        return values + self.independent_amount if self.independent_amount else values

    def balance_for(self, values: Array) -> Array:
        """Today's C, where the set has these values."""
        if self.balance is None:
            return self.rounded(self.asked(values))
        return np.full_like(values, self.balance)

    def rounded(self, amounts: Array) -> Array:
        """To the nearest multiple of the `rounding`, if there is one."""
        return self.rounding * np.rint(amounts / self.rounding) if self.rounding else amounts

    def slope_of_asked(self, values: Array) -> Array:
        """1 beyond a threshold, and else 0. It broadcasts against the values."""
        if not self.has_thresholds:
            return np.ones(1, dtype=np.float32)
        low, high = self.unsecured
        return ((values <= low) | (values >= high)).astype(np.float32)

    @property
    def unsecured(self) -> tuple[float, float]:
        """The lowest and the highest V - C that a call leaves."""
        return (
            -self.our_threshold - self.independent_amount,
            self.their_threshold - self.independent_amount,
        )
