"""Bump and revalue: the valuation that calls the pricer on every state (section 3)."""

from functools import partial

import numpy as np

from xvasens.arrays import Array
from xvasens.exposure.pricing import Ledger, Pricing
from xvasens.exposure.valuation import Ledgers, Surface, Valuation
from xvasens.methods import BermudanSettings
from xvasens.problem import Problem


def exact_valuation(problem: Problem, method: BermudanSettings) -> Valuation:
    """The valuation behind `Exact` and `Reference`."""
    ledgers = Ledgers()
    surfaces = exact_surfaces(problem, netting_set_pricing(problem, ledgers))
    return Valuation(surfaces, (), ledgers, ledgers.settle(problem.times))


def netting_set_pricing(problem: Problem, ledgers: Ledgers) -> Pricing:
    """Pricing for all trades but the Bermudans. Where there are none, nothing is counted."""
    ledger = ledgers.portfolio if problem.netting_set.parts else Ledger()
    return Pricing(problem.netting_set, problem.model, problem.curves, ledger)


def exact_surfaces(problem: Problem, pricing: Pricing) -> list[Surface]:
    """The pricer itself at each date. Where the state is a point, it is priced once."""
    return [
        partial(pricing.everywhere, time)
        if deviation
        else partial(_constant, pricing.everywhere(time, np.zeros(1)))
        for time, deviation in zip(problem.times.tolist(), problem.deviations, strict=True)
    ]


def _constant(values: Array, states: Array) -> Array:
    return np.repeat(values, states.size, axis=1)
