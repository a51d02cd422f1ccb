"""Run valuations over blocks of paths, each by the quickest route that gives its sums."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from xvasens.collocation.polynomial import Interpolant
from xvasens.exposure.moments import MomentKernel, suits_moments
from xvasens.exposure.pathwise import pathwise_sums
from xvasens.exposure.sums import Sums
from xvasens.exposure.valuation import Valuation
from xvasens.models.paths import PathBlock
from xvasens.problem import Problem


def block_sums(
    problem: Problem, valuations: Mapping[str, Valuation], blocks: Iterable[PathBlock]
) -> Iterator[dict[str, Sums]]:
    """For each block in turn, the sums of every valuation, by label."""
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
        yield sums


def add_up(blocks: Iterable[Mapping[str, Sums]]) -> dict[str, Sums]:
    """Add the sums of blocks one after the other, so that no split of them changes a bit."""
    totals: dict[str, Sums] = {}
    for block in blocks:
        for label, sums in block.items():
            totals[label] = totals[label] + sums if label in totals else sums
    return totals


def _moment_polynomials(problem: Problem, valuation: Valuation) -> list[Interpolant] | None:
    """The valuation's polynomials, if moments can stand in for its paths.

    They cannot where a path's own history counts: for an exercise, or for the error of a CVA.
    """
    if valuation.bermudans or problem.credit:
        return None
    polynomials = [
        surface
        for surface in valuation.surfaces
        if isinstance(surface, Interpolant) and suits_moments(surface.nodes)
    ]
    return polynomials if len(polynomials) == len(valuation.surfaces) else None
