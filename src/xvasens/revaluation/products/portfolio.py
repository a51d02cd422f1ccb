"""Trades whose value is a function of one currency's state: the paper's V(t, X(t)), section 2.1."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from xvasens.base.arrays import Array
from xvasens.market.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.numerics.polynomial import lagrange_basis
from xvasens.revaluation.paths.view import MarginPeriod
from xvasens.revaluation.products.bond_sums import ALL_MARKETS, BondSum, netted
from xvasens.revaluation.products.custom import CustomPricer
from xvasens.trades.custom import CustomProduct
from xvasens.trades.flow_table import Flows, RunningCoupon

# Unpaid flows are short bonds, which a polynomial on these nodes follows to rounding.
_NODES, _CHANCES = hermegauss(9)


class Pricer(Protocol):
    """An exact valuation under a stack of curves. Collocation calls it as seldom as it can."""

    def __call__(self, times: Array, states: Array, markets: slice = ALL_MARKETS) -> Array:
        """V_i(t, x) on r dates, each with m states, in C of the markets: (r, m) -> (r, C, m)."""


def value_at(pricer: Pricer, time: float, states: Array, markets: slice = ALL_MARKETS) -> Array:
    """A pricer's values on one date: shape (m,) -> (C, m)."""
    return pricer(np.array([time]), states[None], markets)[0]


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Linear `flows`, and `products` that value themselves."""

    flows: Flows
    running_coupon: RunningCoupon = "as_fixed"
    products: tuple[CustomProduct, ...] = ()

    @cached_property
    def maturity(self) -> float:
        """The time from which it is worth nothing. That is 0 if it is empty."""
        ends = [each.maturity for each in self.products]
        return float(np.append(self.flows.coupons.payment, ends).max(initial=0))

    def pricer(self, rate: HullWhite, curves: Curve) -> "PortfolioPricer":
        """Its valuation. A coupon that is running counts with its mean given x(t)."""
        bonds = BondSum.of(self._netted, self.running_coupon == "reset_now", rate, curves)
        return PortfolioPricer(bonds, [CustomPricer(each, rate, curves) for each in self.products])

    @cached_property
    def _netted(self) -> Flows:
        return netted(self.flows)


class Unpaid(NamedTuple):
    """What a close-out owes beyond the bonds that outlive it, in the money of t:

        level(x(t)) + slope(x(t)) · z_1 + rest(x(t)) · z_2.

    The z are standard normal, with the two `kernels`: z_1 is the move of the state, and z_2 the
    main part of what that does not tell, as when a coupon is fixed or paid inside the period. The
    three functions have these `values`, shape (3, C, N), at the nodes times a `deviation`.
    """

    deviation: float
    values: Array
    kernels: Array

    def __call__(self, states: Array, markets: slice = ALL_MARKETS) -> Array:
        """The three functions: shape (m,) -> (3, C, m)."""
        return self.values[:, markets] @ lagrange_basis(_NODES, states / self.deviation)


@dataclass(frozen=True, eq=False)
class PortfolioPricer:
    """The `Pricer` of a portfolio."""

    bonds: BondSum
    functions: list[CustomPricer]

    def __call__(self, times: Array, states: Array, markets: slice = ALL_MARKETS) -> Array:
        """See `Pricer`."""
        values = self.bonds(times, states, markets)
        for function in self.functions:
            values += function(times, states, markets)
        return values

    def at_close_out(self) -> "PortfolioPricer":
        """The pricer of what outlives a margin period, for the end of that."""
        return replace(self, bonds=self.bonds.without_loans())

    def unpaid(self, time: float, margin_period: float) -> Unpaid:
        """The rest, for a margin period from this time. It costs no valuation of the bonds."""
        period = MarginPeriod(self.bonds.rate, time, margin_period)
        deviation = max(float(period.rate.state_variance(time)) ** 0.5, 1e-4)  # today any serves
        levels, kernels = self.bonds.unpaid(period, deviation * _NODES)
        for function in self.functions:
            level, kernel = function.unpaid(period, deviation * _NODES)
            levels, kernels = levels + level, kernels + kernel
        first = unit(period.kernels(period.end)[0])
        untold = kernels[0] - np.outer(kernels[0] @ first, first)
        _, _, axes = np.linalg.svd(untold * np.sqrt(_CHANCES)[:, None], full_matrices=False)
        second = unit(axes[0] - (axes[0] @ first) * first)
        values = np.array([levels, kernels @ first, kernels @ second])
        return Unpaid(deviation, values, np.array([first, second]))


def unit(kernel: Array) -> Array:
    """The kernel of a standard normal variable in its direction. Without volatility that is 0."""
    return kernel / (np.linalg.norm(kernel) + 1e-300)
