"""Curves that reprice their quotes, by multi-dimensional Newton (section 3, appendix C)."""

from dataclasses import replace

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.curves.curve import Curve
from xvasens.curves.par_rates import QuoteFunction, curve_through, quote_function, quoted_rates
from xvasens.curves.quotes import Quotes

_REPRICED = 1e-13
_NEWTON_STEPS = 100
_CHORD_STEPS = 12
_LONGEST_STEP = 0.05


class UnfittedQuoteError(InputError):
    """No curve reprices the quote with this maturity."""

    def __init__(self, message: str, maturity: float = 0.0) -> None:
        super().__init__(message)
        self.maturity = maturity


def build_curve(quotes: Quotes, discounting: Curve | None = None) -> Curve:
    """The curve on which every quoted swap is at par. It also discounts, unless another does."""
    function = quote_function(quotes, discounting)
    return curve_through(quotes, _base_solution(function, quotes, discounting)[0])


def build_curves(quotes: Quotes, discounting: Curve | None = None) -> Curve:
    """The stack of the base curve and one shocked curve per quote (definition 3.3): C = 1 + n.

    If a stack of 1 + k curves discounts, the k curves that its shocks give come before those n.
    """
    base = None if discounting is None else discounting[0]
    function, rates = quote_function(quotes, base), quoted_rates(quotes)
    solution, jacobian = _base_solution(function, quotes, base)
    inverse = np.linalg.inv(jacobian)
    targets = rates + quotes.shock * np.eye(rates.size)
    stack, converged = _solve_near(function, targets, solution + quotes.shock * inverse.T, inverse)
    for row in np.flatnonzero(~converged).tolist():
        if not (shocked := _solve(function, targets[row], guess=solution)):
            raise UnfittedQuoteError(
                f"no curve reprices the {quotes.maturities[row]:g}-year quote once it is shocked "
                f"by {quotes.shock:g}; use a smaller shock",
                quotes.maturities[row],
            )
        stack[row] = shocked[0]
    if discounting is not None and len(discounting) > 1:
        moved, targets = discounting[1:], np.tile(rates, (len(discounting) - 1, 1))
        guesses = np.tile(solution, (len(moved), 1))
        rebuilt, converged = _solve_near(quote_function(quotes, moved), targets, guesses, inverse)
        for row in np.flatnonzero(~converged).tolist():
            rebuilt[row] = build_curve(quotes, moved[row]).zero_rates
        stack = np.vstack([rebuilt, stack])
    return curve_through(quotes, np.vstack([solution, stack]))


def _base_solution(
    function: QuoteFunction, quotes: Quotes, discounting: Curve | None
) -> tuple[Array, Array]:
    rates = quoted_rates(quotes)
    if solved := _solve(function, rates, guess=rates):
        return solved
    raise _no_curve(quotes, discounting)


def _solve(function: QuoteFunction, rates: Array, guess: Array) -> tuple[Array, Array] | None:
    """The zero rates that give these quotes, and the Jacobian; None if Newton finds none."""
    zero_rates = guess
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            fitted, jacobian = function(zero_rates)
            try:
                step = np.linalg.solve(jacobian, rates - fitted)
            except np.linalg.LinAlgError:
                return None
            # One step more than needed: sensitivities divide what is left by the shock.
            if np.abs(fitted - rates).max() < _REPRICED:
                return (zero_rates + step, jacobian) if np.abs(step).max() < 1e-8 else None
            zero_rates = zero_rates + step.clip(-_LONGEST_STEP, _LONGEST_STEP)
    return None


def _solve_near(
    function: QuoteFunction, rates: Array, guesses: Array, inverse: Array
) -> tuple[Array, Array]:
    """Zero rates for k sets of quotes, shape (k, n), and flags for those that converged.

    All keep the inverse Jacobian of a nearby solution, so they cost what one Newton solve does.
    """
    zero_rates = guesses
    with np.errstate(all="ignore"):
        for _ in range(_CHORD_STEPS):
            gaps = rates - function.rates(zero_rates)
            zero_rates = zero_rates + gaps @ inverse.T
            if np.abs(gaps).max() < _REPRICED:
                break
        return zero_rates, np.abs(gaps).max(axis=1) < _REPRICED


def _no_curve(quotes: Quotes, discounting: Curve | None) -> InputError:
    """Blame the first quote that cannot be fitted together with the shorter ones."""
    listed = {name: value for name, value in vars(quotes).items() if isinstance(value, tuple)}
    for count in range(1, len(quotes.rates) + 1):
        shorter = replace(quotes, **{name: value[:count] for name, value in listed.items()})  # type: ignore[arg-type]
        rates = quoted_rates(shorter)
        if not _solve(quote_function(shorter, discounting), rates, guess=rates):
            break
    return UnfittedQuoteError(
        f"no curve reprices the {shorter.maturities[-1]:g}-year quote of {rates[-1]:.4%} together "
        "with the shorter quotes: no positive discount factor fits it",
        shorter.maturities[-1],
    )
