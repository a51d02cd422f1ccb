"""A path-dependent trade: the option until it is exercised, and its holding after (section 7)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.paths import PathBlock
from xvasens.pricing.ledger import Ledgers, Pricing, Surface
from xvasens.pricing.methods import BermudanSettings, Collocation
from xvasens.pricing.problem import Problem
from xvasens.products.exercise import ALIVE, InnerPaths, PathDependent, Policy

# (a pricing, the index of a monitoring date) -> what the method puts in its place on that date.
Fit = Callable[[Pricing, int], Surface]


@dataclass(frozen=True, eq=False)
class Position:
    """Π = U before the exercise time τ and V from then on, or their polynomials g_U and g_V.

    For each monitoring date, `surfaces` has the value in every status that is worth anything.
    """

    policy: Policy
    times: Array
    surfaces: Sequence[Mapping[int, Surface]]

    def value(self, date: int, status: int, states: Array) -> Array | float:
        """Our value in one status, shape (1 + n, m). Its holder never values an option below 0."""
        if status not in self.surfaces[date]:
            return 0.0
        values = self.surfaces[date][status](states)
        return self.policy.sign * (np.maximum(values, 0) if status == ALIVE else values)

    def exercise_indices(self, block: PathBlock) -> Array:
        """τ as an index of the exercise dates, shape (1 + n, m); their number if there is none."""
        shape = (self.policy.thresholds.shape[1], block.states.shape[1])
        indices = np.full(shape, self.policy.dates.size)
        for index in reversed(range(self.policy.passed(block.times[-1]))):
            row = block.times.searchsorted(self.policy.dates[index] - SAME_DATE)
            indices[self.policy.exercises(index, block.states[row])] = index
        return indices

    def along(self, block: PathBlock) -> Iterator[tuple[Array, Array]]:
        """For each monitoring date in turn: Π where the option is alive, and Π where it is not.

        Both have shape (1 + n, m) and are 0 elsewhere.
        """
        indices = self.exercise_indices(block)
        for date, time in enumerate(self.times.tolist()):
            states = block.states[block.times.searchsorted(time - SAME_DATE)]
            passed = self.policy.passed(time)
            held = [self.policy.held(index, time) for index in range(passed)]
            statuses = np.array([*held, ALIVE]).take(indices, mode="clip")
            parts = np.zeros((2, *indices.shape))
            for status in self.surfaces[date]:
                members = statuses == status
                (used,) = members.any(axis=0).nonzero()
                if used.size:
                    values = self.value(date, status, states[used])
                    parts[int(status != ALIVE)][:, used] += values * members[:, used]
            yield parts[0], parts[1]


def build_position(
    problem: Problem,
    trade: PathDependent,
    method: BermudanSettings,
    ledgers: Ledgers,
    fit_holding: Fit,
    option_fit: Callable[[Policy], Fit],
) -> Position:
    """Find the boundary, and fit the option and the holdings wherever each can be held."""
    inner = None
    if method.pricer == "lsmc":
        common = isinstance(method, Collocation)
        inner = InnerPaths(method.lsmc_paths, method.lsmc_degree, problem.simulation.seed, common)
    pricer = trade.option(problem.model, problem.curves, inner)
    policy = pricer.policy.frozen() if method.boundary == "frozen" else pricer.policy
    option, fit_option = Pricing(pricer.under, ledgers.options), option_fit(policy)
    holdings = [Pricing.of(each, problem, ledgers.portfolio) for each in policy.holdings]

    surfaces = []
    for date, time in enumerate(problem.times.tolist()):
        passed = policy.passed(time)
        held = sorted({policy.held(index, time) for index in range(passed) if policy.physical})
        surfaces.append({index: fit_holding(holdings[index], date) for index in held})
        if passed < policy.dates.size:
            surfaces[-1][ALIVE] = fit_option(option, date)
    return Position(policy, problem.times, surfaces)
