"""Bump and revalue: the valuation that calls the pricer on every state (section 3)."""

from functools import partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.pricing.ledger import Ledgers, Pricing, Surface
from xvasens.pricing.methods import BermudanSettings
from xvasens.pricing.position import build_position
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation


def exact_valuation(problem: Problem, method: BermudanSettings) -> Valuation:
    """The valuation behind `Exact` and `Reference`."""
    ledgers, fit = Ledgers(), partial(exact_surfaces, problem)
    surfaces = fit(Pricing.of_netting_set(problem, ledgers), np.arange(problem.times.size))
    positions = [
        build_position(problem, trade, method, ledgers, lambda policy, status: fit)
        for trade in problem.netting_set.options
    ]
    return Valuation(surfaces, positions, ledgers, ledgers.settle(problem.times))


def exact_surfaces(problem: Problem, pricing: Pricing, dates: Array) -> list[Surface]:
    """The `Fit` that is none."""
    return [exact_surface(problem, pricing, date) for date in dates.tolist()]


def exact_surface(problem: Problem, pricing: Pricing, date: int) -> Surface:
    """The pricer itself. Where the state is a point, as at t = 0, it is priced once."""
    time = float(problem.times[date])
    if problem.deviations[date]:
        return partial(pricing.everywhere, time)
    return partial(_constant, pricing.everywhere(time, np.zeros(1)))


def _constant(values: Array, states: Array) -> Array:
    return np.repeat(values, states.size, axis=1)
