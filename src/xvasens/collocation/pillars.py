"""The basis that all netting sets share: a few bonds, through which all others are interpolated.

Given the state x, a bond's price exp(-B x) is a smooth function of its loading B. The paper puts a
polynomial through a few values of x. Here it goes through a few values of B, the *pillars*:

    exp(-B x) ≈ Σ_k w_k(B) exp(-B_k x).

The weights w depend neither on the state nor on the market, and serve any number of factors. So a
netting set's value is Σ_k coefficient_k · pillar_k, with one exact valuation for each pillar.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.models.gaussian import GaussianModel
from xvasens.numerics.polynomial import lagrange_basis

# The error of a bond's move, as a share of that move, on paths so many deviations from the centre.
TOLERANCE = 2e-4
_DEVIATIONS = 2.5
# By the number of factors.
_ORDERS = {1: range(3, 15), 2: range(3, 21)}
_MOST_PANELS = 256
# The terms of the stopped bonds on each date. A coupon's period is short, so three are enough.
STOPPED_TERMS = np.array([0.0, 0.5, 1.0])
# Two factors whose mean reversions are this near have one loading over such a term.
_SAME_SPEED = 1e-3


def _coordinate(speed: float, terms: Array, graded: bool = False) -> Array:
    if graded:
        return np.log1p(speed * np.maximum(terms, -0.5 / speed)) / speed
    return -np.expm1(-speed * terms) / speed if abs(speed) > 1e-12 else terms


def _terms(speed: float, coordinates: Array, graded: bool) -> Array:
    if graded:
        return np.expm1(speed * coordinates) / speed
    if abs(speed) <= 1e-12:
        return coordinates
    return -np.log(np.maximum(1 - speed * coordinates, 1e-300)) / speed


@dataclass(frozen=True, eq=False)
class Pillars:
    """Chebyshev points in B(T - `origin`), `order` of them on each of some equal `panels`.

    B has the mean reversion `speed`, and runs up to `highest`. The fit has this measured `error`.
    A fast and a slow factor have no B in common: the points are then `graded`, in log(1 + speed τ).
    """

    origin: float
    speed: float
    highest: float
    panels: int
    order: int
    graded: bool
    error: float = np.nan

    @classmethod
    def to_tolerance(
        cls, model: GaussianModel, currency: int, start: float, end: float, last: float
    ) -> "Pillars":
        """The fewest pillars that serve the dates from `start` to `end`, for bonds up to `last`."""
        motions = model.rates[currency]
        speeds = model.speeds[list(motions)]
        graded = bool(np.ptp(speeds) > 0 and speeds.max() > 1e-6)
        speed = float(speeds.max() / 2 if graded else speeds.mean())
        highest = float(_coordinate(speed, np.array(last - start), graded))
        coordinates = highest * np.linspace(0, 1, 401) ** 2
        terms = np.minimum(_terms(speed, coordinates, graded), last - start)
        maturities = start + np.union1d(terms, np.linspace(0, last - start, 101))

        # A bond's mean comes from the states around that of its own forward measure.
        moments = model.moments(motions, np.array(end))[..., 0]
        loadings = model.rate_loadings(motions, currency, maturities - end)
        deviations = np.sqrt(moments.diagonal())
        offsets = _DEVIATIONS * (moments[0::2] / np.maximum(deviations[0::2], 1e-300)[:, None])
        states = (loadings @ moments)[:, None] + np.vstack([offsets, -offsets])
        moves = (np.abs(loadings[:, 0::2]) + 0.25) @ deviations[0::2] + 1e-9

        orders = _ORDERS[speeds.size]
        panels = 1
        while panels <= _MOST_PANELS:
            for order in orders if panels == 1 else orders[-1:]:
                pillars = cls(start, speed, highest, panels, order, graded)
                places, weights = pillars.weights(maturities)
                gaps = model.rate_loadings(motions, currency, pillars.maturities - end)[places]
                gaps -= loadings[:, None]
                # log(pillar / bond), where both have their ½ Var L taken off.
                convexities = np.vecdot(gaps @ moments, gaps / 2 + loadings[:, None])
                logs = np.minimum(states @ gaps.mT - convexities[:, None], 50)
                error = (np.abs(np.matvec(np.expm1(logs), weights)).max(axis=1) / moves).max()
                if error < TOLERANCE:
                    return cls(start, speed, highest, panels, order, graded, float(error))
            panels *= 2
        raise InputError(
            f"at {end:g} years, bonds of up to {last:g} years vary too much to be valued; check "
            "the model's volatility and mean reversion"
        )

    @property
    def size(self) -> int:
        """The number of pillars. Neighbouring panels share one."""
        return self.panels * (self.order - 1) + 1

    @cached_property
    def maturities(self) -> Array:
        """Shape (size,)."""
        inside = (np.arange(self.panels)[:, None] + self._points[:-1]).ravel()
        coordinates = np.append(inside, self.panels) * self.highest / self.panels
        return self.origin + _terms(self.speed, coordinates, self.graded)

    def weights(self, maturities: Array) -> tuple[Array, Array]:
        """For k bonds, the places of their pillars and the weights on those: two of (k, order)."""
        coordinates = _coordinate(self.speed, maturities - self.origin, self.graded)
        positions = coordinates * self.panels / self.highest
        panel = np.clip(positions.astype(int), 0, self.panels - 1)
        places = panel[:, None] * (self.order - 1) + np.arange(self.order)
        return places, lagrange_basis(self._points, positions - panel).T

    @cached_property
    def _points(self) -> Array:
        return (1 - np.cos(np.linspace(0, np.pi, self.order))) / 2


def stopped_weights(grid: Array, speeds: Array, stops: Array, terms: Array) -> tuple[Array, Array]:
    """k stopped bonds on those that stop on a grid or halfway between: two of shape (k, 9).

    Returns places among (2 · the step + 0, 1 or 2, one of the `STOPPED_TERMS`), and weights. A
    stopped bond is about exp(-I - B x). I is smooth, so a straight line serves. x is rough, and a
    line would lose the variance of its bridge, which the middle of the step gives back.
    """
    step = np.clip(grid.searchsorted(stops, side="right") - 1, 0, grid.size - 2)
    share = (stops - grid[step]) / (grid[step + 1] - grid[step])
    line = np.column_stack([1 - share, np.zeros(share.size), share])
    weights = np.zeros((stops.size, 3, STOPPED_TERMS.size))
    if (own := np.flatnonzero(terms)).size:
        by_term = term_weights(speeds, terms[own]) - [1, 0, 0]
        bridge = np.sqrt(np.maximum(share * (1 - share), 0))[own, None] * [-1, 2, -1]
        weights[own] = (line[own] + bridge)[:, :, None] * by_term[:, None]
    weights[:, :, 0] += line
    places = 2 * STOPPED_TERMS.size * step[:, None] + np.arange(3 * STOPPED_TERMS.size)
    return places, weights.reshape(places.shape)


def term_weights(speeds: Array, terms: Array) -> Array:
    """Those of k stopped bonds on the `STOPPED_TERMS`: shape (k, 3).

    They give the loading B of each factor exactly. With one factor they give B² too.
    """
    every = np.append(STOPPED_TERMS[1:], terms)
    first = _coordinate(speeds[0], every)
    second = _coordinate(speeds[-1], every) if np.ptp(speeds) > _SAME_SPEED else first**2
    # Cramer's rule, which leaves an exact 0 where a bond has one of those terms.
    determinant = first[0] * second[1] - first[1] * second[0]
    of_half = (first[2:] * second[1] - first[1] * second[2:]) / determinant
    of_year = (first[0] * second[2:] - first[2:] * second[0]) / determinant
    return np.column_stack([1 - of_half - of_year, of_half, of_year])
