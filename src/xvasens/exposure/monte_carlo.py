"""Run valuations over blocks of paths, each by the quickest route that gives its sums."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from xvasens.exposure.moments import MomentKernel, suits_moments
from xvasens.exposure.pathwise import pathwise_sums
from xvasens.exposure.profile import Profile
from xvasens.exposure.sums import Sums
from xvasens.models.paths import PathBlock
from xvasens.numerics.polynomial import Interpolant
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation


@dataclass(frozen=True, eq=False)
class Batch:
    """The sums of some valuations, by label, over consecutive blocks; and what they cost."""

    blocks: Iterable[Mapping[str, Sums]]
    costs: Mapping[str, Valuation]

    def completed(self) -> "Batch":
        """The batch with all its blocks done, fit to be stored."""
        return replace(self, blocks=list(self.blocks))


def run_batch(
    problem: Problem, valuations: Mapping[str, Valuation], blocks: Iterable[PathBlock]
) -> Batch:
    """Each block is drawn and summed only when it is asked for, so memory holds one at a time."""
    costs = {label: each.record() for label, each in valuations.items()}
    return Batch(_block_sums(problem, valuations, blocks), costs)


def gather(problem: Problem, batches: Iterable[Batch]) -> dict[str, Profile]:
    """The profiles. Blocks are added one after the other, so no split of them changes a bit."""
    totals: dict[str, Sums] = {}
    costs: dict[str, Valuation] = {}
    for batch in batches:
        costs.update(batch.costs)
        for block in batch.blocks:
            for label, sums in block.items():
                totals[label] = totals[label] + sums if label in totals else sums
    return {label: sums.profile(problem, costs[label]) for label, sums in totals.items()}


def _block_sums(
    problem: Problem, valuations: Mapping[str, Valuation], blocks: Iterable[PathBlock]
) -> Iterator[dict[str, Sums]]:
    groups: dict[object, dict[str, list[Interpolant]]] = defaultdict(dict)
    pathwise = {}
    for label, valuation in valuations.items():
        polynomials = _moment_polynomials(problem, valuation)
        if polynomials is None:
            pathwise[label] = valuation
        else:
            # The same nodes on the same problem give the same g.
            groups[tuple((each.nodes, each.axis) for each in polynomials)][label] = polynomials
    kernels = [(group, MomentKernel(problem, list(group.values()))) for group in groups.values()]

    for block in blocks:
        # An overflow is reported once, in words, when the sums become an Estimate.
        with np.errstate(over="ignore", invalid="ignore"):
            sums = {label: pathwise_sums(problem, each, block) for label, each in pathwise.items()}
            for group, kernel in kernels:
                sums.update(zip(group, kernel.sums(block), strict=True))
        del block  # so that it is freed before the next one is drawn
        if problem.simulation.sampling == "sobol":
            sums = {label: each.as_one_sample() for label, each in sums.items()}
        yield sums


def _moment_polynomials(problem: Problem, valuation: Valuation) -> list[Interpolant] | None:
    """The valuation's polynomials, if moments can stand in for its paths.

    They cannot where each path counts by itself: for an exercise, a CVA's error or a quantile.
    """
    if valuation.positions or problem.credit or problem.quantiles:
        return None
    polynomials = [
        surface
        for surface in valuation.surfaces
        if isinstance(surface, Interpolant) and suits_moments(surface.nodes)
    ]
    return polynomials if len(polynomials) == len(valuation.surfaces) else None
