"""Run methods on a problem in one process. The workflow runs the same steps as separate jobs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from xvasens.collocation.valuation import collocated_valuation
from xvasens.experiment.own_error import with_own_error
from xvasens.exposure.monte_carlo import gather, run_batch
from xvasens.exposure.profile import Profile
from xvasens.exposure.reference import quadrature_profile
from xvasens.pricing.exact import exact_valuation
from xvasens.pricing.methods import Collocation, Method, uses_paths
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation

# (items, what they are) -> the same items, shown as they are consumed.
Progress = Callable[[Sequence[Any], str], Iterable[Any]]


def silent(items: Sequence[Any], description: str) -> Iterable[Any]:
    """The `Progress` that shows nothing."""
    return items


def valuation_of(problem: Problem, method: Method) -> Valuation:
    """What the method takes the netting set to be worth."""
    if isinstance(method, Collocation):
        valuation = collocated_valuation(problem, method)
        is_checked = method.tolerance is not None or problem.lean
        return valuation if is_checked else with_own_error(problem, method, valuation)
    return exact_valuation(problem, method)


def estimate(
    problem: Problem, methods: Mapping[str, Method], progress: Progress = silent
) -> dict[str, Profile]:
    """The profile of each method. Those that use paths all use the same ones."""
    profiles, on_paths = {}, {}
    for label in progress(list(methods), "methods"):
        valuation = valuation_of(problem, methods[label])
        if uses_paths(methods[label]):
            on_paths[label] = valuation
        else:
            profiles[label] = quadrature_profile(problem, valuation)
    if on_paths:
        profiles |= monte_carlo_profiles(problem, on_paths, progress)
    return {label: profiles[label] for label in methods}


def monte_carlo_profiles(
    problem: Problem, valuations: Mapping[str, Valuation], progress: Progress = silent
) -> dict[str, Profile]:
    """Average valuations over the problem's paths, with one block in memory at a time."""
    blocks = map(problem.paths.draw, progress(problem.simulation.blocks, "blocks of paths"))
    return gather(problem, [run_batch(problem, valuations, blocks)])
