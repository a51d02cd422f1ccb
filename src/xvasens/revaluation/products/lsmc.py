"""The Longstaff-Schwartz pricer of section 7: least-squares Monte Carlo."""

import math
import zlib
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1
from numpy.polynomial.legendre import Legendre, legvander
from numpy.polynomial.polyutils import mapdomain

from xvasens.base.arrays import Array
from xvasens.market.curve import Curve
from xvasens.models.currencies import Model
from xvasens.models.hull_white import HullWhite
from xvasens.numerics.polynomial import lagrange_basis
from xvasens.numerics.roots import first_crossings
from xvasens.numerics.smoothing import Spline
from xvasens.revaluation.paths.blocks import Steps, Stream, random_stream
from xvasens.revaluation.products.portfolio import ALL_MARKETS, value_at
from xvasens.revaluation.products.swaption import Swaption

_FIRST_PASS_PATHS = 100_000
# Today has a single state, and no outer paths to average out the inner noise.
_PATHS_TODAY = 400_000
# A regression needs more paths in the money than this for each degree.
_PATHS_A_DEGREE = 10
_PATHS_AT_ONCE = 20_000
# From so many states on, shared inner paths are followed from all states at once.
_MANY_STATES = 50


class InnerPaths(NamedTuple):
    """A request to price by simulation, with a regression of this degree."""

    paths: int
    degree: int
    seed: int
    common: bool


