"""The model seam: all that products and estimators may ask of a model.

Each currency has a short rate r(t) = x(t) + ψ(t). The state x is Gaussian and starts at 0, and only
ψ depends on today's curve. That is why all shocked markets can share one set of paths.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array


class ShortRate(Protocol):
    """One currency's state x, under that currency's own bank-account measure.

    Every method takes arrays of any shape, which broadcast. A zero-coupon bond is worth

        P(t,T) = P(0,T) / P(0,t) · exp(-B x(t) - c),   B = loading(T - t),   c = convexity(t, B).
    """

    def volatility_at(self, time: ArrayLike) -> Array:
        """η(t), the volatility of x."""

    def decay(self, term: ArrayLike) -> Array:
        """The share of x that is expected to be left after a term."""

    def loading(self, term: ArrayLike) -> Array:
        """B, the integral of `decay`: how far the log price of a bond falls per unit of x."""

    def convexity(self, time: ArrayLike, loading: Array) -> Array:
        """c, with which exp(-B x(t) - c) has the mean 1 under the t-forward measure."""

    def state_variance(self, time: ArrayLike) -> Array:
        """Var x(t)."""

    def covariance(self, time: ArrayLike) -> Array:
        """Cov(x(t), ∫x), which is minus the mean of x(t) under the t-forward measure."""

    def integral_variance(self, time: ArrayLike) -> Array:
        """Var ∫x, with the integral taken from today."""

    def step_variance(self, start: ArrayLike, end: ArrayLike) -> Array:
        """Var x(end) given x(start)."""

    def step_moments(self, start: ArrayLike, end: ArrayLike) -> tuple[Array, Array, Array]:
        """Var x(end), Cov(x(end), ∫x) and Var ∫x given x(start), with ∫x over that step."""


class Model(Protocol):
    """The joint law of c currencies, under the bank-account measure of the first.

    Its F = 2c - 1 Brownian motions drive the c short rates, and then the exchange rates of the
    other currencies. A path has D = 3c - 1 Gaussian variables: x and ∫x of each currency in turn,
    and then the noise N = ∫ σ dW of each exchange rate.
    """

    @property
    def rates(self) -> Sequence[ShortRate]:
        """The short rates, that of the reporting currency first."""

    @property
    def correlations(self) -> Array:
        """The correlations of the Brownian motions, shape (F, F)."""

    def volatilities(self, times: Array) -> Array:
        """η of each short rate and then σ of each exchange rate: shape (...) -> (F, ...)."""

    def step_covariances(self, starts: Array, ends: Array) -> Array:
        """The covariances of what each of s steps adds to the variables, shape (s, D, D)."""

    def with_rate(self, currency: int, rate: Any) -> "Model":
        """The model with another short rate in one currency."""


@dataclass(frozen=True)
class OneCurrency:
    """The `Model` that a single short rate makes."""

    rates: tuple[ShortRate]

    @property
    def correlations(self) -> Array:
        """See `Model`."""
        return np.ones((1, 1))

    def volatilities(self, times: Array) -> Array:
        """See `Model`."""
        return self.rates[0].volatility_at(times)[None]

    def step_covariances(self, starts: Array, ends: Array) -> Array:
        """See `Model`."""
        variance, covariance, integral = self.rates[0].step_moments(starts, ends)
        return np.array([[variance, covariance], [covariance, integral]]).T

    def with_rate(self, currency: int, rate: ShortRate) -> Model:
        """See `Model`."""
        return OneCurrency((rate,))


def alone(rate: ShortRate) -> Model:
    """A short rate as the whole model."""
    return OneCurrency((rate,))
