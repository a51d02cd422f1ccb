"""Normal variables on the paths, such as the log of a bond, and their derivatives by volatility.

Each is a weighted sum of states, and so a sum of ∫ k(u) θ(u) dW. Raising the volatility θ between
two dates by a share ε adds ε times the part of that integral between them. That part is the
difference of the variable's forecasts on the two dates, so `vegas.py` needs no second simulation.
"""

from bisect import bisect
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.gaussian import Motions, covariances, slopes
from xvasens.models.states import Paths, State


class Term(NamedTuple):
    """k weighted sums of a state at each of its n times. `loadings` is (R or 1, n, k, d)."""

    state: State
    loadings: Array

    def values(self) -> Array:
        """Shape (R, n k, m)."""
        return in_a_row(self.loadings.astype(self.state.values.dtype) @ self.state.values)

    def covariances(self, loadings: Array) -> Array:
        """With sums of other loadings on the same state, as a stack: (R or 1, n k, 1 + K)."""
        return in_a_row(covariances(self.state.moments, self.loadings, loadings))

    def of(self, motions: Motions) -> slice:
        """The places of some motions' x and I in the state."""
        first = 2 * self.state.motions.index(motions[0])
        return slice(first, first + 2 * len(motions))

    def loadings_on(self, motions: Motions, date: float) -> Array:
        """Those of the sums' forecasts on an earlier date, on some motions."""
        lengths = np.maximum(self.state.times - date, 0)[..., None]
        return self.state.model.forecast(motions, self.loadings[..., self.of(motions)], lengths)

    def forecast(self, paths: Paths, motions: Motions, piece: int, date: float) -> Array:
        """What some motions have added by the date on which a piece ends: shape (R, n k, m)."""
        state, own = self.state, self.of(motions)
        loadings = self.loadings_on(motions, date).astype(np.float32)
        is_on_main_paths = (date <= state.branched)[..., None, None]
        parts = []
        if not is_on_main_paths.all():
            parts.append((loadings * ~is_on_main_paths) @ state.until(paths, date)[:, :, own])
        if is_on_main_paths.any():
            known = paths.at_piece_ends(motions)[:, piece, None]
            parts.append((loadings * is_on_main_paths) @ known)
        return in_a_row(sum(parts[1:], parts[0]))


class Driver(NamedTuple):
    """A short rate or an exchange rate, whose `motions` drive some `terms`.

    Its pieces of volatility have these `ends`, and the `first` of them has this place in the model.
    So many are `past` before any of the terms' times, and so many are `reached` by one of them.
    """

    motions: Motions
    first: int
    ends: list[float]
    terms: list[Term]
    past: int
    reached: int

    def past_loadings(self) -> Array:
        """On its state at the last end that is past: shape (R or 1, d, J or 1)."""
        date = self.ends[self.past - 1]
        first, *others = (in_a_row(term.loadings_on(self.motions, date)) for term in self.terms)
        return sum(others, first).astype(np.float32).mT


@dataclass(frozen=True, eq=False)
class Normals:
    """J variables: the sum of some `terms`, less `shifts`, a stack of shape (R or 1, J, 1 + K).

    A term that has one sum in place of J counts for all of them.
    """

    terms: tuple[Term, ...]
    shifts: Array

    @classmethod
    def log_martingales(cls, state: State, loadings: Array) -> "Normals":
        """L - ½ Var L, whose exponential has the mean 1."""
        term = Term(state, loadings)
        return cls((term,), term.covariances(loadings) / 2)

    def values(self) -> Array:
        """Shape (R, J, m)."""
        first, *others = (term.values() for term in self.terms)
        for each in others:
            first += each
        first -= self.shifts[..., :1].astype(first.dtype)
        return first

    def __add__(self, other: "Normals") -> "Normals":
        return Normals(self.terms + other.terms, self.shifts + other.shifts)

    @cached_property
    def drivers(self) -> list[Driver]:
        """Those that have pieces."""
        found = []
        for motions, (first, ends) in self.terms[0].state.model.piece_ends.items():
            terms = [each for each in self.terms if motions[0] in each.state.motions]
            terms = [each for each in terms if each.state.simulated is not None]
            terms = [each for each in terms if each.loadings[..., each.of(motions)].any()]
            if terms:
                past = bisect(ends, min(each.state.branched.min() for each in terms))
                reached = bisect(ends, max(each.state.times.max() for each in terms)) + 1
                found.append(Driver(motions, first, ends, terms, past, reached))
        return found

    def forecasts(self, paths: Paths, driver: Driver, piece: int) -> Array:
        """At the end of one of a driver's pieces: shape (R, J or 1, m)."""
        first, *others = (
            term.forecast(paths, driver.motions, piece, driver.ends[piece]) for term in driver.terms
        )
        return sum(others, first)

    def tangents(self, paths: Paths, places: tuple[Array, ...]) -> Array:
        """The derivatives by the K pieces, at k places of the values: shape (k, K)."""
        replica, variable, _ = places
        tangents = -slopes(self.shifts)[replica % len(self.shifts), variable]
        for each in self.drivers:
            known = [self.forecasts(paths, each, piece)[places] for piece in range(each.reached)]
            tangents[:, each.first : each.first + each.reached] += np.diff(known, 1, 0, 0).T
        return tangents


@dataclass(frozen=True, eq=False)
class Lognormals:
    """J `partials` on the `paths`, shape (R, J, m), and the `normals` L that they depend on.

    A sum V = Σ_j amount_j · partial_j has ∂V/∂L_j = amount_j · partial_j. That holds if the
    partials are exp(L_j), and in Black's formula.
    """

    paths: Paths
    normals: Normals
    partials: Array

    @classmethod
    def exponentials(cls, paths: Paths, normals: Normals) -> "Lognormals":
        """The partials are exp(L_j)."""
        logs = normals.values()
        return cls(paths, normals, np.exp(logs, out=logs))

    @cached_property
    def products(self) -> list[list[Array]]:
        """For each driver and each piece that is not past: the partials times the forecasts."""
        return [
            [
                self.partials * self.normals.forecasts(self.paths, driver, piece)
                for piece in range(driver.past, driver.reached)
            ]
            for driver in self.normals.drivers
        ]


def in_a_row(sums: Array) -> Array:
    """Shape (R, n, k, last) -> (R, n k, last)."""
    replicas, count, kinds, last = sums.shape
    return sums.reshape(replicas, count * kinds, last)