@dataclass(frozen=True, eq=False)
class LsmcPricer:
    """U(t,x) as the mean discounted payoff of inner paths that start from (t, x).

    They follow `policy`, which a first pass has estimated on other paths. No policy beats the
    best one, so the value is biased low. All markets share the inner paths. If `common`, all
    states do too, as nodes must if a polynomial is to fit them. Without it each state has its own,
    so that the inner noise shows in the standard error of an average over outer paths. `swaps` has
    a table of each swap on its exercise date, where millions of inner paths meet it. `todays`
    keeps today's costly value for all methods that share the policy.
    """

    rate: HullWhite
    curves: Curve
    policy: Swaption
    swaps: list[Spline]
    inner: InnerPaths
    todays: dict[tuple[int, bool, bytes], Array] = field(default_factory=dict)

    @classmethod
    def solved(
        cls, swaption: Swaption, rate: HullWhite, curves: Curve, inner: InnerPaths
    ) -> "LsmcPricer":
        """With the boundary in each market, from a first pass on paths that all markets share.

        From the last date back, the discounted cash flows of the paths in the money are regressed
        on a polynomial in the state. The boundary is where the swap first rises above that fit.
        """
        policy = replace(swaption, thresholds=np.zeros((swaption.dates.size, len(curves))))
        stream = random_stream(inner.seed, Stream.FIRST_PASS)
        path_map = _path_map(rate, np.append(0.0, policy.dates))
        paths = _antithetic_paths(path_map, _FIRST_PASS_PATHS, stream, 1)
        cash_flows = np.zeros((len(curves), _FIRST_PASS_PATHS))
        swaps: list[Spline] = []
        for index, date in reversed(list(enumerate(policy.dates.tolist()))):
            states, exponents = paths[:, index, 0]
            discounts = np.outer(curves.discount(date), np.exp(exponents))
            pricer = policy.underlyings[index].pricer(rate, curves)
            swaps.insert(0, Spline.of(partial(value_at, pricer, date), *policy.extent(rate, date)))
            payoffs = swaps[0](states)
            fits = _regressions(states, cash_flows / discounts, payoffs > 0, inner.degree)
            edge = policy.direction * np.abs(states).max()
            policy.thresholds[index] = first_crossings(partial(_gain, swaps[0], fits), -edge, edge)
            cash_flows = np.where(policy.exercises(index, states), payoffs * discounts, cash_flows)
        return cls(rate, curves, policy, swaps, inner)

    def __call__(self, times: Array, states: Array, markets: slice = ALL_MARKETS) -> Array:
        """See `Pricer`: the option's value if it has not been exercised up to and on each time."""
        pairs = zip(times.tolist(), states, strict=True)
        return np.array([(self._on_date if t else self._today)(t, x, markets) for t, x in pairs])

    def _today(self, time: float, states: Array, markets: slice) -> Array:
        key = max(self.inner.paths, _PATHS_TODAY), self.inner.common, states.tobytes()
        if key not in self.todays:
            self.todays[key] = self._on_date(time, states, ALL_MARKETS)
        return self.todays[key][markets]

    def _on_date(self, time: float, states: Array, markets: slice) -> Array:
        curves = self.curves[markets]
        first = self.policy.passed(time)
        if first == self.policy.dates.size or not states.size:
            return np.zeros((len(curves), states.size))
        # The stream depends on the arguments alone, and so not on the order of the calls.
        # In single precision, it does not depend on another processor's last bits either.
        arguments = np.append(() if self.inner.common else states[:2], time).astype(np.float32)
        stream = random_stream(self.inner.seed, Stream.INNER, zlib.crc32(arguments.tobytes()))
        times = np.append(time, self.policy.dates[first:])
        paths = self.inner.paths if time else max(self.inner.paths, _PATHS_TODAY)
        draw = partial(_antithetic_paths, _path_map(self.rate, times), paths, stream)

        if not self.inner.common:
            step = max(_PATHS_AT_ONCE // paths, 1)
            groups = np.split(states, range(step, states.size, step))
            parts = [self._mean_payoffs(time, own, markets, *draw(own.size)) for own in groups]
        elif states.size < _MANY_STATES:
            shared = draw(1)
            parts = [self._mean_payoffs(time, own, markets, *shared) for own in states[:, None]]
        else:
            parts = [self._swept_payoffs(time, states, markets, *draw(1))]

        # A deflator from t is the bond P(t,S) times the deflator of a path from x = 0.
        forward_prices = curves.discount(times[1:]) / curves.discount(times[:1])
        loadings = self.rate.loading(times[1:, None] - time)
        bonds = np.exp(-loadings * states - self.rate.convexity(time, loadings))
        return np.einsum("kcm,ck,km->cm", np.concatenate(parts, axis=2), forward_prices, bonds)

    def _mean_payoffs(
        self, time: float, starts: Array, markets: slice, moves: Array, exponents: Array
    ) -> Array:
        """What is paid on each of the K dates left, times its deflator from x = 0: (K, C, m).

        `moves` and the deflators' `exponents` are paths from x = 0; the start adds to the moves.
        """
        first = self.policy.passed(time)
        paths = moves.shape[-1]
        policy = self.policy.under(markets)
        totals = np.zeros((len(moves), policy.thresholds.shape[1], starts.size))
        alive = np.ones((policy.thresholds.shape[1], starts.size * paths), dtype=bool)
        for later, decay in enumerate(self.rate.decay(self.policy.dates[first:] - time)):
            states = (decay * starts[:, None] + moves[later]).ravel()
            exercised = alive & policy.exercises(first + later, states)
            alive ^= exercised
            used = np.flatnonzero(exercised.any(axis=0))
            if not used.size:
                continue
            payoffs = self.swaps[first + later].crowded(states[used], markets)
            np.copyto(payoffs, 0, where=~exercised.take(used, axis=1))
            payoffs *= np.exp(exponents[later].take(used))
            # The paths of each start are one run among those used.
            ends = used.searchsorted(paths * np.arange(starts.size + 1))
            paid = np.diff(ends) > 0
            totals[later][:, paid] = np.add.reduceat(payoffs, ends[:-1][paid], axis=1)
        return totals / paths

    def _swept_payoffs(
        self, time: float, starts: Array, markets: slice, moves: Array, exponents: Array
    ) -> Array:
        """`_mean_payoffs` on one shared set of n inner paths, at a cost of n + m and not of n m.

        An inner path exercises on a given date for an interval of starts: those that take it past
        that date's boundary, and past no earlier one. What it then pays is smooth in the start, so
        it is found at a few Chebyshev points, summed over the paths, and interpolated.
        """
        first = self.policy.passed(time)
        policy = self.policy.under(markets)
        side = policy.direction
        ordered, ranks = np.unique(side * starts, return_inverse=True)
        scale = min(swap.scale for swap in self.swaps[first:])
        half_width = max((ordered[-1] - ordered[0]) / 2, scale / 100)
        middle = (starts.min() + starts.max()) / 2
        nodes = chebpts1(8 + math.ceil(2 * half_width / scale))
        points = middle + half_width * nodes
        basis = lagrange_basis(nodes, (side * ordered - middle) / half_width)

        totals = np.zeros((len(moves), policy.thresholds.shape[1], ordered.size))
        # In each market, a path is still alive from the starts before this place in the order.
        alive_before = np.full((policy.thresholds.shape[1], moves.shape[-1]), ordered.size)
        for later, decay in enumerate(self.rate.decay(self.policy.dates[first:] - time)):
            move = moves[later, 0]
            reaching = side * (policy.thresholds[first + later, :, None] - move) / decay
            exercises_from = ordered.searchsorted(reaching, side="right")
            pays = exercises_from < alive_before
            used = np.flatnonzero(pays.any(axis=0))
            begins = np.minimum(exercises_from, alive_before)[:, used]
            ends = alive_before[:, used]
            deflators = np.exp(exponents[later, 0, used])
            for point, weights in zip(points, basis, strict=True) if used.size else ():
                swaps = self.swaps[first + later].crowded(decay * point + move[used], markets)
                totals[later] += weights * _covering_sums(
                    swaps * deflators, begins, ends, ordered.size
                )
            alive_before = np.minimum(exercises_from, alive_before)
        return totals[..., ranks] / moves.shape[-1]


def _covering_sums(amounts: Array, begins: Array, ends: Array, size: int) -> Array:
    """At each place, the sum of the amounts with begin ≤ place < end: (C, n) -> (C, size)."""
    changes = [
        np.bincount(begin, amount, size + 1) - np.bincount(end, amount, size + 1)
        for amount, begin, end in zip(amounts, begins, ends, strict=True)
    ]
    return np.cumsum(changes, axis=1)[:, :-1]


def _regressions(states: Array, waiting: Array, is_used: Array, degree: int) -> list[Legendre]:
    """Each market's least-squares polynomial through `waiting` on its used paths, both (C, m).

    Legendre's basis is so well conditioned that the normal equations serve.
    """
    ever_used = np.flatnonzero(is_used.any(axis=0))
    if ever_used.size <= _PATHS_A_DEGREE * degree:
        return [Legendre([0.0])] * len(waiting)
    domain = states[ever_used].min(), states[ever_used].max()
    basis = legvander(mapdomain(states[ever_used], domain, (-1, 1)), degree).T
    fits = []
    for values, used in zip(waiting[:, ever_used], is_used[:, ever_used], strict=True):
        coefficients = np.zeros(1)
        if used.sum() > _PATHS_A_DEGREE * degree:
            own = np.where(used, basis, 0)
            coefficients, *_ = np.linalg.lstsq(own @ basis.T, own @ values)
        fits.append(Legendre(coefficients, domain))
    return fits


def _gain(swap: Spline, fits: list[Legendre], states: Array) -> Array:
    return swap(states) - np.maximum([fit(states) for fit in fits], 0)


def _path_map(rate: HullWhite, times: Array) -> Array:
    """On `times[1:]`, x and -∫x from 0 are linear in 2K normal variates: shape (2, K, 2K)."""
    variates = 2 * (times.size - 1)
    variables = np.empty((times.size, 2, variates))
    Steps(Model((rate,)), times).follow(np.eye(variates).reshape(-1, 2, variates), out=variables)
    return np.array([variables[1:, 0], -variables[1:, 1]])


def _antithetic_paths(loadings: Array, paths: int, stream: np.random.Generator, sets: int) -> Array:
    """States and the deflators' exponents from x = 0, in sets of two mirrored halves.

    The shape is (2, K, sets, paths).
    """
    normals = stream.standard_normal((loadings.shape[-1], sets * ((paths + 1) // 2)))
    half = (loadings @ normals).reshape(*loadings.shape[:2], sets, -1)
    both = np.concatenate([half, -half], axis=-1)
    both[1] -= np.vecdot(loadings[1], loadings[1])[:, None, None] / 2
    return both
