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
from xvasens.numerics.linearised import Linearised, scaled_by


@dataclass(frozen=True)
class Grid:
    """G points, with these `sizes` along f coordinates."""

    sizes: tuple[int, ...]

    @cached_property
    def points(self) -> Array:
        """Shape (G, f). The centre, where all paths start, is the middle of a cell."""
        return np.indices(self.sizes).reshape(len(self.sizes), -1).T - self.centre

    @property
    def centre(self) -> Array:
        """Its place, counted from the first point: shape (f,)."""
        return (np.array(self.sizes) - 1) / 2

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
        """Interpolate linearly in J tables, shape (R or 1, J, G), at coordinates, (R, J, m).

        Returns the values, their slopes by each coordinate, and the first point of each path's cell
        among those of all tables: all of shape (R, J, m).
        """
        # Beside the tables, their differences along each subset of the coordinates.
        differences: list[Array] = [
            tables.reshape(*tables.shape[:2], *self.sizes).astype(np.float32)
        ]
        cells = np.zeros(1, dtype=int)
        shares = []
        for axis, (size, own) in enumerate(zip(self.sizes, coordinates, strict=True)):
            differences += [np.roll(each, -1, axis=2 + axis) - each for each in differences]
            places = own + (size - 1) / 2
            below = np.floor(np.clip(places, 0, size - 1.001, out=places))
            cells = size * cells + below.astype(int) if axis else below.astype(int)
            shares.append(np.subtract(places, below, out=places))
        cells += np.arange(0, tables.size, tables.shape[2]).reshape(*tables.shape[:2], 1)
        values, *slopes = (each.take(cells, mode="wrap") for each in differences)
        if len(shares) == 2:
            first, second, both = slopes
            first += shares[1] * both
            values += shares[1] * second
            slopes = [first, second + shares[0] * both]
        values += np.multiply(shares[0], slopes[0], out=shares[0])
        return values, slopes, cells

    def look_up(self, tables: Linearised, coordinates: Sequence[Linearised]) -> Linearised:
        """The values of `read`. Their pass back puts each path in the middle of its cell."""
        found, slopes, cells = self.read(tables.value, [each.value for each in coordinates])

        def on_the_grid(weights: Array) -> Array:
            replicas, kinds, count, _ = weights.shape
            in_cells = np.empty((replicas, kinds, count * len(self.points)), dtype=np.float32)
            for replica, own in enumerate(cells):
                own = (own - replica * in_cells.shape[2] if len(tables.value) > 1 else own).ravel()
                for kind, each in enumerate(weights[replica]):
                    in_cells[replica, kind] = np.bincount(own, each.ravel(), in_cells.shape[2])
            on_points = in_cells.reshape(replicas, kinds, count, *self.sizes)
            for axis in range(3, on_points.ndim):
                on_points = (on_points + np.roll(on_points, 1, axis=axis)) / 2
            return on_points.reshape(replicas, kinds, count, -1)

        by_coordinates = zip(coordinates, map(scaled_by, slopes), strict=True)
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
        """-½ ωᵀ Σ ω, the log of a normal law's spectrum: (..., f, f) -> (..., frequencies)."""
        products = -self.frequencies[:, None] * self.frequencies / 2
        flat = covariances.reshape(*covariances.shape[:-2], -1)
        return flat @ products.reshape(flat.shape[-1], -1).astype(flat.dtype)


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
