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
from xvasens.pricing.ledger import base_surface
from xvasens.pricing.position import Position
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation
from xvasens.products.exercise import ALIVE, Policy

# The band's half-width, in deviations of the state's move since the exercise date before.
_WIDE, _NARROW = 1.2, 0.25
# A boundary that moves further than this flips enough paths by itself.
_FIRST_ORDER = 0.1


class Decisions(NamedTuple):
    """`exercise_indices` in the base market, shape (m,); and `others` where a market's differ."""

    base: Array
    markets: Array
    paths: Array
    others: Array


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
    """The pairs of one block, and each position's `decisions`.

    On Sobol paths a market whose boundary moves little takes the base market's decisions, and
    `sums` adds what flips would. Plain paths do flip, as in the paper, and `sums` has their
    expected variance.
    """

    def __init__(self, problem: Problem, valuation: Valuation, block: PathBlock) -> None:
        self._problem, self._valuation, self._block = problem, valuation, block
        self.is_smooth = problem.simulation.sampling == "sobol"
        self.decisions: list[Decisions] = []
        self._pairs: dict[int, Pairs] = {}
        flipped = np.zeros((len(problem.curves), block.states.shape[1]), dtype=bool)
        shifts, groups = [np.zeros((0, len(flipped) - 1))], [np.zeros(0, dtype=int)]
        for number, position in enumerate(valuation.positions):
            policy = position.policy
            moves, small = self._boundary_moves(policy)
            decisions = self._decisions(position, moves * small if self.is_smooth else 0 * moves)
            self.decisions.append(decisions)
            if not self.is_smooth:
                small = np.asarray(small.all(axis=0)) & (not problem.lean)
                flipped[decisions.markets, decisions.paths] |= small[decisions.markets - 1]
            if moving := np.flatnonzero((moves * small).any(axis=1)).tolist():
                bands = [self._band(policy, index, decisions.base) for index in moving]
                self._pairs[number] = pairs = Pairs(*map(np.concatenate, zip(*bands, strict=True)))
                groups.append(sum(map(len, shifts)) + pairs.now)
                shifts.append(policy.direction * moves * small / problem.shock)
        self._shifts, self._groups = np.concatenate(shifts).T, np.concatenate(groups)
        self._densities = np.concatenate([[], *(each.densities for each in self._pairs.values())])
        self._flipped = flipped[1:].nonzero()

    def __len__(self) -> int:
        return self._groups.size

    def jumps(self, date: int, total: Array, own: list[Array]) -> Jumps:
        """`total` is V in the base market, shape (m,), and `own` each position's part of it."""
        found, first = [], 0
        for number, pairs in self._pairs.items():
            others = total - own[number]
            jumps = self._jumps(self._valuation.positions[number].base, pairs, date, others)
            found.append(jumps._replace(pairs=first + jumps.pairs))
            first += pairs.paths.size
        return Jumps(*map(np.concatenate, zip(*found, strict=True)))

    def sums(self, pairs: Array | slice, gains: Array) -> Array:
        """What flips add to the sums of Ψ's terms and of their squares, shape (2, n).

        `gains` are what the term of each pair's path gains by waiting.
        """
        terms = self._densities[pairs] * (gains if self.is_smooth else gains**2)
        totals = np.bincount(self._groups[pairs], terms, self._shifts.shape[1])
        if self.is_smooth:
            return np.outer([1, 0], self._shifts @ totals)
        return np.outer([0, 1], np.abs(self._shifts / self._problem.shock) @ totals)

    def realised(self, changes: Array) -> Array:
        """The sum of squares, shape (n,), on the paths that did flip: `sums` replaces it."""
        rows, paths = self._flipped
        return np.bincount(rows, changes[rows, paths] ** 2, len(changes))

    def _boundary_moves(self, policy: Policy) -> tuple[Array, Array]:
        """Those of the dates within the paths, shape (K, n), and flags for the small ones."""
        dates = policy.dates[: policy.passed(self._block.times[-1])]
        moves = policy.thresholds[: dates.size, 1:] - policy.thresholds[: dates.size, :1]
        steps = np.sqrt(self._problem.model.step_variance(np.append(0, dates)[:-1], dates))
        return moves, np.abs(moves) < _FIRST_ORDER * steps[:, None]

    def _decisions(self, position: Position, held_back: Array) -> Decisions:
        """With the boundary of each market, except where it has moves that are `held_back`."""
        thresholds = position.policy.thresholds[: len(held_back)].copy()
        thresholds[:, 1:] = np.where(held_back, thresholds[:, :1], thresholds[:, 1:])
        markets = np.append(0, np.flatnonzero((thresholds != thresholds[:, :1]).any(axis=0)))
        policy = replace(position.policy, thresholds=thresholds[:, markets])
        indices = replace(position, policy=policy).exercise_indices(self._block)
        rows, paths = (indices != indices[0]).nonzero()
        return Decisions(indices[0], markets[rows], paths, indices[rows, paths])

    def _band(self, policy: Policy, index: int, exercised: Array) -> Pairs:
        model, block = self._problem.model, self._block
        dates = np.append(0, policy.dates[: policy.passed(block.times[-1])])
        rows = block.times.searchsorted(dates - SAME_DATE)
        variance, covariance, _ = model.step_moments(dates[index], dates[index + 1])
        width = np.sqrt(variance) * (_WIDE if self.is_smooth else _NARROW)
        moves = policy.thresholds[index, 0] - block.states[rows[index + 1]]
        (paths,) = ((np.abs(moves) < width) & (exercised >= index)).nonzero()
        moves, states = moves[paths], block.states[rows[:, None], paths]

        gaps = (moves / width) ** 2
        kernel = 15 / 32 * (1 - gaps) * (3 - 7 * gaps) if self.is_smooth else 0.5
        steps = states[index + 1] - model.decay(dates[index + 1] - dates[index]) * states[index]
        densities = kernel / width * np.exp(-moves * (steps + moves / 2) / variance)
        later, policy = np.full(paths.size, policy.dates.size), policy.under(slice(1))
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
                base_surface(self._valuation.surfaces[date]),
            )
            rest += book(states + moves)[0] - book(states)[0]
        alive = values[0] * (statuses[0] == ALIVE)
        return Jumps(chosen, paths, values[0] + rest, values[1] + rest, alive, discounts)
