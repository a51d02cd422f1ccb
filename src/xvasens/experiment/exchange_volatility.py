"""The volatility of an exchange rate, fitted to at-the-money options under stochastic rates.

σ is flat between expiries. Black's variance to an expiry T is that of the log of the forward rate,
which also moves with the bonds of both currencies. With σ_j on the j-th piece, of length Δ_j,

    v(T) = c(T) + Σ_j (b_j(T) σ_j + Δ_j σ_j²),

where c comes from the short rates alone, and b from their correlations with the exchange rate. So
each quote gives a quadratic equation for the σ of the piece that it ends.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import InputError
from xvasens.base.messages import located
from xvasens.market.term_quotes import quote_label
from xvasens.models.currencies import ExchangeVolatility, Model
from xvasens.models.gaussian import STEP, slopes
from xvasens.models.joint import black_variances, joint_model


# Every netting set of a book asks for the same fits.
@lru_cache(maxsize=2 * limits.CURRENCIES)
def fitted_and_shocked(
    model: Model, quotes: tuple[tuple[float, float], ...], shock: float
) -> tuple[ExchangeVolatility, ...]:
    """σ for these (expiry, volatility) pairs, and then with `shock` added to each in turn."""
    expiries, volatilities = zip(*quotes, strict=True)
    fit = _AtTheMoneyFit(model, expiries)
    base = fit.fitted(volatilities)
    with located(f"with one quote shocked by {shock:g}"):
        return base, *map(fit.fitted, volatilities + shock * np.eye(len(quotes)))


class _AtTheMoneyFit:
    """The coefficients c and b of some expiries, in a `model` of two currencies."""

    def __init__(self, model: Model, expiries: Sequence[float]) -> None:
        self._expiries = expiries
        starts = np.array([0, *expiries[:-1]], dtype=float)
        self._lengths = np.array(expiries, dtype=float) - starts
        # With σ = 1 on every piece, the stack's slopes are b + 2Δ, and a little for its step.
        units = ExchangeVolatility((1.0,) * len(expiries), tuple(map(float, expiries[:-1])))
        joint = joint_model(
            model.rates, float(expiries[-1]), [units], model.correlations, moved=[2]
        )
        variances = black_variances(joint, 1, np.array(expiries, dtype=float))
        gradients = np.tril(slopes(variances) - (2 + STEP) * self._lengths)
        self._constants = variances[:, 0] - gradients.sum(axis=1) - np.cumsum(self._lengths)
        self._slopes = [row[:count] for count, row in enumerate(gradients, start=1)]

    def fitted(self, quotes: Sequence[float]) -> ExchangeVolatility:
        """The σ that gives each expiry its quoted Black volatility. Of two roots, the larger."""
        values = np.zeros(len(quotes))
        for piece, (expiry, quote) in enumerate(zip(self._expiries, quotes, strict=True)):
            years = float(expiry)
            linear = self._slopes[piece]
            earlier = values[:piece]
            settled = self._constants[piece] + linear[:-1] @ earlier
            settled += self._lengths[:piece] @ earlier**2

            # The variance is Δ (σ - vertex)² + at_vertex, and σ cannot be negative.
            length = self._lengths[piece]
            vertex = -linear[-1] / (2 * length)
            at_vertex = settled - length * vertex**2
            least = at_vertex if vertex > 0 else settled
            if quote**2 * years < least:
                causes = "the short rates" + (" and the earlier expiries" if piece > 0 else "")
                raise InputError(
                    f"no volatility of the spot rate fits the {quote_label(expiry)} quote of "
                    f"{quote:.3%}: {causes} already give it at least "
                    f"{math.sqrt(least / years):.3%}"
                )
            values[piece] = vertex + math.sqrt((quote**2 * years - at_vertex) / length)
        return ExchangeVolatility(tuple(values.tolist()), tuple(map(float, self._expiries[:-1])))
