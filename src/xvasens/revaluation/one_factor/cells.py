"""The law of the exposure on one date, for collateral and for quantiles.

The state x(t) is cut into short cells. In each cell and exercise state the value V is taken as
uniform, and so is a = V - C(V), apart from its masses at the two thresholds. To that comes a nearly
normal Δ: the move up to the close-out, whose mean, variance and skewness γ come from the values at
a few later states. With z = (a + E Δ) / sd Δ, Bachelier's formula with Edgeworth's term gives

    E (a + Δ)⁺ = sd Δ · (z Φ(z) + φ(z) - γ z φ(z) / 6).

Its average over a cell is in closed form, so it moves smoothly with a shock, even at a threshold.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from xvasens.base.arrays import Array
from xvasens.numerics.lognormal import skewed
from xvasens.numerics.normal import cdf, density
from xvasens.numerics.roots import newton
from xvasens.revaluation.one_factor.exercise_states import StatesOnDate
from xvasens.revaluation.paths.view import CELLS
from xvasens.revaluation.products.portfolio import unit
from xvasens.revaluation.products.swaption import ALIVE
from xvasens.revaluation.valuation.stand_in import Holding

# In standard deviations of the state: how far the cells reach; their width under an agreement, and
# without one.
_REACH = 6.0
_WIDTH = 0.03
_FINE_WIDTH = 0.004
# Beyond this many of its deviations, noise has no weight.
_NOISE_REACH = 6.5
# Edgeworth's term is a small correction. Where Δ is far from normal, it is also small.
_MOST_SKEWNESS = 1.0
# Where a threshold cuts through the noise of the running coupons, that takes these even points.
_NOISE_POINTS, _NOISE_STEP = np.linspace(-4.5, 4.5, 15, retstep=True)


class Mixture(NamedTuple):
    """With the chance `masses`, X is uniform from `lows` to `highs`, plus noise of the mean 0.

    That noise has these `deviations` and `skewness`. All arrays have the shape (1 + n, p).
    """

    masses: Array
    lows: Array
    highs: Array
    deviations: Array
    skewness: Array

    def means(self) -> Array:
        """E X⁺ and E min(X, 0), shape (2, 1 + n)."""
        positive = np.maximum(self._average(2, 0.0), 0)
        mean = np.vecdot(self.masses, self.lows + self.highs) / 2
        return np.array([positive, np.minimum(mean - positive, 0)])

    def quantile(self, level: float) -> Array:
        """That of X in each market, shape (1 + n,)."""
        lows = self.lows - _NOISE_REACH * self.deviations
        highs = self.highs + _NOISE_REACH * self.deviations
        low, guess, high = (self._by_order(each, level) for each in (lows, self.highs, highs))
        # Only the parts that reach between those bounds need any formula.
        is_near = ((highs >= low[:, None]) & (lows <= high[:, None])).any(axis=0)
        near = Mixture(*(each[:, is_near] for each in self))
        beyond = np.vecdot(self.masses, ~is_near & (lows > high[:, None]))

        def shortfall(amounts: Array) -> tuple[Array, Array]:
            amounts = amounts[:, None]
            return 1 - level - beyond - near._average(1, amounts), near._average(0, amounts)

        settled = 1e-10 * self.masses[0] @ (np.abs(self.highs) + self.deviations)[0]
        return newton(shortfall, guess, low, high, settled)

    def _by_order(self, amounts: Array, level: float) -> Array:
        """Each market's quantile, if every part had all its mass at one amount."""
        order = np.argsort(amounts, axis=1, kind="stable")
        ranks = np.cumsum(np.take_along_axis(self.masses, order, axis=1), axis=1)
        rows = np.arange(len(amounts))
        return amounts[rows, order[rows, (ranks[:, :-1] < level).sum(axis=1)]]

    def _average(self, order: int, level: Array | float) -> Array:
        """By `order` from 0: the density of X at a level L, P(X > L), and E (X - L)⁺."""
        ends = np.array([self.lows, self.highs]) - level
        integrals = _integral(order, ends, self.deviations, self.skewness)
        return np.vecdot(self.masses, (integrals[1] - integrals[0]) / (self.highs - self.lows))


def _integral(order: int, amounts: Array, deviations: Array, skewness: Array) -> Array:
    """P(a + Δ > 0), and for the orders 1 and 2 its integrals by a: E (a + Δ)⁺ and ½ E (a + Δ)⁺²."""
    z = amounts / deviations
    below = cdf(z)
    z = np.clip(z, -30, 30)
    if order == 0:
        return below + density(z) * skewness * (z * z - 1) / 6
    if order == 1:
        return amounts * below + deviations * density(z) * (1 - skewness * z / 6)
    squares = (amounts**2 + deviations**2) * below / 2
    return squares + deviations**2 * density(z) * (z / 2 + skewness / 6)


