"""Quiet paths: Sobol points in the directions that matter, under a measure that tames the tails."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.hull_white import HullWhite

_DIRECTIONS = 48
# The hazard rate's directions join the order of importance at these places.
_HAZARD_PLACES = (2, 5, 9, 13)
_BONDS = 8


@dataclass(frozen=True, eq=False)
class SobolDirections:
    """The leading principal components of a Brownian motion on S dates.

    Its values on the dates of `decisions`, where a payoff jumps, count as much as all the others.
    """

    times: Array
    decisions: Array

    def overwrite(self, drivers: Sequence[Array], scrambling: np.random.Generator) -> Array:
        """Give those components of each driver's variates, shape (S - 1, m), Sobol values.

        The others stay pseudo-random. One further Sobol coordinate is returned, shape (m,).
        """
        from scipy.stats import qmc  # slow to import

        count = self._directions.shape[1]
        hazard = list(_HAZARD_PLACES[:count]) if len(drivers) > 1 else []
        hazard = [min(place, count + rank) for rank, place in enumerate(hazard)]
        sobol = qmc.Sobol(1 + count + len(hazard), bits=30, rng=scrambling)
        uniforms = sobol.random(drivers[0].shape[1]).T + 2.0**-31
        normals = ndtri(uniforms[[0, *range(2, len(uniforms))]])
        wanted = np.delete(normals, hazard, axis=0), normals[hazard]
        for variates, components in zip(drivers, wanted, strict=False):
            directions = self._directions[:, : len(components)]
            variates += directions @ (components - directions.T @ variates)
        return uniforms[1]

    @cached_property
    def _directions(self) -> Array:
        """Orthonormal columns, shape (S - 1, k). Without decisions they are close to cosines."""
        ends, steps = self.times[1:], np.diff(self.times)
        waves = (np.arange(min(_DIRECTIONS, ends.size)) + 0.5) * np.pi / ends[-1]
        decided = np.unique(
            ends.searchsorted(self.decisions[self.decisions < ends[-1]] - SAME_DATE)
        )
        ramps = np.less_equal.outer(np.arange(ends.size), decided[:_DIRECTIONS])
        span = np.hstack([np.cos(np.outer(ends - steps / 2, waves)), ramps])
        basis, sizes, _ = np.linalg.svd(span * np.sqrt(steps)[:, None], full_matrices=False)
        basis = basis[:, sizes > 1e-8 * sizes[0]]
        weights = steps / (steps @ ends)
        weights[decided] += 1 / (ends[decided] * decided.size)
        motions = np.cumsum(basis * np.sqrt(steps)[:, None], axis=0) * np.sqrt(weights)[:, None]
        directions = basis @ np.linalg.svd(motions, full_matrices=False)[2][:_DIRECTIONS].T
        # The sign of a singular vector may differ between processors.
        return directions * np.where(
            np.sqrt(steps) @ (directions * np.exp(-ends)[:, None]) < 0, -1, 1
        )


@dataclass(frozen=True, eq=False)
class AnnuityMeasure:
    """The numeraire is an equal mix of bonds from today to `maturity`, each banked when it is due.

    The discount factor of a late date is mostly made of rare paths of low rates, and so is a long
    bond. Relative to this numeraire every cash flow stays moderate, on all dates at once. Its
    measure is the mixture of the bonds' forward measures. `factors` are the steps' Cholesky ones.
    """

    model: HullWhite
    times: Array
    factors: Array
    maturity: float

    def shifts(self, uniforms: Array) -> Array:
        """What the variates of m paths gain under the bond that each picks: shape (S - 1, 2, m)."""
        terms = self._maturities - self.times[1:, None]
        moves = np.stack([self.model.loading(terms), np.ones(terms.shape)], axis=1)
        shifts = -self.factors.swapaxes(1, 2) @ moves * (terms > -SAME_DATE)[:, None]
        return shifts[..., (uniforms * _BONDS).astype(int)]

    def weights(self, states: Array, deflators: Array) -> Array:
        """The density of the bank-account measure up to each date, shape (S, m)."""
        numeraire = np.zeros(states.shape)
        for maturity in self._maturities.tolist():
            due = int(self.times.searchsorted(maturity - SAME_DATE))
            time = self.times[:due, None]
            loading = self.model.loading(maturity - time)
            bonds = np.exp(-loading * states[:due] - self.model.convexity(time, loading))
            numeraire[:due] += bonds * deflators[:due]
            numeraire[due:] += deflators[min(due, self.times.size - 1)]
        return _BONDS / numeraire

    @cached_property
    def _maturities(self) -> Array:
        """Evenly spaced, and on a date of the paths unless they lie beyond the last."""
        even = np.linspace(0, self.maturity, _BONDS)
        nearest = self.times[np.abs(even[:, None] - self.times).argmin(axis=1)]
        return np.where(even > self.times[-1], even, nearest)
