"""Value each path in the base market alone, and get the shocked markets to first order.

Once it is known which paths are in the money, an exposure is linear in each part's function f:

    E[w (X_i - X)] = E[w X' · scale · (f_i - f)(coordinate)].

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
from xvasens.exposure.sums import by_sample
from xvasens.models.paths import PathBlock
from xvasens.products.exercise import ALIVE
from xvasens.products.position import ALL_PATHS, Chosen, Part

# Cells are about 1/30 of a standard deviation wide. The bias is of the order of 1/24 of that
# squared.
GRID_POINTS = 257


class Grid(NamedTuple):
    """G even `points` across a coordinate, and where m paths lie among them.

    Each scrambling has G bins of its own. `bins`, shape (m,), has that of a path's nearest point,
    and `offsets` is how far it lies from there, in cells.
    """

    points: Array
    bins: Array
    offsets: Array


class Reading(NamedTuple):
    """A part on some paths: its `table`, shape (C, G), and their `bins`, `scale` and `values`."""

    table: Array
    bins: Array
    scale: Array | None
    values: Array


class Grids:
    """Parts as tables, on one block of Sobol paths. Parts with one coordinate share a grid."""

    def __init__(self, block: PathBlock, markets: slice) -> None:
        self._markets, self._samples = markets, block.scramblings
        self._sample_of_path = np.arange(block.scramblings).repeat(block.size // block.scramblings)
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
            table, bins = part.at(np.zeros(1), self._markets), self._sample_of_path[chosen]
            values = np.full(bins.size, table[0, 0])
        else:
            grid = self.grid(part.coordinate)
            table, (levels, slopes) = self._table(part, grid)
            bins = grid.bins[chosen]
            values = slopes.take(bins)
            values *= grid.offsets[chosen]
            values += levels.take(bins)
        if scale is not None:
            values *= scale
        return Reading(table, bins, scale, values)

    def grid(self, coordinate: Array) -> Grid:
        """That of one coordinate."""
        if id(coordinate) not in self._grids:
            low = coordinate.min()
            width = max(coordinate.max() - low, 1e-12) / (GRID_POINTS - 1)
            places = (coordinate - low) / width
            nearest = np.rint(places)
            bins = nearest.astype(np.intp) + GRID_POINTS * self._sample_of_path
            grid = Grid(low + width * np.arange(GRID_POINTS), bins, places - nearest)
            self._grids[id(coordinate)] = coordinate, grid
        return self._grids[id(coordinate)][1]

    def _table(self, part: Part, grid: Grid) -> tuple[Array, Array]:
        """The part on the grid; and the base market's value and rise across a cell, by bin."""
        if id(part) not in self._tables:
            table = part.at(grid.points, self._markets)
            by_bin = np.empty((2, self._samples, GRID_POINTS))
            by_bin[0] = table[0]
            by_bin[1, :, 1:-1] = (table[0, 2:] - table[0, :-2]) / 2
            by_bin[1, :, 0], by_bin[1, :, -1] = (
                table[0, 1] - table[0, 0],
                table[0, -1] - table[0, -2],
            )
            self._tables[id(part)] = part, table, by_bin.reshape(2, -1)
        return self._tables[id(part)][1:]


class _Group(NamedTuple):
    """The paths that hold a position in one exercise state, and its parts on them."""

    exercise_state: int
    chosen: Chosen
    readings: list[Reading]


class FirstOrder:
    """An `Estimator` that has the `Values` of the base market, and tables of the others."""

    def __init__(self, in_views: Sequence[PositionsInView]) -> None:
        self._in_views, self._block = in_views, in_views[0][0].view.block
        self.evaluate = Grids(self._block, slice(None))
        self._changes: dict[int, Values] = {}
        self._groups = [[self._read(held) for held in view] for view in in_views]
        self.own = [
            [self._value(held, groups) for held, groups in zip(*pair, strict=True)]
            for pair in zip(in_views, self._groups, strict=True)
        ]
        options = np.zeros(self._block.size)
        for held, groups, own in zip(in_views[0], self._groups[0], self.own[0], strict=True):
            for group in groups:
                if held.is_swaption and group.exercise_state == ALIVE:
                    options[group.chosen] += own[group.chosen]
        totals = [sum(values[1:], values[0]) for values in self.own]
        self.base = Values(totals[0], totals[-1], options)

    def add_changes(self, market: int, changes: Values) -> None:
        """See `Estimator`."""
        self._changes[market] = changes

    def means(self, payoff: Payoff, weights: Array) -> Array:
        """See `Estimator`."""
        base = by_sample(payoff(self.base) * weights, self._block)
        return base + self._mean_changes(payoff.slopes(self.base), weights)

    def quantiles(self, amount: Exposure, weights: Array, levels: Array) -> Array:
        """See `Estimator`. A quantile moves as the paths around it do."""
        amounts, slopes = amount(self.base), amount.slopes(self.base)
        return np.array(
            [
                shares @ amounts + self._mean_changes(slopes, shares * shares.size).mean(axis=1)
                for shares in order_weights(amounts, weights, levels)
            ]
        )

    def _read(self, held: PositionInView) -> list[_Group]:
        return [
            _Group(
                exercise_state,
                chosen,
                [self.evaluate.read(part, chosen) for part in held.parts(exercise_state)],
            )
            for exercise_state, chosen in held.groups()
        ]

    def _value(self, held: PositionInView, groups: list[_Group]) -> Array:
        values = np.zeros(self._block.size)
        for _, chosen, readings in groups:
            values[chosen] = total([reading.values for reading in readings])
        return held.converted(values, ALL_PATHS)

    def _mean_changes(self, slopes: Slopes, weights: Array) -> Array:
        """E[w Σ slope · (V_i - V)] over the three `Values`, by scrambling: shape (1 + n, s)."""
        block = self._block
        sums = np.zeros((len(self._in_views[0][0].problem.markets), block.scramblings))
        for name, view in ("now", 0), ("close_out", -1), ("options", 0):
            if (slope := getattr(slopes, name)) is None:
                continue
            weighted = weights * slope
            for held, groups in zip(self._in_views[view], self._groups[view], strict=True):
                wanted = groups
                if name == "options":
                    wanted = [
                        each for each in groups if held.is_swaption and each.exercise_state == ALIVE
                    ]
                if any(each.readings for each in wanted):
                    sums += self._sums(held, wanted, weighted)
            for market, changes in self._changes.items():
                terms = weighted * getattr(changes, name)
                sums[market] += terms.reshape(block.scramblings, -1).sum(axis=1)
        return (sums - sums[0]) * (block.scramblings / block.size)

    def _sums(self, held: PositionInView, groups: list[_Group], weights: Array) -> Array:
        """Σ weights · V_i of one position, by scrambling: shape (1 + n, s)."""
        exchange, samples = held.exchange, self._block.scramblings
        if exchange is not None:
            weights = weights * exchange
        sums = []
        for _, chosen, readings in groups:
            own = weights[chosen]
            for table, bins, scale, _ in readings:
                on_grid = np.bincount(
                    bins, own if scale is None else own * scale, samples * table.shape[1]
                )
                sums.append(table @ on_grid.reshape(samples, -1).T)
        return held.in_markets(sum(sums[1:], sums[0]))
