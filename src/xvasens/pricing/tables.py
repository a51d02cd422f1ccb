"""Values that are tabulated on a grid of a currency's factors, and read off on the paths.

Such a value is a numeraire bond times a function of the factors. These are rotated to independent
*coordinates*, of which the first is the one that matters most. Coordinates count cells of the grid
from its centre. The pass back gathers the paths' weights on the grid, where the pricer knows the
table's derivatives.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.models.normals import Normals, Term
from xvasens.models.states import State
from xvasens.numerics.linearised import Linearised, times


@dataclass(frozen=True)
class Grid:
    """G points, with these `sizes` along f coordinates."""

    sizes: tuple[int, ...]

    @cached_property
    def points(self) -> Array:
        """Shape (G, f)."""
        return np.indices(self.sizes).reshape(len(self.sizes), -1).T - np.array(self.sizes) / 2

    def axes(self, covariances: Array, direction: Array, reaches: Array) -> Array:
        """From f factors with some covariances to the coordinates: shape (..., f, f).

        The first lies along a direction, shape (..., f). The grid `reaches` so many deviations.
        """
        scale = np.trace(covariances, axis1=-2, axis2=-1)[..., None, None]
        covariances = covariances + (1e-8 * scale + 1e-20) * np.eye(direction.shape[-1])
        rows = [direction]
        if direction.shape[-1] == 2:
            rows.append(np.matvec(covariances, direction)[..., ::-1] * [-1, 1])
        axes = np.stack(rows, axis=-2)
        deviations = np.sqrt(np.vecdot(axes @ covariances, axes))
        return axes * (np.array(self.sizes) / 2 / reaches / deviations)[..., None]

    def read(self, tables: Array, coordinates: Sequence[Array]) -> tuple[Array, list[Array], Array]:
        """Interpolate linearly in J tables, shape (R or 1, J, G), at coordinates of shape (R, J, m).

        Returns the values, their slopes by each coordinate, and each path's place on the grid,
        which rounds to its nearest point: all of shape (R, J, m).
        """
        flat = tables.astype(np.float32, copy=False).ravel()
        corner = nearest = np.zeros(1, dtype=np.float32)
        offsets, shares = [0], []
        for axis, (size, own) in enumerate(zip(self.sizes, coordinates, strict=True)):
            places = np.clip(own + size / 2, 0, size - 1.001)
            below = np.floor(places)
            corner = size * corner + below if axis else below
            nearest = size * np.rint(nearest) + places if axis else places
            offsets = [size * offset + step for offset in offsets for step in (0, 1)]
            shares.append(places - below)
        corners = corner.astype(int)
        corners += self._firsts(tables.shape[:2])
        # Each axis in turn halves the corners. The rises along it are carried on beside the values.
        found = [[flat[offset:].take(corners, mode="clip") for offset in offsets]]
        for share in shares:
            half = len(found[0]) // 2
            rises = [
                [high - low for low, high in zip(each, each[half:], strict=False)] for each in found
            ]
            found = [
                [low + share * rise for low, rise in zip(each, own, strict=False)]
                for each, own in zip(found, rises, strict=True)
            ] + rises[:1]
        return found[0][0], [each[0] for each in found[1:]], nearest

    def look_up(self, tables: Linearised, coordinates: Sequence[Linearised]) -> Linearised:
        """The values of `read`, with their pass back."""
        found, rises, places = self.read(tables.value, [each.value for each in coordinates])

        def on_the_grid(weights: Array) -> Array:
            shape = *places.shape[:2], len(self.points)
            nearest = (places + 0.5).astype(int)
            nearest += self._firsts(shape[:2])
            kinds = weights.swapaxes(0, 1)
            sums = [np.bincount(nearest.ravel(), each.ravel(), np.prod(shape)) for each in kinds]
            return np.stack([each.reshape(shape) for each in sums], axis=1, dtype=np.float32)

        by_coordinates = zip(coordinates, map(times, rises), strict=True)
        return Linearised(found, (tables, on_the_grid), *by_coordinates)

    def to_spectrum(self, tables: Array) -> Array:
        """Fourier's coefficients: shape (..., G) -> (..., frequencies)."""
        spectra = scipy.fft.rfftn(tables.reshape(-1, *self.sizes), self.sizes)
        return spectra.reshape(*tables.shape[:-1], -1)

    def to_table(self, spectra: Array) -> Array:
        """Shape (..., frequencies) -> (..., G)."""
        *others, last = self.sizes
        tables = scipy.fft.irfftn(spectra.reshape(-1, *others, last // 2 + 1), self.sizes)
        return tables.reshape(*spectra.shape[:-1], -1)

    @cached_property
    def frequencies(self) -> Array:
        """ω along each coordinate: shape (f, frequencies)."""
        *others, last = self.sizes
        along = [*map(np.fft.fftfreq, others), np.fft.rfftfreq(last)]
        return 2 * np.pi * np.reshape(np.meshgrid(*along, indexing="ij"), (len(along), -1))

    @cached_property
    def spectral_weights(self) -> Array:
        """w with Σ_points a b = Re Σ_frequencies w conj(A) B (Parseval): shape (frequencies,)."""
        is_single = np.isin(self.frequencies[-1], [0, np.pi])
        return (np.where(is_single, 1, 2) / len(self.points)).astype(np.float32)

    def blur_exponents(self, covariances: Array) -> Array:
        """-½ ωᵀ Σ ω, the log of a normal law's spectrum: shape (..., f, f) -> (..., frequencies)."""
        products = -self.frequencies[:, None] * self.frequencies / 2
        flat = covariances.reshape(*covariances.shape[:-2], -1)
        return flat @ products.reshape(flat.shape[-1], -1).astype(flat.dtype)

    def _firsts(self, shape: tuple[int, ...]) -> Array:
        """The place of each table's first point, if they lie end to end: shape (R or 1, J, 1)."""
        return len(self.points) * np.arange(np.prod(shape)).reshape(*shape, 1)


def table_logs(
    state: State, currency: int, numeraires: Array, axes: Array, dates: Array
) -> list[Normals]:
    """For J tables, the log of the numeraire, and then each coordinate that is expected for a date.

    Under the measure of the bond to its numeraire, a coordinate is a martingale from 0. The `axes`,
    shape (R or 1, J, f, f), make them from the factors on the `dates`. Those and the `numeraires`
    have the shape (R or 1, J). The state has one time, or one for each table.
    """
    model, motions = state.model, state.motions
    on_dates = np.zeros((*axes.shape[:3], 2 * len(motions)))
    on_dates[..., [2 * motions.index(each) for each in model.rates[currency]]] = axes
    expected = model.forecast(motions, on_dates, (dates - state.times)[..., None])
    bonds = model.bond_loadings(motions, currency, numeraires - state.times)

    def on_the_state(loadings: Array) -> Array:
        return loadings.reshape(len(loadings), state.times.shape[1], -1, loadings.shape[-1])

    terms = [Term(state, on_the_state(each)) for each in np.moveaxis(expected, 2, 0)]
    coordinates = [Normals((term,), term.covariances(on_the_state(bonds))) for term in terms]
    return [Normals.log_martingales(state, on_the_state(bonds)), *coordinates]
