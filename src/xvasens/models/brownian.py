"""The random numbers of one replica: Brownian motions from scrambled Sobol points.

A motion's values on some fixed dates come from their principal components, which are Sobol
coordinates. Brownian bridges from pseudo-random numbers fill the steps in between. Nothing here
depends on a trade or on the horizon, so a longer path begins with the shorter one.
"""

from functools import cache

import numpy as np
import scipy

from xvasens.base.arrays import Array

_EARLY = [1 / 24, 1 / 12, 1 / 6, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5]
SOBOL_DATES = np.array([0, *_EARLY, *range(3, 10), *range(10, 20, 2), 20, 23, 26, 30, 40, 50, 60])
_COMPONENTS = SOBOL_DATES.size - 1
_MOST_COORDINATES = 200
# A Brownian bridge inside a step is known on so many equal parts of it.
BRIDGE_PARTS = 128
# The sample's first two moments are made exact for one coordinate in so many paths.
_PATHS_A_MATCHED_COORDINATE = 8
# The stream of the margin calls, past those of all motions.
_STREAM_OF_CALLS = 1000


class Variates:
    """Independent standard normal variates for m paths, of M motions and of a hazard rate's own.

    `margin_moves`, shape (M, m), drive the motions over a margin period. Unless `is_sobol`, all
    are pseudo-random.
    """

    def __init__(self, seed: int, replica: int, motions: int, paths: int, is_sobol: bool) -> None:
        self._key = seed, replica
        self._paths = paths
        # The first Sobol coordinates are the most even, so they go to the lowest ranks.
        ranks: list[Array] = [np.arange(_COMPONENTS)] * motions
        ranks.append(2.5 + 2 * np.arange(_COMPONENTS))
        ranks.append(np.full(motions, 0.5))
        by_rank = np.argsort(np.concatenate(ranks), kind="stable")
        if is_sobol:
            normals = self._matched_normals(by_rank.size)[np.argsort(by_rank)]
        else:
            normals = self._stream(0).standard_normal((by_rank.size, paths), dtype=np.float32)
        ends = np.cumsum([each.size for each in ranks[:-1]])
        *self._components, self.margin_moves = np.split(normals, ends)

    def bridges(self, motions: int) -> Array:
        """Brownian bridges from 0 to 0 over a unit of time, and their integrals.

        The shape is (M, `BRIDGE_PARTS` + 1, 2, m).
        """
        moves = self._antithetic(self._stream(1), (motions, BRIDGE_PARTS))
        return (_to_bridges() @ moves).reshape(motions, -1, 2, self._paths)

    def calls(self, count: int) -> Array:
        """So many for each path, for the margin calls: shape (count m,)."""
        return self._stream(_STREAM_OF_CALLS).standard_normal(count * self._paths, dtype=np.float32)

    def steps(self, motion: int, dates: Array) -> Array:
        """The variate of each step between some dates from 0: shape (steps, m).

        The dates include those of `SOBOL_DATES` up to the last one, or else pass them all. The
        motion M is the hazard rate's.
        """
        moves = self._antithetic(self._stream(2 + motion), (dates.size - 1,))
        # Turn each stretch between two Sobol dates so that it adds up to its Sobol variate.
        stretch = SOBOL_DATES.searchsorted(dates[:-1] + 1e-9) - 1
        count = min(stretch[-1] + 1, _COMPONENTS)
        shares = np.sqrt(np.diff(dates) / np.diff(SOBOL_DATES, append=np.inf)[stretch])
        directions = ((stretch == np.arange(count)[:, None]) * shares).astype(np.float32)
        wanted = _principal_directions()[:count] @ self._components[motion]
        return moves + directions.T @ (wanted - directions @ moves)

    def _matched_normals(self, count: int) -> Array:
        """Sobol points, the first of which have exactly the means and covariances of their law."""
        stream = self._stream(0)
        dimension = min(count, _MOST_COORDINATES)
        sobol = scipy.stats.qmc.Sobol(dimension, bits=30, rng=stream)
        normals = scipy.special.ndtri(sobol.random(self._paths).T + 2.0**-31)
        matched = normals[: self._paths // _PATHS_A_MATCHED_COORDINATE]
        matched -= matched.mean(axis=1, keepdims=True)
        root = np.linalg.cholesky(matched @ matched.T / self._paths)
        matched[:] = scipy.linalg.solve_triangular(root, matched, lower=True)
        return np.vstack([normals, self._antithetic(stream, (count - dimension,))], dtype="f4")

    def _antithetic(self, stream: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """Path m - 1 - j has minus the variates of path j, whose first coordinate is near."""
        half = stream.standard_normal((*shape, self._paths // 2), dtype=np.float32)
        return np.concatenate([half, -half[..., ::-1]], axis=-1)

    def _stream(self, purpose: int) -> np.random.Generator:
        seed, replica = self._key
        sequence = np.random.SeedSequence(seed, spawn_key=(replica, purpose, 0))
        return np.random.Generator(np.random.SFC64(sequence))


@cache
def _to_bridges() -> Array:
    """The matrix from independent variates to a bridge and its integral, on each part in turn."""
    moves = (np.eye(BRIDGE_PARTS) - 1 / BRIDGE_PARTS) / BRIDGE_PARTS**0.5
    bridges = np.pad(np.cumsum(moves, axis=0), [(1, 0), (0, 0)])
    integrals = (np.cumsum(bridges, axis=0) - bridges / 2) / BRIDGE_PARTS
    return np.stack([bridges, integrals], axis=1).reshape(-1, BRIDGE_PARTS).astype(np.float32)


@cache
def _principal_directions() -> Array:
    """An orthogonal matrix from principal components to the variates of the stretches.

    In turn, each component explains most of Σ importance · W(t)² / t over the dates. The
    importance is highest from one to fifteen years, where most exposure lies.
    """
    ends = SOBOL_DATES[1:]
    lengths = np.diff(SOBOL_DATES)
    importance = lengths / (1 + ends) * np.exp(-ends / 25)
    to_motion = np.tril(np.sqrt(lengths) * np.ones((ends.size, 1)))
    _, _, components = np.linalg.svd(to_motion * np.sqrt(importance / ends)[:, None])
    # The sign of a singular vector may differ between processors, so we let each start upwards.
    return (components.T * np.sign(components[:, 0])).astype(np.float32)
