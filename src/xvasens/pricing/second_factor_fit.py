"""Fit the second factor of G2++ to a matrix of at-the-money swaptions.

With its weights frozen at today's curve, a swap rate is linear in the factors. For bonds with the
present values v and the maturities S, the annuity A and the expiry T, it has the loadings

    w_f = Σ v B_f(S - T) / A,

and its normal volatility σ has

    σ² T = Σ_fg ρ_fg a_f a_g w_f w_g ∫ η(u)² e^(-(λ_f + λ_g)(T - u)) du,

where a is 1 for the first factor and the volatility ratio for the second. That is linear in the
pieces of η², so each trial of the three parameters reprices the level's quotes at little cost, and
leaves the other quotes' errors for least squares. The exact pricer then corrects the formula.

At the best point θ the squared errors have the gradient G = 0. So as a quote K moves,

    ∂θ/∂K = -(∂G/∂θ)⁻¹ ∂G/∂K.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.models.gaussian import STEP, slopes
from xvasens.models.hull_white import SecondFactor
from xvasens.models.state_moments import decay_integral
from xvasens.pricing.quoted_swaption import QuotedSwaption
from xvasens.pricing.stack import MarketStack

# A point has the logs of the mean reversion and of the volatility ratio, and the correlation.
_LOWEST = np.array([np.log(0.001), np.log(0.01), -0.99])
_HIGHEST = np.array([np.log(5), np.log(9.9), 0.99])
_STARTS = list(product(np.log([0.01, 0.2, 1]), np.log([0.5, 2]), [-0.7, 0.3]))
# A parameter is not determined if this error in each quote gives it a larger deviation than that.
_QUOTE_ERROR = 0.25e-4
_WIDEST_DEVIATIONS = np.array([np.log(2), np.log(2), 0.5])
# The step in a point from which the errors' derivatives are taken.
_POINT_STEP = 1e-3
_NAMES = "mean reversion", "volatility ratio", "correlation"
_OR_STATE_IT = "or give second_factor its mean_reversion, volatility_ratio and correlation"


def point_of(factor: SecondFactor) -> Array:
    """A second factor as a point θ: shape (3,)."""
    logs = np.log([factor.mean_reversion, factor.volatility_ratio])
    return np.append(logs, factor.correlation)


def factor_at(point: Array) -> SecondFactor:
    """That of a point, or of the nearest one that a fit can give."""
    speed, ratio, correlation = np.clip(point, _LOWEST, _HIGHEST).tolist()
    return SecondFactor(math.exp(speed), math.exp(ratio), correlation)


class SecondFactorFit:
    """q `options` with their `normal_vols`, in a `currency` of some `market`.

    The first k, the `level`, fix the pieces of η.
    """

    def __init__(
        self,
        options: Sequence[QuotedSwaption],
        normal_vols: Array,
        level: int,
        market: MarketStack,
        currency: int = 0,
    ) -> None:
        if len(options) < level + len(_NAMES):
            raise InputError(
                "these swaptions do not determine a second factor: one for each expiry fixes the "
                f"level, and 3 more are needed, but there are {len(options) - level}; add other "
                f"tenors, such as 1Y, 5Y and 20Y, {_OR_STATE_IT}"
            )
        self._normal_vols, self._level = normal_vols, level
        self._first_speed = float(market.model.speeds[market.model.rates[currency][0]])
        self._expiries = np.array([option.time for option in options])
        swaps = [option.at_the_money(market, currency) for option in options]
        self._quotes = np.repeat(np.arange(len(swaps)), [swap.maturities.size for swap, _ in swaps])
        self._terms = np.concatenate([swap.maturities - swap.dates[0] for swap, _ in swaps])
        # A row for each of the currency's markets, with today's first.
        self._weights = np.concatenate([swap.values[0] / annuity for swap, annuity in swaps]).T
        edges = np.array([0, *self._expiries[: level - 1], np.inf])
        self._years_left = np.maximum(self._expiries[:, None] - edges, 0)
        self._corrections = np.ones(len(options))

    def best(self) -> SecondFactor:
        """The factor that fits best, from searches that start all over its range."""
        return self._determined(min(map(self._search, _STARTS), key=lambda found: found.cost))

    def correct(self, factor: SecondFactor, normal_vols: Array, volatilities: Array) -> None:
        """Learn the exact `normal_vols` with a second factor, and with these pieces of η."""
        variances = self._variances(point_of(factor), self._weights[0]) @ volatilities**2
        self._corrections = normal_vols**2 / variances

    def best_near(self, factor: SecondFactor) -> SecondFactor:
        """The factor that fits best, from one search that starts at this one."""
        return self._determined(self._search(np.clip(point_of(factor), _LOWEST, _HIGHEST)))

    def slopes(self, best: SecondFactor) -> tuple[Array, Array]:
        """∂θ/∂K by each quote, (3, q); and by the move of each market but today's, (3, markets).

        A correlation at the end of its range stays there.
        """
        point = point_of(best)
        is_free = np.minimum(point - _LOWEST, _HIGHEST - point) > _POINT_STEP

        def gradient(at: Array, normal_vols: Array, weights: Array) -> Array:
            return _derivatives(
                lambda p: np.square(self._errors(p, normal_vols, weights)).sum(), at
            )

        quoted, todays = self._normal_vols, self._weights[0]
        hessian = _derivatives(lambda at: gradient(at, quoted, todays), point)
        inverse = np.linalg.pinv(hessian * np.outer(is_free, is_free))
        raised = quoted + STEP * np.eye(1 + quoted.size, quoted.size, -1)
        by_quote = np.transpose([gradient(point, each, todays) for each in raised])
        by_market = np.transpose([gradient(point, quoted, each) for each in self._weights])
        return -inverse @ slopes(by_quote), -inverse @ slopes(by_market)

    def _determined(self, best: "scipy.optimize.OptimizeResult") -> SecondFactor:
        """That of a search, unless others would fit as well."""
        point = best.x
        _, sizes, directions = np.linalg.svd(best.jac, full_matrices=False)
        deviations = np.linalg.norm(directions.T / np.maximum(sizes, 1e-12), axis=1)
        is_open = deviations > _WIDEST_DEVIATIONS
        # A correlation may well be best at the end of its range, but the others then run away.
        is_at_end = (np.minimum(point - _LOWEST, _HIGHEST - point) < 1e-3)[:2]
        if is_open.any() or is_at_end.any():
            if is_open.any():
                names = " and ".join(np.compress(is_open, _NAMES))
                cause = f"very different values of its {names} fit them as well"
            else:
                which = is_at_end.argmax()
                cause = f"its {_NAMES[which]} runs to the limit of {np.exp(point[which]):.2g}"
            errors = self._errors(np.array([0, -np.inf, 0]), self._normal_vols, self._weights[0])
            one_factor = np.abs(errors).max() * _QUOTE_ERROR
            raise InputError(
                f"these swaptions do not determine a second factor: {cause}, and one factor misses "
                f"none by more than {1e4 * one_factor:.1f} bp. Add short and long tenors, try "
                f"another mean_reversion, leave the key out, {_OR_STATE_IT}"
            )
        return factor_at(point)

    def _search(self, start: Sequence[float] | Array) -> "scipy.optimize.OptimizeResult":
        bounds, today = (_LOWEST, _HIGHEST), (self._normal_vols, self._weights[0])
        return scipy.optimize.least_squares(
            self._errors, start, "3-point", bounds, ftol=1e-12, max_nfev=100, args=today
        )

    def _errors(self, point: Array, normal_vols: Array, weights: Array) -> Array:
        """Of each quote, in units of `_QUOTE_ERROR`, with the level fitted piece by piece."""
        variances = self._corrections[:, None] * self._variances(point, weights)
        squares = np.zeros(self._level)
        for piece, row in enumerate(variances[: self._level]):
            squares[piece] = max(normal_vols[piece] ** 2 - row @ squares, 0) / row[piece]
        return (np.sqrt(variances @ squares) - normal_vols) / _QUOTE_ERROR

    def _variances(self, point: Array, weights: Array) -> Array:
        """∂σ²/∂η² of each quote and piece: shape (q, k)."""
        speeds = self._first_speed, float(np.exp(point[0]))
        loadings = [
            ratio * np.bincount(self._quotes, weights * decay_integral(speed, self._terms))
            for speed, ratio in zip(speeds, (1, np.exp(point[1])), strict=True)
        ]
        variances = np.zeros((self._expiries.size, self._level))
        for first, second, share in (0, 0, 1), (0, 1, 2 * point[2]), (1, 1, 1):
            integrals = -np.diff(decay_integral(speeds[first] + speeds[second], self._years_left))
            variances += share * (loadings[first] * loadings[second])[:, None] * integrals
        return variances / self._expiries[:, None]


def _derivatives(function: Callable[[Array], Array], point: Array) -> Array:
    """Central differences by each of a point's three numbers, on the first axis."""
    steps = _POINT_STEP * np.eye(3)
    differences = [function(point + each) - function(point - each) for each in steps]
    return np.array(differences) / (2 * _POINT_STEP)
