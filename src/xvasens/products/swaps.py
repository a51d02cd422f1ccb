"""Interest-rate swaps, valued together through their netted cash flows (section 6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_choice, require_number, require_positive
from xvasens.base.schedule import SAME_DATE, merge_dates, periods
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.products.portfolio import Pricer

Side = Literal["payer", "receiver"]

# Exponentials are formed in tiles that stay in the processor's cache.
_TILE_SIZE, _TILE_STATES = 32_768, 32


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


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Netted flows on J distinct dates, and the cash held before, between and after them.

    `dates` and `amounts` have shape (J,). `cash[j]` is the net notional of the floating legs that
    are running when j of the dates have passed.
    """

    dates: Array
    amounts: Array
    cash: Array


@dataclass(frozen=True)
class SwapBook:
    """A portfolio of swaps. A payer is worth N (P(t, max(t, T_0)) - P(t,T_m) - K Σ τ_j P(t,T_j)).

    The sum is over T_j > t: a flow due at t is gone, and the running coupon counts in full. The
    floating leg is exact on reset dates. Between them it ignores the last fixing, because the
    method needs a value that depends on r(t) alone.
    """

    swaps: Sequence[Swap]

    @property
    def maturity(self) -> float:
        """The last payment date."""
        return max(swap.maturity for swap in self.swaps)

    @cached_property
    def cash_flows(self) -> CashFlows:
        """All legs of all swaps, netted by date."""
        sign, notional, rate, start, end, frequency = np.array(
            [
                (
                    s.side == "payer",
                    s.notional,
                    s.fixed_rate,
                    s.start,
                    s.maturity,
                    s.payments_per_year,
                )
                for s in self.swaps
            ]
        ).T
        notional = notional * (2 * sign - 1)
        swap, period_starts, period_ends = periods(start, end, frequency)
        coupons = -(notional * rate)[swap] * (period_ends - period_starts)
        dates, position = merge_dates(np.concatenate([start, end, period_ends]))
        principal = np.concatenate([notional, -notional])
        exchanges = np.bincount(position[: principal.size], principal, dates.size)
        amounts = exchanges + np.bincount(position[principal.size :], coupons, dates.size)
        # Summed from the end, so that the cash is exactly 0 once the last swap has matured.
        cash = np.append(-np.cumsum(exchanges[::-1])[::-1], 0.0)
        return CashFlows(dates, amounts, cash)

    def pricer(self, model: HullWhite, curves: Curve) -> Pricer:
        """See `Portfolio`."""
        return _BookPricer(self.cash_flows, model, curves)


class _BookPricer:
    """V_i(t,x) = cash + Σ_j a_j P_i(0,T_j) / P_i(0,t) · exp(-B_j x - c_j).

    The exponentials, which are the cost, are formed once for all curves.
    """

    def __init__(self, flows: CashFlows, model: HullWhite, curves: Curve) -> None:
        self._flows, self._model, self._curves = flows, model, curves
        self._present_values = np.ascontiguousarray(curves.discount(flows.dates) * flows.amounts)

    def __call__(self, time: float, states: Array) -> Array:
        paid = self._flows.dates.searchsorted(time + SAME_DATE)
        present_values = self._present_values[:, paid:]
        exponents = np.stack(self._model.bond_exponent(time, self._flows.dates[paid:]), axis=1)
        factors = np.full((2, states.size), -1.0)
        np.negative(states, out=factors[0])

        values = np.zeros((len(present_values), states.size))
        flow_step = _TILE_SIZE // max(min(states.size, _TILE_STATES), 1)
        state_step = _TILE_SIZE // max(min(len(exponents), flow_step), 1)
        for first_state in range(0, states.size, state_step):
            columns = slice(first_state, first_state + state_step)
            for first_flow in range(0, len(exponents), flow_step):
                flows = slice(first_flow, first_flow + flow_step)
                bonds = exponents[flows] @ factors[:, columns]
                values[:, columns] += present_values[:, flows] @ np.exp(bonds, out=bonds)
        values *= 1 / self._curves.discount(time)[:, None]
        values += self._flows.cash[paid]
        return values
