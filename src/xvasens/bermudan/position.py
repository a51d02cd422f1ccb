"""A Bermudan along a path: the option until it is exercised, and the swap after (section 7)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xvasens.arrays import Array
from xvasens.bermudan.induction import InductionPricer
from xvasens.bermudan.lsmc import LsmcPricer, first_pass
from xvasens.bermudan.policy import Policy
from xvasens.exposure.pricing import Ledgers, Pricing, Surface
from xvasens.methods import BermudanSettings, Collocation
from xvasens.models.paths import PathBlock
from xvasens.problem import Problem
from xvasens.products.bermudan import Bermudan
from xvasens.products.swaps import SwapBook
from xvasens.schedule import SAME_DATE

# (a pricing, the index of a monitoring date) -> what the method puts in its place on that date.
Fit = Callable[[Pricing, int], Surface]

ALIVE = -1


@dataclass(frozen=True, eq=False)
class Position:
    """Π = U before the exercise time τ and V from then on, or their polynomials g_U and g_V.

    A path's status is `ALIVE` or the index of an exercise date (see `Policy.held`). For each
    monitoring date, `surfaces` has the value in every status that is worth anything.
    """

    policy: Policy
    times: Array
    surfaces: Sequence[Mapping[int, Surface]]

    def value(self, date: int, status: int, states: Array) -> Array | float:
        """The value in one status, shape (1 + n, m). An option is never worth less than 0."""
        if status not in self.surfaces[date]:
            return 0.0
        values = self.surfaces[date][status](states)
        return np.maximum(values, 0) if status == ALIVE else values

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


def option_pricer(
    problem: Problem, bermudan: Bermudan, method: BermudanSettings
) -> InductionPricer | LsmcPricer:
    """The pricer that the method asks for, with its exercise boundary."""
    model, curves, seed = problem.model, problem.curves, problem.simulation.seed
    if method.pricer == "quadrature":
        return InductionPricer.of(bermudan, model, curves)
    policy = first_pass(bermudan, model, curves, method.lsmc_degree, seed)
    common = isinstance(method, Collocation)
    return LsmcPricer(model, curves, policy, method.lsmc_paths, seed, common)


def build_position(
    problem: Problem,
    bermudan: Bermudan,
    method: BermudanSettings,
    ledgers: Ledgers,
    fit_swap: Fit,
    option_fit: Callable[[Policy], Fit],
) -> Position:
    """Find the boundary, and fit the option and the swaps on the dates where each can be held."""
    pricer = option_pricer(problem, bermudan, method)
    policy = pricer.policy.frozen() if method.boundary == "frozen" else pricer.policy
    option, fit_option = Pricing(pricer.under, ledgers.options), option_fit(policy)
    swaps = [Pricing.of(SwapBook([swap]), problem, ledgers.portfolio) for swap in policy.swaps]

    surfaces = []
    for date, time in enumerate(problem.times.tolist()):
        passed = policy.passed(time)
        held = sorted({policy.held(index, time) for index in range(passed)})
        surfaces.append({index: fit_swap(swaps[index], date) for index in held})
        if passed < policy.dates.size:
            surfaces[-1][ALIVE] = fit_option(option, date)
    return Position(policy, problem.times, surfaces)
