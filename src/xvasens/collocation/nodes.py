"""Nodes for a normal state (section 5), and for an option's live paths (section 7)."""

import numpy as np
from numpy.polynomial import chebyshev, hermite_e

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.numerics.polynomial import Axis
from xvasens.numerics.quadrature import panel_rule
from xvasens.revaluation.products.exercise_law import ExerciseLaw
from xvasens.revaluation.products.swaption import ALIVE
from xvasens.revaluation.valuation.approximation import BASE_MARKET, Target
from xvasens.revaluation.valuation.methods import Family, OddNode

# The stretched axis is close to linear within this many deviations of the kink. The error on the
# paper's Bermudan is flat between 1 and 2, and grows beyond 3.
_KINK_WIDTH = 2.0
# Below this chance of survival no path will use the polynomial, and its law is mostly rounding.
_EXTINCT = 1e-9


def standard_nodes(family: Family, count: int, width: float) -> Array:
    """N nodes in increasing order, in standard deviations from the mean.

    `chebyshev` gives the paper's extreme points, width · cos(kπ / (N - 1)). For a normal variable
    that no exercise has truncated, every other family is the zeros of He_N.
    """
    if family == "chebyshev" and count > 1:
        return width * chebyshev.chebpts2(count)
    return np.asarray(hermite_e.hermegauss(count)[0])


def inner_nodes(count: int, inner: int, odd_node: OddNode = "upper") -> slice:
    """The d inner ones of N nodes: ⌊(N-d)/2⌋ go from the lower end, ⌈(N-d)/2⌉ from the upper."""
    dropped = count - inner
    first = dropped // 2 if odd_node == "upper" else dropped - dropped // 2
    return slice(first, first + inner)


def kink_axis(target: Target) -> Axis:
    """An axis that is stretched at the option's next exercise boundary.

    The value bends there, over the distance that the state can still move. No polynomial in the
    state follows that with few nodes.
    """
    assert target.policy is not None
    times = target.times[:, None]
    policy = target.policy
    ahead = policy.dates.searchsorted(times + SAME_DATE)
    spread = np.sqrt(target.problem.rate.step_variance(times, policy.dates[ahead]))
    return Axis(_KINK_WIDTH * spread, policy.thresholds[ahead, 0], stretched=True)


def option_nodes(target: Target, family: Family, normal: Array, axis: Axis) -> tuple[Array, Axis]:
    """A family's nodes, shape (r, N), and their axis, given those for the normal law."""
    if family == "truncated_normal":
        return _truncated_nodes(target, normal), axis
    if family == "gauss":
        stretched = kink_axis(target)
        return _surviving_nodes(target, stretched.points(axis.states(normal)), stretched), stretched
    if family == "gauss_unstretched":
        return _surviving_nodes(target, normal, axis), axis
    return normal, axis


def _truncated_nodes(target: Target, normal: Array) -> Array:
    """The paper's rule: the normal law of x(t), cut off at the last boundary.

    Between exercise dates the surviving paths spread beyond that boundary.
    """
    assert target.policy is not None
    policy = target.policy
    nodes = normal.copy()
    for place, time in enumerate(target.times.tolist()):
        passed = policy.passed(time)
        if passed:
            boundary = policy.thresholds[passed - 1, 0] / target.deviations[place]
            below, _ = truncated_normal_rule(policy.direction * boundary, nodes.shape[1])
            nodes[place] = np.sort(policy.direction * below)
    return nodes


def _surviving_nodes(target: Target, normal: Array, axis: Axis) -> Array:
    """The Gauss rule, along the axis, of the discounted paths that have not exercised."""
    assert target.policy is not None
    problem = target.problem
    nodes = normal.copy()
    law = ExerciseLaw(problem.rate, [target.policy.under(BASE_MARKET)], target.times[-1])
    count = nodes.shape[1]
    reach = 5 + 2 * np.sqrt(count)
    for place in np.flatnonzero(target.deviations).tolist():
        time = float(target.times[place])
        deviation = target.deviations[place]
        mean = problem.forward_means[target.dates[place]]
        panels = mean + deviation * np.linspace(-reach, reach, 81)
        states, widths = panel_rule(np.union1d(panels, law.edges(time)[0]))
        survival = law.chances(time, states)[law.states(time).index((ALIVE,)), 0]
        masses = widths * survival * np.exp(-0.5 * ((states - mean) / deviation) ** 2)
        if masses.sum() >= _EXTINCT * deviation:
            points = axis.on(slice(place, place + 1)).points(states)[0]
            nodes[place], _ = gauss_rule(points, masses, count)
    return nodes


def gauss_rule(points: Array, masses: Array, count: int) -> tuple[Array, Array]:
    """N nodes and weights that integrate degree 2N - 1 exactly on a fine law (Golub and Welsch).

    The paper starts from raw moments, whose Hankel matrix has lost all its digits by N = 15. The
    Lanczos iteration on the law itself gives the same Jacobi matrix, and is stable.
    """
    basis = np.zeros((count, points.size))
    basis[0] = np.sqrt(masses / masses.sum())
    off_diagonal = np.empty(count - 1)
    for degree in range(1, count):
        vector = points * basis[degree - 1]
        for _ in range(2):  # once more, to remove what rounding left of the earlier vectors
            vector -= (basis @ vector) @ basis
        off_diagonal[degree - 1] = np.linalg.norm(vector)
        basis[degree] = vector / off_diagonal[degree - 1]
    nodes, vectors = np.linalg.eigh(np.diag(basis**2 @ points) + np.diag(off_diagonal, -1))
    return nodes, vectors[0] ** 2


def truncated_normal_rule(upper: float, count: int) -> tuple[Array, Array]:
    """The Gauss rule of a standard normal variable given that it is below `upper`."""
    reach = 9 + 2.5 * np.sqrt(count)  # where z^2N φ(z) has died out
    points, weights = panel_rule(
        np.linspace(-np.hypot(reach, min(upper, 0)), min(upper, reach), 161)
    )
    exponents = -0.5 * points**2
    return gauss_rule(points, weights * np.exp(exponents - exponents.max()), count)
