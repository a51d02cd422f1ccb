"""A collocation's estimate of its own error κ.

A tolerance knows its errors from its last terms. Polynomials on fixed nodes do not, so they are
measured without paths, on a sample of the dates, against finer polynomials.
"""

from dataclasses import replace

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.error_estimate import (
    SMALLEST_JUDGED,
    SMALLEST_JUDGED_WITH_OPTIONS,
    judged_sizes,
)
from xvasens.collocation.tolerance import ToTolerance
from xvasens.revaluation.on_paths.profile import Profile
from xvasens.revaluation.one_factor.profile import discounted_means
from xvasens.revaluation.valuation.approximation import CHECKS
from xvasens.revaluation.valuation.methods import BermudanSettings, Collocation
from xvasens.revaluation.valuation.problem import Problem
from xvasens.revaluation.valuation.stand_in import Valuation, build_valuation

# κ is an integral over time, so a sample of the dates tells it.
_DATES = 24
_TOLERANCE = 1e-5
_TOLERANCE_WITH_OPTIONS = 1e-3


def with_checked_errors(problem: Problem, method: Collocation, valuation: Valuation) -> Valuation:
    """The valuation with its `errors`, and with the valuations that they took."""
    dates = sample_of_dates(problem)
    key = "finer", method.boundary, problem.markets, problem.model, dates.tobytes()
    if key not in problem.solved:
        few = replace(problem, dates=problem.times[dates])
        tolerance = _TOLERANCE_WITH_OPTIONS if valuation.options else _TOLERANCE
        settings = BermudanSettings(boundary=method.boundary)
        finer = build_valuation(few, settings, ToTolerance(tolerance, on_paths=False))
        truth = part_exposures(few, finer, np.arange(dates.size))
        problem.solved[key] = truth, (finer.costs.counts + finer.spent()).sum(axis=0)
    truth, checks = problem.solved[key]

    gaps = np.abs(part_exposures(problem, valuation, dates) - truth).sum(axis=0)
    errors = np.array([np.interp(problem.times, problem.times[dates], row) for row in gaps])
    counts = valuation.costs.counts.copy()
    counts[CHECKS, dates] += checks
    return replace(valuation, costs=valuation.costs._replace(errors=errors, counts=counts))


def with_estimated_kappa(problem: Problem, profile: Profile) -> Profile:
    """The profile with κ = ∫ error dt / ∫ |Ψ| dt for EE and each quote, if it has its errors."""
    if profile.errors is None:
        return profile
    trades = problem.netting_set
    is_in_parts = bool(trades.all_options or not trades.is_one_factor or problem.agreement)
    # A tolerance on parts counts the errors of either sign. Otherwise ENE only gives a floor.
    share = 1 if is_in_parts and profile.choices else SMALLEST_JUDGED
    sizes = np.abs(profile.exposure.value) + share * np.abs(profile.negative_exposure.value)
    sizes, errors = np.trapezoid([sizes, profile.errors], problem.times)
    sizes = judged_sizes(sizes, SMALLEST_JUDGED_WITH_OPTIONS if is_in_parts else SMALLEST_JUDGED)
    kappa = np.divide(errors, sizes, out=np.zeros(sizes.shape), where=sizes > 0)
    return replace(profile, estimated_kappa=kappa)


def sample_of_dates(problem: Problem) -> Array:
    """The first and last monitoring date, and others at steps that no schedule has."""
    places = np.arange(_DATES)
    count = problem.times.size
    if count <= _DATES:
        return np.arange(count)
    inner = (places + places * 0.618 % 1) * count / _DATES
    return np.union1d(inner.astype(int), [0, count - 1])


def part_exposures(problem: Problem, valuation: Valuation, dates: Array) -> Array:
    """The exposures of each currency's book with its first option, and of each further option.

    Options are taken one at a time because their joint law is costly. Netting may then make either
    sign of a part count. The shape is (parts, 1 + n, r).
    """
    found = []
    is_in_parts = len(valuation.options) > 1 or not problem.netting_set.is_one_factor
    for currency, (own, book) in enumerate(zip(problem.by_currency, valuation.books, strict=True)):
        options = [each for each in valuation.options if each.currency == currency]
        parts = [replace(valuation, books=(book,), options=tuple(options[:1]))]
        parts += [replace(valuation, books=(), options=(option,)) for option in options[1:]]
        for part in parts:
            means = discounted_means(own, part, dates)
            sides = means[: 2 if is_in_parts else 1]
            found += [problem.markets.as_sensitivities(currency, side) for side in sides]
    return np.array(found)
