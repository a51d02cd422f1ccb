"""Backward induction for a swaption with any number of exercise dates, in one factor or two.

In units of the bond to the swap's end, the option is a martingale. So on each exercise date

    U_k = max(S_k, C_k),     C_k = E[U_(k+1) | the factors then],

where S_k is the swap that is entered. The factors are normal, so that mean is a Gaussian blur of a
table: a product in Fourier space. The induction runs in all markets of a stack at once.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.gaussian import covariances
from xvasens.numerics.polynomial import lagrange_basis
from xvasens.pricing.bonds import Bonds
from xvasens.pricing.stack import MarketStack
from xvasens.pricing.tables import Grid

# By the number of factors: the grid, and the deviations that it reaches at least.
GRIDS = {1: Grid((384,)), 2: Grid((128, 32))}
_REACHES = np.array([8.0, 7.0])
# A table falls smoothly to 0 over this outer share of its grid, since a Fourier series wraps round.
_TAPERED = 0.2
_NEARBY = np.arange(4)


@dataclass(frozen=True, eq=False)
class Induction:
    """The right to enter some bonds of a `currency` on one of E `dates`.

    `values`, shape (E, k, rows), is the currency's stack of what each date enters of the bonds to k
    `maturities`, in present value. Tables have the rows first.
    """

    market: MarketStack
    currency: int
    dates: Array
    maturities: Array
    values: Array

    @classmethod
    def of(
        cls, market: MarketStack, currency: int, bonds: Bonds, starts: Array, exercise_dates: Array
    ) -> tuple["Induction", Array]:
        """The right to enter the `bonds` whose flows start on or after an exercise date.

        Of the dates that enter the same flows, only the last is worth a decision. Also returns for
        each bond the place of the last date that enters it, or -1.
        """
        last_dates = exercise_dates.searchsorted(starts[bonds.flow] + SAME_DATE) - 1
        used = np.unique(last_dates[last_dates >= 0])
        last_entry = used.searchsorted(last_dates, side="right") - 1
        own = (bonds.start == -np.inf) & (last_entry >= 0)
        maturities, places = np.unique(bonds.maturity[own], return_inverse=True)
        last_entered = np.zeros((used.size, maturities.size, bonds.values.shape[1]))
        np.add.at(last_entered, (last_entry[own], places), bonds.values[own])
        entered = last_entered[::-1].cumsum(axis=0)[::-1]
        return cls(market, currency, exercise_dates[used], maturities, entered), last_entry

    @property
    def grid(self) -> Grid:
        """That of all dates."""
        return GRIDS[self.factor_covariances.shape[1]]

    @cached_property
    def factor_covariances(self) -> Array:
        """Shape (E, f, f, 1 + K)."""
        model = self.market.model
        return model.moments(model.rates[self.currency], self.dates)[:, 0::2, 0::2]

    @cached_property
    def axes(self) -> Array:
        """On each date, from the factors to the coordinates: shape (E, f, f).

        The first coordinate is the direction in which the swap gains. The grid is wide enough for
        the steepest bond.
        """
        grid, todays = self.grid, self.factor_covariances[..., 0]
        directions = np.vecmat(self.values[..., 0], self._bond_loadings)
        directions[~directions.any(axis=1)] = 1
        standard = grid.axes(todays, directions, np.array(grid.sizes) / 2)
        steepest = np.abs(self._bond_loadings @ np.linalg.inv(standard)).max(axis=(0, 1))
        return grid.axes(todays, directions, _REACHES[: steepest.size] + np.ceil(4 * steepest) / 2)

    def solve(self) -> tuple[Array, Array]:
        """For each date, the spectrum of U_k and the table of the gain S_k - C_k.

        The shapes are (E, rows, frequencies) and (E, rows, G).
        """
        grid, model = self.grid, self.market.model
        count, _, rows = self.values.shape
        decays, _ = model.decays(model.rates[self.currency], np.diff(self.dates, prepend=0))
        steps = (self.axes[1:] * decays[1:, None]) @ np.linalg.inv(self.axes[:-1])
        spectra = np.empty((count, rows, grid.spectral_weights.size), dtype=complex)
        gains = np.empty((count, rows, len(grid.points)))
        continuation = np.zeros(gains.shape[1:])
        for date in range(count - 1, -1, -1):
            gains[date] = self._swap(date) - continuation
            option = continuation + self._positive_part(gains[date])
            spectra[date] = grid.to_spectrum(option * _taper(grid))
            if date:
                expected = grid.to_table(self._expected(date, spectra[date]))
                continuation = _interpolated(grid, expected, grid.points @ steps[date - 1].T)
        return spectra, gains

    def today(self, spectra: Array) -> Array:
        """The currency's stack of the option's value: shape (rows,)."""
        # Today's factors are at the grid's centre, so the Fourier series is summed there.
        phases = self.grid.centre @ self.grid.frequencies
        at_centre = self.grid.spectral_weights * np.exp(1j * phases)
        return (self._expected(0, spectra[0]) @ at_centre).real

    @cached_property
    def _bond_loadings(self) -> Array:
        """∂ log(bond / numeraire) / ∂x on each date, or 0 if it is not entered: (E, k, f)."""
        model = self.market.model
        terms = np.maximum(self.maturities - self.dates[:, None], 0)
        _, durations = model.decays(model.rates[self.currency], terms)
        return (durations[:, -1:] - durations) * self.values.any(axis=2, keepdims=True)

    @cached_property
    def _swap_terms(self) -> tuple[Array, Array]:
        """Each bond's value times exp(-½ Var(b · x)), and its loadings b on the coordinates."""
        variances = covariances(self.factor_covariances, self._bond_loadings, self._bond_loadings)
        rows = self.market.currencies[self.currency].model_rows
        amounts = self.values * np.exp(-variances / 2)[..., rows]
        return amounts, self._bond_loadings @ np.linalg.inv(self.axes)

    def _swap(self, date: int) -> Array:
        """S_k = Σ value · exp(b · x - ½ Var(b · x)): shape (rows, G)."""
        amounts, loadings = (each[date] for each in self._swap_terms)
        is_entered = amounts.any(axis=1)
        return amounts[is_entered].T @ np.exp(loadings[is_entered] @ self.grid.points.T)

    def _positive_part(self, gains: Array) -> Array:
        """max(gain, 0), corrected beside each root so that sums over the grid are its integrals.

        By Euler and Maclaurin, a kink at the share θ of a cell makes a sum too low by half the
        cell's rise times B₂(θ) = θ² - θ + 1/6.
        """
        gains = gains.reshape(len(gains), self.grid.sizes[0], -1)
        positive = np.maximum(gains, 0)
        crosses = (gains[:, :-1] > 0) != (gains[:, 1:] > 0)
        row, cell, line = np.unravel_index(np.flatnonzero(crosses), crosses.shape)
        rise = gains[row, cell + 1, line] - gains[row, cell, line]
        share = -gains[row, cell, line] / rise
        missing = np.abs(rise) / 2 * (share**2 - share + 1 / 6)
        positive[row, cell, line] += missing * (1 - share)
        positive[row, cell + 1, line] += missing * share
        return positive.reshape(len(gains), -1)

    @cached_property
    def _surprises(self) -> Array:
        """The covariances of each date's coordinates, given the date before: (E, 1 + K, f, f)."""
        model = self.market.model
        decays, _ = model.decays(model.rates[self.currency], np.diff(self.dates))
        left = np.moveaxis(self.factor_covariances, -1, 1).copy()
        left[1:] -= (decays[:, :, None] * decays[:, None])[:, None] * left[:-1]
        return self.axes[:, None] @ left @ self.axes[:, None].mT

    def _expected(self, date: int, spectra: Array) -> Array:
        """The spectrum of U's mean on a date, by the coordinates that the date before expects."""
        blurs = np.exp(self.grid.blur_exponents(self._surprises[date]))
        return spectra * blurs[self.market.currencies[self.currency].model_rows]


def _interpolated(grid: Grid, tables: Array, points: Array) -> Array:
    """Tables of shape (rows, G) at G other points, by cubics along each coordinate."""
    places = np.zeros((len(points), 1), dtype=int)
    weights = np.ones((len(points), 1))
    for size, counted in zip(grid.sizes, (points + grid.centre).T, strict=True):
        own = np.clip(counted, 0, size - 1)
        first = np.clip(own.astype(int) - 1, 0, size - _NEARBY.size)
        along = lagrange_basis(_NEARBY.astype(float), own - first).T
        places = size * places[:, :, None] + (first[:, None] + _NEARBY)[:, None]
        places = places.reshape(len(points), -1)
        weights = (weights[:, :, None] * along[:, None]).reshape(places.shape)
    return np.vecmat(weights, np.ascontiguousarray(tables.T)[places]).T


@cache
def _taper(grid: Grid) -> Array:
    inside = np.clip((1 - 2 * np.abs(grid.points) / grid.sizes) / _TAPERED, 0, 1)
    return (inside - np.sin(2 * np.pi * inside) / (2 * np.pi)).prod(axis=1)
