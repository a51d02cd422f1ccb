"""Where a run's results cannot be trusted: each warning names its cause and its remedy."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.collocation.nested import MOST_NODES
from xvasens.exposure.errors import ACCURATE_KAPPA
from xvasens.revaluation.on_paths.profile import Profile
from xvasens.revaluation.products.portfolio import Portfolio, value_at
from xvasens.revaluation.valuation.methods import Collocation, Method, uses_paths
from xvasens.revaluation.valuation.problem import Problem
from xvasens.trades.flow_table import Flows
from xvasens.xva.store import Caution

# The share of the peak EE from which the error of the paths is told.
_PATH_ERROR = 0.05
# From this variance of a log, a few paths carry its mean, and its standard error is too low.
_HEAVY_TAILS = 1.5
_FEWEST_BEYOND_A_QUANTILE = 8
# Sobol paths, and the move over a margin period, have errors of their own that are this large.
_UNNOTICED = 3e-3
# A bond is exp(-B σ z). From this B σ on, polynomials in z need very many nodes.
_STEEP = 2.0
# As shares of the range of a function's value: the miss of a polynomial that is as good as the
# value, and the range of a payment that adds little to its move.
_SMOOTH = 1e-3
_NEARLY_KNOWN = 0.1


def warnings_about(
    problem: Problem,
    methods: Mapping[str, Method],
    profiles: Mapping[str, Profile],
    guide: Array | None = None,
) -> Iterator[Caution]:
    """Each warning about profiles on the monitoring dates. An ordinary run has none.

    `guide` is EE with little or no noise, if it is known.
    """
    for label, method in methods.items():
        if isinstance(method, Collocation):
            for each in _of_a_collocation(problem, method, profiles[label]):
                yield Caution(f"method {label}: {each.kind}", f"method {label}: {each.text}")
    nested = [label for label, method in methods.items() if method.pricer == "lsmc"]
    if nested and problem.netting_set.options:
        yield Caution(
            "inner paths",
            f"{_named(nested)}: the standard errors leave out the noise of Longstaff-Schwartz's "
            "exercise boundary, and of the inner paths that nodes and today's price share; "
            "pricer: quadrature has neither",
        )
    on_paths = {label: profiles[label] for label, m in methods.items() if uses_paths(m)}
    if on_paths:
        yield from _of_paths(problem, on_paths, guide)
    pathless = [label for label in methods if label not in on_paths]
    if pathless and problem.agreement and problem.netting_set.options:
        yield Caution(
            "options under collateral",
            f"{_named(pathless)}: without paths, options under collateral are approximate. An "
            "exercise inside a margin period is decided at its end, and the move up to it is taken "
            "as nearly normal; on those dates EE may be off by several percent, which exact and "
            "the default method are not",
        )


def warnings_about_vega(label: str, method: Method, kappa: float) -> Iterator[Caution]:
    """Of fixed nodes that leave this error in it."""
    if isinstance(method, Collocation) and kappa > ACCURATE_KAPPA:
        noisy = ", or their inner paths too noisy" if method.pricer == "lsmc" else ""
        yield Caution(
            f"method {label}: vega",
            f"method {label}: the collocation error κ of the vega is {_size(kappa)}, because "
            f"{method.nodes} nodes are too few for it{noisy}; give more, or a tolerance",
        )


def warnings_about_functions(problem: Problem, times: Array) -> Iterator[Caution]:
    """Of users' functions that pay, in the margin period after a time, what we cannot follow."""
    for product in problem.netting_set.book.products if problem.margin_period else ():
        alone = Portfolio(Flows.none(), products=(product,)).pricer(
            problem.rate, problem.curves[:1]
        )
        held = times[times < product.maturity - SAME_DATE]
        values, paid = np.empty((2, held.size, 17))
        for place, time in enumerate(held):
            unpaid = alone.unpaid(time, problem.margin_period)
            states = unpaid.deviation * np.linspace(-2, 2, 17)
            values[place], paid[place] = value_at(alone, time, states)[0], unpaid(states)[0, 0]
        name = product.id or product.name
        rounding = 1e-9 * np.abs(values).max()
        is_last = held + problem.margin_period > product.maturity - SAME_DATE
        missed = np.abs(paid - values)[is_last]
        if missed.size and missed.max() > _SMOOTH * np.ptp(values[is_last]) + rounding:
            yield Caution(
                "final payment",
                f"{name}: its value has a kink or a jump just before its maturity of "
                f"{product.maturity:g} years, so the exposure under collateral is wrong on the "
                "dates that are less than a margin period before that",
            )
        allowed = _NEARLY_KNOWN * np.ptp(values, axis=1).max() + rounding
        if (uncertain := held[~is_last & (np.ptp(paid, axis=1) > allowed)]).size:
            yield Caution(
                "uncertain payment",
                f"{name}: in the margin period after {uncertain[0]:.3g} years it pays an amount "
                "that depends on the short rate, on a day that its function does not tell, so the "
                "exposure under collateral is wrong on such dates; state each such payment as a "
                "product of its own",
            )


