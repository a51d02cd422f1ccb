"""Where a run's results cannot be trusted: each doubt names its cause and its remedy."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from xvasens.collocation.nested import MOST_NODES
from xvasens.experiment.cva_dates import coarse_dates
from xvasens.experiment.rough_exposure import has_few_options, rough_exposures
from xvasens.exposure.errors import ACCURATE_KAPPA
from xvasens.exposure.profile import Profile
from xvasens.models.credit import Credit
from xvasens.pricing.methods import Collocation, Method, uses_paths
from xvasens.pricing.problem import Problem

# The share of the peak EE from which the error of the paths is told.
_PATH_ERROR = 0.05
# From this variance of a log, a few paths carry its mean, and its standard error is too low.
_HEAVY_TAILS = 1.5
# A bond is exp(-B σ z). From this B σ on, polynomials in z need very many nodes.
_STEEP = 2.0
_FEWEST_BEYOND_A_QUANTILE = 8


def doubts(
    problem: Problem,
    methods: Mapping[str, Method],
    profiles: Mapping[str, Profile],
    own_credit: Credit | None = None,
) -> Iterator[str]:
    """The text of each warning. An ordinary run has none."""
    for label, method in methods.items():
        if isinstance(method, Collocation):
            yield from _of_polynomials(problem, label, method, profiles[label])
    nested = [label for label, method in methods.items() if method.pricer == "lsmc"]
    if nested and problem.netting_set.options:
        yield (
            f"{_named(nested)}: the standard errors leave out the noise of Longstaff-Schwartz's "
            "exercise boundary, and of the inner paths that nodes and today's price share; "
            "pricer: quadrature has neither"
        )
    if on_paths := {label: profiles[label] for label, m in methods.items() if uses_paths(m)}:
        yield from _of_paths(problem, on_paths)
    yield from coarse_dates(problem, next(iter(profiles.values())), (problem.credit, own_credit))


def _of_polynomials(
    problem: Problem, label: str, method: Collocation, profile: Profile
) -> Iterator[str]:
    steepness = float(problem.steepness.max())
    factor = math.exp(min(steepness, 99))
    steep = (
        f"at this volatility a long bond changes by a factor of {factor:,.3g} for each standard "
        "deviation of the short rate"
    )
    if profile.choices and (unmet := problem.times[profile.choices.unmet]).size:
        cause = "the values have a kink, or the tolerance is below their rounding"
        yield (
            f"method {label}: the tolerance {method.tolerance:g} was not met by {MOST_NODES} nodes "
            f"on {unmet.size} of the dates, from {unmet[0]:.3g} years on, because "
            f"{steep if steepness > _STEEP else cause}. Those dates are priced exactly instead, "
            "which takes more valuations"
        )
    kappa = _estimated_kappa(profile)
    if method.tolerance is not None:
        if kappa > 3 * method.tolerance:
            yield (
                f"method {label}: the tolerance {method.tolerance:g} was not met: the estimated κ "
                f"is {kappa:.1e}, because the trades' sensitivities nearly cancel; give a lower one"
            )
    elif kappa > ACCURATE_KAPPA:
        moved = np.abs(problem.rate_shifts[:, 1:]) / (problem.deviations[1:] + 1e-300)
        if method.difference_nodes and method.variable == "short_rate" and moved.max(initial=0) > 1:
            cause = "the volatility is so low that a shock moves the short rate beyond the nodes"
            remedy = "use variable: state, or a tolerance"
        elif method.pricer == "lsmc" and problem.netting_set.options:
            cause = "the nodes are too few or badly placed, or their inner paths too noisy"
            remedy = "use a tolerance with pricer: quadrature"
        else:
            cause = "there are too few nodes" + f": {steep}" * (steepness > _STEEP)
            remedy = "give a tolerance in place of nodes, or use a reference"
            if steepness <= _STEEP:
                remedy = "give more nodes or difference_nodes, or a tolerance in their place"
            if method.family != "gauss":
                cause = f"the nodes of family {method.family} are too few or badly placed"
        size = f"about {kappa:.1%}" if kappa < 0.9 else "as large as the result"
        yield f"method {label}: the collocation error κ is {size}, because {cause}; {remedy}"


def _of_paths(problem: Problem, profiles: Mapping[str, Profile]) -> Iterator[str]:
    model, times, simulation = problem.model, problem.times, problem.simulation
    plain = simulation.sampling != "sobol"
    remedy = "use sampling: sobol, " * plain + "a reference, or expectation: quadrature"
    # A discounted bond's log has the variance of ∫x to maturity, less what is still to come.
    maturity = np.maximum(problem.netting_set.maturity, times)
    of_bond = model.integral_variance(maturity) - model.step_moments(times, maturity)[2]
    late = times[model.integral_variance(times) > math.log(simulation.paths)]
    if late.size and plain:  # weighted by their discount factors, M paths count as M exp(-Var ∫x)
        yield (
            f"from {late[0]:.3g} years on, the discount factor varies too much for "
            f"{simulation.paths:,} paths, so their means and standard errors cannot be trusted; "
            f"{remedy}"
        )
    elif of_bond.max() > _HEAVY_TAILS and (plain or has_few_options(problem)):
        truth = rough_exposures(problem, times)[0]
        # The most accurate method shows the error of the paths alone.
        best = min(profiles.values(), key=_estimated_kappa)
        gap = np.abs(best.exposure.value[0] - truth)
        if gap.max() > _PATH_ERROR * truth.max() > 0:
            yield (
                f"EE on {simulation.paths:,} paths is off by {gap.max() / truth.max():.0%} of its "
                f"peak at {times[gap.argmax()]:.3g} years: the discount factor and the trades' "
                "long bonds vary too much for so few paths, so their means and standard errors "
                f"cannot be trusted; {remedy}"
            )
    for quantile in problem.quantiles:
        if min(quantile, 1 - quantile) * simulation.block_size(0) < _FEWEST_BEYOND_A_QUANTILE:
            yield (
                f"the PFE at {quantile:g} is biased on paths: it is found in blocks of "
                f"{simulation.block_size(0):,}, where too few lie beyond it; use more paths, a "
                "reference, or expectation: quadrature"
            )


def _estimated_kappa(profile: Profile) -> float:
    return 0.0 if profile.estimated_kappa is None else float(profile.estimated_kappa.max())


def _named(labels: list[str]) -> str:
    return f"method{'s' * (len(labels) > 1)} {', '.join(labels)}"
