"""The expected exposure of polynomials, with no paths and no quadrature over the state."""

import numpy as np

from xvasens.base.arrays import Array
from xvasens.numerics.polynomial import Polynomials
from xvasens.one_factor.hermite import HermiteSeries, projection
from xvasens.pricing.approximation import PartlyExact
from xvasens.pricing.positions import FittedPosition
from xvasens.pricing.problem import Problem

_POLYNOMIALS_AT_ONCE = 4_000


def polynomials_of(book: FittedPosition) -> tuple[Polynomials | None, Array]:
    """A book's polynomials if it has any, and flags for the dates on which they are its value."""
    surrogate = book.values.surrogate
    size = book.values.dates.size
    if isinstance(surrogate, PartlyExact):
        return surrogate.polynomials, ~surrogate.is_exact
    if isinstance(surrogate, Polynomials):
        return surrogate, np.ones(size, dtype=bool)
    return None, np.zeros(size, dtype=bool)


def signed_means(problem: Problem, polynomials: Polynomials, dates: Array) -> Array:
    """The forward means of V_i⁺ and of min(V_i, 0) on some dates: shape (2, 1 + n, r).

    Running coupons add their time value to one, and take it from the other.
    """
    curves = len(problem.curves)
    law = problem.running.law
    means = np.empty((2, curves, dates.size))
    step = max(_POLYNOMIALS_AT_ONCE // curves, 1)
    for first in range(0, dates.size, step):
        some = dates[first : first + step]
        coefficients = _hermite_coefficients(problem, polynomials, some)
        series = HermiteSeries.of(coefficients, law.scale[:, some].ravel())
        extra = series.time_values(np.tile(law.tilt[some], curves), np.tile(law.skew[some], curves))
        positive, negative = series.signed_means()
        found = np.array([positive + extra, negative - extra])
        means[..., first : first + step] = found.reshape(2, curves, -1)
    return means


def _hermite_coefficients(problem: Problem, polynomials: Polynomials, dates: Array) -> Array:
    """In the state's standard units under each date's forward measure: shape (K, (1 + n) · r)."""
    counts = polynomials.counts[dates]
    points, matrix = projection(counts.max())
    states = problem.forward_means[dates, None] + problem.deviations[dates, None] * points
    coefficients = (polynomials(dates, states) @ matrix.T).T
    is_beyond_the_degree = np.arange(len(matrix))[:, None, None] >= counts
    return np.where(is_beyond_the_degree, 0, coefficients).reshape(len(matrix), -1)
