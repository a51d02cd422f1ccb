"""Curves that reprice their quotes: the zero rates Y that solve K(Y) = K (section 3).

Their derivatives by the quotes need no bumping (appendices B and C).
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.base.messages import located
from xvasens.market.conventions.tenors import NamedTime, tenor_text
from xvasens.market.curve import Curve
from xvasens.market.par_rates import QuoteFunction, curve_through, quote_function, quoted_rates
from xvasens.market.quotes import Quotes, checked_forward_curves
from xvasens.market.term_quotes import UnfitQuoteError

# Newton's method ends with a step this small, in the zero rates and in the quotes alike.
_LAST_STEP = 1e-9
_NEWTON_STEPS = 6
# The chord method keeps one Jacobian and converges more slowly, so it must come this near a quote.
_REPRICED = 1e-13
_CHORD_STEPS = 12


def build_curve(
    quotes: Quotes,
    discounting: Curve | None = None,
    *,
    forward_curves: Mapping[str, Quotes] | None = None,
) -> Curve:
    """The curve on which every quoted instrument is at par.

    It also discounts them, unless `discounting` does. `forward_curves` has the quotes of other
    indices, as in an `Experiment`; the result then projects each index on its own curve.
    """
    function = quote_function(quotes, discounting)
    curve = curve_through(quotes, _base_zero_rates(function, quotes, discounting))
    if not forward_curves:
        return curve
    others = checked_forward_curves(forward_curves, quotes, quotes.today)
    discounting = curve if discounting is None else discounting
    forwards = {name: build_curve(each, discounting) for name, each in others.items()}
    return replace(curve, forwards=forwards)


def build_curves(quotes: Quotes, discounting: Curve | None = None) -> Curve:
    """The stack of the base curve and one shocked curve per quote (definition 3.3): C = 1 + n.

    `discounting` may itself be a stack of a base and k shocked curves. The result then has the base
    curve, k curves for the same quotes under shocked discounting, and the n with shocked quotes.
    """
    base_discounting = None if discounting is None else discounting[0]
    function = quote_function(quotes, base_discounting)
    base = _base_zero_rates(function, quotes, base_discounting)
    inverse = np.linalg.inv(function.jacobian(base))
    rates = quoted_rates(quotes)

    # The quotes of each market but the base, and its curve among those that discount.
    moved = 0 if discounting is None else len(discounting) - 1
    targets = rates + quotes.shock * np.eye(moved + rates.size, rates.size, -moved)
    rows = np.pad(1 + np.arange(moved), (0, rates.size))
    nearby = quote_function(quotes, discounting[rows]) if discounting and moved else function
    zero_rates, converged = _solve_nearby(nearby, targets, base, inverse)
    for row in np.flatnonzero(~converged).tolist():
        own = discounting and discounting[rows[row]]
        solution = _solve(quote_function(quotes, own), targets[row], guess=base)
        if solution is None:
            is_own = row >= moved
            time = quotes.maturities[row - moved] if is_own else _no_curve(quotes, own).time
            once = (
                f"it is shocked by {quotes.shock:g}" if is_own else "the discount curve is shocked"
            )
            cause = f"no curve reprices the {_named(time)} quote once {once}"
            raise UnfitQuoteError(f"{cause}; use a smaller shock", time)
        zero_rates[row] = solution
    return curve_through(quotes, np.vstack([base, zero_rates]))


def build_stack(quotes: Quotes, forward_curves: Mapping[str, Quotes]) -> Curve:
    """The 1 + n discount curves, each with its forward curves, for the n quotes of all curves.

    A shock to a discount quote rebuilds the forward curves. One to a forward quote moves no other.
    """
    discounting = build_curves(quotes)
    if not forward_curves:
        return discounting
    count = len(discounting) + sum(len(each.rates) for each in forward_curves.values())
    # A market that shocks another curve's quote takes a curve's base row, 0.
    discount_rows = np.zeros(count, dtype=int)
    discount_rows[: len(discounting)] = np.arange(len(discounting))
    forwards = {}
    first = len(discounting)
    for name, each in forward_curves.items():
        with located(f"the curve of {name}"):
            own = build_curves(each, discounting)
        size = len(each.rates)
        rows = discount_rows.copy()
        rows[first : first + size] = len(discounting) + np.arange(size)
        forwards[name] = own[rows]
        first += size
    return replace(discounting[discount_rows], forwards=forwards)


def _base_zero_rates(function: QuoteFunction, quotes: Quotes, discounting: Curve | None) -> Array:
    rates = quoted_rates(quotes)
    solution = _solve(function, rates, guess=rates)
    if solution is None:
        raise _no_curve(quotes, discounting)
    return solution


def _solve(function: QuoteFunction, rates: Array, guess: Array) -> Array | None:
    """The zero rates that give these quotes, shape (n,).

    Newton's method finds them in ordinary markets, and spares the import of `scipy.optimize`.
    If it does not settle, Powell's safeguarded method gives it a better start. None if that fails
    too, as when a long quote would need a negative discount factor.
    """
    with np.errstate(all="ignore"):
        solution = _newton(function, rates, guess)
        if solution is not None:
            return solution
        found = scipy.optimize.root(
            lambda y: function.rates(y) - rates, guess, jac=function.jacobian, tol=1e-13
        )
        return _newton(function, rates, found.x)


def _newton(function: QuoteFunction, rates: Array, zero_rates: Array) -> Array | None:
    """Steps of Y ← Y + J(Y)⁻¹ (K - K(Y)) from these zero rates, or None if they do not settle.

    Each step squares the error, so after one below `_LAST_STEP` only rounding is left.
    """
    for _ in range(_NEWTON_STEPS):
        gaps = rates - function.rates(zero_rates)
        try:
            step = np.linalg.solve(function.jacobian(zero_rates), gaps)
        except np.linalg.LinAlgError:
            return None
        zero_rates = zero_rates + step
        if np.abs([step, gaps]).max() < _LAST_STEP:
            return zero_rates
    return None


def _solve_nearby(
    function: QuoteFunction, rates: Array, base: Array, inverse: Array
) -> tuple[Array, Array]:
    """Zero rates for k sets of quotes near the base's, shape (k, n), and which ones converged.

        Y ← Y + J⁻¹ (K - K(Y))

    This is the chord method: Newton steps that keep the `inverse` of the base market's Jacobian J,
    so that one matrix product serves all k markets.
    """
    zero_rates = np.tile(base, (len(rates), 1))
    with np.errstate(all="ignore"):
        for _ in range(_CHORD_STEPS):
            gaps = rates - function.rates(zero_rates)
            zero_rates = zero_rates + gaps @ inverse.T
            converged = np.abs(gaps).max(axis=1) < _REPRICED
            if converged.all():
                break
    return zero_rates, converged


def _no_curve(quotes: Quotes, discounting: Curve | None) -> UnfitQuoteError:
    """Blame the first quote that cannot be fitted together with the shorter ones."""
    for count in range(1, len(quotes.rates) + 1):
        shorter = quotes.shortest(count)
        rates = quoted_rates(shorter)
        if _solve(quote_function(shorter, discounting), rates, guess=rates) is None:
            break
    return UnfitQuoteError(
        f"no curve reprices the {_named(shorter.maturities[-1])} quote of {rates[-1]:.4%} together "
        "with the shorter quotes: no positive discount factor fits it",
        shorter.maturities[-1],
    )


def _named(maturity: NamedTime | float) -> str:
    return tenor_text(maturity) if isinstance(maturity, NamedTime) else f"{maturity:g}-year"


class QuoteDerivatives:
    """How the base curve, and all that follows from it, moves with each of the n quotes.

    The curve solves K(Y) = K, so ∂Y/∂K is the inverse of its Jacobian. Every interpolation
    is linear in the pillar zero rates Y, so the columns of that inverse, taken as zero rates,
    interpolate to the derivatives at any time. That is the chain rule of appendix C.
    """

    def __init__(self, quotes: Quotes) -> None:
        self.curve = build_curve(quotes)
        jacobian = quote_function(quotes).jacobian(self.curve.zero_rates)
        self._moves = replace(self.curve, zero_rates=np.linalg.inv(jacobian).T)

    def discount(self, times: Array) -> Array:
        """∂P(0,t)/∂K_i = -P(0,t) Σ_l W_l(t) ∂Y_l/∂K_i: shape (R,) -> (n, R)."""
        return -self.curve.discount(times) * self._integrated_rate(times)

    def mean_rate(self, times: Array) -> Array:
        """∂ψ(t)/∂K_i = ∂f(0,t)/∂K_i, as the model is not recalibrated: shape (R,) -> (n, R)."""
        return self._moves.forward(times)

    def path_discount(self, times: Array, discounts: Array) -> Array:
        """∂D/∂K_i = -D ∫ ∂ψ/∂K_i ds for D = exp(-∫r) along paths: shape (R, m) -> (n, R, m)."""
        return -discounts * self._integrated_rate(times)[:, :, None]

    def _integrated_rate(self, times: Array) -> Array:
        return self._moves.zero_rates @ self.curve.pillar_weights(times)
