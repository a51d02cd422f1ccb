"""The standard normal law. SciPy's `stats.norm` is slow to import, and slow on small arrays."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array


def density(points: Array) -> Array:
    """φ(z) = exp(-z² / 2) / √(2π), for any shape."""
    return np.exp(-0.5 * points**2) / np.sqrt(2 * np.pi)


def cdf(points: ArrayLike) -> Array:
    """Φ(z), the chance of a value below z, for any shape."""
    return scipy.special.ndtr(points)
