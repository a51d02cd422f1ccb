"""A user's own valuation function as a pricer."""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.market.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.revaluation.paths.view import CELLS, MarginPeriod
from xvasens.revaluation.products.bond_sums import ALL_MARKETS
from xvasens.trades.custom import CustomProduct

_MOVES, _CHANCES = hermegauss(21)
# The step of a difference quotient, as a share of the span of the states.
_NUDGE = 1e-3


class CustomPricer:
    """The `Pricer` of a `product`."""

    def __init__(self, product: CustomProduct, rate: HullWhite, curves: Curve) -> None:
        self.product = product
        self._rate = rate
        self._stack = curves
        self._curves = [curves[row] for row in range(len(curves))]

    def __call__(self, times: Array, states: Array, markets: slice = ALL_MARKETS) -> Array:
        """See `Pricer`."""
        pairs = zip(times.tolist(), states, strict=True)
        return np.array([self._values(time, own, markets) for time, own in pairs])

    def unpaid(self, period: MarginPeriod, states: Array) -> tuple[Array, Array]:
        """As for a `BondSum`, although the function does not tell its flows.

        What it pays is worth its value at t, less the discounted mean of its value at the
        close-out. If it matures inside the period, that amount goes on moving with the state until
        then. Any other is taken as known at t.
        """
        rate = self._rate
        start, end = period.start, period.end
        variance, covariance, _ = rate.step_moments(start, end)
        later = (rate.decay(end - start) * states - covariance)[:, None] + np.sqrt(
            variance
        ) * _MOVES
        values = self._values(end, later.ravel()).reshape(-1, *later.shape)
        loading = rate.loading(end - start)
        bonds = np.exp(-loading * states - rate.convexity(start, loading))
        bonds = np.outer(self._stack.discount(end) / self._stack.discount(start), bonds)
        levels = self._values(start, states) - bonds * (values @ _CHANCES) / _CHANCES.sum()

        if not start < self.product.maturity - SAME_DATE < end:
            return levels, np.zeros((*levels.shape, CELLS))
        step = _NUDGE * np.ptp(states)
        rises = self._values(start, states + step) - self._values(start, states - step)
        return levels, rises[..., None] / (2 * step) * period.motion(self.product.maturity)

    def _values(self, time: float, states: Array, markets: slice = ALL_MARKETS) -> Array:
        curves = self._curves[markets]
        values = np.zeros((len(curves), states.size))
        for row, curve in enumerate(curves if time < self.product.maturity - SAME_DATE else ()):
            rates = states + self._rate.mean_rate(curve, time)
            values[row] = self.product.values(time, rates, curve, self._rate)
        return values
