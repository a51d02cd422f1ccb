"""Exposures and sensitivities without Monte Carlo noise."""

from functools import cache, partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.profile import Estimate, Profile
from xvasens.numerics.quadrature import normal_rule
from xvasens.pricing.problem import Problem
from xvasens.pricing.product_rule import product_rule
from xvasens.pricing.valuation import Valuation
from xvasens.products.exercise import ALIVE
from xvasens.products.status_law import Status, StatusLaw

# Beyond 9 standard deviations the normal law has a mass of 1e-19.
_REACH = 9.0


def quadrature_profile(problem: Problem, valuation: Valuation) -> Profile:
    """The expectations that the Monte Carlo sums estimate, product rule and shock included.

    Under the t-forward measure E[D V⁺] = P(0,t) E V⁺(t, x), and x is normal with mean
    -Cov(x, ∫x) and the same variance, whichever the curve.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        positive, negative, alive = _forward_parts(problem, valuation)

    def estimate(payoffs: Array) -> Estimate:
        return _certain(product_rule(payoffs, problem.discounts, problem.shock))

    estimates = {"exposure": estimate(positive)}
    if valuation.positions:
        estimates["option_exposure"] = estimate(alive)
    if problem.credit:
        defaults = -np.diff(problem.credit.survival(problem.times))
        losses = estimates["exposure"].value[:, 1:] @ defaults
        estimates["cva_1"] = _certain(problem.credit.loss_given_default * losses)
        estimates["negative_exposure"] = estimate(negative)
    valuations = valuation.spent + valuation.ledgers.settle(problem.times)
    return Profile(valuations, choices=valuation.choices, **estimates)


def _reaches(problem: Problem) -> Array:
    """How many standard deviations either side of the forward mean count, shape (R,).

    A bond's exp(-B x) moves the mass of the integrand by B σ standard deviations.
    """
    terms = np.maximum(problem.netting_set.maturity - problem.times, 0)
    return _REACH + problem.model.loading(terms) * problem.deviations


def _forward_parts(problem: Problem, valuation: Valuation) -> Array:
    """The forward means of V_i⁺, of min(V_i, 0) and of the live options: shape (3, 1 + n, R).

    Each is Σ_status ∫ P_i(status | x) f(V_i(status, x)) φ(x) dx. Market i has its own boundary in
    P_i, so the paths whose decision a shock flips are counted exactly.
    """
    policies = [position.policy for position in valuation.positions]
    law = StatusLaw(problem.model, policies, problem.times[-1])
    means, reaches = -problem.model.covariance(problem.times), _reaches(problem)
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
    value = cache(lambda number, held: valuation.positions[number].value(date, held, states))
    others = valuation.surfaces[date](states)
    values = np.zeros((2, len(statuses), *others.shape))
    values[0] = others
    for row, status in enumerate(statuses):
        for number, held in enumerate(status):
            values[: 1 + (held == ALIVE), row] += value(number, held)
    return values


def _certain(value: Array) -> Estimate:
    return Estimate(value, np.zeros_like(value))
