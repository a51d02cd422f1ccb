"""Curves that reprice par swap quotes, by multi-dimensional Newton (section 3, appendix C)."""

from dataclasses import replace

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.schedule import merge_dates, periods
from xvasens.curves.curve import Curve
from xvasens.curves.quotes import Quotes

_REPRICED = 1e-13
_NEWTON_STEPS = 100
_CHORD_STEPS = 12
_LONGEST_STEP = 0.05


class ParRates:
    """The quoted swaps' par rates as a function of the pillar zero rates Y.

    K_i(Y) = (1 - P(0,T_i)) / A_i, with the annuity A_i = Σ_j τ_ij P(0,T_ij).
    """

    def __init__(self, quotes: Quotes) -> None:
        pillars = np.array(quotes.maturities)
        self.curve = Curve(
            pillars, np.array(quotes.rates), quotes.interpolation, quotes.extrapolation
        )
        swap, starts, ends = periods(0.0, pillars, quotes.payments_per_year)
        dates, position = merge_dates(ends)
        self._accruals = np.zeros((pillars.size, dates.size))
        np.add.at(self._accruals, (swap, position), ends - starts)
        self._last = position[np.cumsum(np.bincount(swap)) - 1]
        self._weights = self.curve.pillar_weights(dates).T

    def __call__(self, zero_rates: Array) -> tuple[Array, Array]:
        """The par rates, shape (n,), and their Jacobian ∂K_i/∂Y_l, shape (n, n)."""
        rates, annuities, discounts = self._priced(zero_rates)
        slopes = -discounts[:, None] * self._weights
        jacobian = -(slopes[self._last] + rates[:, None] * (self._accruals @ slopes))
        return rates, jacobian / annuities[:, None]

    def solve(self, rates: Array, guess: Array) -> Array | None:
        """The zero rates that give these par rates, or None if Newton's method finds none."""
        zero_rates = guess
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                fitted, jacobian = self(zero_rates)
                try:
                    step = np.linalg.solve(jacobian, rates - fitted)
                except np.linalg.LinAlgError:
                    return None
                # One step more than needed: sensitivities divide what is left by the shock.
                if np.abs(fitted - rates).max() < _REPRICED:
                    return zero_rates + step if np.abs(step).max() < 1e-8 else None
                zero_rates = zero_rates + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        return None

    def solve_near(self, rates: Array, solution: Array) -> tuple[Array, Array]:
        """Zero rates for k sets of par rates, shape (k, n), and flags for those that converged.

        All keep the Jacobian of a nearby solution, so n shocks cost what one Newton solve does.
        """
        inverse = np.linalg.inv(self(solution)[1])
        zero_rates = np.tile(solution, (len(rates), 1))
        with np.errstate(all="ignore"):
            for _ in range(_CHORD_STEPS):
                gaps = rates - self._priced(zero_rates)[0]
                zero_rates += gaps @ inverse.T
                converged = np.abs(gaps).max(axis=1) < _REPRICED
                if converged.all():
                    break
        return zero_rates, converged

    def _priced(self, zero_rates: Array) -> tuple[Array, Array, Array]:
        """K and A, shape (..., n), and P(0,T) on every payment date, from Y of shape (..., n)."""
        discounts = np.exp(-zero_rates @ self._weights.T)
        annuities = discounts @ self._accruals.T
        return (1 - discounts[..., self._last]) / annuities, annuities, discounts


def build_curve(quotes: Quotes) -> Curve:
    """The curve on which every quoted swap is at par."""
    par_rates, rates = ParRates(quotes), np.array(quotes.rates)
    zero_rates = par_rates.solve(rates, guess=rates)
    if zero_rates is None:
        raise _no_curve(quotes)
    return replace(par_rates.curve, zero_rates=zero_rates)


def build_curves(quotes: Quotes) -> Curve:
    """The stack of the base curve and one shocked curve per quote (definition 3.3): C = 1 + n."""
    base, par_rates = build_curve(quotes), ParRates(quotes)
    rates = quotes.rates + quotes.shock * np.eye(len(quotes.rates))
    stack, converged = par_rates.solve_near(rates, base.zero_rates)
    for row in np.flatnonzero(~converged).tolist():
        shocked = par_rates.solve(rates[row], guess=base.zero_rates)
        if shocked is None:
            raise InputError(
                f"no curve reprices the {quotes.maturities[row]:g}-year quote once it is shocked "
                f"by {quotes.shock:g}; use a smaller shock"
            )
        stack[row] = shocked
    return replace(base, zero_rates=np.vstack([base.zero_rates, stack]))


def _no_curve(quotes: Quotes) -> InputError:
    """Blame the first quote that cannot be fitted together with the shorter ones."""
    for count in range(1, len(quotes.rates) + 1):
        shorter = replace(quotes, maturities=quotes.maturities[:count], rates=quotes.rates[:count])
        rates = np.array(shorter.rates)
        if ParRates(shorter).solve(rates, guess=rates) is None:
            break
    return InputError(
        f"no curve reprices the {shorter.maturities[-1]:g}-year quote of {rates[-1]:.4%} together "
        "with the shorter quotes: no positive discount factor fits it"
    )
