"""Value each path in the base market alone, and get the shocked markets to first order.

Once it is known which paths are in the money, an exposure is linear in each part's function f:

    E[w (X_i - X)] = E[w X' · scale · (f_i - f)(coordinate)].

Here w is a path's deflator, X the payoff, such as V⁺, and X' its slope in V, such as 1{V > 0}.
So each path adds its weight onto the nearest point of a grid of the coordinate, and the shocked
functions are needed on that grid alone. The cost hardly grows with the number of quotes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.in_view import PositionInView, PositionsInView, total
from xvasens.exposure.payoffs import Exposure, Payoff, Slopes, Values
from xvasens.exposure.quantiles import order_weights
from xvasens.exposure.sums import by_sample, run_sums
from xvasens.models.paths import PathBlock
from xvasens.products.exercise import ALIVE
from xvasens.products.portfolio import ALL_MARKETS
from xvasens.products.position import ALL_PATHS, Chosen, Part

# Cells are about 1/30 of a standard deviation wide. The bias is of the order of 1/24 of that
# squared.
GRID_POINTS = 257
# The places of a date's views. Without a margin period both are the same one.
_NOW = 0
_CLOSE_OUT = -1


class Grid(NamedTuple):
    """G even `points` across a coordinate, and where m paths lie among them.

    Each of the s scramblings has G bins of its own. `bins`, shape (m,), has that of a path's
    nearest point, and `offsets` is how far it lies from there, in cells.
    """

    points: Array
    bins: Array
    offsets: Array


class Reading(NamedTuple):
    """A part on p chosen paths.

    table   the part before its scale, in each market: shape (C, G), or (C, 1) without a coordinate
    bins    those of the paths, shape (p,), or None without a coordinate
    scale   the part's scale on the paths, if it has one
    values  the part's value on the paths, in the base market
    """

    table: Array
    bins: Array | None
    scale: Array | None
    values: Array


class Grids:
    """Parts as tables, on one block of Sobol paths. Parts with one coordinate share a grid."""

    def __init__(self, block: PathBlock, markets: slice) -> None:
        self._markets = markets
        self._samples = block.scramblings
        self._size = block.size
        # Each entry holds on to the object whose id is its key.
        self._grids: dict[int, tuple[Array, Grid]] = {}
        self._tables: dict[int, tuple[Part, Array, Array]] = {}

    def __call__(self, part: Part, chosen: Chosen) -> Array:
        """See `Evaluate`."""
        return self.read(part, chosen).values

    def read(self, part: Part, chosen: Chosen) -> Reading:
        """The base market's values, each from the nearest point's value and slope."""
        scale = part.scale_on(chosen)
        if part.coordinate is None:
            table = part.at(np.zeros(1), self._markets)
            sizes = np.ones(self._size)[chosen] if scale is None else scale
            return Reading(table, None, scale, table[0, 0] * sizes)
        grid = self._grid(part.coordinate)
        table, (levels, slopes) = self._table(part, grid)
        bins = grid.bins[chosen]
        values = slopes.take(bins)
        values *= grid.offsets[chosen]
        values += levels.take(bins)
        if scale is not None:
            values *= scale
        return Reading(table, bins, scale, values)

    def _grid(self, coordinate: Array) -> Grid:
        if id(coordinate) not in self._grids:
            low = coordinate.min()
            width = max(coordinate.max() - low, 1e-12) / (GRID_POINTS - 1)
            places = (coordinate - low) / width
            nearest = np.rint(places)
            bins = nearest.astype(np.intp).reshape(self._samples, -1)
            bins += GRID_POINTS * np.arange(self._samples)[:, None]
            grid = Grid(low + width * np.arange(GRID_POINTS), bins.ravel(), places - nearest)
            self._grids[id(coordinate)] = coordinate, grid
        return self._grids[id(coordinate)][1]

    def _table(self, part: Part, grid: Grid) -> tuple[Array, Array]:
        """The part on the grid; and the base market's value and rise across a cell, by bin."""
        if id(part) not in self._tables:
            table = part.at(grid.points, self._markets)
            levels = table[0]
            slopes = np.gradient(levels)
            by_bin = np.array([[levels], [slopes]]).repeat(self._samples, axis=1)
            self._tables[id(part)] = part, table, by_bin.reshape(2, -1)
        return self._tables[id(part)][1:]


class _Group(NamedTuple):
    """The paths that hold a position in one exercise state, and its parts on them.

    `starts`, shape (s,), is where each scrambling begins among the `chosen` paths. `values` is the
    sum of the parts there, in the base market and the position's own currency.
    """

    is_live_option: bool
    chosen: Chosen
    starts: Array
    readings: list[Reading]
    values: Array


