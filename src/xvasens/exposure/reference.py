"""Exposures and sensitivities without Monte Carlo noise."""

import numpy as np

from xvasens.arrays import Array
from xvasens.bermudan.reference import bermudan_parts
from xvasens.exposure.profile import Estimate, Profile, product_rule
from xvasens.exposure.quadrature import normal_rule
from xvasens.exposure.valuation import Valuation
from xvasens.problem import Problem

# Beyond 9 standard deviations the normal law has a mass of 1e-19.
_REACH = 9.0


def quadrature_profile(problem: Problem, valuation: Valuation) -> Profile:
    """The expectations that the Monte Carlo sums estimate, product rule and shock included.

    Under the t-forward measure E[D V⁺] = P(0,t) E V⁺(t, x), and x is normal with mean
    -Cov(x, ∫x) and the same variance, whichever the curve.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        integrate = bermudan_parts if valuation.bermudans else _forward_parts
        positive, negative, *options = integrate(problem, valuation, _reaches(problem))

    def estimate(payoffs: Array) -> Estimate:
        return _certain(product_rule(payoffs, problem.discounts, problem.shock))

    estimates = {"exposure": estimate(positive)}
    if options:
        estimates["option_exposure"] = estimate(options[0])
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


def _forward_parts(problem: Problem, valuation: Valuation, reaches: Array) -> Array:
    """The forward means of V_i⁺ and of min(V_i, 0), shape (2, 1 + n, R)."""
    means = -problem.model.covariance(problem.times)
    parts = np.empty((2, *problem.discounts.shape))
    for date, surface in enumerate(valuation.surfaces):
        states, weights = normal_rule(surface, means[date], problem.deviations[date], reaches[date])
        values = surface(states)
        parts[..., date] = np.maximum(values, 0) @ weights, np.minimum(values, 0) @ weights
    return parts


def _certain(value: Array) -> Estimate:
    return Estimate(value, np.zeros_like(value))
