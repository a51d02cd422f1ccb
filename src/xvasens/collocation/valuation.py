"""The polynomials of a collocation method on every monitoring date."""

from functools import partial

from xvasens.bermudan.position import build_position
from xvasens.collocation.adaptive import adaptive_interpolants
from xvasens.collocation.fit import normal_interpolant
from xvasens.collocation.option import OptionFit
from xvasens.exposure.pricing import Ledgers, Pricing
from xvasens.exposure.valuation import Valuation
from xvasens.methods import Collocation
from xvasens.problem import Problem


def collocated_valuation(problem: Problem, method: Collocation) -> Valuation:
    """Make all the exact valuations that the method needs. No path is involved."""
    ledgers = Ledgers()
    pricing = Pricing.of_netting_set(problem, ledgers)
    if method.tolerance is not None:
        surfaces, choices = adaptive_interpolants(problem, method, pricing, method.tolerance)
        return Valuation(surfaces, (), ledgers, ledgers.settle(problem.times), choices)

    fit = partial(normal_interpolant, problem, method)
    surfaces = [fit(pricing, date) for date in range(problem.times.size)]
    bermudans = [
        build_position(problem, bermudan, method, ledgers, fit, partial(OptionFit, problem, method))
        for bermudan in problem.netting_set.bermudans
    ]
    return Valuation(surfaces, bermudans, ledgers, ledgers.settle(problem.times))
