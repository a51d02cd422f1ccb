"""A block of paths, and the exact Gaussian steps that make it from normal variates."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property, lru_cache

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.credit import DefaultPaths
from xvasens.models.currencies import Model
from xvasens.models.gaussian import GaussianModel
from xvasens.models.joint import joint_model
from xvasens.numerics.cholesky import cholesky


class Stream(IntEnum):
    """What random numbers are drawn for. The values are part of what a seed means."""

    RATE = 0
    HAZARD = 1
    FIRST_PASS = 2
    INNER = 3
    SCRAMBLING = 4
    MARGIN_PERIOD = 5


def random_stream(seed: int, purpose: Stream, *key: int) -> np.random.Generator:
    """A generator that is independent of those with another purpose or key."""
    sequence = np.random.SeedSequence(seed, spawn_key=(purpose, *key))
    return np.random.Generator(np.random.SFC64(sequence))


@lru_cache(maxsize=64)
def gaussian(model: Model) -> GaussianModel:
    """The law of a model's variables, which all have the mean 0."""
    return joint_model(model.rates, limits.YEARS, model.exchanges, model.correlations)


@dataclass(frozen=True, eq=False)
class CurrencyPaths:
    """One currency on S dates of m paths. All arrays have shape (S, m).

    `log_deflators` is -∫x - ½ Var ∫x. The currency's discount factor along a path is P(0,t) times
    its exponential, whichever the curve. `log_exchange` is N - ½ Var N, the log of the martingale
    in the exchange rate. The reporting currency has none.
    """

    states: Array
    log_deflators: Array
    log_exchange: Array | None = None


@dataclass(frozen=True, eq=False)
class PathBlock:
    """m paths on the S dates `times`, which start at 0. The reporting currency is the first.

    Plain paths are independent. Sobol paths come as several independent `scramblings` of equal
    size, one after the other, and are drawn under another measure: `weights`, shape (S, m), is the
    density of the bank-account measure. `last_moves` are their variates, shape (F, m), of the moves
    over a margin period. `number` is the block's place among those of its seed.
    """

    times: Array
    currencies: tuple[CurrencyPaths, ...]
    defaults: DefaultPaths | None = None
    weights: Array | None = None
    scramblings: int = 0
    last_moves: Array | None = None
    number: int = 0

    @property
    def size(self) -> int:
        """m, the number of paths."""
        return self.states.shape[1]

    @property
    def states(self) -> Array:
        """x of the reporting currency, shape (S, m)."""
        return self.currencies[0].states

    @cached_property
    def deflators(self) -> Array:
        """What turns a payoff into its term of a mean, apart from P(0,t): shape (S, m)."""
        deflators = np.exp(self.currencies[0].log_deflators)
        return deflators if self.weights is None else deflators * self.weights

    def row(self, time: float) -> int:
        """The position of one of the dates."""
        return int(self.times.searchsorted(time - SAME_DATE))

    def moved(self, currency: int, model: Model, other: Model) -> "PathBlock":
        """The paths that the same motions give if one exchange rate has the `other` volatility."""
        before, after = (_drifts(each, currency, self.times) for each in (model, other))
        paths = self.currencies[currency]
        steps = np.diff(paths.log_exchange - before[:, 2], axis=0)
        steps *= np.sqrt(np.diff(after[:, 2], axis=0) / np.diff(before[:, 2], axis=0))
        currencies = list(self.currencies)
        currencies[currency] = CurrencyPaths(
            paths.states + (after - before)[:, 0],
            paths.log_deflators + (after - before)[:, 1],
            np.cumulative_sum(steps, axis=0, include_initial=True) + after[:, 2],
        )
        return replace(self, currencies=tuple(currencies))


class Steps:
    """The exact steps of a model between S dates, so the dates bring no discretisation error.

    Let y hold D variables of the mean 0: each currency's x and ∫x in turn, and then the noise N
    of each exchange rate. With independent variates z, step k is

        y_k+1 = A_k y_k + L_k z_k.

    A is the forecast over the step, and L the Cholesky `factors` of what Cov y gains in it.
    """

    def __init__(self, model: Model, times: Array) -> None:
        self._model = model
        self._times = times
        law = gaussian(model)
        motions = law.motions(range(len(model.rates)))
        units = np.eye(2 * len(motions))
        of_rates = [2 * motion + part for (motion,) in law.rates for part in (0, 1)]
        kept = np.array(of_rates + [2 * motion for (motion,) in law.exchanges[1:]])
        moments = law.moments(motions, times)[:, kept[:, None], kept, 0]
        forecasts = law.forecast(motions, units, np.diff(times)[:, None])[:, kept[:, None], kept]
        self._forecasts = forecasts
        self.factors = cholesky(moments[1:] - forecasts @ moments[:-1] @ forecasts.mT)
        self.dimension = kept.size
        self.integrals = np.flatnonzero(kept % 2)

    def follow(self, normals: Array, out: Array) -> None:
        """Write y from 0, shape (S, D, m), given independent variates of shape (S - 1, D, m)."""
        out[0] = 0
        for step, forecast in enumerate(self._forecasts):
            out[step + 1] = forecast @ out[step] + self.factors[step] @ normals[step]

    def by_currency(self, variables: Array) -> tuple[CurrencyPaths, ...]:
        """Each currency's share of y, to which the drifts are added in place."""
        count = len(self._model.rates)
        variables[:, 1 : 2 * count : 2] *= -1
        paths = []
        for currency in range(count):
            columns = [2 * currency, 2 * currency + 1, 2 * count + currency - 1]
            drifts = _drifts(self._model, currency, self._times).swapaxes(0, 1)
            arrays = [variables[:, column] for column in columns[: len(drifts)]]
            for array, drift in zip(arrays, drifts, strict=True):
                array += drift
            paths.append(CurrencyPaths(*arrays))
        return tuple(paths)


def _drifts(model: Model, currency: int, times: Array) -> Array:
    """The means of the arrays of `CurrencyPaths`: shape (S, 2 or 3, 1).

    Each logarithm has minus half of its variance. By Girsanov's theorem, a foreign x and ∫x also
    have minus their covariance with N, which is the quanto drift.
    """
    law = gaussian(model)
    moments = law.moments(law.motions([currency]), times)
    drifts = -moments[:, :3, :3].diagonal(axis1=1, axis2=2).mT / 2
    drifts[:, 0] = 0
    if currency:
        drifts[:, 0] -= moments[:, 0, 2]
        drifts[:, 1] += moments[:, 1, 2]
    return drifts
