"""The Longstaff-Schwartz pricer of section 7: least-squares Monte Carlo."""

import zlib
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.polynomial import Polynomial

from xvasens.base.arrays import Array
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.models.paths import Stream, evolve, random_stream
from xvasens.numerics.quadrature import first_crossings
from xvasens.numerics.smoothing import Table
from xvasens.products.exercise import Policy

FIRST_PASS_PATHS = 100_000
# Today has a single state, and no outer paths to average out the inner noise.
_PATHS_TODAY = 400_000
_PATHS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class LsmcPricer:
    """U(t,x) as the mean discounted payoff of `paths` inner paths that start from (t, x).

    They follow `policy`, which a first pass has estimated on other paths. No policy beats the
    best one, so the value is biased low. All markets share the inner paths. With `common`, all
    states do too, as nodes must if a polynomial is to fit them. Without it each state has its own,
    so that the inner noise shows in the standard error of an average over outer paths.
    """

    model: HullWhite
    curves: Curve
    policy: Policy
    paths: int
    seed: int
    common: bool

    def under(self, rows: slice) -> "LsmcPricer":
        """The pricer in some of the markets."""
        return replace(self, curves=self.curves[rows], policy=self.policy.under(rows))

    def __call__(self, time: float, states: Array) -> Array:
        """The option's value if it has not been exercised up to and on `time`: shape (C, m)."""
        values = np.zeros((len(self.curves), states.size))
        first = self.policy.passed(time)
        if first == self.policy.dates.size:
            return values
        # The stream depends on the arguments alone, and so not on the order of the calls.
        # In single precision, it does not depend on another processor's last bits either.
        arguments = np.append(() if self.common else states[:2], time).astype(np.float32)
        stream = random_stream(self.seed, Stream.INNER, zlib.crc32(arguments.tobytes()))
        times = np.append(time, self.policy.dates[first:])
        paths = self.paths if time else max(self.paths, _PATHS_TODAY)

        shared = _antithetic_paths(self.model, times, 1, paths, stream) if self.common else None
        step = max(_PATHS_AT_ONCE // paths, 1)
        for start in range(0, states.size, step):
            starts = states[start : start + step]
            inner = shared or _antithetic_paths(self.model, times, starts.size, paths, stream)
            values[:, start : start + step] = self._mean_payoffs(time, starts, *inner)
        return values

    @cached_property
    def _swaps(self) -> list[Table]:
        """Each swap on its exercise date, where millions of inner paths meet it."""
        pairs = zip(self.policy.dates.tolist(), self.policy.holdings, strict=True)
        return [
            Table.of(
                partial(swap.pricer(self.model, self.curves), date),
                *self.policy.extent(self.model, date),
            )
            for date, swap in pairs
        ]

    def _mean_payoffs(self, time: float, starts: Array, moves: Array, deflators: Array) -> Array:
        """`moves` and `deflators` are paths from x = 0; the start x adds to them linearly."""
        first = self.policy.passed(time)
        totals = np.zeros((len(self.curves), starts.size))
        alive = np.ones((len(self.curves), starts.size * moves.shape[-1]), dtype=bool)
        for index, date in enumerate(self.policy.dates[first:].tolist(), first):
            decay = self.model.decay(date - time)
            states = (decay * starts[:, None] + moves[index - first]).ravel()
            exercised = alive & self.policy.exercises(index, states)
            alive ^= exercised
            used = np.flatnonzero(exercised.any(axis=0))
            owner, inner = np.divmod(used, moves.shape[-1])
            payoffs = self._swaps[index](states[used]) * exercised[:, used]
            payoffs *= deflators[index - first, owner % moves.shape[1], inner]
            sums = np.array([np.bincount(owner, row, starts.size) for row in payoffs])

            # A deflator from t is the bond P(t,S) times the deflator of a path from x = 0.
            loading, convexity = self.model.bond_exponent(time, date)
            forward_prices = self.curves.discount(date) / self.curves.discount(time)
            totals += sums * np.outer(forward_prices, np.exp(-loading * starts - convexity))
        return totals / moves.shape[-1]


def first_pass(policy: Policy, model: HullWhite, curves: Curve, degree: int, seed: int) -> Policy:
    """Fill in the policy's boundary in each market, on paths that all markets share.

    From the last date back, the discounted cash flows of the paths in the money are regressed on
    a polynomial in the state. The boundary is where the swap's value first rises above that fit.
    """
    stream = random_stream(seed, Stream.FIRST_PASS)
    paths = _antithetic_paths(model, np.append(0.0, policy.dates), 1, FIRST_PASS_PATHS, stream)
    cash_flows = np.zeros((len(curves), FIRST_PASS_PATHS))
    for index, date in reversed(list(enumerate(policy.dates.tolist()))):
        states, deflators = (array[index, 0] for array in paths)
        discounts = np.outer(curves.discount(date), deflators)
        swap = partial(policy.holdings[index].pricer(model, curves), date)
        payoffs = swap(states)
        fits = [
            Polynomial.fit(states[paying], waiting[paying], degree)
            if paying.sum() > 10 * degree
            else Polynomial([0.0])
            for paying, waiting in zip(payoffs > 0, cash_flows / discounts, strict=True)
        ]
        edge = policy.direction * np.abs(states).max()
        policy.thresholds[index] = first_crossings(partial(_gain, swap, fits), -edge, edge)
        cash_flows = np.where(policy.exercises(index, states), payoffs * discounts, cash_flows)
    return policy


def _gain(swap: partial[Array], fits: list[Polynomial], states: Array) -> Array:
    return swap(states) - np.maximum([fit(states) for fit in fits], 0)


def _antithetic_paths(
    model: HullWhite, times: Array, sets: int, paths: int, stream: np.random.Generator
) -> tuple[Array, Array]:
    """States and deflators on `times[1:]`, from x = 0 on the first, each (K, sets, paths).

    The second half of each set mirrors the first.
    """
    normals = np.zeros((times.size, 2, sets, 2, (paths + 1) // 2))
    normals[1:, ..., 0, :] = stream.standard_normal(normals[1:, ..., 0, :].shape)
    np.negative(normals[..., 0, :], out=normals[..., 1, :])
    states, deflators = evolve(model, times, normals.reshape(times.size, 2, -1))
    shape = (times.size - 1, sets, -1)
    return states[1:].reshape(shape), deflators[1:].reshape(shape)
