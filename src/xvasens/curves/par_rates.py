"""The quotes as functions of a curve's zero rates Y at its pillars (section 3, appendix C)."""

from typing import Protocol

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import merge_dates
from xvasens.curves.curve import Curve
from xvasens.curves.quotes import Quotes


class QuoteFunction(Protocol):
    """K(Y) for n quotes, in one market or in each of k."""

    def rates(self, zero_rates: Array) -> Array:
        """K from Y, both of shape (n,) or (k, n)."""

    def __call__(self, zero_rates: Array) -> tuple[Array, Array]:
        """In one market: K, shape (n,), and its Jacobian ∂K_i/∂Y_l, shape (n, n)."""


def curve_through(quotes: Quotes, zero_rates: Array) -> Curve:
    """The curve, or the stack, with these zero rates at the quotes' pillars."""
    scheme = quotes.interpolation, quotes.extrapolation
    return Curve(quotes.pillars, zero_rates, *scheme, index=quotes.index)


class ParRates:
    """Par rates on a curve that both discounts and projects.

    K_i(Y) = (P(0,S_i) - P(0,T_i)) / A_i, from the start S_i, with A_i = Σ_j τ_ij P(0,T_ij).
    """

    def __init__(self, quotes: Quotes) -> None:
        swap, starts, ends, accruals = quotes.fixed_legs()
        counts = np.bincount(swap)
        last = np.cumsum(counts) - 1
        dates, position = merge_dates(np.append(ends, starts[last + 1 - counts]))
        self._accruals = np.zeros((counts.size, dates.size))
        self._accruals[swap, position[: ends.size]] = accruals
        self._last = position[last]
        self._slopes = -curve_through(quotes, quotes.pillars).pillar_weights(dates)
        # log P(0,S_i) / P(0,T_i). The difference of two discount factors would lose digits.
        self._spans = self._slopes[:, position[ends.size :]] - self._slopes[:, self._last]
        self._last_slopes = self._slopes[:, self._last]

    def rates(self, zero_rates: Array) -> Array:
        """See `QuoteFunction`."""
        return self._priced(zero_rates)[0]

    def __call__(self, zero_rates: Array) -> tuple[Array, Array]:
        """See `QuoteFunction`."""
        rates, growth, shares, annuities, discounts = self._priced(zero_rates)
        of_annuity = (self._slopes * discounts) @ self._accruals.T / annuities
        slopes = (growth + 1) * shares * self._spans + rates * (self._last_slopes - of_annuity)
        return rates, slopes.T

    def _priced(self, zero_rates: Array) -> tuple[Array, ...]:
        """K = (P(0,S) / P(0,T) - 1) · P(0,T) / A and its two factors; A; P(0,·) on every date."""
        discounts = np.exp(zero_rates @ self._slopes)
        annuities = discounts @ self._accruals.T
        growth = np.expm1(zero_rates @ self._spans)
        shares = discounts.take(self._last, axis=-1) / annuities
        return growth * shares, growth, shares, annuities, discounts


class ProjectedParRates:
    """Par rates on a forward curve P_f, where a known curve or stack P discounts.

    K_i(Y) = Σ_j P(0,T_ij) (P_f(0,S_ij) / P_f(0,T_ij) - 1) / A_i, over the floating periods.
    """

    def __init__(self, quotes: Quotes, discounting: Curve) -> None:
        fixed, floating = quotes.fixed_legs(), quotes.floating_legs()
        weights = curve_through(quotes, quotes.pillars).pillar_weights
        self._weights = weights(floating.ends) - weights(floating.starts)
        self._firsts = np.flatnonzero(np.diff(floating.swap, prepend=-1))
        paid = discounting.discount(fixed.ends) * fixed.accruals
        annuities = np.add.reduceat(paid, np.flatnonzero(np.diff(fixed.swap, prepend=-1)), axis=-1)
        self._shares = discounting.discount(floating.ends) / annuities[..., floating.swap]

    def rates(self, zero_rates: Array) -> Array:
        """See `QuoteFunction`."""
        coupons = self._shares * np.expm1(zero_rates @ self._weights)
        return np.add.reduceat(coupons, self._firsts, axis=-1)

    def __call__(self, zero_rates: Array) -> tuple[Array, Array]:
        """See `QuoteFunction`."""
        slopes = self._shares * np.exp(zero_rates @ self._weights) * self._weights
        return self.rates(zero_rates), np.add.reduceat(slopes, self._firsts, axis=-1).T


class ZeroRates:
    """Quotes that are the zero rates themselves."""

    def rates(self, zero_rates: Array) -> Array:
        """See `QuoteFunction`."""
        return zero_rates

    def __call__(self, zero_rates: Array) -> tuple[Array, Array]:
        """See `QuoteFunction`."""
        return zero_rates, np.eye(zero_rates.size)


def quote_function(quotes: Quotes, discounting: Curve | None = None) -> QuoteFunction:
    """K(Y) for these quotes. Without `discounting`, their own curve discounts."""
    if quotes.kind != "par_rate":
        return ZeroRates()
    return ParRates(quotes) if discounting is None else ProjectedParRates(quotes, discounting)


def quoted_rates(quotes: Quotes) -> Array:
    """K, the rates that are fitted and shocked: of discount factors, their zero rates."""
    rates = np.array(quotes.rates)
    return -np.log(rates) / quotes.pillars if quotes.kind == "discount_factor" else rates
