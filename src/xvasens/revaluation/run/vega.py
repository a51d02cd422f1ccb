"""Sensitivities to swaption quotes: a method's own estimate again, under each refitted model."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import ResultWarning
from xvasens.collocation.error_estimate import SMALLEST_JUDGED_WITH_OPTIONS
from xvasens.exposure.errors import ACCURATE_KAPPA
from xvasens.models.calibrated import CalibratedHullWhite
from xvasens.numerics.estimate import Estimate
from xvasens.revaluation.on_paths.monte_carlo import gather, run_batch
from xvasens.revaluation.on_paths.profile import Profile
from xvasens.revaluation.on_paths.sums import mean_and_error
from xvasens.revaluation.one_factor.profile import pathless_profile
from xvasens.revaluation.run.error_check import part_exposures, sample_of_dates
from xvasens.revaluation.run.estimate import valuation_of
from xvasens.revaluation.valuation.methods import Collocation, Method, Reference, uses_paths
from xvasens.revaluation.valuation.problem import Problem
from xvasens.revaluation.valuation.stand_in import Valuation

# Standard errors come from the spread between groups of paths: at least so many.
_GROUPS = 8
# A shock moves EE by about this share, so a tolerance is tightened by it.
_CHANGE = 1e-2


def vega(
    problem: Problem, method: Method, results: Callable[[Problem, Profile], Mapping[str, Estimate]]
) -> tuple[dict[str, Estimate], Array] | None:
    """The slopes of some `results` of a profile by k quotes; and their valuations, shape (2, R).

    The quotes of each calibrated model follow those of the one before. There may be none.
    """
    base = replace(problem.in_base_market(), is_checked=False)
    problems = [base]
    shocks: list[float] = []
    for currency, rate in enumerate(problem.model.rates):
        if isinstance(rate, CalibratedHullWhite) and rate.shocked:
            problems += [
                replace(base, model=base.model.with_rate(currency, r)) for r in rate.shocked
            ]
            shocks += rate.shocks
    if not shocks:
        return None
    if isinstance(method, Collocation) and method.tolerance:
        method = replace(method, tolerance=max(_CHANGE * method.tolerance, 1e-10))
    valuations = _valuations(problems, method)

    # By name, the sums over the groups of paths of the slopes, and of their squares.
    totals: dict[str, Array] = defaultdict(lambda: np.zeros(()))
    of_the_fits = np.sum([each.costs.counts for each in valuations], axis=0)
    # Every group's profile counts the valuations of the fits again, but they were made only once.
    counts = of_the_fits.copy()
    sizes = []
    for size, profiles in _groups(problems, valuations, uses_paths(method)):
        counts += np.sum([each.counts for each in profiles], axis=0) - of_the_fits
        levels = [{k: v.value[0] for k, v in results(base, each).items()} for each in profiles]
        for name, level in levels[0].items():
            slopes = (np.transpose([each[name] - level for each in levels[1:]]) / shocks).T
            totals[name] = totals[name] + size * np.array([slopes, slopes**2])
        sizes.append(size)
    found = {k: mean_and_error(each / np.mean(sizes), len(sizes)) for k, each in totals.items()}

    if isinstance(method, Collocation) and method.nodes and problem.is_checked:
        _check_nodes(problems, shocks, method, valuations)
    return found, counts[:2]


def _valuations(problems: Sequence[Problem], method: Method) -> list[Valuation]:
    """A frozen boundary stays as many standard deviations from the state's forward mean."""
    base, *others = (valuation_of(each, method) for each in problems)
    if method.boundary != "frozen":
        return [base, *others]
    valuations = [base]
    for problem, own in zip(problems[1:], others, strict=True):
        options = []
        for decided, option in zip(base.options, own.options, strict=True):
            before, after = (each.model.rates[option.currency] for each in (problems[0], problem))
            dates = option.policy.dates[:, None]
            distances = decided.policy.thresholds + before.covariance(dates)
            distances *= np.sqrt(after.state_variance(dates) / before.state_variance(dates))
            policy = replace(option.policy, thresholds=distances - after.covariance(dates))
            options.append(replace(option, policy=policy))
        valuations.append(replace(own, options=tuple(options)))
    return valuations


def _groups(
    problems: Sequence[Problem], valuations: Sequence[Valuation], on_paths: bool
) -> Iterator[tuple[int, list[Profile]]]:
    """The size of each group of paths, and each model's profile on it.

    All models draw their paths from the same random numbers. Without paths there is one group.
    """
    pairs = list(zip(problems, valuations, strict=True))
    if not on_paths:
        yield 1, [pathless_profile(*pair) for pair in pairs]
        return
    blocks = problems[0].paths.blocks
    for block in blocks:
        by_model = []
        for problem, valuation in pairs:
            parts = problem.paths.draw(block).split(-(-_GROUPS // len(blocks)))
            batches = (run_batch(problem, {"": valuation}, [part]) for part in parts)
            by_model.append([gather(problem, [batch])[""] for batch in batches])
        for part, profiles in zip(parts, zip(*by_model, strict=True), strict=True):
            yield part.size, list(profiles)


def _check_nodes(
    problems: Sequence[Problem],
    shocks: Sequence[float],
    method: Collocation,
    valuations: Sequence[Valuation],
) -> None:
    """Warn if fixed nodes miss the vega of EE, as the reference has it on a sample of the dates."""
    dates = sample_of_dates(problems[0])
    ours, truth = (
        np.array([part_exposures(*pair, dates)[:, 0] for pair in zip(problems, each, strict=True)])
        for each in (valuations, _valuations(problems, Reference(boundary=method.boundary)))
    )
    errors, sizes = (
        np.abs(a[1:] - a[0]).sum(axis=(1, 2)) / np.abs(shocks) for a in (ours - truth, truth)
    )
    # Deep in the money there is no vega. At the money it is about a hundred times EE.
    least = SMALLEST_JUDGED_WITH_OPTIONS * max(sizes.max(), np.abs(truth[0]).sum()) + 1e-100
    kappa = (errors / np.maximum(sizes, least)).max()
    if kappa > ACCURATE_KAPPA:
        size = f"about {kappa:.1%}" if kappa < 0.9 else "as large as the result"
        noisy = ", or their inner paths too noisy" if method.pricer == "lsmc" else ""
        _warn(
            f"the collocation error κ of the vega is {size}, because {method.nodes} nodes are too "
            f"few for it{noisy}; give more, or a tolerance"
        )


def _warn(text: str) -> None:
    warnings.warn(text, ResultWarning, stacklevel=3)
