"""Fit the second factor of G2++ to a matrix of at-the-money swaptions.

With its weights frozen at today's curve, a swap rate is linear in the factors. For bonds with the
present values v and the maturities S, the annuity A and the expiry T, it has the loadings

    w_f = Σ v B_f(S - T) / A,

and its normal volatility σ has

    σ² T = Σ_fg ρ_fg a_f a_g w_f w_g ∫ η(u)² e^(-(λ_f + λ_g)(T - u)) du,

where a is 1 for the first factor and the volatility ratio for the second. That is linear in the
pieces of η², so each trial of the three parameters reprices the level's quotes at little cost, and
leaves the other quotes' errors for least squares. The exact pricer then corrects the formula.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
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
_NAMES = "mean reversion", "volatility ratio", "correlation"
_OR_STATE_IT = "or give second_factor its mean_reversion, volatility_ratio and correlation"


class SecondFactorFit:
    """q `options` with their `normal_vols`. The first k, the `level`, fix the pieces of η."""

    def __init__(
        self, options: Sequence[QuotedSwaption], normal_vols: Array, level: int, market: MarketStack
    ) -> None:
        if len(options) < level + len(_NAMES):
            raise InputError(
                "these swaptions do not determine a second factor: one for each expiry fixes the "
                f"level, and 3 more are needed, but there are {len(options) - level}; add other "
                f"tenors, such as 1Y, 5Y and 20Y, {_OR_STATE_IT}"
            )
        self._normal_vols, self._level = normal_vols, level
        self._first_speed = float(market.model.speeds[0])
        self._expiries = np.array([option.time for option in options])
        swaps = [option.at_the_money(market, 0) for option in options]
        self._quotes = np.repeat(np.arange(len(swaps)), [swap.maturities.size for swap, _ in swaps])
        self._terms = np.concatenate([swap.maturities - swap.dates[0] for swap, _ in swaps])
        self._weights = np.concatenate(
            [swap.values[0, :, 0] / annuity[0] for swap, annuity in swaps]
        )
        edges = np.array([0, *self._expiries[: level - 1], np.inf])
        self._years_left = np.maximum(self._expiries[:, None] - edges, 0)
        self._corrections = np.ones(len(options))
        self._best = min(map(self._search, _STARTS), key=lambda found: found.cost)

    def second_factor(self) -> SecondFactor:
        """The best one so far, unless others would fit as well."""
        point = self._best.x
        _, sizes, directions = np.linalg.svd(self._best.jac, full_matrices=False)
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
            one_factor = np.abs(self._errors(np.array([0, -np.inf, 0]))).max() * _QUOTE_ERROR
            raise InputError(
                f"these swaptions do not determine a second factor: {cause}, and one factor misses "
                f"none by more than {1e4 * one_factor:.1f} bp. Add short and long tenors, try "
                f"another mean_reversion, leave the key out, {_OR_STATE_IT}"
            )
        return SecondFactor(float(np.exp(point[0])), float(np.exp(point[1])), float(point[2]))

    def correct(self, normal_vols: Array, volatilities: Array) -> None:
        """Search on, knowing the exact `normal_vols` with the best factor and these pieces of η."""
        self._corrections = normal_vols**2 / (self._variances(self._best.x) @ volatilities**2)
        self._best = self._search(self._best.x)

    def _search(self, start: Sequence[float]) -> "scipy.optimize.OptimizeResult":
        return scipy.optimize.least_squares(
            self._errors, start, "3-point", (_LOWEST, _HIGHEST), ftol=1e-12, max_nfev=100
        )

    def _errors(self, point: Array) -> Array:
        """Of each quote, in units of `_QUOTE_ERROR`, with the level fitted piece by piece."""
        variances = self._corrections[:, None] * self._variances(point)
        squares = np.zeros(self._level)
        for piece, row in enumerate(variances[: self._level]):
            squares[piece] = max(self._normal_vols[piece] ** 2 - row @ squares, 0) / row[piece]
        return (np.sqrt(variances @ squares) - self._normal_vols) / _QUOTE_ERROR

    def _variances(self, point: Array) -> Array:
        """∂σ²/∂η² of each quote and piece: shape (q, k)."""
        speeds = self._first_speed, float(np.exp(point[0]))
        loadings = [
            ratio * np.bincount(self._quotes, self._weights * decay_integral(speed, self._terms))
            for speed, ratio in zip(speeds, (1, np.exp(point[1])), strict=True)
        ]
        variances = np.zeros((self._expiries.size, self._level))
        for first, second, share in (0, 0, 1), (0, 1, 2 * point[2]), (1, 1, 1):
            integrals = -np.diff(decay_integral(speeds[first] + speeds[second], self._years_left))
            variances += share * (loadings[first] * loadings[second])[:, None] * integrals
        return variances / self._expiries[:, None]
