"""Nodes for g_U, the polynomial of an option on the paths that have not exercised (section 7)."""

from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.collocation.fit import collocate, normal_interpolant
from xvasens.numerics.gauss import gauss_rule, truncated_normal_rule
from xvasens.numerics.polynomial import Axis, Interpolant, Nodes
from xvasens.numerics.quadrature import panel_rule
from xvasens.pricing.ledger import Pricing
from xvasens.pricing.methods import Collocation
from xvasens.pricing.problem import Problem
from xvasens.products.exercise import ALIVE, Policy
from xvasens.products.status_law import StatusLaw

# The stretched axis is close to linear within this many deviations of the kink. The error on the
# paper's Bermudan is flat between 1 and 2, and grows beyond 3.
_KINK_WIDTH = 2.0
# Below this chance of survival no path will use the polynomial, and its law is mostly rounding.
_EXTINCT = 1e-9


def kink_axis(problem: Problem, policy: Policy, dates: int | Array) -> Axis:
    """An axis that is stretched at the next exercise boundary, on one date or on (r, 1) of them.

    The value bends there, over the distance that the state can still move. No polynomial in the
    state follows that with few nodes.
    """
    times = problem.times[dates]
    ahead = policy.dates.searchsorted(times + SAME_DATE)
    spread = np.sqrt(problem.model.step_variance(times, policy.dates[ahead]))
    return Axis(_KINK_WIDTH * spread, policy.thresholds[ahead, 0], stretched=True)


class OptionFit:
    """Fits one option on any monitoring date, with the method's family of nodes."""

    def __init__(self, problem: Problem, method: Collocation, policy: Policy) -> None:
        self._problem, self._method, self._policy = problem, method, policy.under(slice(1))

    def __call__(self, pricing: Pricing, dates: Array) -> list[Interpolant]:
        """g_U and its shocked versions."""
        problem, method = self._problem, self._method
        return [
            collocate(problem, method, pricing, date, *placed)
            if (placed := self.nodes(date))
            else normal_interpolant(problem, method, pricing, date)
            for date in dates.tolist()
        ]

    def nodes(self, date: int) -> tuple[Nodes, Axis] | None:
        """The nodes and their axis, or None where the nodes of the normal law serve."""
        time, deviation = float(self._problem.times[date]), float(self._problem.deviations[date])
        family, count = self._method.family, self._method.nodes
        passed = self._policy.passed(time)
        if not deviation or count is None or family in ("hermite", "chebyshev"):
            return None
        if family == "truncated_normal":
            return self._truncated(passed - 1, deviation, count) if passed else None
        axis = (
            kink_axis(self._problem, self._policy, date) if family == "gauss" else Axis(deviation)
        )
        return self._surviving(time, deviation, axis, count)

    @cached_property
    def _law(self) -> StatusLaw:
        return StatusLaw(self._problem.model, [self._policy], self._problem.times[-1])

    def _truncated(self, last: int, deviation: float, count: int) -> tuple[Nodes, Axis]:
        """The paper's rule: the normal law of x(t), cut off at the last boundary.

        Between exercise dates the surviving paths spread beyond that boundary.
        """
        direction = self._policy.direction
        boundary = direction * self._policy.thresholds[last, 0] / deviation
        nodes, _ = truncated_normal_rule(boundary, count)
        return tuple(np.sort(direction * nodes).tolist()), Axis(deviation)

    def _surviving(
        self, time: float, deviation: float, axis: Axis, count: int
    ) -> tuple[Nodes, Axis] | None:
        """The Gauss rule of the discounted surviving paths, along the axis."""
        mean, reach = -self._problem.model.covariance(time), 5 + 2 * np.sqrt(count)
        panels = mean + deviation * np.linspace(-reach, reach, 81)
        states, masses = panel_rule(np.union1d(panels, self._law.edges(time)[0]))
        alive = self._law.statuses(time).index((ALIVE,))
        masses *= self._law.chances(time, states)[alive, 0]
        masses *= np.exp(-0.5 * ((states - mean) / deviation) ** 2)
        if masses.sum() < _EXTINCT * deviation:
            return None
        return tuple(gauss_rule(axis.points(states), masses, count)[0].tolist()), axis
