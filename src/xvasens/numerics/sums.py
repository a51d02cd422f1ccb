"""Two weighted sums that the pass back is made of."""

import numpy as np
import scipy

from xvasens.base.arrays import Array


def over_paths(weights: Array, arrays: Array) -> Array:
    """Σ weight · array over the paths: shapes (R, p, S, m) and (R, J, m) -> (R, S, p, J)."""
    replicas, kinds, sets, paths = weights.shape
    sums = np.ascontiguousarray(weights).reshape(replicas, -1, paths) @ arrays.mT
    return sums.reshape(replicas, kinds, sets, -1).swapaxes(1, 2)


def into_rows(places: Array, weights: Array, count: int, amounts: Array) -> Array:
    """Add weights[e, k] · amounts[e] to row places[e, k]: (e, w) twice, (e, n) -> (count, n)."""
    if not (amounts.size and places.size):
        return np.zeros((count, amounts.shape[1]), dtype=amounts.dtype)
    starts = np.arange(0, places.size + 1, places.shape[1])
    entries = weights.astype(amounts.dtype, copy=False).ravel(), places.ravel(), starts
    return scipy.sparse.csc_array(entries, shape=(count, len(places))) @ amounts
