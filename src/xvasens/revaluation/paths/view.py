"""What a trade sees of a block of paths: on a monitoring date t, or at the close-out t + δ.

For the close-out, each path branches off at t. The margin period is cut into U short cells, each
with a standard normal variate. All that happens in it is an integral ∫ k(u) η dW, and so the
product of a *kernel*, shape (U,), with those variates.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.market.markets import Markets
from xvasens.models.currencies import Model
from xvasens.models.hull_white import HullWhite
from xvasens.numerics.cholesky import cholesky
from xvasens.revaluation.paths.blocks import PathBlock, Stream, random_stream

CELLS = 56
ALL_PATHS = slice(None)


class MarginPeriod:
    """The kernels of one short rate. Times of any shape (...) give the shape (..., U)."""

    def __init__(self, rate: HullWhite, start: float, length: float) -> None:
        self.rate = rate
        self.start = start
        self.end = start + length
        self.width = length / CELLS
        self.middles = start + self.width * (np.arange(CELLS) + 0.5)
        self._deviations = rate.volatility_at(self.middles) * np.sqrt(self.width)

    def before(self, time: ArrayLike) -> Array:
        """How much of each cell lies before a time, from 0 to 1."""
        return np.clip(0.5 + np.subtract.outer(time, self.middles) / self.width, 0, 1)

    def motion(self, time: ArrayLike) -> Array:
        """Of ∫ η dW up to a time. The root gives the cell in which that falls its variance."""
        return self._deviations * np.sqrt(self.before(time))

    def bond(self, maturity: ArrayLike, time: ArrayLike) -> Array:
        """Of the log of a discounted bond, which moves by -B(T - u) η dW, up to a time."""
        terms = np.maximum(np.subtract.outer(maturity, self.middles), 0)
        return -self.rate.loading(terms) * self.motion(time)

    def kernels(self, time: float) -> Array:
        """Of x at a time, and of the log of the discount factor up to it: shape (2, U)."""
        decays = self.rate.decay(np.maximum(time - self.middles, 0))
        return np.array([decays * self.motion(time), self.bond(time, time)])

    def follow(self, time: float, states: Array, moves: Array) -> tuple[Array, Array]:
        """Those two, from the states at the start and the `moves` that the `kernels` amount to."""
        loading = self.rate.loading(time - self.start)
        kernel = self.bond(time, time)
        level = self.rate.convexity(self.start, loading) + kernel @ kernel / 2
        later = self.rate.decay(time - self.start) * states + moves[0]
        return later, moves[1] - loading * states - level


def cell_variates(model: Model, block: PathBlock, seed: int) -> Array:
    """Correlated standard normal variates for each motion and cell, shape (F, U, m).

    A path uses the same ones on all its dates. On Sobol paths, each motion's whole move over the
    period is a Sobol coordinate.
    """
    stream = random_stream(seed, Stream.MARGIN_PERIOD, block.number)
    normals = stream.standard_normal((len(model.correlations), CELLS, block.size))
    if block.last_moves is not None:
        normals += (block.last_moves / np.sqrt(CELLS) - normals.mean(axis=1))[:, None]
    return np.tensordot(cholesky(model.correlations), normals, axes=1)


class _Seen(NamedTuple):
    """One currency at one time, seen from t. Each logarithm is of a ratio to its forward value.

    `log_discount` takes its money of that time to its money of t, and `log_exchange` takes that on
    to ours. The second has the exchange rate of t, times the move of its martingale since then.
    """

    state: Array
    log_discount: Array
    log_exchange: Array


@dataclass(frozen=True, eq=False)
class PathView:
    """m paths on the monitoring date with the index `date`, at `time` t. Results have shape (m,).

    Trades are valued at t, or at the end of a `margin_period` that has these `cell_variates`. In
    either case the trades are those that are held at t, and values are in the money of t. That is,
    an amount of another time is discounted or accrued to t at the path's own short rate. A time up
    to t must be a date of the paths. A later one may be any in the margin period.
    """

    model: Model
    block: PathBlock
    date: int
    time: float
    margin_period: float = 0.0
    variates: Array | None = None
    _seen: dict[tuple[int, float], _Seen] = field(default_factory=dict, init=False, repr=False)

    @property
    def valued_at(self) -> float:
        """t, or t + δ."""
        return self.time + self.margin_period

    @cached_property
    def periods(self) -> list[MarginPeriod]:
        """Each currency's margin period."""
        return [MarginPeriod(rate, self.time, self.margin_period) for rate in self.model.rates]

    def noise(self, currency: int, kernels: Array) -> Array:
        """What a short rate's kernels amount to, with the quanto drift: (..., U) -> (..., m)."""
        assert self.variates is not None
        noise = kernels @ self.variates[currency]
        if currency:
            motion, deviations = self._exchange_motion(currency, self.valued_at)
            noise -= self.model.correlations[currency, motion] * (kernels @ deviations)[..., None]
        return noise

    def state(self, currency: int, time: float) -> Array:
        """x(time)."""
        return self._at(currency, time).state

    def log_bond(self, currency: int, maturity: float, time: float) -> Array:
        """The log of a bond's value at a time, in its own money of t, over P(0,T) / P(0,t).

        A bond that is due by then counts with what it paid.
        """
        rate = self.model.rates[currency]
        time = min(time, maturity)
        state, log_discount, _ = self._at(currency, time)
        loading = rate.loading(maturity - time)
        return log_discount - loading * state - rate.convexity(time, loading)

    def log_value(self, currency: int, maturity: float, time: float) -> Array:
        """The log of a bond's value at a time, in our money of t, over its forward value."""
        return self.log_bond(currency, maturity, time) + self._at(currency, time).log_exchange

    def converted(
        self, markets: Markets, currency: int, values: Array, chosen: Array | slice = ALL_PATHS
    ) -> Array:
        """From a currency's values under each of its curves, to ours in each market."""
        values = markets.in_markets(currency, values)
        if currency:
            values *= markets.forward(currency, self.time)[:, None]
            values *= np.exp(self._at(currency, self.valued_at).log_exchange[chosen])
        return values

    def _at(self, currency: int, time: float) -> _Seen:
        if (currency, time) not in self._seen:
            self._seen[currency, time] = self._look(currency, time)
        return self._seen[currency, time]

    def _look(self, currency: int, time: float) -> _Seen:
        home, own = self.block.currencies[0], self.block.currencies[currency]
        row, now = self.block.row(min(time, self.time)), self.block.row(self.time)
        state = own.states[row]
        log_discount = own.log_deflators[row] - own.log_deflators[now]
        log_exchange = own.log_deflators[now] - home.log_deflators[now]
        if own.log_exchange is not None:
            log_exchange += own.log_exchange[row]
        if self.variates is not None and time > self.time + SAME_DATE:
            period = self.periods[currency]
            moves = self.noise(currency, period.kernels(time))
            state, log_discount = period.follow(time, state, moves)
            if currency:
                motion, kernel = self._exchange_motion(currency, time)
                log_exchange += kernel @ self.variates[motion] - kernel @ kernel / 2
        return _Seen(state, log_discount, log_exchange)

    def _exchange_motion(self, currency: int, time: float) -> tuple[int, Array]:
        """The place of an exchange rate among the motions, and the kernel of its N up to a time."""
        period = self.periods[currency]
        volatilities = self.model.exchanges[currency - 1].at(period.middles)
        kernel = volatilities * np.sqrt(period.width * period.before(time))
        return len(self.model.rates) + currency - 1, kernel
