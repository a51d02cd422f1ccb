"""Exposures and sensitivities without Monte Carlo noise."""

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.closed_form import polynomial_parts
from xvasens.exposure.default_losses import expected_loss
from xvasens.exposure.potential import potential_exposure
from xvasens.exposure.profile import Estimate, Profile
from xvasens.exposure.statuses import Outcomes, Statuses, StatusesOnDate
from xvasens.numerics.lognormal import SIGN_REACH, time_value
from xvasens.numerics.quadrature import normal_rule
from xvasens.pricing.problem import Problem
from xvasens.pricing.product_rule import product_rule
from xvasens.pricing.valuation import Valuation

# Beyond 9 standard deviations the normal law has a mass of 1e-19.
_REACH = 9.0


def quadrature_profile(problem: Problem, valuation: Valuation) -> Profile:
    """The expectations that the Monte Carlo sums estimate, product rule and shock included.

    Under the t-forward measure E[D V⁺] = P(0,t) E V⁺, and x(t) is normal with mean -Cov(x, ∫x) and
    the same variance, whichever the curve. For a polynomial that is a closed form.
    """
    parts = np.zeros((3, *problem.discounts.shape))
    is_left = np.ones(problem.times.size, dtype=bool)
    with np.errstate(over="ignore", invalid="ignore"):
        surfaces = () if valuation.positions else valuation.surfaces
        for dates, found in polynomial_parts(problem, surfaces):
            parts[:2, :, dates], is_left[dates] = found, False
        if others := is_left.nonzero()[0].tolist():
            statuses = Statuses(problem, valuation)
            parts[..., others] = np.stack([_integrated(statuses, date) for date in others], axis=-1)
        product_rule(parts.swapaxes(0, 1), problem.discounts[:, None], problem.shock)

    exposure, negative, options = (Estimate.certain(part.copy()) for part in parts)
    estimates = {"exposure": exposure, "negative_exposure": negative}
    if valuation.positions:
        estimates["option_exposure"] = options
    if problem.credit:
        estimates["cva_1"] = expected_loss(problem.credit, problem.times, exposure)
    potential = potential_exposure(problem, valuation) if problem.quantiles else None
    route = "quadrature" if others else "closed form"
    counts = valuation.ledgers.settle(problem.times)
    return Profile.of(problem, valuation, route, counts, estimates, potential)


def _integrated(statuses: Statuses, date: int) -> Array:
    """The forward means of V_i⁺, of min(V_i, 0) and of the live options: shape (3, 1 + n).

    Each is Σ_status ∫ P_i(status | x) f(V_i(status, x)) φ(x) dx. Market i has its own boundary in
    P_i, so the paths whose decision a shock flips are counted exactly.
    """
    problem, valuation, now = statuses.problem, statuses.valuation, StatusesOnDate(statuses, date)
    # A bond's exp(-B x) moves the mass of the integrand by B σ standard deviations.
    reach = _REACH + problem.steepness[date]
    states, weights = normal_rule(
        lambda x: now.values(x)[0].reshape(-1, x.size),
        problem.forward_means[date],
        problem.deviations[date],
        reach,
        *now.law.edges(now.time),
        blur=(lambda x: now.deviations(x).reshape(-1, x.size)) if any(now.uncertain) else None,
        # Where a tolerance was met, no polynomial is floored at 0 inside a panel.
        order=7 if valuation.choices and valuation.positions and not now.is_linked else 10,
        rough=bool(valuation.positions),  # an option's value has eight good digits
    )
    means, options = now.values(states)
    parts = np.array([np.maximum(means, 0), np.minimum(means, 0), options])
    if not now.is_linked:
        if any(now.uncertain):
            extra = _time_values(means, now.deviations(states), now.skews[:, None, None])
            parts[:2] += extra, -extra
        return (parts * now.law.chances(now.time, states)).sum(axis=1) @ weights
    deviations, totals = now.deviations(states), np.zeros((3, len(problem.curves)))
    for each in now.outcomes(states):
        own = (array[each.row][:, each.members] for array in (means, deviations, options))
        totals += _given_states(each, now.skews[each.row], *own) @ weights[each.members]
    return totals


def _given_states(
    outcomes: Outcomes, skew: float, means: Array, deviations: Array, options: Array
) -> Array:
    """E[V⁺; status | x], and the same for min(V, 0) and the live options: shape (3, 1 + n, m)."""
    chance, kernel = outcomes.total(), outcomes.kernel
    drift = outcomes.total(by_state=outcomes.shifts) + outcomes.total(outcomes.drifts)
    mean = means * chance + deviations * drift
    positive = mean * (means > 0)
    near = np.flatnonzero((np.abs(means) < SIGN_REACH * deviations).any(axis=0))
    if near.size:
        chances, drifts, spreads = (
            array if array.shape[-1] == 1 else array[..., near]
            for array in (outcomes.chances, outcomes.drifts, outcomes.spreads)
        )
        scales, masses = deviations[:, None, near], chances * kernel[:, near]
        given = means[:, None, near] + scales * (outcomes.shifts[:, near] + drifts)
        spreads = spreads * (masses > 1e-13)
        payoffs = np.maximum(given, 0) + _time_values(given, scales * spreads, skew * spreads)
        positive[:, near] = (masses * payoffs).sum(axis=1)
    return np.array([positive, mean - positive, options * chance])


def _time_values(means: Array, deviations: Array, skews: Array) -> Array:
    """`time_value`, computed only where it is not negligible."""
    near, values = np.abs(means) < SIGN_REACH * deviations, np.zeros(means.shape)
    skews = np.broadcast_to(skews, near.shape)[near]
    values[near] = time_value(means[near], deviations[near], skews + np.copysign(1e-6, skews))
    return values
