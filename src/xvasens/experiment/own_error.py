"""How far polynomials on fixed nodes are off: measured without paths, against finer polynomials."""

from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.valuation import collocated_valuation
from xvasens.exposure.reference import quadrature_profile
from xvasens.numerics.polynomial import Interpolant
from xvasens.pricing.methods import Boundary, Collocation
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation
from xvasens.products.netting_set import NettingSet

# κ is an integral over time, so a sample of the dates tells it.
_DATES = 24
_TOLERANCE, _TOLERANCE_WITH_OPTIONS = 1e-5, 1e-3
# All methods on a problem are checked against the same profiles, which cost so many valuations.
_TRUTHS: WeakKeyDictionary[Problem, dict[Boundary, tuple[Array, Array]]] = WeakKeyDictionary()


def with_own_error(problem: Problem, method: Collocation, valuation: Valuation) -> Valuation:
    """The valuation with its `errors`, and the `checks` that they took."""
    dates = _sample(problem.times.size)
    few = replace(problem, dates=problem.times[dates], credit=None, quantiles=())
    truths = _TRUTHS.setdefault(problem, {})
    if method.boundary not in truths:
        tolerance = _TOLERANCE_WITH_OPTIONS if valuation.positions else _TOLERANCE
        finer = Collocation(tolerance=tolerance, boundary=method.boundary)
        profiles, counts = zip(*_parts(few, collocated_valuation(few, finer)), strict=True)
        truths[method.boundary] = np.array(profiles), np.bincount(dates, counts[0]).astype(int)
    truth, checks = truths[method.boundary]
    ours = np.array([profile for profile, _ in _parts(few, valuation.on(dates))])
    errors = [
        np.interp(problem.times, few.times, row) for row in np.abs(ours - truth).sum(axis=(0, 1))
    ]
    return replace(valuation, errors=np.array(errors), checks=checks)


def _sample(count: int) -> Array:
    """The first and last date, and others at uneven steps, out of time with any schedule."""
    places = np.arange(_DATES)
    inner = (places + places * 0.618 % 1) * count / _DATES
    return np.arange(count) if count <= _DATES else np.union1d(inner.astype(int), [0, count - 1])


def _parts(problem: Problem, valuation: Valuation) -> Iterator[tuple[Array, Array]]:
    """The exposure of all but the further options, then of each of those; and the valuations.

    Options are taken one at a time because their joint law is costly. Netting may then make either
    sign of a part count.
    """
    several = len(valuation.positions) > 1
    nothing = Interpolant.constant(np.zeros(len(problem.curves)))
    for number in range(max(len(valuation.positions), 1)):
        part = replace(valuation, positions=valuation.positions[number : number + 1])
        if number:
            problem = replace(
                problem,
                netting_set=NettingSet((), problem.netting_set.options),
                dates=problem.times,
            )
            part = replace(part, surfaces=[nothing] * problem.times.size)
        profile = quadrature_profile(problem, part)
        sides = [profile.exposure, profile.negative_exposure][: 1 + several]
        yield np.array([side.value for side in sides if side]), profile.valuations.sum(axis=0)
