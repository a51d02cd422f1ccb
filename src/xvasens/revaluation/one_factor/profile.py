"""Exposures and sensitivities without Monte Carlo noise.

Under the t-forward measure E[D V⁺] = P(0,t) E V⁺, and x(t) is normal with mean -Cov(x, ∫x) and the
same variance, whichever the curve. So every date is an integral over one normal variable.
"""

import numpy as np

from xvasens.base.arrays import Array
from xvasens.numerics.estimate import Estimate
from xvasens.numerics.lognormal import SIGN_REACH, time_value
from xvasens.numerics.quadrature import normal_rule
from xvasens.revaluation.on_paths.profile import Profile, potential_exposures
from xvasens.revaluation.one_factor.cells import Cells
from xvasens.revaluation.one_factor.exercise_states import Branches, StatesOnDate, on_dates
from xvasens.revaluation.valuation.problem import Problem, product_rule
from xvasens.revaluation.valuation.stand_in import Valuation

# Beyond 9 standard deviations the normal law has a mass of 1e-19.
_REACH = 9.0
_VALUES_AT_ONCE = 1_000_000


def pathless_profile(problem: Problem, valuation: Valuation) -> Profile:
    """The expectations that the Monte Carlo sums estimate, product rule and shock included."""
    dates = np.arange(problem.times.size)
    names = "exposure", "negative_exposure", "option_exposure", "borrowed", "lent"
    found = dict(zip(names, discounted_means(problem, valuation, dates), strict=False))
    if not valuation.options:
        del found["option_exposure"]
    if problem.quantiles:
        states = on_dates(problem, valuation, dates, forward=False)
        laws = (Cells(now, forward=False).exposure() for now in states)
        quantiles = np.stack([list(map(law.quantile, problem.quantiles)) for law in laws], axis=-1)
        found["potential_exposure"] = potential_exposures(quantiles, problem.shock)
    estimates = {name: Estimate.certain(each) for name, each in found.items()}
    return Profile.of("quadrature", estimates, valuation.costs, valuation.spent())


def discounted_means(problem: Problem, valuation: Valuation, dates: Array) -> list[Array]:
    """EE, ENE and the live options; under an agreement, what is borrowed and lent: (1 + n, r)."""
    integrate = _secured if problem.agreement else _integrated
    with np.errstate(over="ignore", invalid="ignore"):  # an overflow is reported with the profile
        means = np.stack(list(map(integrate, on_dates(problem, valuation, dates))), axis=-1)
        return [product_rule(each, problem.discounts[:, dates], problem.shock) for each in means]


def _secured(now: StatesOnDate) -> Array:
    cells = Cells(now, forward=True)
    funded = cells.exposure(at_close_out=False).means()
    return np.vstack([cells.exposure().means(), cells.live_options, funded])


def _integrated(now: StatesOnDate) -> Array:
    """The forward means of V_i⁺, of min(V_i, 0) and of the live options: shape (3, 1 + n).

    Each is Σ_s ∫ P_i(s | x) f(V_i(s, x)) φ(x) dx, over the joint exercise states s. Market i has
    its own boundary in P_i, so the paths whose decision a shock changes are counted exactly.
    """
    problem = now.problem
    valuation = now.valuation
    date = now.date
    # A bond's exp(-B x) moves the mass of the integrand by B σ standard deviations.
    reach = _REACH + problem.steepness[date]
    states, weights = normal_rule(
        lambda x: now.values(x)[0].reshape(-1, x.size),
        problem.forward_means[date],
        problem.deviations[date],
        reach,
        *now.law.edges(now.time),
        blur=(lambda x: now.deviations(x).reshape(-1, x.size)) if any(now.surprises) else None,
        rough=bool(valuation.options),  # an option's value has eight good digits
    )
    step = max(_VALUES_AT_ONCE // (len(now.held) * len(problem.curves)), 100)
    pieces = [slice(first, first + step) for first in range(0, states.size, step)]
    return np.sum([_weighted_sum(now, states[some], weights[some]) for some in pieces], axis=0)


def _weighted_sum(now: StatesOnDate, states: Array, weights: Array) -> Array:
    """What some points of the rule add to the three means, shape (3, 1 + n)."""
    means, options = now.values(states)
    parts = np.array([np.maximum(means, 0), np.minimum(means, 0), options])
    if not now.is_linked:
        if any(now.surprises):
            extra = _time_values(means, now.deviations(states), now.skews[:, None, None])
            parts[:2] += extra, -extra
        return (parts * now.law.chances(now.time, states)).sum(axis=1) @ weights
    deviations = now.deviations(states)
    totals = np.zeros((3, len(now.problem.curves)))
    for each in now.branches(states):
        own = (array[each.row][:, each.members] for array in (means, deviations, options))
        totals += _given_states(each, now.skews[each.row], *own) @ weights[each.members]
    return totals


def _given_states(
    branches: Branches, skew: float, means: Array, deviations: Array, options: Array
) -> Array:
    """E[V⁺; s | x], and the same for min(V, 0) and the live options: shape (3, 1 + n, m)."""
    chance = branches.total()
    kernel = branches.kernel
    drift = branches.total(by_state=branches.shifts) + branches.total(branches.drifts)
    mean = means * chance + deviations * drift
    positive = np.where(means > 0, mean, 0)
    near = np.flatnonzero((np.abs(means) < SIGN_REACH * deviations).any(axis=0))
    if near.size:
        chances, drifts, spreads = (
            array if array.shape[-1] == 1 else array[..., near]
            for array in (branches.chances, branches.drifts, branches.spreads)
        )
        scales = deviations[:, None, near]
        masses = chances * kernel[:, near]
        given = means[:, None, near] + scales * (branches.shifts[:, near] + drifts)
        spreads = np.where(masses > 1e-13, spreads, 0)
        payoffs = np.maximum(given, 0) + _time_values(given, scales * spreads, skew * spreads)
        positive[:, near] = (masses * payoffs).sum(axis=1)
    return np.array([positive, mean - positive, options * chance])


def _time_values(means: Array, deviations: Array, skews: Array) -> Array:
    """`time_value`, computed only where it is not negligible."""
    near = np.abs(means) < SIGN_REACH * deviations
    values = np.zeros(means.shape)
    skews = np.broadcast_to(skews, near.shape)[near]
    values[near] = time_value(means[near], deviations[near], skews + np.copysign(1e-6, skews))
    return values
