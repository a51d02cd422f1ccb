"""The Gauss rule of any distribution, by Golub and Welsch (sections 5.1 and 7)."""

import numpy as np

from xvasens.base.arrays import Array
from xvasens.numerics.quadrature import panel_rule


def gauss_rule(points: Array, masses: Array, count: int) -> tuple[Array, Array]:
    """N nodes and weights that integrate degree 2N - 1 exactly against a fine discrete law.

    The paper starts from raw moments, whose Hankel matrix has lost all its digits by N = 15. The
    Lanczos iteration on the law itself gives the same Jacobi matrix, and is stable.
    """
    basis = np.zeros((count, points.size))
    basis[0] = np.sqrt(masses / masses.sum())
    off_diagonal = np.empty(count - 1)
    for degree in range(1, count):
        vector = points * basis[degree - 1]
        for _ in range(2):  # once more, to remove what rounding left of the earlier vectors
            vector -= (basis @ vector) @ basis
        off_diagonal[degree - 1] = np.linalg.norm(vector)
        basis[degree] = vector / off_diagonal[degree - 1]
    nodes, vectors = np.linalg.eigh(np.diag(basis**2 @ points) + np.diag(off_diagonal, -1))
    return nodes, vectors[0] ** 2


def truncated_normal_rule(upper: float, count: int) -> tuple[Array, Array]:
    """The Gauss rule of a standard normal variable given that it is below `upper`."""
    reach = 9 + 2.5 * np.sqrt(count)  # where z^2N φ(z) has died out
    points, weights = panel_rule(
        np.linspace(-np.hypot(reach, min(upper, 0)), min(upper, reach), 161)
    )
    exponents = -0.5 * points**2
    return gauss_rule(points, weights * np.exp(exponents - exponents.max()), count)