class FirstOrder:
    """An `Estimator` that has the `Values` of the base market, and tables of the others."""

    def __init__(self, in_views: Sequence[PositionsInView]) -> None:
        self._in_views = in_views
        self._block = block = in_views[0][0].view.block
        self._starts = np.arange(0, block.size, block.size // block.scramblings)
        self._changes: dict[int, Values] = {}
        self.evaluate = Grids(block, ALL_MARKETS)

        self._groups: list[list[list[_Group]]] = []
        self.own: list[list[Array]] = []
        for view in in_views:
            groups = [self._read(held) for held in view]
            self._groups.append(groups)
            self.own.append(list(map(self._value, view, groups)))
        totals = [total(values) for values in self.own]
        self.base = Values(totals[_NOW], totals[_CLOSE_OUT], self._live_options())

    def add_changes(self, market: int, changes: Values) -> None:
        """See `Estimator`."""
        self._changes[market] = changes

    def means(self, payoff: Payoff, weights: Array) -> Array:
        """See `Estimator`."""
        base = by_sample(payoff(self.base) * weights, self._block)
        return base + self._mean_changes(payoff.slopes(self.base), weights)

    def quantiles(self, amount: Exposure, weights: Array, levels: Array) -> Array:
        """See `Estimator`. A quantile moves as the paths around it do."""
        amounts = amount(self.base)
        slopes = amount.slopes(self.base)
        quantiles = []
        for shares in order_weights(amounts, weights, levels):
            changes = self._mean_changes(slopes, shares * shares.size)
            quantiles.append(shares @ amounts + changes.mean(axis=1))
        return np.array(quantiles)

    def _read(self, held: PositionInView) -> list[_Group]:
        groups = []
        for exercise_state, chosen in held.groups():
            readings = [self.evaluate.read(part, chosen) for part in held.parts(exercise_state)]
            if readings:
                is_live_option = held.is_swaption and exercise_state == ALIVE
                starts = self._starts
                if not isinstance(chosen, slice):
                    starts = chosen.searchsorted(starts)
                values = total([each.values for each in readings])
                groups.append(_Group(is_live_option, chosen, starts, readings, values))
        return groups

    def _value(self, held: PositionInView, groups: list[_Group]) -> Array:
        """One position in the base market and the reporting currency, shape (m,)."""
        values = np.zeros(self._block.size)
        for group in groups:
            values[group.chosen] = group.values
        return held.converted(values, ALL_PATHS)

    def _live_options(self) -> Array:
        options = np.zeros(self._block.size)
        for held, groups in zip(self._in_views[_NOW], self._groups[_NOW], strict=True):
            for group in groups:
                if group.is_live_option:
                    options[group.chosen] += held.converted(group.values, group.chosen)
        return options

    def _mean_changes(self, slopes: Slopes, weights: Array) -> Array:
        """E[w Σ slope · (V_i - V)] over the three `Values`, by scrambling: shape (1 + n, s)."""
        samples = self._block.scramblings
        sums = np.zeros((len(self._in_views[0][0].problem.markets), samples))
        for name, view in ("now", _NOW), ("close_out", _CLOSE_OUT), ("options", _NOW):
            slope = getattr(slopes, name)
            if slope is None:
                continue
            weighted = weights * slope
            for held, groups in zip(self._in_views[view], self._groups[view], strict=True):
                wanted = [each for each in groups if each.is_live_option or name != "options"]
                if wanted:
                    sums += self._sums(held, wanted, weighted)
            for market, changes in self._changes.items():
                sums[market] += run_sums(weighted * getattr(changes, name), self._starts)
        return (sums - sums[0]) * (samples / self._block.size)

    def _sums(self, held: PositionInView, groups: list[_Group], weights: Array) -> Array:
        """Σ weights · V_i of one position, by scrambling: shape (1 + n, s)."""
        samples = self._block.scramblings
        if held.exchange is not None:
            weights = weights * held.exchange
        sums = []
        for group in groups:
            of_group = weights[group.chosen]
            for table, bins, scale, _ in group.readings:
                scaled = of_group if scale is None else of_group * scale
                if bins is None:
                    on_grid = run_sums(scaled, group.starts)
                else:
                    on_grid = np.bincount(bins, scaled, samples * GRID_POINTS)
                sums.append(table @ on_grid.reshape(samples, -1).T)
        return held.in_markets(total(sums))
