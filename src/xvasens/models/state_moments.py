"""The second moments of (x, ∫x) that come from one stretch of constant volatility.

Each function takes λ, η, the stretch's length h, and the time τ since its end, or None if it ends
now. Over τ the noise of x decays by e^(-λτ), and adds B(τ) times itself to ∫x. No term is negative,
so sums over stretches lose no digits.
"""

from collections.abc import Callable
from math import factorial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array

Moment = Callable[[float, Any, ArrayLike, Array | None], Array]

# Taylor coefficients of (u - 2(1 - e^-u) + (1 - e^-2u)/2) / u³, highest power first.
_SERIES = np.array([(-1) ** k * (2 ** (k + 2) - 2) / factorial(k + 3) for k in range(17, -1, -1)])


def decay_integral(speed: float, term: ArrayLike) -> Array:
    """∫ e^(-speed s) ds from 0 to term."""
    if abs(speed) < 1e-100:
        return np.asarray(term, dtype=float)
    return np.expm1(np.multiply(-speed, term)) / -speed


def state_variance(
    speed: float, volatility: float | Array, term: ArrayLike, since: Array | None
) -> Array:
    """Var x: at the stretch's end, η² (1 - e^(-2λh)) / 2λ."""
    variance = volatility**2 * decay_integral(2 * speed, term)
    return variance if since is None else variance * np.exp(-2 * speed * since)


def covariance(
    speed: float, volatility: float | Array, term: ArrayLike, since: Array | None
) -> Array:
    """Cov(x, ∫x): at the stretch's end, η² B(h)² / 2."""
    own = 0.5 * (volatility * decay_integral(speed, term)) ** 2
    if since is None:
        return own
    carried = decay_integral(speed, since) * state_variance(speed, volatility, term, None)
    return (own + carried) * np.exp(-speed * since)


def integral_variance(
    speed: float, volatility: float | Array, term: ArrayLike, since: Array | None
) -> Array:
    """Var ∫x: at the stretch's end, η² ∫ B(s)² ds, by its series where the closed form cancels."""
    term = np.asarray(term, dtype=float)
    decay = speed * term
    small = np.abs(decay) < 0.5
    large = np.where(small, 1.0, decay)
    closed = (large + 2 * np.expm1(-large) - 0.5 * np.expm1(-2 * large)) / large**3
    powers = np.vander(np.where(small, decay, 0).ravel(), _SERIES.size)
    series = np.vecdot(powers, _SERIES).reshape(small.shape)
    own = volatility**2 * term**3 * np.where(small, series, closed)
    if since is None:
        return own
    loading = decay_integral(speed, since)
    carried = loading * state_variance(speed, volatility, term, None)
    return own + loading * (2 * covariance(speed, volatility, term, None) + carried)
