"""Exact joint simulation of the Hull-White state and its integral, a block of paths at a time."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.credit import Credit
from xvasens.models.hull_white import HullWhite
from xvasens.models.quiet import AnnuityMeasure, SobolDirections
from xvasens.models.simulation import Simulation


class Stream(IntEnum):
    """What random numbers are drawn for. The values are part of what a seed means."""

    RATE = 0
    HAZARD = 1
    FIRST_PASS = 2
    INNER = 3
    SCRAMBLING = 4


@dataclass(frozen=True, eq=False)
class PathBlock:
    """m paths on S dates. `times` has shape (S,) and starts at 0; the rest have shape (S, m).

    `deflators` is exp(-∫x - ½ Var ∫x), which has mean 1. The discount factor of curve i along a
    path is P_i(0,t) times it. `survival` is exp(-∫y), where there is a counterparty.
    Paths that were drawn under another measure have `weights`, which the deflators include.
    """

    times: Array
    states: Array
    deflators: Array
    survival: Array | None = None
    weights: Array | None = None

    @cached_property
    def log_deflators(self) -> Array:
        """-∫x - ½ Var ∫x."""
        deflators = self.deflators if self.weights is None else self.deflators / self.weights
        return np.log(np.maximum(deflators, 1e-300))


def random_stream(seed: int, purpose: Stream, *key: int) -> np.random.Generator:
    """A generator that is independent of those with another purpose or key."""
    sequence = np.random.SeedSequence(seed, spawn_key=(purpose, *key))
    return np.random.Generator(np.random.SFC64(sequence))


@dataclass(frozen=True)
class PathRecipe:
    """All that the paths depend on. No curve is among it; the last two guide Sobol paths."""

    model: HullWhite
    times: tuple[float, ...]
    simulation: Simulation
    credit: Credit | None = None
    maturity: float = 0.0
    exercise_dates: tuple[float, ...] = ()

    def draw(self, block: int) -> PathBlock:
        """One block. It depends on the seed and its own index, and on no other block."""
        times, seed = np.array(self.times), self.simulation.seed
        normals = np.empty((times.size, 2, self.simulation.block_size(block)))
        random_stream(seed, Stream.RATE, block).standard_normal(out=normals[1:])
        drivers = [normals[1:, 0]]
        if self.credit and self.credit.is_random:
            own = random_stream(seed, Stream.HAZARD, block).standard_normal(drivers[0].shape)
            drivers.append(own)
        if self.simulation.sampling != "sobol":
            survival = self._survival(normals[1:], drivers[-1])
            return PathBlock(times, *evolve(self.model, times, normals), survival)

        scrambling = random_stream(seed, Stream.SCRAMBLING, block)
        uniforms = self._directions.overwrite(drivers, scrambling)
        normals[1:] += self._measure.shifts(uniforms)
        survival = self._survival(normals[1:], drivers[-1])
        states, deflators = evolve(self.model, times, normals)
        weights = self._measure.weights(states, deflators)
        return PathBlock(times, states, deflators * weights, survival, weights)

    @cached_property
    def _directions(self) -> SobolDirections:
        return SobolDirections(np.array(self.times), np.array(self.exercise_dates))

    @cached_property
    def _measure(self) -> AnnuityMeasure:
        times = np.array(self.times)
        return AnnuityMeasure(self.model, times, _factors(self.model, times), self.maturity)

    def _survival(self, normals: Array, own: Array) -> Array | None:
        """exp(-∫y), shape (S, m), from the variates that drive the rate, and the hazard's own."""
        credit, times = self.credit, np.array(self.times)
        if credit is None:
            return None
        if not credit.is_random:
            return np.repeat(credit.survival(times)[:, None], normals.shape[-1], axis=1)
        # The rate's W moves by (Δx + λ Δ∫x) / η: this mix of a step's two variates, times √h.
        nominal = HullWhite(self.model.mean_reversion, 0.25)
        factors = _factors(nominal, times) / (0.25 * np.sqrt(np.diff(times)))[:, None, None]
        brownian = factors[:, 0] + nominal.mean_reversion * factors[:, 1]
        shocks = np.vecmat(credit.correlation * brownian, normals)
        return credit.survival_paths(times, shocks + np.sqrt(1 - credit.correlation**2) * own)


def evolve(model: HullWhite, times: Array, paths: Array) -> tuple[Array, Array]:
    """Turn normal variates, shape (S, 2, m), into states and deflators, in place.

    Over a step of length h, (x, ∫x) moves to (e^(-λh) x, ∫x + B(h) x) plus a Gaussian pair. So the
    dates add no discretisation error. On the first date x is 0, and its variates are not used.
    """
    steps = np.diff(times)
    transitions = np.zeros((steps.size, 2, 4))
    transitions[:, 0, 0] = model.decay(steps)
    transitions[:, 1, 0] = -model.loading(steps)
    transitions[:, 1, 1] = 1
    transitions[:, :, 2:] = _factors(model, times) * [[1], [-1]]

    # A date's variates follow the date before in memory, so a step is one 2 × 4 product.
    paths[0] = 0
    rows, ahead = paths.reshape(2 * times.size, -1), np.empty_like(paths[0])
    for step, transition in enumerate(transitions):
        paths[step + 1] = np.dot(transition, rows[2 * step : 2 * step + 4], out=ahead)

    states, deflators = paths[:, 0], paths[:, 1]
    deflators -= model.step_moments(times[0], times)[2][:, None] / 2
    return states, np.exp(deflators, out=deflators)


def _factors(model: HullWhite, times: Array) -> Array:
    """Lower Cholesky factors of the covariance of (x, ∫x) over each step: shape (S - 1, 2, 2)."""
    variance, covariance, integral = model.step_moments(times[:-1], times[1:])
    factors = np.zeros((variance.size, 2, 2))
    factors[:, 0, 0] = np.sqrt(variance)
    np.divide(covariance, factors[:, 0, 0], out=factors[:, 1, 0], where=variance > 0)
    factors[:, 1, 1] = np.sqrt(np.maximum(integral - factors[:, 1, 0] ** 2, 0))
    return factors
