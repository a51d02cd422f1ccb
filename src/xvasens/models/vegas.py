"""The end of the pass back for volatility: from weights on normal variables to each piece.

A piece's derivative is the variable's forecast at its end, less that at its start (`normals.py`).
On a date before all their times, any variables' forecasts are sums of the same few x and I. So for
those *past* pieces the weights on x and I are added up first, and meet the paths only once.
"""

from collections import defaultdict
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.gaussian import GaussianModel, Motions, slopes
from xvasens.models.normals import Driver, Lognormals, Normals, in_a_row
from xvasens.models.states import Paths
from xvasens.numerics.sums import over_paths


class _Past(NamedTuple):
    """The pieces of some `motions` that are past: so many `pieces`, from the model's `first`."""

    motions: Motions
    first: int
    pieces: int

    @classmethod
    def of(cls, driver: Driver) -> "_Past":
        return cls(driver.motions, driver.first, driver.past)

    def variables(self, model: GaussianModel) -> slice:
        """Those of the state that count. Nothing depends on the integral of an exchange rate."""
        return slice(0, 1) if self.motions in model.exchanges else slice(None)


class Basis:
    """Some `parts` side by side, each at its `columns` of all J `partials`, shape (R, J, m)."""

    def __init__(self, *parts: Lognormals) -> None:
        self.parts = parts
        every = [each.partials for each in parts]
        self.partials = np.concatenate(every, axis=1, dtype="f4") if parts[1:] else every[0]
        ends = np.cumsum([0, *(each.shape[1] for each in every)]).tolist()
        self.columns = [slice(*each) for each in pairwise(ends)]

    @cached_property
    def shift_slopes(self) -> Array:
        """The derivatives of the logs' shifts by the K pieces: shape (R, J, K)."""
        replicas, size, _ = self.partials.shape
        found = np.empty((replicas, size, len(self.parts[0].paths.model.pieces)), np.float32)
        for columns, each in zip(self.columns, self.parts, strict=True):
            found[:, columns] = slopes(each.normals.shifts)
        return found

    @cached_property
    def past_loadings(self) -> dict[_Past, tuple[slice, Array]]:
        """The j columns that depend on each past, and their logs' loadings on it: (R, d, j)."""
        by_past = defaultdict(list)
        for columns, each in zip(self.columns, self.parts, strict=True):
            for driver in filter(lambda driver: driver.past, each.normals.drivers):
                by_past[_Past.of(driver)].append((columns, driver.past_loadings()))
        found = {}
        model, (replicas, size, _) = self.parts[0].paths.model, self.partials.shape
        for past, parts in by_past.items():
            loadings = np.zeros((replicas, 2 * len(past.motions), size), dtype=np.float32)
            for columns, own in parts:
                loadings[..., columns] = own
            used = slice(parts[0][0].start, parts[-1][0].stop)
            found[past] = used, loadings[:, past.variables(model), used]
        return found


