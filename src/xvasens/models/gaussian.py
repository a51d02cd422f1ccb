"""The joint model: a Gaussian state for all short rates and exchange rates.

Each of M Brownian motions drives one factor x and its integral I,

    dx = -λ x dt + θ(t) dW,     dI = x dt,     both from 0.

A currency has one or two factors, and an exchange rate one with λ = 0. Let D be the discount factor
and X the exchange rate. A bond that is converted and discounted is a lognormal martingale,

    D(t) X(t) P(t,T) = X(0) P(0,T) · exp(L - ½ Var L),     L = x_FX - Σ_f [I_f + B_f(T - t) x_f],

with B(τ) = (1 - e^(-λτ)) / λ. The term ½ Var L holds every drift, the quanto drift too, so all
variables keep the mean 0. A *loading* is the vector of weights that such an L has on x and I of
some motions: its last axis has 2 entries for each of them.

Whatever depends on the volatilities comes as a *stack*, on its last axis: first in today's model,
and then with each of the K `pieces` of volatility raised by the share `STEP`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array

Motions = tuple[int, ...]

# The move of a quote or a volatility from which a derivative is taken.
STEP = 1e-6
# Over a step of at most a year, and of at most 1 / λ, these points integrate the kernels exactly.
_POINTS, _WEIGHTS = leggauss(6)


def slopes(stack: Array) -> Array:
    """The derivatives that a stack holds: shape (..., 1 + n) -> (..., n)."""
    return (stack[..., 1:] - stack[..., :1]) / STEP


class Piece(NamedTuple):
    """A stretch of time over which the volatility of some motions is one parameter."""

    motions: Motions
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class GaussianModel:
    """M motions with their mean reversions `speeds`, shape (M,), and `correlations`, (M, M).

    `rates` has the motions of each currency's short rate, and `exchanges` those of its exchange
    rate: one, or none for the reporting currency, which is the first. `volatilities`, shape (B, M),
    hold from each of the B `knots` on. No date lies beyond the `horizon`.
    """

    speeds: Array
    correlations: Array
    rates: tuple[Motions, ...]
    exchanges: tuple[Motions, ...]
    knots: Array
    volatilities: Array
    horizon: float
    pieces: tuple[Piece, ...] = ()
    _tables: dict[Motions, Array] = field(default_factory=dict, init=False, repr=False)

    def motions(self, currencies: Iterable[int]) -> Motions:
        """The motions on which the bonds of some currencies depend."""
        return tuple(sorted({m for c in currencies for m in self.rates[c] + self.exchanges[c]}))

    @cached_property
    def short_step(self) -> float:
        """A year, or the part of one over which no factor decays by more than 1 / e."""
        return 1 / max(np.ceil(self.speeds.max()), 1)

    @cached_property
    def piece_ends(self) -> dict[Motions, tuple[int, list[float]]]:
        """For the motions that have pieces, the place of their first, and the ends of all."""
        found: dict[Motions, tuple[int, list[float]]] = {}
        for place, piece in enumerate(self.pieces):
            found.setdefault(piece.motions, (place, []))[1].append(piece.end)
        return found

    def volatility_at(self, times: ArrayLike) -> Array:
        """θ(t) of every motion: shape (...) -> (..., M)."""
        return self.volatilities[self.knots.searchsorted(times, side="right") - 1]

    def decays(self, motions: Motions, terms: ArrayLike) -> tuple[Array, Array]:
        """e^(-λτ) and B(τ) of each motion: shape (...) -> two of (..., motions)."""
        speeds = self._speeds[list(motions)]
        fallen = np.expm1(np.multiply.outer(terms, -speeds))
        return 1 + fallen, fallen / -speeds

    def rate_loadings(self, motions: Motions, currency: int, terms: ArrayLike) -> Array:
        """Of -Σ_f [I_f + B_f(τ) x_f], for bonds with these terms τ: (...) -> (..., 2 motions)."""
        is_own = np.array([motion in self.rates[currency] for motion in motions])
        _, durations = self.decays(motions, terms)
        loadings = np.empty((*durations.shape[:-1], 2 * len(motions)))
        loadings[..., 0::2] = -durations * is_own
        loadings[..., 1::2] = -1.0 * is_own
        return loadings

    def exchange_loadings(self, motions: Motions, currency: int) -> Array:
        """Of x_FX, or 0 for the reporting currency: shape (2 motions,)."""
        loadings = np.zeros(2 * len(motions))
        loadings[0::2] = [motion in self.exchanges[currency] for motion in motions]
        return loadings

    def bond_loadings(self, motions: Motions, currency: int, terms: ArrayLike) -> Array:
        """Of L, for bonds with these terms: shape (...) -> (..., 2 motions)."""
        of_rates = self.rate_loadings(motions, currency, terms)
        return of_rates + self.exchange_loadings(motions, currency)

    def forecast(self, motions: Motions, loadings: Array, lengths: ArrayLike) -> Array:
        """The loadings of what is expected of a weighted sum, so many years before its time.

        From x and I, the expected values are e^(-λτ) x and I + B(τ) x. The shapes broadcast.
        """
        decays, durations = self.decays(motions, lengths)
        on_states = loadings[..., 0::2] * decays + loadings[..., 1::2] * durations
        earlier = np.empty((*on_states.shape[:-1], 2 * len(motions)))
        earlier[..., 0::2] = on_states
        earlier[..., 1::2] = loadings[..., 1::2]
        return earlier

    def transition(self, motions: Motions, lengths: Array) -> Array:
        """Φ, which takes a state to its forecast for so many years on: (...) -> (..., d, d)."""
        return self.forecast(motions, np.eye(2 * len(motions)), lengths[..., None])

    def moments(self, motions: Motions, times: Array) -> Array:
        """The covariances of x and I of some motions: shape (...) -> (..., d, d, 1 + K)."""
        steps = np.maximum(self._steps.searchsorted(times, side="right") - 1, 0)
        return self._moments_after(motions, self._table(motions)[steps], steps, times)

    def _moments_after(self, motions: Motions, before: Array, steps: Array, times: Array) -> Array:
        """From the start of each step to a time inside it: Σ ← Φ Σ Φᵀ + ∫ k kᵀ ρ θ θ du."""
        lengths = times - self._steps[steps]
        transition = self.transition(motions, lengths)
        carried = transition[..., None, :, :] @ before
        carried = transition[..., None, :, :] @ carried.swapaxes(-3, -2)
        return carried + self._gained(motions, steps, lengths)

    def _gained(self, motions: Motions, steps: Array, lengths: Array) -> Array:
        """∫ k kᵀ ρ θ θ du over the first part of each step, with kernels k = (e^(-λu), B(u))."""
        halves = lengths[..., None] / 2
        kernels = np.stack(self.decays(motions, halves * (1 + _POINTS)), axis=-1)
        kernels = kernels.reshape(*lengths.shape, _POINTS.size, 2 * len(motions))
        integrals = (kernels * (halves * _WEIGHTS)[..., None]).mT @ kernels
        twice = np.repeat(motions, 2)
        integrals *= self.correlations[twice[:, None], twice]
        volatilities = self._stacked_volatilities[:, twice][steps]
        return integrals[..., None] * volatilities[..., None, :] * volatilities[..., None, :, :]

    def _table(self, motions: Motions) -> Array:
        """The moments at the start of each step."""
        if motions not in self._tables:
            lengths = np.diff(self._steps)
            transitions = self.transition(motions, lengths)
            gains = self._gained(motions, np.arange(lengths.size), lengths)
            table = np.zeros((self._steps.size, *gains.shape[1:]))
            for step, transition in enumerate(transitions):
                carried = transition @ (transition @ table[step]).swapaxes(0, 1)
                table[step + 1] = carried + gains[step]
            self._tables[motions] = table
        return self._tables[motions]

    @cached_property
    def _speeds(self) -> Array:
        """λ, where a trace stands in for 0, so that one formula gives B."""
        return np.where(np.abs(self.speeds) < 1e-30, 1e-30, self.speeds)

    @cached_property
    def _steps(self) -> Array:
        return np.union1d(self.knots, np.arange(0, self.horizon + 1, self.short_step))

    @cached_property
    def _stacked_volatilities(self) -> Array:
        """θ on each step, shape (steps, M, 1 + K)."""
        stack = np.repeat(self.volatility_at(self._steps)[..., None], 1 + len(self.pieces), axis=-1)
        for place, piece in enumerate(self.pieces, start=1):
            inside = (piece.start <= self._steps) & (self._steps < piece.end)
            stack[np.flatnonzero(inside)[:, None], piece.motions, place] *= 1 + STEP
        return stack


def covariances(moments: Array, first: Array, second: Array) -> Array:
    """Cov(first · Y, second · Y) for k pairs of loadings on variables Y with these moments.

    The shapes are (..., d, d, 1 + K) and two of (..., k, d) -> (..., k, 1 + K).
    """
    products = first[..., :, None] * second[..., None, :]
    products = products.reshape(*products.shape[:-2], -1)
    return products @ moments.reshape(*moments.shape[:-3], -1, moments.shape[-1])
