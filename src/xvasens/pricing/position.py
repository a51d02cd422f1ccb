"""A path-dependent trade: the option until it is exercised, and its holding after (section 7)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.paths import PathBlock
from xvasens.pricing.ledger import Ledgers, Pricing, Surface, base_surface
from xvasens.pricing.methods import BermudanSettings, Collocation
from xvasens.pricing.problem import Problem
from xvasens.products.exercise import ALIVE, InnerPaths, PathDependent, Policy
from xvasens.products.residual import Residual

# (a pricing, indices of monitoring dates) -> what the method puts in its place on each of them.
Fit = Callable[[Pricing, Array], Sequence[Surface]]


@dataclass(frozen=True, eq=False)
class Position:
    """Π = U before the exercise time τ and V from then on, or their polynomials g_U and g_V.

    For each monitoring date, `surfaces` has the holder's value in every status that is worth
    anything. `residuals` has the running coupons of each holding, from our side.
    """

    policy: Policy
    times: Array
    surfaces: Sequence[Mapping[int, Surface]]
    residuals: Sequence[Residual] = ()

    def value(self, date: int, status: int, states: Array) -> Array | float:
        """Our mean value in one status, shape (1 + n, m). An option never costs its holder."""
        if status not in self.surfaces[date]:
            return 0.0
        values = self.surfaces[date][status](states)
        if status == ALIVE:
            values = np.maximum(values, 0)
        return values if self.policy.sign > 0 else -values

    def value_on_paths(
        self, date: int, status: int, block: PathBlock, paths: Array, moves: Array | float = 0.0
    ) -> Array:
        """The same with the running coupons, on some paths whose states gain `moves`."""
        row = block.times.searchsorted(self.times[date] - SAME_DATE)
        values = np.asarray(self.value(date, status, block.states[row, paths] + moves))
        if status == ALIVE or (extra := self.residuals[status].along(block, date)) is None:
            return values
        return values + np.outer(
            self.residuals[status].law.scale[: len(values), date], extra[paths]
        )

    def on(self, dates: Array) -> "Position":
        """The position on some of the monitoring dates."""
        times, surfaces = self.times[dates], [self.surfaces[date] for date in dates]
        return Position(
            self.policy, times, surfaces, [replace(r, times=times) for r in self.residuals]
        )

    @cached_property
    def base(self) -> "Position":
        """The position in the base market alone."""
        surfaces = [{k: base_surface(each) for k, each in held.items()} for held in self.surfaces]
        return replace(self, policy=self.policy.under(slice(1)), surfaces=surfaces)

    def exercise_indices(self, block: PathBlock) -> Array:
        """τ as an index of the exercise dates, shape (1 + n, m); their number if there is none."""
        shape = (self.policy.thresholds.shape[1], block.states.shape[1])
        indices = np.full(shape, self.policy.dates.size)
        for index in reversed(range(self.policy.passed(block.times[-1]))):
            row = block.times.searchsorted(self.policy.dates[index] - SAME_DATE)
            indices[self.policy.exercises(index, block.states[row])] = index
        return indices

    def statuses(self, date: int, indices: Array) -> Array:
        """The status on a monitoring date of paths with these `exercise_indices`."""
        time = float(self.times[date])
        held = [self.policy.held(index, time) for index in range(self.policy.passed(time))]
        return np.array([*held, ALIVE]).take(indices, mode="clip")


def build_position(
    problem: Problem,
    trade: PathDependent,
    method: BermudanSettings,
    ledgers: Ledgers,
    fit_for: Callable[[Policy, int], Fit],
) -> Position:
    """Find the boundary, and fit the value in each status wherever it can be held."""
    inner = None
    if method.pricer == "lsmc":
        common = isinstance(method, Collocation)
        inner = InnerPaths(method.lsmc_paths, method.lsmc_degree, problem.simulation.seed, common)
    option = trade.option(problem.model, problem.curves, inner)
    policy = option.policy.frozen() if method.boundary == "frozen" else option.policy
    surfaces: list[dict[int, Surface]] = [{} for _ in problem.times]

    def fill(status: int, pricing: Pricing, held: Array) -> None:
        dates, fit = np.flatnonzero(held), fit_for(policy, status)
        for date, surface in zip(dates, fit(pricing, dates) if dates.size else (), strict=True):
            surfaces[date][status] = surface

    times, residuals = problem.times + SAME_DATE, []
    for index, holding in enumerate(policy.holdings if policy.physical else ()):
        held = (times > policy.dates[index]) & (times < (policy.merges[index] if index else np.inf))
        fill(index, Pricing.of(holding, problem, ledgers.portfolio), held)
        fixings = holding.fixings(problem.curves)
        residuals.append(problem.residual_of(replace(fixings, values=policy.sign * fixings.values)))
    alive = times <= policy.dates[-1]
    fill(ALIVE, Pricing(option.under, ledgers.options), alive)
    return Position(policy, problem.times, surfaces, residuals)
