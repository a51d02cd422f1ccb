"""The arrays that the unpaid flows of a book become, however its trades were stated."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any, Literal

import numpy as np

from xvasens.base.arrays import Array
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.market.curve import Curve

# What a floating coupon is worth while it runs: its fixing, or as in the paper a fresh one.
RunningCoupon = Literal["as_fixed", "reset_now"]

# A week has four daily rates that run for a day and one that runs for three. That compounds as
# 49 / 13 equal periods would.
_FIXINGS_A_YEAR = DAYS_A_YEAR * 7 / 13


@dataclass(frozen=True, eq=False)
class Coupons:
    """K unpaid coupons, as arrays of shape (K,). Times are in years, and signs from our side.

    A coupon accrues from `start`, and on `payment` it pays

        amount + notional · (P_f(index_start) / P_f(index_end) - 1)

    where P_f is the curve of `indices[index]` as it stands on `fixing`, or the overnight rate of
    that curve if `compounded`. So `amount` is all that is known today: a fixed coupon, a spread,
    a past fixing. Where `notional` is not 0, 0 ≤ fixing ≤ index_start < index_end and
    index_start < payment. `trade` is the position of the coupon's trade in its book.
    """

    trade: Array
    start: Array
    payment: Array
    amount: Array
    notional: Array
    fixing: Array
    index_start: Array
    index_end: Array
    compounded: Array
    index: Array
    indices: tuple[str, ...] = ("",)

    def __len__(self) -> int:
        return self.payment.size

    def __getitem__(self, chosen: Array | slice) -> "Coupons":
        """Some of the coupons."""
        *arrays, indices = vars(self).values()
        return Coupons(*(array[chosen] for array in arrays), indices=indices)  # type: ignore[misc]

    def growth(self, curves: Curve) -> Array:
        """Today's P_f(index_start) / P_f(index_end): shape (K,), or (C, K) for a stack."""
        growth = np.ones((*curves.zero_rates.shape[:-1], len(self)))
        for position, name in enumerate(self.indices):
            (own,) = ((self.index == position) & (self.notional != 0)).nonzero()
            discount = curves.projection(name).discount
            growth[..., own] = discount(self.index_start[own]) / discount(self.index_end[own])
        return growth


class Kind(IntEnum):
    """What a flow is. In lower case, these are the names in `cashflows.csv`."""

    FIXED = 0
    FLOATING = 1
    AVERAGED = 2
    FRA = 3
    CAPLET = 4
    FLOORLET = 5
    NOTIONAL = 6
    PAYMENT = 7


@dataclass(frozen=True, eq=False)
class Flows:
    """K flows, as arrays of shape (K,). `principal` is the notional, positive where we receive.

    A flow whose `coupons.notional` is 0 pays its `amount`. Otherwise, with g its index's growth
    and c = amount + notional · (g - 1), it pays by its `kind`:

        FLOATING            c
        AVERAGED            c, with the sum of the daily interest in place of g - 1
        FRA                 c / (1 + notional · (g - 1) / principal)
        CAPLET, FLOORLET    option_signs · max(c, 0)

    Where `reset` is not NaN, all that is per unit of the exchange rate at that time.
    """

    coupons: Coupons
    leg: Array
    kind: Array
    end: Array
    accrual: Array
    principal: Array
    reset: Array

    @classmethod
    def none(cls) -> "Flows":
        """No flows."""
        none = np.zeros(0)
        whole = np.zeros(0, dtype=int)
        flags = np.zeros(0, dtype=bool)
        coupons = Coupons(whole, none, none, none, none, none, none, none, flags, whole)
        return cls(coupons, whole, whole, none, none, none, none)

    @classmethod
    def joined(cls, parts: Sequence["Flows"]) -> "Flows":
        """The flows of all the parts, which have the same `coupons.indices`."""
        if len(parts) == 1:
            return parts[0]
        coupons = _joined([part.coupons for part in parts])
        return cls(Coupons(**coupons, indices=parts[0].coupons.indices), **_joined(parts))

    def __len__(self) -> int:
        return self.leg.size

    def __getitem__(self, chosen: Array) -> "Flows":
        """A copy of some of the flows."""
        return Flows(*(getattr(self, each.name)[chosen] for each in fields(self)))

    @property
    def floating(self) -> Array:
        """Flags for the coupons of floating legs."""
        return (self.kind == Kind.FLOATING) | (self.kind == Kind.AVERAGED)

    @property
    def option_signs(self) -> Array:
        """1 for a caplet or floorlet that we hold, and -1 for one that we have sold."""
        return np.sign(self.principal) * np.where(self.kind == Kind.CAPLET, -1, 1)

    @property
    def annuity_weights(self) -> Array:
        """What each flow pays for a unit of fixed rate."""
        return np.where(self.kind == Kind.FIXED, self.principal * self.accrual, 0)

    def still_open(self, *kinds: Kind) -> Array:
        """Flags for the flows of these kinds whose rate is not yet known."""
        return np.isin(self.kind, kinds) & (self.coupons.notional != 0)

    def expected(self, curves: Curve) -> Array:
        """What each flow pays at today's forward rates: shape (K,), or (C, K) for a stack.

        For a caplet or floorlet that is its intrinsic value.
        """
        coupons = self.coupons
        growth = coupons.growth(curves)
        interest = growth - 1
        if (averaged := self.still_open(Kind.AVERAGED)).any():
            years = (coupons.index_end - coupons.index_start)[averaged]
            interest[..., averaged] = simple_interest(growth[..., averaged], years)
        earned = coupons.notional * interest
        amounts = coupons.amount + earned
        fras = self.still_open(Kind.FRA)
        amounts[..., fras] /= 1 + earned[..., fras] / self.principal[fras]
        if (options := self.still_open(Kind.CAPLET, Kind.FLOORLET)).any():
            payoffs = np.maximum(amounts[..., options], 0)
            amounts[..., options] = self.option_signs[options] * payoffs
        return amounts

    def present_values(self, curves: Curve) -> Array:
        """The `expected` amounts, discounted."""
        return self.expected(curves) * curves.discount(self.coupons.payment)


def simple_interest(growth: Array, years: Array) -> Array:
    """Σ r_d δ_d over the days on which an overnight rate compounds to Π (1 + r_d δ_d) = growth."""
    count = np.maximum(years * _FIXINGS_A_YEAR, 1)
    return count * np.expm1(np.log(growth) / count)


def _joined(parts: Sequence[Any]) -> dict[str, Any]:
    """Each array of these dataclasses, end to end."""
    names = [name for name, value in vars(parts[0]).items() if isinstance(value, np.ndarray)]
    return {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
