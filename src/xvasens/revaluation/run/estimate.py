"""Run methods on a problem. The workflow runs the same steps as separate jobs."""

from collections.abc import Mapping
from functools import partial

from xvasens.collocation.fixed_nodes import FixedNodes
from xvasens.collocation.tolerance import ToTolerance
from xvasens.engine.cores import in_order
from xvasens.engine.run import Progress, silent
from xvasens.revaluation.on_paths.monte_carlo import BlockSums, block_sums, gather
from xvasens.revaluation.on_paths.profile import Profile
from xvasens.revaluation.one_factor.profile import pathless_profile
from xvasens.revaluation.run.error_check import with_checked_errors, with_estimated_kappa
from xvasens.revaluation.valuation.approximation import exactly
from xvasens.revaluation.valuation.methods import Collocation, Method, uses_paths
from xvasens.revaluation.valuation.problem import Problem
from xvasens.revaluation.valuation.stand_in import Valuation, build_valuation


def valuation_of(problem: Problem, method: Method) -> Valuation:
    """What the method takes the netting set to be worth."""
    if not isinstance(method, Collocation):
        return build_valuation(problem, method, exactly)
    if method.tolerance:
        return build_valuation(problem, method, ToTolerance(method.tolerance, uses_paths(method)))
    valuation = build_valuation(problem, method, FixedNodes(method))
    return with_checked_errors(problem, method, valuation) if problem.is_checked else valuation


def estimate(
    problem: Problem, methods: Mapping[str, Method], progress: Progress = silent, cores: int = 1
) -> dict[str, Profile]:
    """The profile of each method. Those that use paths all use the same ones."""
    valuations = {k: valuation_of(problem, methods[k]) for k in progress(list(methods), "method")}
    on_paths = {label: each for label, each in valuations.items() if uses_paths(methods[label])}
    profiles = monte_carlo_profiles(problem, on_paths, progress, cores) if on_paths else {}
    profiles |= {
        k: pathless_profile(problem, v) for k, v in valuations.items() if k not in on_paths
    }
    return {label: with_estimated_kappa(problem, profiles[label]) for label in methods}


def monte_carlo_profiles(
    problem: Problem,
    valuations: Mapping[str, Valuation],
    progress: Progress = silent,
    cores: int = 1,
) -> dict[str, Profile]:
    """The means on the problem's paths. Each core holds one block at a time."""
    blocks = problem.paths.blocks
    sums = in_order(partial(_one_block, problem, valuations), blocks, cores)
    shown = zip(progress(blocks, "block of paths"), sums, strict=True)
    return gather(problem, (each for _, each in shown))


def _one_block(problem: Problem, valuations: Mapping[str, Valuation], block: int) -> BlockSums:
    return block_sums(problem, valuations, problem.paths.draw(block))
