"""The one-factor Hull-White model (section 6, appendix B)."""

from dataclasses import dataclass
from math import factorial

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.base.faults import require_number
from xvasens.curves.curve import Curve

# Taylor coefficients of (u - 2(1 - e^-u) + (1 - e^-2u)/2) / u³, highest power first.
_SERIES = [(-1) ** k * (2 ** (k + 2) - 2) / factorial(k + 3) for k in reversed(range(18))]


@dataclass(frozen=True)
class HullWhite:
    """r(t) = x(t) + ψ(t), where the state follows dx = -λ x dt + η dW from x(0) = 0.

    Only ψ depends on the curve, so the base curve and all shocked curves share the paths of x.
    Every formula holds as λ → 0, and none needs θ(t).
    """

    mean_reversion: float
    volatility: float

    def __post_init__(self) -> None:
        require_number("mean_reversion", self.mean_reversion, -0.1, 10)
        require_number("volatility (0.02 means 2%)", self.volatility, 0, 0.5)

    def loading(self, term: ArrayLike) -> Array:
        """B(τ) = (1 - e^(-λτ)) / λ: how far the log price of a bond falls per unit of x."""
        return _decay_integral(self.mean_reversion, term)

    def decay(self, term: ArrayLike) -> Array:
        """e^(-λτ): the share of the state that is expected to be left after a term."""
        return np.exp(np.multiply(-self.mean_reversion, term))

    def step_moments(self, start: ArrayLike, end: ArrayLike) -> tuple[Array, Array, Array]:
        """Var x(end), Cov(x(end), ∫x) and Var ∫x given x(start), with ∫x over that step."""
        term = np.subtract(end, start)
        return self.state_variance(term), self.covariance(term), self.integral_variance(term)

    def step_variance(self, start: ArrayLike, end: ArrayLike) -> Array:
        """Var x(end) given x(start): the first of `step_moments`, at less cost."""
        return self.state_variance(np.subtract(end, start))

    def state_variance(self, time: ArrayLike) -> Array:
        """Var x(t) = η² (1 - e^(-2λt)) / 2λ."""
        return self.volatility**2 * _decay_integral(2 * self.mean_reversion, time)

    def covariance(self, time: ArrayLike) -> Array:
        """Cov(x(t), ∫x) = η² B(t)² / 2. Under the t-forward measure x(t) has minus this mean."""
        return 0.5 * (self.volatility * self.loading(time)) ** 2

    def integral_variance(self, time: ArrayLike) -> Array:
        """Var ∫x = η² ∫ B(s)² ds, by its series where the closed form cancels."""
        time = np.asarray(time, dtype=float)
        decay = self.mean_reversion * time
        small = np.abs(decay) < 0.5
        large = np.where(small, 1.0, decay)
        closed = (large + 2 * np.expm1(-large) - 0.5 * np.expm1(-2 * large)) / large**3
        return self.volatility**2 * time**3 * np.where(small, np.polyval(_SERIES, decay), closed)

    def mean_rate(self, curve: Curve, time: ArrayLike) -> Array:
        """ψ(t) = E r(t) = f(0,t) + η² B(t)² / 2."""
        return curve.forward(time) + self.covariance(time)

    def forward_transition(self, time: float, later: float, states: Array) -> tuple[Array, float]:
        """Mean and deviation of x(T) given the earlier x(t), under the T-forward measure."""
        variance, covariance, _ = self.step_moments(time, later)
        return self.decay(later - time) * states - covariance, float(np.sqrt(variance))

    def forward_bridge(self, earlier: float, time: float, states: Array) -> tuple[Array, float]:
        """Mean and deviation of x(s) given the later x(t), under the t-forward measure."""
        before, between, now = self.step_variance([0, earlier, 0], [earlier, time, time])
        slope = np.exp(-self.mean_reversion * (time - earlier)) * before / now
        mean = -self.covariance(earlier) - self.loading(time - earlier) * before
        return mean + slope * (states + self.covariance(time)), float(
            np.sqrt(before * between / now)
        )

    def bond_exponent(self, time: float, maturities: ArrayLike) -> tuple[Array, Array]:
        """(B, c) with P(t,T) = P(0,T) / P(0,t) · exp(-B x(t) - c). No curve enters them."""
        loading = self.loading(np.subtract(maturities, time))
        return loading, self.convexity(time, loading)

    def convexity(self, time: ArrayLike, loading: Array) -> Array:
        """c, with which exp(-B x(t) - c) has the mean 1 under the t-forward measure."""
        return loading * (self.covariance(time) + self.state_variance(time) / 2 * loading)

    def bond(self, curve: Curve, time: float, maturity: float, rates: ArrayLike) -> Array:
        """The zero-coupon bond P(t,T) on one curve, given short rates r(t) of any shape."""
        loading, convexity = self.bond_exponent(time, maturity)
        states = np.asarray(rates) - self.mean_rate(curve, time)
        forward_price = curve.discount(maturity) / curve.discount(time)
        return forward_price * np.exp(-loading * states - convexity)


def _decay_integral(speed: float, term: ArrayLike) -> Array:
    """∫ e^(-speed s) ds from 0 to term."""
    if abs(speed) < 1e-100:
        return np.asarray(term, dtype=float)
    return np.expm1(np.multiply(-speed, term)) / -speed
