"""m + s u, where u = (exp(σ Z - σ²/2) - 1) / σ has mean 0, variance about 1, and skewness 3σ.

The `skew` σ has either sign, and is not 0. All arguments broadcast.
"""

import numpy as np
from scipy.special import ndtr

from xvasens.base.arrays import Array

# Beyond this many deviations s from 0, the sign of m + s u is that of m.
SIGN_REACH = 6.5


def skewed(normals: Array, skew: Array | float) -> Array:
    """u from Z."""
    return np.expm1(skew * (normals - skew / 2)) / skew


def time_value(mean: Array, deviation: Array, skew: Array | float) -> Array:
    """E (m + s u)⁺ - m⁺ by Black's formula. E min(m + s u, 0) is as far below min(m, 0)."""
    skew, size = np.where(mean > 0, -skew, skew), np.abs(mean)
    lowest = _break_even(-size, deviation, skew)
    chance = ndtr(-lowest)
    return deviation / skew * (ndtr(skew - lowest) - chance) - size * chance


def _break_even(mean: Array, deviation: Array, skew: Array | float) -> Array:
    """The Z at which m + s u = 0, or an infinity."""
    with np.errstate(divide="ignore", over="ignore"):
        growth = np.maximum(-skew * mean / (deviation + 1e-300), -1)
        return np.log1p(growth) / skew + skew / 2
