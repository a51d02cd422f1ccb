"""The payments of one netting set that fall between its nodes, as its margin calls see them.

All amounts are in units of the cash. The bridge of `calls.py` takes each payment as a normal jump.
"""

from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.gaussian import slopes
from xvasens.pricing.block import Positions


class Payments:
    """Those of the `owner` among some `positions`, for cash in a `currency`.

    They lie on k `dates`, and have the deflated deviations `surprises`.
    """

    def __init__(
        self, positions: Positions, owner: int, currency: int, dates: Array, surprises: Array
    ) -> None:
        self._positions, self._owner, self._currency = positions, owner, currency
        self._dates = dates
        # Each of these has an entry before the first date, and one after each.
        paid = np.append(0, positions.paid_on(owner, dates).cumsum())
        self._unpaid = paid[-1] - paid
        self._variances = np.append(0, np.square(surprises / self._prices(dates)).cumsum())

    def since(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """The mean gain of V, and the variance of what it pays: (R,) and (R, J) -> (R, J)."""
        times = np.column_stack([starts, ends])
        places = self._dates.searchsorted(times + SAME_DATE)
        forwards, variances = self._unpaid[places] / self._prices(times), self._variances[places]
        return forwards[:, 1:] - forwards[:, :1], variances[:, 1:] - variances[:, :1]

    def uneven_risks(self, nodes: Array, times: Array) -> Array:
        """The derivatives of the mean V, less their line between the `nodes`: (...) -> (..., n).

        Those fall with each payment, where `regression.py` has them fall evenly.
        """
        places = np.interp(times + SAME_DATE, nodes, np.arange(nodes.size))
        before, after = np.floor(places).astype(int), np.ceil(places).astype(int)
        first, own, last = (
            self._risks_of_paid[self._dates.searchsorted(each + SAME_DATE)]
            for each in (nodes[before], times, nodes[after])
        )
        return first + (places - before)[..., None] * (last - first) - own

    @cached_property
    def _risks_of_paid(self) -> Array:
        """The derivatives of the sum of the mean payments so far: shape (1 + k, n)."""
        market, cash = self._positions.market, self._currency
        prices = market.whole(cash, market.currencies[cash].values(self._dates))
        amounts = self._positions.stacks_paid_on(self._owner, self._dates) / prices
        return np.pad(slopes(amounts).cumsum(axis=0), [(1, 0), (0, 0)]).astype(np.float32)

    def _prices(self, times: Array) -> Array:
        """Today's values of a unit of the cash that is paid at some times."""
        cash = self._positions.market.currencies[self._currency]
        return cash.spots[0] * cash.single_curves[0].discount(times)
