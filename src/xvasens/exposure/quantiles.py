"""Quantiles of weighted paths, for the potential future exposure."""

import numpy as np

from xvasens.base.arrays import Array

# The order statistics that are averaged span this share of the tail, on either side.
_BAND = 0.25


def order_weights(values: Array, weights: Array, levels: Array) -> Array:
    """For each of Q levels, the share that each of m paths has in the quantile: shape (Q, m).

    A quantile is a smooth mean of the order statistics near it, so a small shock moves it smoothly.
    """
    order = np.argsort(values)
    ranks = np.cumsum(weights[order]) / weights.sum()
    places = np.clip((ranks - levels[:, None]) / _bands(levels)[:, None], -1, 1)
    up_to_here = 0.5 + places * (0.75 - 0.25 * places**2)  # the integral of Epanechnikov's kernel
    shares = np.empty(places.shape)
    shares[:, order] = np.diff(up_to_here, prepend=0)
    return shares


def sparsities(values: Array, weights: Array, levels: Array) -> Array:
    """1 over the density at each quantile, shape (Q,)."""
    order = np.argsort(values)
    bands = _bands(levels)
    ranks = np.cumsum(weights[order]) / weights.sum()
    low, high = np.interp([levels - bands, levels + bands], ranks, values[order])
    return (high - low) / (2 * bands)


def potential_exposures(quantiles: Array, shock: float) -> Array:
    """From quantiles in each market to PFE and its sensitivities: shape (Q, 1 + n, ...)."""
    exposures = np.maximum(quantiles, 0)
    exposures[:, 1:] = (exposures[:, 1:] - exposures[:, :1]) / shock
    return exposures


def _bands(levels: Array) -> Array:
    return _BAND * np.minimum(levels, 1 - levels)
