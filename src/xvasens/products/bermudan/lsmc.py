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

        draw = partial(_antithetic_paths, *_path_map(self.model, times), paths, stream)
        shared = draw(1) if self.common else None
        # A deflator from t is the bond P(t,S) times the deflator of a path from x = 0.
        forward_prices = self.curves.discount(times[1:]) / self.curves.discount(times[:1])
        exponents = [self.model.bond_exponent(time, date) for date in times[1:].tolist()]
        step = max(_PATHS_AT_ONCE // paths, 1)
        for start in range(0, states.size, step):
            starts = states[start : start + step]
            payoffs = self._mean_payoffs(time, starts, *(shared or draw(starts.size)))
            bonds = np.exp([-loading * starts - convexity for loading, convexity in exponents])
            values[:, start : start + step] = np.einsum(
                "kcm,ck,km->cm", payoffs, forward_prices, bonds
            )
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

    def _mean_payoffs(self, time: float, starts: Array, moves: Array, exponents: Array) -> Array:
        """What is paid on each of the K dates left, times its deflator from x = 0: (K, C, m).

        `moves` and the deflators' `exponents` are paths from x = 0; the start adds to the moves.
        """
        first, paths = self.policy.passed(time), moves.shape[-1]
        totals = np.zeros((len(moves), len(self.curves), starts.size))
        alive = np.ones((len(self.curves), starts.size * paths), dtype=bool)
        for later, decay in enumerate(self.model.decay(self.policy.dates[first:] - time)):
            states = (decay * starts[:, None] + moves[later]).ravel()
            exercised = alive & self.policy.exercises(first + later, states)
            alive ^= exercised
            used = np.flatnonzero(exercised.any(axis=0))
            if not used.size:
                continue
            payoffs = self._swaps[first + later].crowded(states[used])
            payoffs *= exercised.take(used, axis=1)
            payoffs *= np.exp(exponents[later].take(used, mode="wrap"))
            ends = used.searchsorted(paths * np.arange(starts.size + 1))
            paid = np.diff(ends) > 0
            totals[later][:, paid] = np.add.reduceat(payoffs, ends[:-1][paid], axis=1)
        return totals / paths


def first_pass(policy: Policy, model: HullWhite, curves: Curve, degree: int, seed: int) -> Policy:
    """Fill in the policy's boundary in each market, on paths that all markets share.

    From the last date back, the discounted cash flows of the paths in the money are regressed on
    a polynomial in the state. The boundary is where the swap's value first rises above that fit.
    """
    stream = random_stream(seed, Stream.FIRST_PASS)
    path_map = _path_map(model, np.append(0.0, policy.dates))
    paths = _antithetic_paths(*path_map, FIRST_PASS_PATHS, stream, 1)
    cash_flows = np.zeros((len(curves), FIRST_PASS_PATHS))
    for index, date in reversed(list(enumerate(policy.dates.tolist()))):
        states, exponents = (array[index, 0] for array in paths)
        discounts = np.outer(curves.discount(date), np.exp(exponents))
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


def _path_map(model: HullWhite, times: Array) -> tuple[Array, Array]:
    """On `times[1:]`, states and the deflators' exponents are linear in the 2K normal variates.

    These are the loadings, shape (2, K, 2K), and the exponents' means, shape (K,).
    """
    variates = 2 * (times.size - 1)
    units = np.eye(variates + 2, variates + 1, -2).reshape(times.size, 2, -1)  # the last is 0
    states, deflators = evolve(model, times, units)
    exponents = np.log(deflators[1:])
    return np.array([states[1:], exponents - exponents[:, -1:]])[..., :-1], exponents[:, -1]


def _antithetic_paths(
    loadings: Array, means: Array, paths: int, stream: np.random.Generator, sets: int
) -> tuple[Array, Array]:
    """States and the deflators' exponents, from x = 0, each of shape (K, sets, paths).

    The second half of each set mirrors the first.
    """
    normals = stream.standard_normal((loadings.shape[-1], sets * ((paths + 1) // 2)))
    half = (loadings @ normals).reshape(2, means.size, sets, -1)
    states, exponents = np.concatenate([half, -half], axis=-1)
    exponents += means[:, None, None]
    return states, exponents
