"""What every estimator is given: the curves, the models, the trades and the dates."""

from collections.abc import Sequence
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
from xvasens.products.fixings import Fixings
from xvasens.products.netting_set import NettingSet
from xvasens.products.residual import Residual


@dataclass(frozen=True, eq=False)
class Problem:
    """`curves` stacks the base curve and the n curves with one quote raised by `shock`.

    `quantiles` are those of the potential future exposure. `dates` take the place of the
    simulation's even ones. A `lean` problem, for studies and checks, leaves out what EE, Ψ and CVA
    do not need: warnings, a collocation's check of itself, the flips in a standard error, and
    without credit the negative exposure on paths.
    """

    curves: Curve
    shock: float
    model: HullWhite
    netting_set: NettingSet
    simulation: Simulation
    credit: Credit | None = None
    quantiles: Sequence[float] = ()
    dates: Array | None = None
    lean: bool = False

    @cached_property
    def times(self) -> Array:
        """The monitoring dates, shape (R,)."""
        if self.dates is not None:
            return self.dates
        return self.simulation.monitoring_dates(self.netting_set.maturity)

    @cached_property
    def paths(self) -> PathRecipe:
        """How this problem's paths are drawn."""
        return path_recipe(self.model, self.netting_set, self.simulation, self.credit, self.times)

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
    def forward_means(self) -> Array:
        """The mean of the state on each monitoring date t under the t-forward measure: (R,)."""
        return -self.model.covariance(self.times)

    @cached_property
    def steepness(self) -> Array:
        """B σ of the longest bond, which is exp(-B σ z) in the standardised state z: shape (R,)."""
        terms = np.maximum(self.netting_set.maturity - self.times, 0)
        return self.model.loading(terms) * self.deviations

    @cached_property
    def residual(self) -> Residual:
        """What the running coupons of all trades but the options add to their mean."""
        return self.residual_of(self.netting_set.fixings(self.curves))

    def residual_of(self, fixings: Fixings) -> Residual:
        """The same for any coupons."""
        grid = _path_dates(self.netting_set, self.times)
        return Residual(self.model, self.curves, fixings, self.times, grid)

    @cached_property
    def rate_shifts(self) -> Array:
        """r_i(t) - r(t) = f_i(0,t) - f(0,t), the same on every path: shape (n, R)."""
        forwards = self.curves.forward(self.times)
        return forwards[1:] - forwards[0]


def path_recipe(
    model: HullWhite,
    netting_set: NettingSet,
    simulation: Simulation,
    credit: Credit | None,
    times: Array | None = None,
) -> PathRecipe:
    """Paths on the monitoring dates, and on the exercise dates among them."""
    if times is None:
        times = simulation.monitoring_dates(netting_set.maturity)
    dates = tuple(_path_dates(netting_set, times).tolist())
    return PathRecipe(
        model, dates, simulation, credit, netting_set.maturity, netting_set.exercise_dates
    )


def _path_dates(netting_set: NettingSet, times: Array) -> Array:
    exercises = np.array(netting_set.exercise_dates)
    if not exercises.size:
        return times
    return merge_dates(np.concatenate([times, exercises[exercises < times[-1]]]))[0]
