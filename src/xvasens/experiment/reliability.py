"""Where a run's results cannot be trusted: each warning names its cause and its remedy."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.collocation.nested import MOST_NODES
from xvasens.experiment.engine import estimate
from xvasens.experiment.integration_dates import MOST_JUMPS, Sketch
from xvasens.experiment.routes import Workload
from xvasens.exposure.errors import ACCURATE_KAPPA
from xvasens.exposure.profile import Profile
from xvasens.models.credit import Credit
from xvasens.pricing.methods import Collocation, Method, uses_paths
from xvasens.pricing.problem import Problem

# The share of an adjustment from which we tell that a horizon cuts it off, or that dates miss it.
_CUT_OFF, _INTEGRAL_ERROR = 0.03, 0.005
_UNNOTICED = 3e-3
# The share of the peak EE from which the error of the paths is told.
_PATH_ERROR = 0.05
# From this variance of a log, a few paths carry its mean, and its standard error is too low.
_HEAVY_TAILS = 1.5
# A bond is exp(-B σ z). From this B σ on, polynomials in z need very many nodes.
_STEEP = 2.0
_FEWEST_BEYOND_A_QUANTILE = 8
# An exposure is a row of spikes if it spends this share of the time in troughs.
_IN_TROUGHS = 0.15


def warnings_about(
    problem: Problem,
    methods: Mapping[str, Method],
    profiles: Mapping[str, Profile],
    guide: Array | None = None,
) -> Iterator[str]:
    """The text of each warning about profiles on the monitoring dates. An ordinary run has none.

    `guide` is EE with little or no noise, if it is known already.
    """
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
        yield from _of_paths(problem, on_paths, guide)
    pathless = [label for label in methods if label not in on_paths]
    if pathless and problem.agreement and problem.netting_set.options:
        yield (
            f"{_named(pathless)}: without paths, options under collateral are approximate. An "
            "exercise inside a margin period is decided at its end, and the move up to it is taken "
            "as nearly normal; on those dates EE may be off by several percent, which exact and "
            "the default method are not"
        )


def warnings_about_integrals(
    problem: Problem, profile: Profile, own_credit: Credit | None
) -> Iterator[str]:
    """Whether the horizon or the dates move an integral. The profile is on all the dates."""
    rule, times, maturity = problem.time_rule, problem.times, problem.netting_set.maturity
    assert rule is not None
    exposure = profile.exposure.mapped(
        lambda rows: rows[0, times.searchsorted(rule.nodes - SAME_DATE)]
    )
    weights = rule.weights(np.diff(rule.edges))
    whole, noise = exposure.value @ weights, exposure.stderr @ np.abs(weights)
    gross = whole - profile.negative_exposure.value[0].mean() * times[-1]
    error = abs(rule.error(exposure.value))
    if error > _INTEGRAL_ERROR * whole + noise / 2 + 1e-6 * gross:
        yield (
            f"the integrals over time, such as EPE and CVA, may be off by {error / whole:.1%}: "
            "the exposure bends too much between the monitoring dates; raise dates_per_year"
        )
    if problem.margin_period and _share_in_troughs(exposure.value, weights) > _IN_TROUGHS:
        yield (
            "the sensitivities of the integrals over time, such as CVA, may be off by up to 2% of "
            "the largest: at times the trades nearly hedge each other, so the exposure under "
            "collateral is a row of short spikes; the sensitivities of EE on each date hold"
        )
    if rule.breaks.size > MOST_JUMPS:
        yield (
            "the integrals over time, such as EPE and CVA, may be off by more than 0.5%: the "
            f"exposure jumps on more than {MOST_JUMPS:,} dates; raise dates_per_year"
        )
    credits = {"CVA": problem.credit, "DVA": own_credit}
    if maturity > times[-1] + SAME_DATE and any(credits.values()):
        edges, levels = Sketch(problem).cells(maturity)
        for (name, credit), level in zip(credits.items(), levels, strict=False):
            losses = -np.diff(credit.survival(edges)) * level if credit else 0 * level
            if (late := losses[edges[:-1] >= times[-1]].sum()) > _CUT_OFF * losses.sum():
                yield (
                    f"{name} stops at the horizon of {times[-1]:g} years, which leaves out about "
                    f"{late / losses.sum():.0%} of what the trades' whole life of {maturity:g} "
                    "years gives; leave out the horizon"
                )


def _share_in_troughs(exposure: Array, lengths: Array) -> float:
    """The share of the time in which EE is under a fifth of an earlier and of a later value.

    Where it rises from there like √t, its sensitivities go like 1 / √t, which few dates miss.
    """
    highest_before = np.maximum.accumulate(exposure)
    highest_after = np.maximum.accumulate(exposure[::-1])[::-1]
    is_low = exposure < np.minimum(highest_before, highest_after) / 5
    return float(lengths @ is_low / lengths.sum())


def _of_polynomials(
    problem: Problem, label: str, method: Collocation, profile: Profile
) -> Iterator[str]:
    steepness = float(problem.steepness.max())
    factor = math.exp(min(steepness, 99))
    steep = (
        f"at this volatility a long bond changes by a factor of {factor:,.3g} for each standard "
        "deviation of the short rate"
    )
    if method.ignored:
        yield (
            f"method {label}: a tolerance has no use for {' or '.join(method.ignored)}, since it "
            "takes differences at equal state, on nested nodes; leave that out, or give nodes"
        )
    if profile.choices and (unmet := problem.times[problem.monitored][profile.choices.unmet]).size:
        cause = "the values have a kink, or the tolerance is below their rounding"
        yield (
            f"method {label}: the tolerance {method.tolerance:g} was not met by {MOST_NODES} nodes "
            f"on {unmet.size} of the dates, from {unmet[0]:.3g} years on, because "
            f"{steep if steepness > _STEEP else cause}. Those dates are priced exactly instead, "
            "which takes more valuations"
        )
    kappa = _estimated_kappa(profile)
    if method.tolerance is not None:
        # Sobol paths, and the move over a margin period, have errors of their own that are larger.
        is_sobol = uses_paths(method) and problem.simulation.sampling == "sobol"
        if kappa > max(3 * method.tolerance, _UNNOTICED if problem.agreement or is_sobol else 0):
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
            cause = "there are too few nodes" + (f": {steep}" if steepness > _STEEP else "")
            remedy = "give a tolerance in place of nodes, or use a reference"
            if steepness <= _STEEP:
                remedy = "give more nodes or difference_nodes, or a tolerance in their place"
            if method.family != "gauss":
                cause = f"the nodes of family {method.family} are too few or badly placed"
        size = f"about {kappa:.1%}" if kappa < 0.9 else "as large as the result"
        yield f"method {label}: the collocation error κ is {size}, because {cause}; {remedy}"


def _of_paths(
    problem: Problem, profiles: Mapping[str, Profile], guide: Array | None
) -> Iterator[str]:
    model, times, simulation = problem.rate, problem.times[problem.monitored], problem.simulation
    plain = simulation.sampling != "sobol"
    remedy = f"use {'sampling: sobol, ' if plain else ''}a reference, or expectation: quadrature"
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
    elif of_bond.max() > _HEAVY_TAILS and (truth := _without_noise(problem, guide)) is not None:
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
        if min(quantile, 1 - quantile) * problem.paths.block_size < _FEWEST_BEYOND_A_QUANTILE:
            yield (
                f"the PFE at {quantile:g} is biased on paths: it is found in blocks of "
                f"{problem.paths.block_size:,}, where too few lie beyond it; use more paths, a "
                "reference, or expectation: quadrature"
            )


def _without_noise(problem: Problem, guide: Array | None) -> Array | None:
    """A rough EE on the monitoring dates, if it is known or quadrature gives it quickly."""
    if guide is not None:
        return guide
    rough = replace(problem.in_base_market(), credit=None).on_dates(
        problem.times[problem.monitored]
    )
    work = Workload(rough.netting_set, rough.times, 1, 0, None, rough.agreement)
    if uses_paths(method := work.default_method()):
        return None
    return estimate(rough, {"": replace(method, tolerance=1e-2)})[""].exposure.value[0]


def _estimated_kappa(profile: Profile) -> float:
    return 0.0 if profile.estimated_kappa is None else float(profile.estimated_kappa.max())


def _named(labels: list[str]) -> str:
    return f"{'methods' if len(labels) > 1 else 'method'} {', '.join(labels)}"