def _of_paths(
    problem: Problem, profiles: Mapping[str, Profile], guide: Array | None
) -> Iterator[Caution]:
    model = problem.rate
    times = problem.times
    simulation = problem.simulation
    plain = simulation.sampling != "sobol"
    remedy = f"use {'sampling: sobol, ' if plain else ''}a reference, or expectation: quadrature"
    # A discounted bond's log has the variance of ∫x to maturity, less what is still to come.
    maturity = np.maximum(problem.netting_set.maturity, times)
    of_bond = model.integral_variance(maturity) - model.step_moments(times, maturity)[2]
    late = times[model.integral_variance(times) > math.log(simulation.paths)]
    if late.size and plain:  # weighted by their discount factors, M paths count as M exp(-Var ∫x)
        yield Caution(
            "discount factor",
            f"from {late[0]:.3g} years on, the discount factor varies too much for "
            f"{simulation.paths:,} paths, so their means and standard errors cannot be trusted; "
            f"{remedy}",
        )
    elif of_bond.max() > _HEAVY_TAILS and guide is not None:
        # The most accurate method shows the error of the paths alone.
        best = min(profiles.values(), key=_largest_kappa)
        gap = np.abs(best.exposure.value[0] - guide)
        if gap.max() > _PATH_ERROR * guide.max() > 0:
            yield Caution(
                "long bonds",
                f"EE on {simulation.paths:,} paths is off by {gap.max() / guide.max():.0%} of its "
                f"peak at {times[gap.argmax()]:.3g} years: the discount factor and the trades' "
                "long bonds vary too much for so few paths, so their means and standard errors "
                f"cannot be trusted; {remedy}",
            )
    for quantile in problem.quantiles:
        if min(quantile, 1 - quantile) * problem.paths.block_size < _FEWEST_BEYOND_A_QUANTILE:
            yield Caution(
                "quantile",
                f"the PFE at {quantile:g} is biased on paths: it is found in blocks of "
                f"{problem.paths.block_size:,}, where too few lie beyond it; use more paths, a "
                "reference, or expectation: quadrature",
            )


def _size(kappa: float) -> str:
    return f"about {kappa:.1%}" if kappa < 0.9 else "as large as the result"


def _named(labels: list[str]) -> str:
    return f"{'methods' if len(labels) > 1 else 'method'} {', '.join(labels)}"


def _of_a_collocation(problem: Problem, method: Collocation, profile: Profile) -> Iterator[Caution]:
    if method.tolerance is not None:
        yield from _of_a_tolerance(problem, method, method.tolerance, profile)
        return
    kappa = _largest_kappa(profile)
    if kappa > ACCURATE_KAPPA:
        cause, remedy = _why_nodes_fail(problem, method)
        yield Caution(
            remedy, f"the collocation error κ is {_size(kappa)}, because {cause}; {remedy}"
        )


def _largest_kappa(profile: Profile) -> float:
    """The estimated κ of the worst quote, or 0 for a method without polynomials."""
    return 0.0 if profile.estimated_kappa is None else float(profile.estimated_kappa.max())


def _of_a_tolerance(
    problem: Problem, method: Collocation, tolerance: float, profile: Profile
) -> Iterator[Caution]:
    if profile.choices and profile.choices.unmet.any():
        unmet = problem.times[profile.choices.unmet]
        otherwise = "the values have a kink, or the tolerance is below their rounding"
        yield Caution(
            "priced exactly",
            f"the tolerance {tolerance:g} was not met by {MOST_NODES} nodes on {unmet.size} of the "
            f"dates, from {unmet[0]:.3g} years on, because {_steep_bonds(problem) or otherwise}. "
            "Those dates are priced exactly instead, which takes more valuations",
        )
    allowed = 3 * tolerance
    if problem.agreement or (uses_paths(method) and problem.simulation.sampling == "sobol"):
        allowed = max(allowed, _UNNOTICED)
    kappa = _largest_kappa(profile)
    if kappa > allowed:
        yield Caution(
            "tolerance",
            f"the tolerance {tolerance:g} was not met: the estimated κ is {kappa:.1e}, because the "
            "trades' sensitivities nearly cancel; give a lower one",
        )


def _why_nodes_fail(problem: Problem, method: Collocation) -> tuple[str, str]:
    """The likeliest cause of a large κ with a fixed number of nodes, and its remedy."""
    shifts = np.abs(problem.rate_shifts[:, 1:])
    shock_outruns_nodes = (shifts > problem.deviations[1:]).any()
    if method.difference_nodes and method.variable == "short_rate" and shock_outruns_nodes:
        cause = "the volatility is so low that a shock moves the short rate beyond the nodes"
        return cause, "use variable: state, or a tolerance"
    if method.pricer == "lsmc" and problem.netting_set.options:
        cause = "the nodes are too few or badly placed, or their inner paths too noisy"
        return cause, "use a tolerance with pricer: quadrature"

    cause = "there are too few nodes"
    remedy = "give more nodes or difference_nodes, or a tolerance in their place"
    steep_bonds = _steep_bonds(problem)
    if steep_bonds:
        cause = f"{cause}: {steep_bonds}"
        remedy = "give a tolerance in place of nodes, or use a reference"
    if method.family != "gauss":
        cause = f"the nodes of family {method.family} are too few or badly placed"
    return cause, remedy


def _steep_bonds(problem: Problem) -> str:
    """How steep the longest bond is in the short rate, or no words if polynomials can follow it."""
    steepness = float(problem.steepness.max())
    if steepness <= _STEEP:
        return ""
    factor = math.exp(min(steepness, 99))
    return (
        f"at this volatility a long bond changes by a factor of {factor:,.3g} for each standard "
        "deviation of the short rate"
    )
