"""The single numbers that a desk takes from a profile."""

from collections.abc import Mapping

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.profile import Estimate, Profile
from xvasens.pricing.problem import Problem

# By name; each is a value in row 0 and, but for `effective_epe`, its sensitivities below.
Measures = Mapping[str, Estimate]


def measures(problem: Problem, profile: Profile, dva: Estimate | None) -> Measures:
    """`present_value`, `epe` and `effective_epe`; with credit, `cva` and `dva`.

    `cva` is CVA_2 where default is correlated with rates and the method has it, and else CVA_1.
    """
    exposure, negative = profile.exposure, profile.negative_exposure
    both = np.array([exposure.value, exposure.stderr])
    found = {
        "epe": Estimate(*average(both, problem.times)),
        "effective_epe": Estimate(*effective(both[:, :1] / problem.discounts[0], problem.times)),
    }
    if negative:
        found["present_value"] = Estimate.certain(exposure.value[:, 0] + negative.value[:, 0])
    if cva := (has_wrong_way_risk(problem) and profile.cva_2) or profile.cva_1:
        found["cva"] = cva
    if dva:
        found["dva"] = dva
    return found


def has_wrong_way_risk(problem: Problem) -> bool:
    """Whether the counterparty's default is correlated with rates, either way."""
    return bool(problem.credit and problem.credit.correlation and problem.credit.is_random)


def average(profile: Array, times: Array) -> Array:
    """∫ f dt / T by the trapezoidal rule: (..., R) -> (...). Of standard errors, a bound."""
    return (profile[..., 1:] + profile[..., :-1]) @ (times[1:] - times[:-1]) / (2 * times[-1])


def effective(profile: Array, times: Array) -> Array:
    """Basel's effective EPE, Σ_k max_{j ≤ k} f(t_j) Δt_k over the first year: (..., R) -> (...)."""
    ends = np.minimum(times, 1)
    highest = np.maximum.accumulate(profile, axis=-1)
    return highest[..., 1:] @ (ends[1:] - ends[:-1]) / (ends[-1] - ends[0])
