"""Exact joint simulation of the Hull-White state and its integral, a block of paths at a time."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.credit import Credit
from xvasens.models.hull_white import HullWhite
from xvasens.models.simulation import Simulation


class Stream(IntEnum):
    """What random numbers are drawn for. The values are part of what a seed means."""

    RATE = 0
    HAZARD = 1
    FIRST_PASS = 2
    INNER = 3


@dataclass(frozen=True, eq=False)
class PathBlock:
    """m paths on S dates. `times` has shape (S,) and starts at 0; the rest have shape (S, m).

    `deflators` is exp(-∫x - ½ Var ∫x), which has mean 1. The discount factor of curve i along a
    path is P_i(0,t) times it. `survival` is exp(-∫y), where there is a counterparty.
    """

    times: Array
    states: Array
    deflators: Array
    survival: Array | None = None


def random_stream(seed: int, purpose: Stream, *key: int) -> np.random.Generator:
    """A generator that is independent of those with another purpose or key."""
    sequence = np.random.SeedSequence(seed, spawn_key=(purpose, *key))
    return np.random.Generator(np.random.SFC64(sequence))


@dataclass(frozen=True)
class PathRecipe:
    """All that the paths depend on. No curve is among it."""

    model: HullWhite
    times: tuple[float, ...]
    simulation: Simulation
    credit: Credit | None = None

    def draw(self, block: int) -> PathBlock:
        """One block. It depends on the seed and its own index, and on no other block."""
        times, seed = np.array(self.times), self.simulation.seed
        normals = np.empty((times.size, 2, self.simulation.block_size(block)))
        random_stream(seed, Stream.RATE, block).standard_normal(out=normals[1:])
        survival = None
        if self.credit is not None:
            stream = random_stream(seed, Stream.HAZARD, block)
            survival = _survival(self.model, self.credit, np.diff(times), normals[1:], stream)
        return PathBlock(times, *evolve(self.model, times, normals), survival)


def evolve(model: HullWhite, times: Array, paths: Array) -> tuple[Array, Array]:
    """Turn normal variates, shape (S, 2, m), into states and deflators, in place.

    Over a step of length h, (x, ∫x) moves to (e^(-λh) x, ∫x + B(h) x) plus a Gaussian pair whose
    covariance is that of (x(h), ∫x) from 0. So the dates add no discretisation error. The variates
    of the first date, which is 0, are not used.
    """
    steps = np.diff(times)
    transitions = np.zeros((steps.size, 2, 4))
    transitions[:, 0, 0] = np.exp(-model.mean_reversion * steps)
    transitions[:, 1, 0] = -model.loading(steps)
    transitions[:, 1, 1] = 1
    transitions[:, :, 2:] = model.volatility * _cholesky_factors(model, steps) * [[1], [-1]]

    # A date's variates follow the date before in memory, so a step is one 2 × 4 product.
    paths[0] = 0
    rows, ahead = paths.reshape(2 * times.size, -1), np.empty_like(paths[0])
    for step, transition in enumerate(transitions):
        paths[step + 1] = np.dot(transition, rows[2 * step : 2 * step + 4], out=ahead)

    states, deflators = paths[:, 0], paths[:, 1]
    deflators -= model.integral_variance(times)[:, None] / 2
    return states, np.exp(deflators, out=deflators)


def _cholesky_factors(model: HullWhite, steps: Array) -> Array:
    """Lower factors of the covariance of (x, ∫x) over each step at η = 1: shape (S - 1, 2, 2)."""
    nominal = HullWhite(model.mean_reversion, 0.25)  # η may be 0, which has no factor
    covariance = np.empty((steps.size, 2, 2))
    covariance[:, 0, 0] = nominal.state_variance(steps)
    covariance[:, 0, 1] = covariance[:, 1, 0] = nominal.covariance(steps)
    covariance[:, 1, 1] = nominal.integral_variance(steps)
    return np.linalg.cholesky(covariance) / nominal.volatility


def _survival(
    model: HullWhite, credit: Credit, steps: Array, normals: Array, stream: np.random.Generator
) -> Array:
    """exp(-∫y), shape (S, m), given the variates that drive the rate."""
    if not credit.is_random:  # nothing to draw
        survival = credit.survival(np.append(0, np.cumsum(steps)))
        return np.repeat(survival[:, None], normals.shape[-1], axis=1)
    # The rate's W moves by (Δx + λ Δ∫x) / η: this mix of a step's two variates, times √h.
    factors = _cholesky_factors(model, steps)
    brownian = (factors[:, 0] + model.mean_reversion * factors[:, 1]) / np.sqrt(steps)[:, None]
    shocks = np.vecmat(credit.correlation * brownian, normals)
    shocks += np.sqrt(1 - credit.correlation**2) * stream.standard_normal(shocks.shape)
    return credit.survival_paths(np.append(0, np.cumsum(steps)), shocks)
