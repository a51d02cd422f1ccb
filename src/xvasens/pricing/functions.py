"""A user's own valuation function: it is called on a grid of states, and read off on the paths."""

from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.messages import located, shown
from xvasens.base.schedule import SAME_DATE
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.models.gaussian import slopes
from xvasens.models.views import View
from xvasens.numerics.linearised import Linearised
from xvasens.pricing.readings import Gathered, Worth, by_nudges, normal, owned_by
from xvasens.pricing.stack import MarketStack
from xvasens.pricing.tables import Grid, table_logs
from xvasens.trades.custom import CustomProduct

# By the number of factors: the grid, and the deviations that it reaches.
_GRIDS = {1: Grid((384,)), 2: Grid((96, 24))}
_REACHES = np.array([7.0, 6.0])
# The grid of a date spans the factors so much later, so that it holds a close-out too.
_LEAD = 0.1
# A payment moves the value, at short rates so far from the forward, by so many ordinary days.
_PROBED_RATES = -0.01, 0.01
_JUMP = 10


@dataclass(eq=False)
class FunctionPricer:
    """A `product` in the reporting currency, which is the book's `trade`."""

    market: MarketStack
    product: CustomProduct
    trade: int

    @property
    def motions(self) -> tuple[int, ...]:
        """Those of the reporting currency."""
        return self.market.model.rates[0]

    @property
    def dates(self) -> Array:
        """All that is known is that the value ends at maturity."""
        return np.array([self.product.maturity])

    def today(self) -> Worth:
        """See `Pricer`."""
        stack = self.stack(0.0, np.zeros((1, len(self.motions))))
        return Worth.of_trades(np.array([self.trade]), stack)

    def stack(self, time: float, factors: Array) -> Array:
        """P(0,t) times the value, in all markets: shape (G, f) -> (G, 1 + n).

        The factors are measured from their t-forward means, so their sum is r(t) - f(0,t).
        """
        home = self.market.currencies[0]
        values = np.transpose([self._values(time, factors, row) for row in range(home.rows.size)])
        return self.market.whole(0, values * home.values(np.array([time])))

    def payments(self) -> tuple[Array, Array]:
        """The times of the days on which the value jumps, and the sizes of those jumps."""
        times = np.arange(np.ceil(self.product.maturity * DAYS_A_YEAR) + 1) / DAYS_A_YEAR
        factors = np.outer(_PROBED_RATES, np.eye(len(self.motions))[0])
        values = np.array([self._values(time, factors, 0) for time in times.tolist()])
        moves = np.abs(np.diff(values, axis=0, prepend=values[:1])).max(axis=1)
        is_jump = moves > _JUMP * scipy.ndimage.median_filter(moves, 5)
        return times[is_jump], moves[is_jump]

    def _values(self, time: float, factors: Array, row: int) -> Array:
        """In one of the reporting currency's markets: shape (G, f) -> (G,)."""
        if factors.shape[1] > 1 and not self.product.takes_model:
            raise InputError(
                "with a second factor, a CustomProduct's function needs a parameter `model`"
            )
        if time >= self.product.maturity - SAME_DATE:
            return np.zeros(len(factors))
        home, name = self.market.currencies[0], self.product.netting_set
        curve = home.single_curves[row]
        model = self.market.rate_models[home.model_rows[row]].given(factors)
        rates = curve.forward(time) + factors.sum(axis=1)
        with located(f"netting set {shown(name)}") if name else nullcontext():
            return self.product.values(time, rates, curve, model)

    def read(self, view: View, linear: object, motion: int | None = None) -> Linearised | None:
        """See `Pricer`.

        At a close-out the coordinates of the table f have moved from u by Δ. The value is then
        taken as f(u) + [f(u + Δ) - f(u - Δ)] / 2, whose mean is right whatever is paid meanwhile.
        """
        if view.times[0] > self.product.maturity - SAME_DATE:
            return None
        if motion is not None:
            return by_nudges(lambda nudged: self.read(nudged, linear), view, motion)
        grid, dates = _GRIDS[len(self.motions)], view.times[:, None]
        axes, table = view.at_the_call.once(self, lambda: self._table(grid, view.times))

        def logs(seen: View) -> list[Linearised]:
            return list(map(normal, table_logs(seen.state(self.motions), 0, dates, axes, dates)))

        numeraire, *coordinates = logs(view)
        found = grid.look_up(table, coordinates)
        if view.delay:
            _, *starts = logs(view.at_the_call)
            mirrored = [2.0 * start - end for start, end in zip(starts, coordinates, strict=True)]
            found = grid.look_up(table, starts) + (found - grid.look_up(table, mirrored)) * 0.5
        return owned_by(np.array([self.trade]), numeraire.exp() * found)

    def _table(self, grid: Grid, times: Array) -> tuple[Array, Linearised]:
        """The axes and the table of a date, which its views share."""
        moments = self.market.model.moments(self.motions, times + _LEAD)[:, 0::2, 0::2, 0]
        axes = grid.axes(moments, np.ones(moments.shape[:2]), _REACHES[: len(grid.sizes)])
        factors = np.linalg.solve(axes, grid.points.T).mT
        stacks = np.array(list(map(self.stack, times.tolist(), factors)))
        if len(grid.sizes) > 1 and times.any():
            # Linear interpolation adds a twelfth of the second difference to a mean.
            lines = stacks.reshape(len(stacks), *grid.sizes, -1)
            lines[:, :, 1:-1] -= np.diff(lines, 2, axis=2) / 12

        def back(weights: Array, gathered: Gathered) -> None:
            gathered.add(weights.swapaxes(1, 2) @ slopes(stacks)[:, None])

        return axes[:, None], Linearised(stacks[:, None, :, 0], back=back)