class Cells:
    """The cells of one date, under the forward measure or else the bank account's.

    Arrays have the shape (joint exercise states, 1 + n, cells), or one more entry for the edges.
    """

    def __init__(self, now: StatesOnDate, forward: bool) -> None:
        problem = now.problem
        self._now = now
        mean = problem.forward_means[now.date] if forward else 0.0
        deviation = problem.deviations[now.date]
        edges = np.array([-np.inf, np.inf])
        states = np.zeros(2)
        if deviation:
            reach = _REACH + problem.steepness[now.date]  # steep bonds weigh the tails more
            width = _WIDTH if problem.agreement else _FINE_WIDTH
            bends = np.clip((now.law.edges(now.time)[0] - mean) / deviation, -reach, reach)
            edges = np.union1d(np.arange(-reach, reach, width), bends)
            states = mean + deviation * edges
        self._states = _middles(states)
        self._values, options = now.values(states)
        # An exercise state tells something of the running coupons: their u is drift + spread · u'.
        chances, drifts, spreads, self._skews = now.matched(self._states)
        scales = now.deviations(self._states)
        self._masses = chances * np.diff(cdf(edges))
        self._drifts = scales * (drifts if forward else drifts + now.means_on_paths())
        self._noise = scales * spreads
        self.live_options = np.sum(self._masses * _middles(options), axis=(0, 2))

    def exposure(self, at_close_out: bool = True) -> Mixture:
        """The law of the amount that is not secured: at the close-out, or else of V - C."""
        problem = self._now.problem
        middles = _middles(self._values) + self._drifts
        halves = np.abs(np.diff(self._values)) / 2
        if not problem.agreement:
            # The running coupons take the place of Δ.
            lows, highs = middles - halves, middles + halves
            return _mixture([(self._masses, lows, highs)], 0.0, self._noise, 3 * self._skews)

        low, high = problem.agreement.unsecured
        normals, chances = np.zeros(1), np.ones(1)
        if low < high and self._noise.any():
            # Each point is spread over its step, and its chance allows for that variance.
            normals = _NOISE_POINTS
            chances = np.exp(-(normals**2) / (2 - _NOISE_STEP**2 / 6))
            middles = middles + self._noise * skewed(normals[:, None, None, None], self._skews)
            halves = np.hypot(halves, _NOISE_STEP * self._noise / 2)
        masses = self._masses * (chances / chances.sum())[:, None, None, None]
        halves = halves + 1e-12 * np.abs(middles) + 1e-50
        below, up_to_high = (
            np.clip(0.5 + (each - middles) / halves / 2, 0, 1) for each in (low, high)
        )
        inside = (np.clip(middles + side * halves, low, high) for side in (-1, 1))
        parts = list(zip(*np.broadcast_arrays(masses * (up_to_high - below), *inside), strict=True))
        for shares, threshold in (below, low), (1 - up_to_high, high):
            if np.isfinite(threshold):
                parts.append(((masses * shares).sum(axis=0), threshold, threshold))
        if at_close_out and problem.margin_period:
            return _mixture(parts, *_move(self._now, self._states))
        return _mixture(parts, 0.0, 0.0, 0.0)


def _mixture(parts: list[tuple[Array, ...]], mean: Array | float, *noise: Array | float) -> Mixture:
    """From some (masses, lows, highs) of a, and the mean, deviation and skewness of Δ."""
    arrays = np.concatenate([np.broadcast_arrays(*part, mean, *noise) for part in parts], axis=1)
    arrays = arrays.swapaxes(1, 2).reshape(*arrays.shape[:3:2], -1)
    masses, lows, highs, means, deviations, skewness = arrays[..., arrays[0].max(axis=0) > 1e-15]
    # An average is a difference quotient, so no range may be much narrower than this.
    least = 1e-3 * deviations + 1e-6 * np.abs(highs + means) + 1e-50
    pads = np.maximum(least - (highs - lows), 0) / 2
    skewness = skewness.clip(-_MOST_SKEWNESS, _MOST_SKEWNESS)
    return Mixture(masses, lows + means - pads, highs + means + pads, deviations + 1e-60, skewness)


def _move(now: StatesOnDate, states: Array) -> tuple[Array, Array, Array]:
    """The mean, deviation and skewness of Δ in each joint exercise state, from m states at t.

    Each is followed by q moves of the state. An exercise inside the period is decided at its end.
    """
    normals, weights = hermegauss(9 if now.valuation.options else 3)
    shape = len(now.problem.curves), normals.size, states.size

    def noise(kernels: Array) -> Array:
        return np.outer(kernels @ unit(kernels[0]), normals.repeat(states.size))

    def closed_out(holding: Holding) -> Array:
        return holding.closed_out(now.date, np.tile(states, normals.size), noise).reshape(shape)

    values = {holding: closed_out(holding) for holding in now.holdings}
    for _, policy, by_state in now.valuation.options:
        inside = range(policy.passed(now.time), policy.passed(now.time + now.problem.margin_period))
        best = np.maximum if policy.sign > 0 else np.minimum
        for index in inside:
            values[by_state[ALIVE]] = best(values[by_state[ALIVE]], closed_out(by_state[index]))
    moves = np.tensordot(now.held, np.reshape(list(values.values()), (-1, *shape)), 1)
    chances = weights / weights.sum()
    mean = chances @ moves
    moves -= mean[:, :, None]
    variance = chances @ (moves * moves) + 1e-100

    # Unpaid flows also move in ways that the state at the close-out does not tell.
    rests = np.zeros((len(now.held), len(values), shape[0], states.size))
    kernels = np.zeros((len(values), CELLS))
    for place, holding in enumerate(now.holdings):
        if unpaid := holding.unpaid(now.date):
            rests[:, place] = holding.sign * now.held[:, place, None, None] * unpaid(states)[2]
            kernels[place] = unpaid.kernels[1]
    variance += np.einsum("jhcm,hk,jkcm->jcm", rests, kernels @ kernels.T, rests).clip(0)
    skewness = chances @ (moves * moves * moves) / variance**1.5
    return mean - now.values(states)[0], np.sqrt(variance), skewness


def _middles(edges: Array) -> Array:
    return (edges[..., 1:] + edges[..., :-1]) / 2
