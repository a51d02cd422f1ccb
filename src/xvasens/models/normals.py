"""Normal variables on the paths, such as the log of a bond, and their derivatives by volatility.

Each is a weighted sum of states, and so a sum of ∫ k(u) θ(u) dW. Raising the volatility θ between
two dates by a share ε adds ε times the part of that integral between them. That part is the
difference of the variable's forecasts on the two dates, so a vega needs no second simulation.
"""

from bisect import bisect
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.gaussian import Motions, covariances, slopes
from xvasens.models.states import Paths, State
from xvasens.numerics.sums import over_paths


class Term(NamedTuple):
    """k weighted sums of a state at each of its n times. `loadings` is (R or 1, n, k, d)."""

    state: State
    loadings: Array

    def values(self) -> Array:
        """Shape (R, n k, m)."""
        return _in_a_row(self.loadings.astype(self.state.values.dtype) @ self.state.values)

    def covariances(self, loadings: Array) -> Array:
        """With sums of other loadings on the same state, as a stack: (R or 1, n k, 1 + K)."""
        return _in_a_row(covariances(self.state.moments, self.loadings, loadings))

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
        assert state.simulated is not None
        is_later = (state.branched >= date)[..., None, None]
        parts = []
        if not is_later.all():
            parts.append(
                (self.loadings[..., own] * ~is_later).astype("f4") @ state.simulated[:, :, own]
            )
        if is_later.any():
            earlier = (self.loadings_on(motions, date) * is_later).astype("f4")
            parts.append(earlier @ paths.at_piece_ends(motions)[:, piece, None])
        return _in_a_row(sum(parts[1:], parts[0]))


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
        pieces = enumerate(self.terms[0].state.model.pieces)
        for motions, group in groupby(pieces, lambda each: each[1].motions):
            terms = [each for each in self.terms if motions[0] in each.state.motions]
            terms = [each for each in terms if each.state.simulated is not None]
            terms = [each for each in terms if each.loadings[..., each.of(motions)].any()]
            if terms:
                places, own = zip(*group, strict=True)
                ends = [each.end for each in own]
                times = np.concatenate([each.state.branched for each in terms], axis=None)
                past, reached = (bisect(ends, each) for each in (times.min(), times.max()))
                found.append(Driver(motions, places[0], ends, terms, past, reached + 1))
        return found

    @cached_property
    def past_loadings(self) -> list[Array]:
        """For each driver, on its state at the last end that is past: shape (R or 1, d, J)."""
        found = []
        for motions, _, ends, terms, past, _ in self.drivers:
            first, *others = (_in_a_row(t.loadings_on(motions, ends[past - 1])) for t in terms)
            found.append(sum(others, first).astype(np.float32).mT)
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


class Vegas:
    """Gathers the derivatives of p weighted sums of S sets' values by the K pieces.

    On a date before all their times, any variables' forecasts are sums of the same few x and I. So
    the weights on those are added up first, and meet the past of the paths only once.
    """

    def __init__(self, paths: Paths, sets: int, kinds: int) -> None:
        self._paths, self._sets = paths, sets
        self._vegas = np.zeros((paths.shape[0], sets, kinds, len(paths.model.pieces)))
        self._on_states: dict[tuple[Motions, int, int, int], Array] = {}

    def of_normals(self, normals: Normals, weights: Array) -> None:
        """Add those of `weights`, (R, p, J, m), on a variable for each set, or on J of one set."""
        of_shifts = weights.sum(axis=-1).mT[..., None] * slopes(normals.shifts)[:, :, None]
        self._vegas -= into_sets(of_shifts, self._sets)
        for driver, loadings in zip(normals.drivers, normals.past_loadings, strict=True):
            for variable in _variables(driver, loadings):
                own = loadings[:, None, variable]
                on_variable = weights * own[..., None] if self._sets > 1 else own[:, None] @ weights
                self._add_past(driver, variable, on_variable)
            for piece in range(driver.past, driver.reached):
                forecasts = normals.forecasts(self._paths, driver, piece)
                self._add_known(driver, piece, np.vecdot(weights, forecasts[:, None]))

    def of_sums(self, terms: Lognormals, amounts: Array, weights: Array, sums: Array) -> None:
        """Add those of `weights`, shape (R, p, X, m), on sums with `amounts`, (R or 1, X or 1, J).

        `sums`, shape (R, X, p, J), are the weighted sums of the partials. X is S, or else they are
        parts of one set.
        """
        normals = terms.normals
        amounts = amounts.astype(np.float32)
        of_shifts = (sums * amounts[:, :, None]) @ slopes(normals.shifts)[:, None]
        self._vegas -= into_sets(of_shifts, self._sets)
        every = zip(normals.drivers, normals.past_loadings, terms.products, strict=True)
        for driver, loadings, products in every:
            for variable in _variables(driver, loadings):
                gradients = (amounts * loadings[:, None, variable]) @ terms.partials
                if weights.shape[2] == self._sets:
                    self._add_past(driver, variable, weights * gradients[:, None])
                else:
                    summed = np.einsum("rpxm,rxm->rpm", weights, gradients)
                    self._add_past(driver, variable, summed[:, :, None])
            for piece, each in enumerate(products, start=driver.past):
                if weights.shape[1] == 1:  # either order of the products gives the same
                    known = np.vecdot(over_paths(weights, each), amounts[:, :, None]).mT
                else:
                    known = np.vecdot(weights, (amounts @ each)[:, None])
                self._add_known(driver, piece, known)

    def total(self) -> Array:
        """Shape (R, S, p, K)."""
        model = self._paths.model
        for (motions, first, past, variable), weights in self._on_states.items():
            ends = np.array([each.end for each in model.pieces[first : first + past]])
            sums = over_paths(weights, _in_a_row(self._paths.at_piece_ends(motions)[:, :past]))
            forecasts = model.transition(motions, ends[-1] - ends)[:, variable]
            known = np.vecdot(sums.reshape(*sums.shape[:3], past, -1), forecasts)
            self._vegas[..., first : first + past] += known
            self._vegas[..., first + 1 : first + past + 1] -= known
        return self._vegas

    def _add_past(self, driver: Driver, variable: int, weights: Array) -> None:
        """Weights on one variable of a driver's state at its last past end: shape (R, p, S, m)."""
        key = driver.motions, driver.first, driver.past, variable
        if key in self._on_states:
            self._on_states[key] += weights
        else:
            self._on_states[key] = weights

    def _add_known(self, driver: Driver, piece: int, sums: Array) -> None:
        """Weighted forecasts at the end of a piece, which begins the next: shape (R, p, X)."""
        known = into_sets(sums.mT, self._sets)
        self._vegas[..., driver.first + piece] += known
        if piece + 1 < driver.reached:
            self._vegas[..., driver.first + piece + 1] -= known


def into_sets(found: Array, sets: int) -> Array:
    """By set, from an array whose axis 1 has so many sets, or the parts of a single one."""
    return found if sets > 1 else found.sum(axis=1, keepdims=True)


def _in_a_row(sums: Array) -> Array:
    """Shape (R, n, k, last) -> (R, n k, last)."""
    return sums.reshape(len(sums), -1, sums.shape[-1])


def _variables(driver: Driver, loadings: Array) -> list[int]:
    """Those of its state at its last past end on which anything loads, if there is such an end."""
    return np.flatnonzero(loadings.any(axis=(0, 2))).tolist() if driver.past else []
