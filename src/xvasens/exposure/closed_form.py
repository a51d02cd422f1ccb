"""The expected exposure of polynomials, with no paths and no quadrature over the state."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from xvasens.base.arrays import Array
from xvasens.numerics.hermite import Polynomials, projection
from xvasens.numerics.newton import NewtonForms, newton_basis
from xvasens.numerics.polynomial import Interpolant, Nodes, lagrange_basis
from xvasens.pricing.ledger import Surface
from xvasens.pricing.problem import Problem

_POLYNOMIALS_AT_ONCE = 4_000


def polynomial_parts(
    problem: Problem, surfaces: Sequence[Surface]
) -> Iterator[tuple[Array | slice, Array]]:
    """The dates that have polynomials, r at a time, with the forward means of V_i⁺ and min(V_i, 0).

    Those have shape (2, 1 + n, r). Running coupons add their time value to one, and take it from
    the other.
    """
    curves, law = len(problem.curves), problem.residual.law
    for dates, series in _series(problem, surfaces, max(_POLYNOMIALS_AT_ONCE // curves, 1)):
        polynomials = Polynomials.of(series.reshape(len(series), -1), law.scale[:, dates].ravel())
        tilt, skew = np.array([law.tilt[dates], law.skew[dates]])[:, None].repeat(curves, axis=1)
        extra = polynomials.time_values(tilt.ravel(), skew.ravel())
        positive, negative = polynomials.signed_means()
        yield dates, np.array([positive + extra, negative - extra]).reshape(2, curves, -1)


def _series(
    problem: Problem, surfaces: Sequence[Surface], step: int
) -> Iterator[tuple[Array | slice, Array]]:
    """Hermite coefficients in the state's standard units under each forward measure: (K, C, r)."""
    if isinstance(surfaces, NewtonForms) and _is_standard(problem, surfaces):
        series = surfaces.mapped(_newton_to_hermite(tuple(surfaces.nodes[0].tolist())))
        for first in range(0, len(surfaces), step):
            dates = slice(first, first + step)
            yield dates, series[:, dates].transpose(2, 0, 1)
        return
    found = [(date, each) for date, each in enumerate(surfaces) if isinstance(each, Interpolant)]
    for first in range(0, len(found), step):
        some, interpolants = zip(*found[first : first + step], strict=True)
        yield np.array(some), _projected(problem, np.array(some), interpolants)


def _is_standard(problem: Problem, forms: NewtonForms) -> bool:
    """Whether they are in those units already. A constant is in any."""
    scales, centres, stretched = forms.axis
    same = (scales[:, 0] == problem.deviations) & (centres[:, 0] == problem.forward_means)
    return len(forms.nodes) == 1 and not stretched and bool((same | (forms.counts == 1)).all())


@lru_cache(maxsize=64)
def _newton_to_hermite(nodes: Nodes) -> Array:
    points, matrix = projection(len(nodes))
    return np.tril(newton_basis(np.array([nodes]), points[None]) @ matrix.T)


def _projected(problem: Problem, dates: Array, surfaces: Sequence[Interpolant]) -> Array:
    groups: dict[Nodes, list[int]] = defaultdict(list)
    for position, surface in enumerate(surfaces):
        groups[surface.nodes].append(position)
    scales, centres = np.array([(each.axis.scale, each.axis.centre) for each in surfaces]).T
    offsets = (problem.forward_means[dates] - centres) / scales
    spreads = problem.deviations[dates] / scales
    series = np.zeros((max(map(len, groups)), len(problem.curves), dates.size))
    for nodes, own in groups.items():
        points, matrix = projection(len(nodes))
        values = np.array([surfaces[position].values for position in own])
        points = offsets[own, None] + spreads[own, None] * points
        basis = lagrange_basis(nodes, points.ravel()).reshape(len(nodes), len(own), -1)
        series[: len(nodes), :, own] = (values @ basis.swapaxes(0, 1) @ matrix.T).T
    return series
