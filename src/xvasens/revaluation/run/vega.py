"""Sensitivities to swaption quotes: a method's own estimate again, under each refitted model."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.error_estimate import SMALLEST_JUDGED_WITH_OPTIONS
from xvasens.models.calibrated import CalibratedHullWhite
from xvasens.numerics.estimate import Estimate
from xvasens.revaluation.on_paths.monte_carlo import Sums, Terms, sample_terms
from xvasens.revaluation.one_factor.profile import pathless_profile
from xvasens.revaluation.run.error_check import part_exposures, sample_of_dates
from xvasens.revaluation.run.estimate import valuation_of
from xvasens.revaluation.valuation.approximation import CHECKS
from xvasens.revaluation.valuation.methods import Collocation, Method, Reference, uses_paths
from xvasens.revaluation.valuation.problem import Problem
from xvasens.revaluation.valuation.stand_in import Valuation

# A shock moves EE by about this share, so a tolerance is tightened by it.
_CHANGE = 1e-2

_Runs = Sequence[tuple[Problem, Valuation]]


class Vega(NamedTuple):
    """For each quote, the `slopes` of a profile's estimates by name, each with one row.

    `counts`, shape (2, R), are the exact valuations that they took, and `kappa` the error that
    fixed nodes leave in those of EE.
    """

    slopes: Sequence[dict[str, Estimate]] = ()
    counts: Array | None = None
    kappa: float = 0.0


def vega(problem: Problem, method: Method) -> Vega:
    """The quotes of each calibrated model follow those of the one before. There may be none."""
    base = replace(problem.in_base_market(), is_checked=False)
    problems = [base]
    shocks: list[float] = []
    for currency, rate in enumerate(problem.model.rates):
        if isinstance(rate, CalibratedHullWhite):
            models = [base.model.with_rate(currency, each) for each in rate.shocked]
            problems += [replace(base, model=model) for model in models]
            shocks += rate.shocks
    if not shocks:
        return Vega()
    if isinstance(method, Collocation) and method.tolerance:
        method = replace(method, tolerance=max(_CHANGE * method.tolerance, 1e-10))
    runs = _runs(problems, method)

    if uses_paths(method):
        by_block = [list(_changes_on_paths(runs, block)) for block in base.paths.blocks]
        changes = [reduce(add, sums).estimates(base) for sums in zip(*by_block, strict=True)]
        counts = [valuation.costs.counts + valuation.spent() for _, valuation in runs]
    else:
        today, *others = profiles = [pathless_profile(*run) for run in runs]
        changes = [{k: v + -today.by_market[k] for k, v in p.by_market.items()} for p in others]
        counts = [profile.counts for profile in profiles]
    pairs = zip(changes, shocks, strict=True)
    slopes = [{name: each.scaled(1 / shock) for name, each in own.items()} for own, shock in pairs]
    is_checked = isinstance(method, Collocation) and method.nodes and problem.is_checked
    kappa = _kappa(runs, shocks, method) if is_checked else 0.0
    return Vega(slopes, np.sum(counts, axis=0)[:CHECKS], kappa)


def _runs(problems: Sequence[Problem], method: Method) -> _Runs:
    """A frozen boundary stays as many standard deviations from the state's forward mean."""
    runs = [(problem, valuation_of(problem, method)) for problem in problems]
    for place, (problem, own) in enumerate(runs if method.boundary == "frozen" else ()):
        options = []
        for (currency, policy, _), option in zip(runs[0][1].options, own.options, strict=True):
            before, after = (each.model.rates[currency] for each in (problems[0], problem))
            dates = policy.dates[:, None]
            distances = policy.thresholds + before.covariance(dates)
            distances *= np.sqrt(after.state_variance(dates) / before.state_variance(dates))
            moved = replace(policy, thresholds=distances - after.covariance(dates))
            options.append(option._replace(policy=moved))
        runs[place] = problem, replace(own, options=tuple(options))
    return runs


def _changes_on_paths(runs: _Runs, number: int) -> Iterator[Sums]:
    """For each refitted model, how the samples of one block change on the same random numbers."""
    problem, valuation = runs[0]
    today = list(sample_terms(problem, valuation, problem.paths.draw(number)))
    for problem, valuation in runs[1:]:
        block = problem.paths.draw(number)
        pairs = zip(sample_terms(problem, valuation, block), today, strict=True)
        yield Sums.of(
            block, ((k, Terms(new.samples - old.samples)) for (k, new), (_, old) in pairs)
        )


def _kappa(runs: _Runs, shocks: Sequence[float], method: Method) -> float:
    """Against the reference's vega of EE, on a sample of the dates."""
    problems = [problem for problem, _ in runs]
    dates = sample_of_dates(problems[0])
    ours, truth = (
        np.array([part_exposures(*run, dates)[:, 0] for run in each])
        for each in (runs, _runs(problems, Reference(boundary=method.boundary)))
    )
    errors, sizes = (
        np.abs(a[1:] - a[0]).sum(axis=(1, 2)) / np.abs(shocks) for a in (ours - truth, truth)
    )
    # Deep in the money there is no vega. At the money it is about a hundred times EE.
    least = SMALLEST_JUDGED_WITH_OPTIONS * max(sizes.max(), np.abs(truth[0]).sum()) + 1e-100
    return float((errors / np.maximum(sizes, least)).max())
