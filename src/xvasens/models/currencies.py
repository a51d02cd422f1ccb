"""Several currencies: a Hull-White short rate in each, and lognormal exchange rates.

X(t) is the price of a foreign currency in the reporting one. With the noise N = ∫ σ dW,

    X(t) = X(0) · exp(∫ r_home - ∫ r_foreign + N(t) - ½ Var N(t)).

All states, their integrals and the N are jointly Gaussian, so a step of any length is exact.
"""

from dataclasses import dataclass, replace

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.hull_white import HullWhite


@dataclass(frozen=True)
class ExchangeVolatility:
    """σ(t) of one exchange rate: `values` has one more entry than the `times` of its changes."""

    values: tuple[float, ...]
    times: tuple[float, ...] = ()

    def at(self, times: Array) -> Array:
        """σ at times of any shape."""
        return np.take(self.values, np.searchsorted(self.times, times, side="right"))


@dataclass(frozen=True)
class Model:
    """The joint law of c currencies, under the bank-account measure of the first.

    Its F = 2c - 1 Brownian motions, with the `correlation_rows`, drive the c short rates and then
    the `exchanges`: the prices of the other currencies.
    """

    rates: tuple[HullWhite, ...]
    exchanges: tuple[ExchangeVolatility, ...] = ()
    correlation_rows: tuple[tuple[float, ...], ...] = ((1.0,),)

    @property
    def correlations(self) -> Array:
        """Shape (F, F)."""
        return np.array(self.correlation_rows)

    def with_exchange(self, currency: int, volatility: ExchangeVolatility) -> "Model":
        """The model with another volatility for the exchange rate of one foreign currency."""
        exchanges = list(self.exchanges)
        exchanges[currency - 1] = volatility
        return replace(self, exchanges=tuple(exchanges))

    def with_rate(self, currency: int, rate: HullWhite) -> "Model":
        """The model with another short rate in one currency."""
        rates = list(self.rates)
        rates[currency] = rate
        return replace(self, rates=tuple(rates))
