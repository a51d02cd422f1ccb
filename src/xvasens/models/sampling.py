"""How the paths of a run are drawn: in blocks, each from random numbers of its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.credit import Credit, DefaultPaths
from xvasens.models.model import Model
from xvasens.models.paths import PathBlock, Steps, Stream, random_stream
from xvasens.models.simulation import Simulation
from xvasens.models.sobol import AnnuityMeasure, SobolDirections, antithetic_normals

# A block of Sobol paths takes as many scramblings as fit in this many normal variates.
_VARIATES_AT_ONCE = 16_000_000
_MOST_PATHS_AT_ONCE = 24_576


@dataclass(frozen=True)
class PathRecipe:
    """All that the paths depend on. No curve is among it, so all markets share them.

    Nothing is valued on those of the `times` that are `only_remembered`, such as exercise dates.
    The last three fields only tell Sobol points which directions matter.
    """

    model: Model
    times: tuple[float, ...]
    simulation: Simulation
    credit: Credit | None = None
    only_remembered: tuple[float, ...] = ()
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
        streams = min(self._streams_per_block, len(self.simulation.blocks))
        return streams * self.simulation.block_size(0)

    def draw(self, block: int) -> PathBlock:
        """One block. It depends on the seed and on its own index, and on no other block."""
        count = self._streams_per_block
        streams = self.simulation.blocks[block * count : (block + 1) * count]
        normals, own_hazard, last_moves = self._variates(streams)
        currencies = self._steps.evolve(normals)
        is_sobol = self.simulation.sampling == "sobol"
        is_valued = ~np.isin(self.times, self.only_remembered)
        return PathBlock(
            np.array(self.times),
            currencies,
            self._defaults(normals, own_hazard),
            weights=self._measure.weights(currencies[0], is_valued) if is_sobol else None,
            scramblings=len(streams) if is_sobol else 0,
            key=(self.simulation.seed, block),
            last_moves=last_moves if last_moves.size else None,
        )

    def _variates(self, streams: range) -> tuple[Array, Array, Array]:
        """The normal variates of m paths, one stream after the other.

        They are the model's, shape (S - 1, D, m); the hazard rate's own, (S - 1, m) or (0, m); and
        those of the moves over a margin period, (F, m) or (0, m).
        """
        seed = self.simulation.seed
        size = self.simulation.block_size(streams[0])
        is_sobol = self.simulation.sampling == "sobol"
        steps, variables, _ = self._steps.covariances.shape
        integrals = range(1, 2 * len(self.model.rates), 2)
        motions = [each for each in range(variables) if each not in integrals]
        hazard_steps = steps if self.credit and self.credit.is_random else 0
        moves = len(motions) if is_sobol and self.has_margin_period else 0

        normals = np.empty((steps, variables, len(streams) * size))
        own_hazard = np.empty((hazard_steps, len(streams) * size))
        last_moves = np.empty((moves, len(streams) * size))
        draw = antithetic_normals if is_sobol else np.random.Generator.standard_normal
        for place, stream in enumerate(streams):
            paths = slice(place * size, (place + 1) * size)
            of_model = draw(random_stream(seed, Stream.RATE, stream), (steps, variables, size))
            of_hazard = draw(random_stream(seed, Stream.HAZARD, stream), (hazard_steps, size))
            if is_sobol:
                bonds, last_moves[:, paths] = self._directions.overwrite(
                    [of_model[:, each] for each in motions],
                    of_hazard,
                    moves,
                    random_stream(seed, Stream.SCRAMBLING, stream),
                )
                of_model[:, :2] += self._measure.shifts(bonds)
            normals[..., paths] = of_model
            own_hazard[:, paths] = of_hazard
        return normals, own_hazard, last_moves

    def _defaults(self, normals: Array, own_hazard: Array) -> DefaultPaths | None:
        """The hazard rate's paths, driven by ρ dW + √(1 - ρ²) dW_own with the short rate's W."""
        if not (self.credit and self.credit.is_random):
            return None
        correlation = self.credit.correlation
        of_rate = np.vecmat(self._rate_motion, normals[:, :2])
        shocks = correlation * of_rate + np.sqrt(1 - correlation**2) * own_hazard
        return self.credit.default_paths(np.array(self.times), shocks)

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

    @cached_property
    def _streams_per_block(self) -> int:
        if self.simulation.sampling != "sobol":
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
    def _directions(self) -> SobolDirections:
        return SobolDirections(np.array(self.times), np.array(self.exercise_dates))

    @cached_property
    def _measure(self) -> AnnuityMeasure:
        factors = self._steps.factors[:, :2, :2]
        return AnnuityMeasure(self.model.rates[0], np.array(self.times), factors, self.maturity)
