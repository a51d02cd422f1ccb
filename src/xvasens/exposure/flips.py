"""The paths whose exercise decision a shock flips (section 7).

A shock of 1 bp flips a handful of paths, and each of them is divided by the shock. To first order
their sum is the boundary's move, times the density of the paths on it, times the mean jump in their
payoff. We get those two from all paths in a band around the boundary, each moved onto it and
weighted by how much likelier that makes it. Only other options stay where they were, which a kernel
of fourth order all but makes up for.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.paths import PathBlock
from xvasens.pricing.position import Position
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation
from xvasens.products.exercise import ALIVE, Policy

# The band's half-width, in deviations of the state's move since the exercise date before.
_WIDE, _NARROW = 1.2, 0.25
# A boundary that moves further than this flips enough paths by itself.
_FIRST_ORDER = 0.25


class Pairs(NamedTuple):
    """Paths, each with an exercise date on which it is alive and in the band: arrays of shape (p,).

    `now` is that date's index, and `later` that of the next exercise. `moves` take the state onto
    the boundary, and `integrals` is what they add to ∫x until then. `densities` are the weights.
    """

    paths: Array
    now: Array
    later: Array
    moves: Array
    integrals: Array
    densities: Array


class Jumps(NamedTuple):
    """On one date, for the pairs whose decision matters: V either way, and the option if alive.

    `discounts` is the factor by which the move changes a path's discount factor.
    """

    pairs: Array
    paths: Array
    waited: Array
    exercised: Array
    alive: Array
    discounts: Array


class Flips:
    """The pairs of one block, and in `indices` each position's `exercise_indices`.

    On Sobol paths every market takes the base market's decisions, and `sums` adds what flips
    would. Plain paths do flip, as in the paper, and `sums` has their expected variance.
    """

    def __init__(self, problem: Problem, valuation: Valuation, block: PathBlock) -> None:
        self._problem, self._valuation, self._block = problem, valuation, block
        self._smooth = problem.simulation.sampling == "sobol"
        self.indices: list[Array] = []
        self._pairs: dict[int, Pairs] = {}
        flipped = np.zeros((len(problem.curves) - 1, block.states.shape[1]), dtype=bool)
        shifts, groups = [np.zeros((0, len(flipped)))], [np.zeros(0, dtype=int)]
        for number, position in enumerate(valuation.positions):
            moves, policy = self._boundary_moves(position.policy), position.policy
            if moves is not None and self._smooth:
                position = replace(position, policy=policy.under(slice(1)))
            indices = position.exercise_indices(block)
            self.indices.append(indices)
            if moves is None or not moves.any() or (problem.lean and not self._smooth):
                continue
            if not self._smooth:
                flipped |= indices[1:] != indices[0]
            moving = np.flatnonzero(moves.any(axis=1)).tolist()
            bands = [self._band(policy, index, indices[0]) for index in moving]
            self._pairs[number] = pairs = Pairs(*map(np.concatenate, zip(*bands, strict=True)))
            groups.append(sum(map(len, shifts)) + pairs.now)
            shifts.append(policy.direction * moves / problem.shock)
        self._shifts, self._groups = np.concatenate(shifts).T, np.concatenate(groups)
        self._densities = np.concatenate([[], *(each.densities for each in self._pairs.values())])
        self._flipped = flipped.nonzero()

    def __len__(self) -> int:
        return self._groups.size

    def jumps(self, date: int, total: Array, own: list[Array]) -> Jumps:
        """`total` is V in the base market, shape (m,), and `own` each position's part of it."""
        found, first = [], 0
        for number, pairs in self._pairs.items():
            others = total - own[number]
            jumps = self._jumps(self._valuation.positions[number], pairs, date, others)
            found.append(jumps._replace(pairs=first + jumps.pairs))
            first += pairs.paths.size
        return Jumps(*map(np.concatenate, zip(*found, strict=True)))

    def sums(self, pairs: Array | slice, gains: Array) -> Array:
        """What flips add to the sums of Ψ's terms and of their squares, shape (2, n).

        `gains` are what the term of each pair's path gains by waiting.
        """
        terms = self._densities[pairs] * (gains if self._smooth else gains**2)
        totals = np.bincount(self._groups[pairs], terms, self._shifts.shape[1])
        if self._smooth:
            return np.outer([1, 0], self._shifts @ totals)
        return np.outer([0, 1], np.abs(self._shifts / self._problem.shock) @ totals)

    def realised(self, changes: Array) -> Array:
        """The sum of squares, shape (n,), on the paths that did flip: `sums` replaces it."""
        rows, paths = self._flipped
        return np.bincount(rows, changes[rows, paths] ** 2, len(changes))

    def _boundary_moves(self, policy: Policy) -> Array | None:
        """Those of the dates within the paths, shape (K, n); or None if they are not small."""
        model, dates = self._problem.model, policy.dates[: policy.passed(self._block.times[-1])]
        thresholds = policy.thresholds[: dates.size]
        # A boundary that no path comes near may jump about as it likes.
        met = np.abs(thresholds).min(axis=1) < 8 * np.sqrt(model.state_variance(dates))
        moves = (thresholds[:, 1:] - thresholds[:, :1]) * met[:, None]
        steps = np.sqrt(model.step_variance(np.append(0, dates)[:-1], dates))
        return moves if (np.abs(moves) < _FIRST_ORDER * steps[:, None]).all() else None

    def _band(self, policy: Policy, index: int, exercised: Array) -> Pairs:
        model, block = self._problem.model, self._block
        dates = np.append(0, policy.dates[: policy.passed(block.times[-1])])
        states = block.states[block.times.searchsorted(dates - SAME_DATE)]
        variance, covariance, _ = model.step_moments(dates[index], dates[index + 1])
        width = np.sqrt(variance) * (_WIDE if self._smooth else _NARROW)
        moves = policy.thresholds[index, 0] - states[index + 1]
        (paths,) = ((np.abs(moves) < width) & (exercised >= index)).nonzero()
        moves, states = moves[paths], states[:, paths]

        gaps = (moves / width) ** 2
        kernel = 15 / 32 * (1 - gaps) * (3 - 7 * gaps) if self._smooth else 0.5
        steps = states[index + 1] - model.decay(dates[index + 1] - dates[index]) * states[index]
        densities = kernel / width * np.exp(-moves * (steps + moves / 2) / variance)
        later = np.full(paths.size, policy.dates.size)
        for ahead in range(dates.size - 2, index, -1):
            moved = states[ahead + 1] + moves * model.decay(dates[ahead + 1] - dates[index + 1])
            later[policy.exercises(ahead, moved)[0]] = ahead
        now = np.full(paths.size, index)
        return Pairs(paths, now, later, moves, moves * covariance / variance, densities)

    def _jumps(self, position: Position, pairs: Pairs, date: int, others: Array) -> Jumps:
        model, block = self._problem.model, self._block
        statuses = position.statuses(date, np.array([pairs.later, pairs.now]))
        (chosen,) = (statuses[0] != statuses[1]).nonzero()
        statuses, paths = statuses[:, chosen], pairs.paths[chosen]
        since = self._problem.times[date] - position.policy.dates[pairs.now[chosen]]
        moves = pairs.moves[chosen] * model.decay(since)
        discounts = np.exp(-pairs.integrals[chosen] - pairs.moves[chosen] * model.loading(since))

        values, rest = np.zeros(statuses.shape), others[paths]
        for status in position.surfaces[date]:
            sides, members = (statuses == status).nonzero()
            if members.size:
                worth = position.value_on_paths(date, status, block, paths[members], moves[members])
                values[sides, members] = worth[0]
        if chosen.size and self._problem.netting_set.parts:
            states, book = (
                block.states[self._problem.monitored[date], paths],
                self._valuation.surfaces[date],
            )
            rest += book(states + moves)[0] - book(states)[0]
        alive = values[0] * (statuses[0] == ALIVE)
        return Jumps(chosen, paths, values[0] + rest, values[1] + rest, alive, discounts)
