"""Quantiles of the positive part of values on paths, with the weights that give their slopes."""

from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array


class Quantile(NamedTuple):
    """Its `levels` in each replica, shape (R, S), and in all of them `pooled`, (S,).

    It moves as the values do under the `weights`, (R, S, m), whose mean is 1. `sparsity`, shape
    (S, 1), is 1 over the density there.
    """

    levels: Array
    pooled: Array
    weights: Array
    sparsity: Array


class Ranked:
    """Some `values`, shape (R, S, m), put in order once for any number of quantiles."""

    def __init__(self, values: Array) -> None:
        self.values = values
        self._in_replicas = np.sort(values, axis=-1)
        self._pooled = np.sort(values.swapaxes(0, 1).reshape(values.shape[1], -1), axis=-1)

    def quantile(self, level: float, width: float) -> Quantile:
        """Its weights are on the paths whose ranks are within a `width` of the level."""
        values, count = self.values, self._pooled.shape[1]
        levels = self._in_replicas[..., int(level * values.shape[2])]
        width = min(width, level / 2, (1 - level) / 2)
        rank = np.clip(level * count - 0.5, 0, count - 1)
        first, last = int(count * (level - width)), int(count * (level + width))
        low, below, above, high = self._pooled[:, [first, int(rank), int(np.ceil(rank)), last]].T
        pooled = below + (above - below) * (rank % 1)
        is_near = (values >= low[:, None]) & (values <= high[:, None])

        # A straight line through those paths is read at the quantile, which is not at their mean.
        near = self._pooled[:, first : last + 1].astype(float)
        centre, variance = near.mean(axis=1), near.var(axis=1)
        tilt = (pooled - centre) / (variance + (1e-6 * centre) ** 2 + 1e-30)
        shares = (pooled > 0) * count / np.count_nonzero(is_near, axis=(0, 2))
        constant, slope = (each.astype("f4")[:, None] for each in (shares, shares * tilt))
        weights = is_near * (constant + slope * (values - centre.astype("f4")[:, None]))
        sparsity = (pooled > 0) * (high - low) / (2 * width)
        return Quantile(np.maximum(levels, 0), np.maximum(pooled, 0), weights, sparsity[:, None])
