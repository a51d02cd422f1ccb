"""The standard normal density. SciPy's `norm.pdf` is slow to import, and slow on small arrays."""

import numpy as np

from xvasens.base.arrays import Array


def density(points: Array) -> Array:
    """φ(z) = exp(-z² / 2) / √(2π), for any shape."""
    return np.exp(-0.5 * points**2) / np.sqrt(2 * np.pi)
