"""What every estimator is given: the curves, the models, the trades and the dates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE, merge_dates
from xvasens.curves.curve import Curve
from xvasens.models.credit import Credit
from xvasens.models.hull_white import HullWhite
from xvasens.models.paths import PathRecipe
from xvasens.models.simulation import Simulation
from xvasens.products.netting_set import NettingSet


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
    def paths(self) -> PathRecipe:
        """How this problem's paths are drawn."""
        return path_recipe(self.model, self.netting_set, self.simulation, self.credit)

    @cached_property
    def monitored(self) -> Array:
        """The position of each monitoring date among the dates of a path, shape (R,)."""
        return np.searchsorted(self.paths.times, self.times - SAME_DATE)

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


def path_recipe(
    model: HullWhite, netting_set: NettingSet, simulation: Simulation, credit: Credit | None
) -> PathRecipe:
    """Paths on the monitoring dates, and on the exercise dates among them."""
    times = simulation.monitoring_dates(netting_set.maturity)
    exercises = np.array([date for each in netting_set.options for date in each.exercise_dates])
    dates, _ = merge_dates(np.concatenate([times, exercises[exercises < times[-1]]]))
    return PathRecipe(model, tuple(dates.tolist()), simulation, credit)
