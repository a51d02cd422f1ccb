"""A few of many lognormal variables, of which all the others are weighted sums."""

import numpy as np
import scipy

from xvasens.base.arrays import Array

# What the sum may leave of a variable, as a share of its mean square.
_LEFT = 1e-12
_MOST = 160


def spanning(loadings: Array, covariances: Array) -> tuple[Array, Array] | None:
    """For the J variables exp(L - ½ Var L), with L = loadings @ Y: the places of K, and weights.

    Y is normal with these covariances. The weights have the shape (J, K). There are none if K would
    be large. Scaled to a mean square of 1, two variables have the mean product exp(-½ Var(L - L')).
    Cholesky's method on that matrix takes in turn the variable that is spanned least.
    """
    moved = loadings @ covariances
    variances = np.vecdot(moved, loadings)
    columns = np.empty((min(_MOST, len(loadings) // 2), len(loadings)))
    left = np.ones(len(loadings))
    chosen: list[int] = []
    while left.max() > _LEFT:
        count, place = len(chosen), int(left.argmax())
        if count == len(columns):
            return None
        products = np.exp(moved @ loadings[place] - (variances + variances[place]) / 2)
        columns[count] = (products - columns[:count, place] @ columns[:count]) / left[place] ** 0.5
        left -= columns[count] ** 2
        chosen.append(place)
    factor = columns[: len(chosen)]
    weights = scipy.linalg.solve_triangular(factor[:, chosen], factor).T
    return np.array(chosen), weights * np.exp((variances[:, None] - variances[chosen]) / 2)
