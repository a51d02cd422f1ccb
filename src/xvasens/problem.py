"""What every estimator is given: the curves, the models, the trades and the dates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xvasens.arrays import Array
from xvasens.curves.curve import Curve
from xvasens.models.credit import Credit
from xvasens.models.hull_white import HullWhite
from xvasens.models.paths import PathBlock, simulate_block
from xvasens.models.simulation import Simulation
from xvasens.products.netting_set import NettingSet
from xvasens.schedule import SAME_DATE, merge_dates


@dataclass(frozen=True, eq=False)
class Problem:
    """`curves` stacks the base curve and the n curves with one quote raised by `shock`."""

    curves: Curve
    shock: float
    model: HullWhite
    netting_set: NettingSet
    simulation: Simulation
    credit: Credit | None = None

    @cached_property
    def times(self) -> Array:
        """The monitoring dates, shape (R,)."""
        return self.simulation.monitoring_dates(self.netting_set.maturity)

    @cached_property
    def path_times(self) -> Array:
        """The dates of a path: the monitoring dates, and the exercise dates among them."""
        exercises = np.array([d for b in self.netting_set.bermudans for d in b.exercise_dates])
        exercises = exercises[exercises < self.times[-1]]
        return merge_dates(np.concatenate([self.times, exercises]))[0]

    @cached_property
    def monitored(self) -> Array:
        """The position of each monitoring date in `path_times`, shape (R,)."""
        return np.searchsorted(self.path_times, self.times - SAME_DATE)

    @cached_property
    def discounts(self) -> Array:
        """P_i(0,t) on the monitoring dates, shape (1 + n, R)."""
        return self.curves.discount(self.times)

    @cached_property
    def deviations(self) -> Array:
        """The standard deviation of the state on the monitoring dates, shape (R,)."""
        return np.sqrt(self.model.state_variance(self.times))

    @cached_property
    def rate_shifts(self) -> Array:
        """r_i(t) - r(t) = f_i(0,t) - f(0,t), the same on every path: shape (n, R)."""
        forwards = self.curves.forward(self.times)
        return forwards[1:] - forwards[0]

    def simulate(self, block: int) -> PathBlock:
        """One block of this problem's paths."""
        return simulate_block(self.model, self.path_times, self.simulation, block, self.credit)
