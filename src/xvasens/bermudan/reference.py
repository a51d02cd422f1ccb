"""Exposures of a netting set with Bermudans, without Monte Carlo noise."""

from functools import cache, partial

import numpy as np

from xvasens.arrays import Array
from xvasens.bermudan.position import ALIVE
from xvasens.bermudan.survival import Status, StatusLaw
from xvasens.exposure.quadrature import normal_rule
from xvasens.exposure.valuation import Valuation
from xvasens.problem import Problem


def bermudan_parts(problem: Problem, valuation: Valuation, reaches: Array) -> Array:
    """The forward means of V_i⁺, of min(V_i, 0) and of the live options: shape (3, 1 + n, R).

    Each is Σ_status ∫ P_i(status | x) f(V_i(status, x)) φ(x) dx. Market i has its own boundary in
    P_i, so the paths whose decision a shock flips are counted exactly.
    """
    policies = [position.policy for position in valuation.bermudans]
    law = StatusLaw(problem.model, policies, problem.times[-1])
    means = -problem.model.covariance(problem.times)
    parts = np.empty((3, *problem.discounts.shape))
    for date, time in enumerate(problem.times.tolist()):
        statuses = [law.canonical(status, time) for status in law.statuses(time)]
        values = partial(_values, valuation, date, statuses)
        states, weights = normal_rule(
            lambda x, values=values: values(x)[0].reshape(-1, x.size),  # type: ignore[misc]
            means[date],
            problem.deviations[date],
            reaches[date],
            law.edges(time),
        )
        total, options = values(states)
        payoffs = np.array([np.maximum(total, 0), np.minimum(total, 0), options])
        parts[..., date] = (payoffs * law.chances(time, states)).sum(axis=1) @ weights
    return parts


def _values(valuation: Valuation, date: int, statuses: list[Status], states: Array) -> Array:
    """The netting set and its live options in each status: shape (2, statuses, 1 + n, m)."""
    value = cache(lambda number, held: valuation.bermudans[number].value(date, held, states))
    others = valuation.surfaces[date](states)
    values = np.zeros((2, len(statuses), *others.shape))
    values[0] = others
    for row, status in enumerate(statuses):
        for number, held in enumerate(status):
            values[: 1 + (held == ALIVE), row] += value(number, held)
    return values
