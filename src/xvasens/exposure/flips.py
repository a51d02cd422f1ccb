"""The paths whose exercise decision a shock flips (section 7).

A shock of 1 bp flips a handful of paths, and each of them is divided by the shock. To first order
their sum is the boundary's move, times the density of the paths on it, times the mean jump in their
payoff. All paths near the boundary tell us those two.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.paths import PathBlock
from xvasens.pricing.position import Position
from xvasens.pricing.problem import Problem
from xvasens.products.exercise import ALIVE

# Half-widths of the band, in deviations of the state's move since the last exercise date: for the
# flips' mean, by a kernel of fourth order, and for their variance, by a flat one.
_WIDE, _NARROW = 1.0, 0.25
# A boundary that moves further than this flips enough paths by itself.
_FIRST_ORDER = 0.25


class Jumps(NamedTuple):
    """On one date, for the pairs whose decision matters: V either way, and the option if alive."""

    pairs: Array
    paths: Array
    waited: Array
    exercised: Array
    alive: Array


class Flips:
    """The pairs of a path and an exercise date on which it is alive and near the boundary.

    On Sobol paths every market takes the base market's decisions, and `sums` adds what flips
    would. Plain paths do flip, as in the paper, and `sums` has their expected variance.
    """

    def __init__(self, problem: Problem, positions: Sequence[Position], block: PathBlock) -> None:
        self._positions, self._block, self._shock = positions, block, problem.shock
        self.smooth = problem.simulation.sampling == "sobol"
        self.indices: list[Array] = []
        flipped = np.zeros((len(problem.curves) - 1, block.states.shape[1]), dtype=bool)
        pairs, moves = [np.zeros((6, 0))], [np.zeros((0, len(problem.curves) - 1))]
        for number, position in enumerate(positions):
            policy = position.policy
            base = replace(position, policy=policy.under(slice(1)))
            steps = np.sqrt(
                problem.model.step_variance(np.append(0, policy.dates[:-1]), policy.dates)
            )
            shifts = policy.thresholds[:, 1:] - policy.thresholds[:, :1]
            # A boundary that no path comes near may jump about as it likes.
            deviations = np.sqrt(problem.model.state_variance(policy.dates))
            shifts[np.abs(policy.thresholds).min(axis=1) > 8 * deviations] = 0
            small = (np.abs(shifts) < _FIRST_ORDER * steps[:, None]).all()
            indices = (base if small and self.smooth else position).exercise_indices(block)
            self.indices.append(indices)
            if not small or (problem.lean and not self.smooth):
                continue
            flipped |= indices[1:] != indices[0] if len(indices) > 1 else False
            moving = shifts[: policy.passed(block.times[-1])].any(axis=1)
            for index in np.flatnonzero(moving).tolist():
                row = block.times.searchsorted(policy.dates[index] - SAME_DATE)
                width = steps[index] * (_WIDE if self.smooth else _NARROW)
                gaps = ((block.states[row] - policy.thresholds[index, 0]) / width) ** 2
                (paths,) = ((gaps < 1) & (indices[0] >= index)).nonzero()
                gaps = gaps[paths]
                kernel = 15 / 32 * (1 - gaps) * (3 - 7 * gaps) if self.smooth else 0.5
                later = base.exercise_indices(block, index + 1)[0, paths]
                columns = number, len(moves) - 1, paths, index, later, kernel / width
                pairs.append(np.array(np.broadcast_arrays(*columns)))
                moves.append(policy.direction * shifts[index, None] / problem.shock)
        *whole, self._kernel = np.concatenate(pairs, axis=1)
        self._owners, self._groups, self._paths, self._now, self._later = np.array(whole, dtype=int)
        self._moves, self._flipped = np.concatenate(moves).T, flipped.nonzero()

    def __len__(self) -> int:
        return self._paths.size

    def jumps(self, date: int, total: Array, own: Sequence[Array]) -> Jumps:
        """`total` is V in the base market, shape (m,), and `own` each position's part of it."""
        found = [np.zeros((4, 0))]
        for number, position in enumerate(self._positions):
            pairs = np.arange(*self._owners.searchsorted([number, number + 1]))
            both = position.statuses(date, np.array([self._later[pairs], self._now[pairs]]))
            pairs, both = pairs[both[0] != both[1]], both[:, both[0] != both[1]]
            paths = np.broadcast_to(self._paths[pairs], both.shape)
            values = np.zeros(both.shape)
            actual = position.statuses(date, self.indices[number][0, paths[0]]) == both
            values[actual] = own[number][paths[actual]]
            for status in position.surfaces[date]:
                if (other := (both == status) & ~actual).any():
                    values[other] = position.value_on_paths(
                        date, status, self._block, paths[other]
                    )[0]
            rest = total[paths[0]] - own[number][paths[0]]
            found.append(np.array([pairs, *(values + rest), values[0] * (both[0] == ALIVE)]))
        pairs, *columns = np.concatenate(found, axis=1)
        return Jumps(pairs.astype(int), self._paths[pairs.astype(int)], *columns)

    def sums(self, pairs: Array | slice, terms: Array) -> Array:
        """What flips add to the sums of Ψ's terms and of their squares, shape (2, n).

        `terms` are what each pair's path gains by waiting.
        """
        sums, kernel = np.zeros((2, len(self._moves))), self._kernel[pairs]
        if self.smooth:
            sums[0] = self._moves @ self._grouped(pairs, kernel * terms)
        else:
            sums[1] = np.abs(self._moves / self._shock) @ self._grouped(pairs, kernel * terms**2)
        return sums

    def realised(self, changes: Array) -> Array:
        """The sum of squares, shape (n,), on the paths that did flip: `sums` replaces it."""
        rows, paths = self._flipped
        return np.bincount(rows, changes[rows, paths] ** 2, len(changes))

    def _grouped(self, pairs: Array | slice, terms: Array) -> Array:
        return np.bincount(self._groups[pairs], terms, self._moves.shape[1])
