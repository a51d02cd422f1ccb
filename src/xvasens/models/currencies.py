"""Several currencies: a Hull-White short rate in each, and lognormal exchange rates.

X(t) is the price of a foreign currency in the reporting one. With the noise N = ∫ σ dW,

    X(t) = X(0) · exp(∫ r_home - ∫ r_foreign + N(t) - ½ Var N(t)).

All states, their integrals and the N are jointly Gaussian, so a step of any length is exact.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.legendre import leggauss

from xvasens.base.arrays import Array
from xvasens.models.hull_white import HullWhite
from xvasens.models.model import Model

# Between two changes of a volatility the integrands are sums of exponentials, for which this many
# Gauss-Legendre points on at most a year are exact to rounding.
_POINTS, _WEIGHTS = leggauss(10)


@dataclass(frozen=True)
class ExchangeVolatility:
    """σ(t) of one exchange rate: `values` has one more entry than the `times` of its changes."""

    values: tuple[float, ...]
    times: tuple[float, ...] = ()

    def at(self, times: Array) -> Array:
        """σ at times of any shape."""
        return np.take(self.values, np.searchsorted(self.times, times, side="right"))


@dataclass(frozen=True)
class CrossCurrency:
    """A `Model` of c currencies. `exchanges` has the volatilities of all but the first.

    `correlation_rows` is the matrix of `Model.correlations`, with each exchange rate taken as the
    price of the foreign currency.
    """

    rates: tuple[HullWhite, ...]
    exchanges: tuple[ExchangeVolatility, ...]
    correlation_rows: tuple[tuple[float, ...], ...]

    @property
    def correlations(self) -> Array:
        """See `Model`."""
        return np.array(self.correlation_rows)

    def volatilities(self, times: Array) -> Array:
        """See `Model`."""
        of_rates = [rate.volatility_at(times) for rate in self.rates]
        return np.array(of_rates + [each.at(times) for each in self.exchanges])

    def step_covariances(self, starts: Array, ends: Array) -> Array:
        """See `Model`. Each variable gains ∫ k(u) dW over a step, so Cov = ρ ∫ k_a k_b du."""
        changes = [time for rate in self.rates for time in rate.volatility_times]
        changes += [time for each in self.exchanges for time in each.times]
        changes += range(int(ends.max(initial=0)) + 1)
        motions = motion_of_each_variable(len(self.rates))
        covariances = np.zeros((starts.size, motions.size, motions.size))
        steps, lows, highs = _pieces(starts, ends, np.unique(changes))
        half_widths = (highs - lows)[:, None] / 2
        times = lows[:, None] + half_widths * (1 + _POINTS)
        kernels = self._kernels(times, ends[steps, None] - times)
        np.add.at(covariances, steps, (kernels * (half_widths * _WEIGHTS)[:, None]) @ kernels.mT)
        return covariances * self.correlations[np.ix_(motions, motions)]

    def with_exchange(self, currency: int, volatility: ExchangeVolatility) -> "CrossCurrency":
        """The model with another volatility for the exchange rate of one foreign currency."""
        exchanges = list(self.exchanges)
        exchanges[currency - 1] = volatility
        return replace(self, exchanges=tuple(exchanges))

    def with_rate(self, currency: int, rate: HullWhite) -> "CrossCurrency":
        """The model with another short rate in one currency."""
        rates = list(self.rates)
        rates[currency] = rate
        return replace(self, rates=tuple(rates))

    def _kernels(self, times: Array, terms: Array) -> Array:
        """k(u) of each variable, `terms` before the end of its step: (p, q) -> (p, D, q)."""
        volatilities = self.volatilities(times)
        kernels = []
        for rate, volatility in zip(self.rates, volatilities, strict=False):
            kernels += [volatility * rate.decay(terms), volatility * rate.loading(terms)]
        return np.stack([*kernels, *volatilities[len(self.rates) :]], axis=1)


def motion_of_each_variable(currencies: int) -> Array:
    """Which Brownian motion drives each of the D variables of a `Model`."""
    return np.append(np.repeat(np.arange(currencies), 2), np.arange(currencies, 2 * currencies - 1))


def noise_variable(model: Model, currency: int) -> int:
    """The place among the D variables of a foreign currency's N."""
    return 2 * len(model.rates) + currency - 1


def forward_variances(
    model: Model,
    first: int,
    second: int | None,
    starts: Array,
    expiry: Array | float,
    payment: float = 0.0,
) -> Array:
    """Var log(X_first(T) / X_second(T)) given the paths up to each of s times: shape (s,).

    This is the variance in Black's formula for an option to exchange the two currencies at T. If
    the `payment` is later, each X is times its bond to then. A `second` of None stands for the
    reporting currency's bank account.
    """
    ends = np.broadcast_to(expiry, starts.shape)
    weights = _log_ratio(model, first, second, np.maximum(payment - ends, 0))
    covariances = model.step_covariances(np.minimum(starts, ends), ends)
    return np.maximum(np.vecdot(np.matvec(covariances, weights), weights), 0)


def exchange_covariances(model: Model, first: int, second: int, start: float, ends: Array) -> Array:
    """Cov(x_second(T), log(X_first(T) / X_second(T))) given the paths up to a time: shape (s,)."""
    covariances = model.step_covariances(np.full(ends.size, start), ends)
    return np.vecdot(covariances[:, 2 * second], _log_ratio(model, first, second, 0 * ends))


def _log_ratio(model: Model, first: int, second: int | None, terms: Array) -> Array:
    """The weights of the D variables in the log ratio of two bonds, by term: (s,) -> (s, D)."""
    weights = np.zeros((terms.size, 3 * len(model.rates) - 1))
    for currency, sign in (first, 1), (second, -1):
        if currency is not None:
            weights[:, 2 * currency] -= sign * model.rates[currency].loading(terms)
            weights[:, 2 * currency + 1] -= sign
        if currency:
            weights[:, noise_variable(model, currency)] += sign
    return weights


def _pieces(starts: Array, ends: Array, changes: Array) -> tuple[Array, Array, Array]:
    """Each step cut at the changes inside it: the step, start and end of every piece."""
    firsts = changes.searchsorted(starts, side="right")
    counts = np.maximum(changes.searchsorted(ends) - firsts, 0) + 1
    steps = np.repeat(np.arange(starts.size), counts)
    places = firsts[steps] + np.arange(steps.size) - np.repeat(np.cumsum(counts) - counts, counts)
    edges = np.concatenate([[-np.inf], changes, [np.inf]])
    lows = np.maximum(edges[places], starts[steps])
    highs = np.minimum(edges[places + 1], ends[steps])
    return steps, lows, highs
