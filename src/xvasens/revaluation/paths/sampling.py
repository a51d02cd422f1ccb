"""How the paths of a run are drawn: in blocks, each from random numbers of its own.

A *stream* is what one seed sequence gives: 5,000 plain paths, or one scrambling of Sobol paths. A
*block* is what is held in memory at once: one stream of plain paths, or several scramblings.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.credit import Credit
from xvasens.models.currencies import Model
from xvasens.models.simulation import Simulation
from xvasens.revaluation.paths import sobol
from xvasens.revaluation.paths.blocks import PathBlock, Steps, Stream, random_stream

# A block of Sobol paths takes as many scramblings as fit in this many normal variates.
_VARIATES_AT_ONCE = 16_000_000
_MOST_PATHS_AT_ONCE = 24_576


@dataclass(frozen=True)
class PathRecipe:
    """All that the paths depend on. No curve is among it, so all markets share them.

    `credit` is given if its hazard rate is random. The last three fields only tell Sobol points
    which directions matter.
    """

    model: Model
    times: tuple[float, ...]
    simulation: Simulation
    credit: Credit | None = None
    maturity: float = 0.0
    exercise_dates: tuple[float, ...] = ()
    has_margin_period: bool = False

    @property
    def blocks(self) -> range:
        """The indices of the blocks."""
        return range(-(-len(self.simulation.blocks) // self._streams_per_block))

    @property
    def block_size(self) -> int:
        """The number of paths in the first block. No other has more."""
        return self._streams_per_block * self.simulation.block_size(0)

    def draw(self, block: int) -> PathBlock:
        """One block. It depends on the seed and on its own index, and on no other block."""
        count = self._streams_per_block
        streams = self.simulation.blocks[block * count : (block + 1) * count]
        size = self.simulation.block_size(streams[0])
        times = np.array(self.times)

        # Each stream is stepped as soon as it is drawn, while its variates are still in the cache.
        variables = np.empty((times.size, self._steps.dimension, len(streams) * size))
        hazard_shocks, last_moves = [], []
        for place, stream in enumerate(streams):
            of_model, of_hazard, moves = self._variates(stream, size)
            self._steps.follow(of_model, out=variables[..., place * size : (place + 1) * size])
            last_moves.append(moves)
            if self.credit:
                correlation = self.credit.correlation
                of_rate = np.vecmat(self._rate_motion, of_model[:, :2])
                hazard_shocks.append(
                    correlation * of_rate + (1 - correlation**2) ** 0.5 * of_hazard
                )

        currencies = self._steps.by_currency(variables)
        defaults = None
        if self.credit:
            defaults = self.credit.default_paths(times, np.hstack(hazard_shocks))
        if not self._is_sobol:
            return PathBlock(times, currencies, defaults, number=block)
        weights = self._measure.weights(currencies[0])
        moves = np.hstack(last_moves)
        return PathBlock(times, currencies, defaults, weights, len(streams), moves, block)

    def _variates(self, stream: int, size: int) -> tuple[Array, Array, Array]:
        """Those of the model, (S - 1, D, m); of the hazard rate, and over a margin period."""
        seed = self.simulation.seed
        steps = len(self.times) - 1
        shapes = {
            Stream.RATE: (steps, self._steps.dimension, size),
            Stream.HAZARD: (steps if self.credit else 0, size),
        }
        draw = sobol.antithetic_normals if self._is_sobol else np.random.Generator.standard_normal
        of_model, of_hazard = (draw(random_stream(seed, k, stream), shapes[k]) for k in shapes)
        if not self._is_sobol:
            return of_model, of_hazard, np.zeros(0)

        # The second variate of a short rate is what ∫x does not share with x. It hardly matters.
        columns = np.delete(np.arange(self._steps.dimension), self._steps.integrals)
        bonds, last_moves = sobol.overwrite(
            self._directions,
            [of_model[:, column] for column in columns],
            of_hazard,
            columns.size if self.has_margin_period else 0,
            random_stream(seed, Stream.SCRAMBLING, stream),
        )
        of_model[:, :2] += self._measure.shifts(self._steps.factors[:, :2, :2], bonds)
        return of_model, of_hazard, last_moves

    @cached_property
    def _rate_motion(self) -> Array:
        """Each step of the short rate's W over √h, as a mix of its two variates: (S - 1, 2).

        The first variate is the step of x, ∫ e^(-λ(h-u)) dW, scaled to a variance of 1. So W has
        the share B(h) / √(h ∫ e^(-2λu) du) of it, and the second variate is the rest.
        """
        rate = self.model.rates[0]
        lengths = np.diff(self.times)
        squared_decay = rate.loading(2 * lengths) / 2
        first = np.minimum(rate.loading(lengths) / np.sqrt(lengths * squared_decay), 1)
        second = np.sqrt(1 - first**2) * np.sign(1 - rate.decay(lengths))
        return np.column_stack([first, second])

    @property
    def _is_sobol(self) -> bool:
        return self.simulation.sampling == "sobol"

    @cached_property
    def _streams_per_block(self) -> int:
        if not self._is_sobol:
            return 1
        size = self.simulation.block_size(0)
        streams = len(self.simulation.blocks)
        variates = len(self.times) * (3 * len(self.model.rates) - 1)
        most = max(min(_VARIATES_AT_ONCE // variates, _MOST_PATHS_AT_ONCE) // size, 1)
        blocks = -(-streams // most)
        return -(-streams // blocks)

    @cached_property
    def _steps(self) -> Steps:
        return Steps(self.model, np.array(self.times))

    @cached_property
    def _directions(self) -> Array:
        return sobol.directions(np.array(self.times), np.array(self.exercise_dates), self.maturity)

    @cached_property
    def _measure(self) -> sobol.AnnuityMeasure:
        return sobol.AnnuityMeasure(self.model.rates[0], np.array(self.times), self.maturity)