class Vegas:
    """Gathers the derivatives of p weighted sums of S sets' values by the K pieces."""

    def __init__(self, paths: Paths, sets: int, kinds: int) -> None:
        self._paths, self._sets = paths, sets
        self._vegas = np.zeros((paths.shape[0], sets, kinds, len(paths.model.pieces)))
        # The weights on the d variables of each past: shape (R, p, S, d, m).
        self._on_pasts: dict[_Past, Array] = {}

    def of_normals(self, normals: Normals, weights: Array) -> None:
        """Add those of `weights`, (R, p, J, m), on a variable for each set, or on J of one set."""
        of_shifts = weights.sum(axis=-1).mT[..., None] * slopes(normals.shifts)[:, :, None]
        self._vegas -= into_sets(of_shifts, self._sets)
        for driver in normals.drivers:
            if driver.past:
                past = _Past.of(driver)
                loadings = driver.past_loadings()[:, None, past.variables(self._paths.model)]
                if self._sets > 1:
                    self._add_past(past, weights[..., None, :] * loadings.mT[..., None])
                else:
                    self._add_past(past, (loadings @ weights)[:, :, None])
            for piece in range(driver.past, driver.reached):
                forecasts = normals.forecasts(self._paths, driver, piece)
                self._add_known(driver, piece, np.vecdot(weights, forecasts[:, None]))

    def of_sums(self, basis: Basis, amounts: Array, weights: Array, sums: Array) -> None:
        """Add those of `weights`, shape (R, p, X, m), on sums with `amounts`, (R or 1, X or 1, J).

        `sums`, shape (R, X, p, J), are the weighted sums of the partials. X is S, or else they are
        parts of one set.
        """
        amounts = amounts.astype(np.float32)
        of_shifts = (sums * amounts[:, :, None]) @ basis.shift_slopes[:, None]
        self._vegas -= into_sets(of_shifts, self._sets)
        is_held = np.asarray(amounts.any(axis=(0, 1)))
        for past, (columns, loadings) in basis.past_loadings.items():
            if is_held[columns].any():
                on_state = amounts[:, :, None, columns] * loadings[:, None]
                gradients = in_a_row(on_state) @ basis.partials[:, columns]
                gradients = gradients.reshape(*on_state.shape[:3], -1)
                if weights.shape[2] == self._sets:
                    self._add_past(past, weights[..., None, :] * gradients[:, None])
                else:
                    summed = np.einsum("rpxm,rxdm->rpdm", weights, gradients)
                    self._add_past(past, summed[:, :, None])
        for columns, part in zip(basis.columns, basis.parts, strict=True):
            if is_held[columns].any():
                self._of_later_pieces(part, amounts[..., columns], weights)

    def total(self) -> Array:
        """Shape (R, S, p, K)."""
        model = self._paths.model
        for past, weights in self._on_pasts.items():
            (motions, first, count), variables = past, past.variables(model)
            states = self._paths.at_piece_ends(motions)[:, :count, variables]
            replicas, kinds, sets, size, paths = weights.shape
            sums = weights.reshape(replicas, -1, paths) @ in_a_row(states).mT
            sums = sums.reshape(replicas, kinds, sets, size, count, size)
            ends = np.array(model.piece_ends[motions][1][:count])
            forecasts = model.transition(motions, ends[-1] - ends)[:, variables, variables]
            known = np.einsum("rpsaeb,eab->rspe", sums, forecasts)
            self._vegas[..., first : first + count] += known
            self._vegas[..., first + 1 : first + count + 1] -= known
        return self._vegas

    def _of_later_pieces(self, part: Lognormals, amounts: Array, weights: Array) -> None:
        """Those that are not past."""
        for driver, products in zip(part.normals.drivers, part.products, strict=True):
            for piece, each in enumerate(products, start=driver.past):
                if weights.shape[1] == 1:  # either order of the products gives the same
                    known = np.vecdot(over_paths(weights, each), amounts[:, :, None]).mT
                else:
                    known = np.vecdot(weights, (amounts @ each)[:, None])
                self._add_known(driver, piece, known)

    def _add_past(self, past: _Past, weights: Array) -> None:
        if past in self._on_pasts:
            self._on_pasts[past] += weights
        else:
            self._on_pasts[past] = weights

    def _add_known(self, driver: Driver, piece: int, sums: Array) -> None:
        """Weighted forecasts at the end of a piece, which begins the next: shape (R, p, X)."""
        known = into_sets(sums.mT, self._sets)
        self._vegas[..., driver.first + piece] += known
        if piece + 1 < driver.reached:
            self._vegas[..., driver.first + piece + 1] -= known


def into_sets(found: Array, sets: int) -> Array:
    """By set, from an array whose axis 1 has so many sets, or the parts of a single one."""
    return found if sets > 1 else found.sum(axis=1, keepdims=True)
