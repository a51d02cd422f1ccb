"""The polynomials of a collocation method on every monitoring date."""

import numpy as np

from xvasens.collocation.fit import collocate
from xvasens.collocation.nodes import standard_nodes
from xvasens.collocation.polynomial import Interpolant
from xvasens.exposure.exact import netting_set_pricing
from xvasens.exposure.pricing import Pricing
from xvasens.exposure.valuation import Ledgers, Valuation
from xvasens.methods import Collocation
from xvasens.problem import Problem


def collocated_valuation(problem: Problem, method: Collocation) -> Valuation:
    """Make all the exact valuations that the method needs. No path is involved."""
    ledgers = Ledgers()
    pricing = netting_set_pricing(problem, ledgers)
    surfaces = [
        normal_interpolant(problem, pricing, method, date) for date in range(problem.times.size)
    ]
    return Valuation(surfaces, (), ledgers, ledgers.settle(problem.times))


def normal_interpolant(
    problem: Problem, pricing: Pricing, method: Collocation, date: int
) -> Interpolant:
    """The polynomials at one date, on nodes for the normal law of the state.

    Where the state is a point, as at t = 0, there is one valuation per curve and no more.
    """
    time, deviation = float(problem.times[date]), float(problem.deviations[date])
    if not deviation:
        return Interpolant((0.0,), pricing.everywhere(time, np.zeros(1)))
    nodes = standard_nodes(method.family, method.nodes, method.width)
    return collocate(pricing, method, time, problem.rate_shifts[:, date], nodes, deviation)
