"""The polynomials of a collocation method on every monitoring date."""

from functools import partial

from xvasens.collocation.adaptive import adaptive_interpolants
from xvasens.collocation.fit import normal_interpolant
from xvasens.collocation.option import OptionFit
from xvasens.pricing.ledger import Ledgers, Pricing
from xvasens.pricing.methods import Collocation
from xvasens.pricing.position import build_position
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation


def collocated_valuation(problem: Problem, method: Collocation) -> Valuation:
    """Make all the exact valuations that the method needs. No path is involved."""
    ledgers = Ledgers()
    pricing = Pricing.of_netting_set(problem, ledgers)
    if method.tolerance is not None:
        surfaces, choices = adaptive_interpolants(problem, method, pricing, method.tolerance)
        return Valuation(surfaces, (), ledgers, ledgers.settle(problem.times), choices)

    fit = partial(normal_interpolant, problem, method)
    surfaces = [fit(pricing, date) for date in range(problem.times.size)]
    positions = [
        build_position(problem, trade, method, ledgers, fit, partial(OptionFit, problem, method))
        for trade in problem.netting_set.options
    ]
    return Valuation(surfaces, positions, ledgers, ledgers.settle(problem.times))
