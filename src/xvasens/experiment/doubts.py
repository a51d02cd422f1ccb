"""Where a run's results cannot be trusted: each doubt names its cause and its remedy."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import merge_dates
from xvasens.collocation.nested import MOST_NODES
from xvasens.collocation.valuation import collocated_valuation
from xvasens.experiment.routes import MOST_OPTIONS_BY_DEFAULT
from xvasens.exposure.errors import ACCURATE_KAPPA
from xvasens.exposure.monte_carlo import gather, run_batch
from xvasens.exposure.profile import Profile
from xvasens.exposure.reference import quadrature_profile
from xvasens.models.credit import Credit
from xvasens.models.simulation import Simulation
from xvasens.pricing.methods import Collocation, Method, uses_paths
from xvasens.pricing.problem import Problem

# Shares of the peak EE, and of the CVA, from which an error is told.
_PATH_ERROR, _CVA_ERROR = 0.05, 0.03
# From this variance of a log, a few paths carry its mean, and its standard error is too low.
_HEAVY_TAILS = 1.5
# A bond is exp(-B σ z). From this B σ on, polynomials in z need very many nodes.
_STEEP = 2.0
_FEWEST_BEYOND_A_QUANTILE = 8
# A loss below this share of the largest exposure of either sign needs no comment.
_ROUNDING = 1e-7
_FINE_DATES, _LATE_DATES = 160, 48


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
    if problem.credit or own_credit:
        yield from _of_dates(problem, problem.credit, own_credit)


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
    kappa = 0.0 if profile.estimated_kappa is None else profile.estimated_kappa.max()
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
    elif of_bond.max() > _HEAVY_TAILS and (plain or _has_few_options(problem)):
        truth = _quiet_exposures(problem, times)[0]
        # The method that comes closest shows the error of the paths alone.
        gap = min((np.abs(each.exposure.value[0] - truth) for each in profiles.values()), key=max)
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


def _of_dates(problem: Problem, *credits: Credit | None) -> Iterator[str]:
    """For CVA and DVA, compare the sum over the dates with an integral over the whole life."""
    times, maturity = problem.times, problem.netting_set.maturity
    pieces = int(np.clip(_FINE_DATES // times.size, 1, 16))
    edges = np.interp(
        np.arange((times.size - 1) * pieces + 1) / pieces, np.arange(times.size), times
    )
    late = np.linspace(times[-1], max(maturity, times[-1]), _LATE_DATES + 1)
    edges, _ = merge_dates(np.concatenate([edges, edges[1] / 2 ** np.arange(1, 7), late]))
    # Off the middle by turns, so that the points do not all meet the payments in the same phase.
    inside = edges[:-1] + np.diff(edges) * (0.25 + 0.5 * (np.arange(edges.size - 1) * 0.618 % 1))
    dates, places = merge_dates(np.concatenate([times, inside]))
    exposures = np.abs(_quiet_exposures(problem, dates)[:, places])
    for name, credit, exposure in zip(("CVA", "DVA"), credits, exposures, strict=True):
        if credit is None:
            continue
        summed = -np.diff(credit.survival(times)) @ exposure[1 : times.size]
        losses = -np.diff(credit.survival(edges)) * exposure[times.size :]
        within, whole = losses[inside < times[-1]].sum(), losses.sum()
        if whole <= _ROUNDING * exposures.max():
            continue
        if whole - within > _CVA_ERROR * whole:
            yield (
                f"{name} stops at the horizon of {times[-1]:g} years, which leaves out "
                f"{1 - within / whole:.0%} of what the trades' whole life of {maturity:g} years "
                "gives; leave out the horizon"
            )
        if abs(summed - within) > _CVA_ERROR * within > 0:
            yield (
                f"{name} is about {abs(summed / within - 1):.0%} too "
                f"{'high' if summed > within else 'low'}: it takes the exposure at the end of each "
                "period, and the monitoring dates are too far apart for these trades; raise "
                "dates_per_year"
            )


def _quiet_exposures(problem: Problem, dates: Array) -> Array:
    """A rough EE and negative exposure of the base market on any dates, with little or no noise."""
    quiet = Simulation(2_048, problem.simulation.seed, sampling="sobol")
    market = problem.curves[:1], problem.shock, problem.model
    rough = Problem(*market, problem.netting_set, quiet, dates=dates)
    valuation = collocated_valuation(rough, Collocation(tolerance=1e-2))
    if _has_few_options(problem):
        profile = quadrature_profile(rough, valuation)
    else:
        batch = run_batch(rough, {"": valuation}, map(rough.paths.draw, quiet.blocks))
        profile = gather(rough, [batch])[""]
    return np.array(
        [side.value[0] for side in (profile.exposure, profile.negative_exposure) if side]
    )


def _has_few_options(problem: Problem) -> bool:
    return len(problem.netting_set.options) <= MOST_OPTIONS_BY_DEFAULT


def _named(labels: list[str]) -> str:
    return f"method{'s' * (len(labels) > 1)} {', '.join(labels)}"
