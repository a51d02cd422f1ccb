"""When each path exercises an option, and the exercise-boundary term (section 7).

A shock of 1 bp changes the decisions of a handful of paths, and each of them is divided by the
shock. To first order their sum is, over all exercise dates,

    (the boundary's move) · (the density of live paths on it) · E[X if waiting - X if exercising].

We estimate the last two factors from all the paths in a band around the boundary, with a kernel. On
Sobol paths that term replaces the changed decisions. Plain paths decide for themselves in each
market, as in the paper, and the term only serves their standard errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.market.markets import Markets
from xvasens.revaluation.paths.blocks import PathBlock
from xvasens.revaluation.paths.view import PathView
from xvasens.revaluation.products.swaption import ALIVE, Swaption
from xvasens.revaluation.valuation.problem import Problem
from xvasens.revaluation.valuation.stand_in import OptionPosition

# The half-width of the band around a boundary, in deviations of the state's move between exercise
# dates. The paths' density, and what they do later, are smooth over that distance.
_BAND = 0.7
# Soon after an exercise date a payoff's kinks are still sharp, so the band narrows to the distance
# that the state has moved since. It keeps at least this share of its width.
_NARROWEST = 0.1
# A boundary that moves by more than this many deviations changes enough decisions by itself.
_SMALL_MOVE = 0.1


class NearMisses(NamedTuple):
    """p `paths` that were alive and in the band on the exercise dates with the indices `dates`.

    Had each decided `otherwise`, it would exercise on the date with that index. `kernel` is its
    signed share in the density on the boundary, and `even` its share in a plain mean over the band.
    """

    paths: Array
    dates: Array
    otherwise: Array
    kernel: Array
    even: Array


@dataclass(frozen=True, eq=False)
class Decisions:
    """An option on a `block` of m paths, which have these `states` on its first exercise dates.

    `policy` has a boundary for each of the 1 + n markets, or one for all. `moves`, shape
    (1 + n, K), are how far each market's lies towards waiting longer, where the exercise-boundary
    term accounts for that, and else 0. `widths`, shape (K,), are those of the bands.
    """

    position: OptionPosition
    policy: Swaption
    moves: Array
    widths: Array
    states: Sequence[Array]
    block: PathBlock

    @classmethod
    def of(
        cls, problem: Problem, position: OptionPosition, thresholds: Array, block: PathBlock
    ) -> "Decisions":
        """`thresholds` has a column for each market."""
        currency, policy, _ = position
        dates = policy.dates
        rate = problem.model.rates[currency]
        steps = np.sqrt(rate.step_variance(np.append(0, dates[:-1]), dates))
        widths = _BAND * np.minimum(steps, np.append(steps[1:], np.inf))
        base = thresholds[:, :1]
        moves = policy.direction * (thresholds - base)
        is_small = np.abs(moves) < _SMALL_MOVE * steps[:, None]
        if block.scramblings:
            thresholds = np.where(is_small, base, thresholds)
        else:
            is_small = is_small.all(axis=0) & bool(problem.is_checked)
        policy = replace(policy, thresholds=base if (thresholds == base).all() else thresholds)
        rows = map(block.row, dates[: policy.passed(block.times[-1])])
        states = [block.currencies[currency].states[row] for row in rows]
        return cls(position, policy, (moves * is_small).T, widths, states, block)

    @property
    def currencies(self) -> tuple[int]:
        """Those whose paths it reads."""
        return (self.position.currency,)

    def seen_from(self, view: PathView) -> "Decisions":
        """With the decisions inside a margin period taken on the view's own branch."""
        first, last = self.policy.passed(view.time), self.policy.passed(view.valued_at)
        inside = [
            view.state(self.position.currency, date) for date in self.policy.dates[first:last]
        ]
        return replace(self, states=[*self.states[:first], *inside]) if inside else self

    def on_paths(self, markets: Markets, view: PathView) -> Array:
        """The position's value, and that of the option where it is alive: (2, 1 + n, m)."""
        indices, _ = self._exercises
        return self.worth(markets, view, np.arange(view.block.size), indices[: len(markets)])

    def worth(self, markets: Markets, view: PathView, paths: Array, indices: Array) -> Array:
        """The same for p paths that exercise on the dates with these `indices`, (1 + n, p)."""
        by_index = self.policy.exercise_states(view.time, view.valued_at)
        states = by_index.take(indices, mode="clip")
        values = np.zeros((2, len(markets), paths.size))
        for state in self.position.by_state.keys() & by_index.tolist():
            # Each path is priced in the states that it has in any market, and counts in its own.
            is_held = states == state
            members = np.flatnonzero(is_held.any(axis=0))
            if members.size:
                worth = self.position.by_state[state].on_paths(markets, view, paths[members])
                worth *= is_held.take(members, axis=1)
                for row, own in zip(values[int(state == ALIVE)], worth, strict=True):
                    row[members] += own
        values[0] += values[1]
        return values

    def near_misses(self, view: PathView) -> NearMisses:
        """Those whose decision still changes what they hold in a view."""
        policy = self.policy
        indices, (dates, paths, otherwise, distances) = self._exercises
        rate = view.model.rates[self.position.currency]
        moved_since = np.sqrt(rate.step_variance(policy.dates, np.maximum(view.time, policy.dates)))
        widths = np.clip(moved_since, _NARROWEST * self.widths, self.widths)[dates]
        by_index = policy.exercise_states(view.time, view.valued_at)
        actual, other = by_index.take([indices[0, paths], otherwise], mode="clip")
        matters = (actual != other) & (np.abs(distances) < widths)
        dates, paths, widths = dates[matters], paths[matters], widths[matters]

        # K(u) = 15/32 (1 - u²) (3 - 7u²) is of fourth order: it is exact for a cubic density. We
        # want waiting less exercising, which beyond the boundary is otherwise less actual.
        places = distances[matters] / widths
        kernel = np.copysign(15 / 32, places) * (1 - places**2) * (3 - 7 * places**2)
        return NearMisses(paths, dates, otherwise[matters], kernel / widths, 0.5 / widths)

    def changed(self, view: PathView) -> Array:
        """The flat places in shape (1 + n, m) of the paths that a small move has changed."""
        places, first = self._changes
        return places[first < self.policy.passed(view.valued_at)]

    @cached_property
    def _exercises(self) -> tuple[Array, list[Array]]:
        """τ as an index of the exercise dates, or their number K if there is none: (1 + n, m).

        Also, of the live states in a full band: their dates and paths, the index that the opposite
        decision would give, and how far they are beyond the boundary.
        """
        policy = self.policy
        indices = np.full((policy.thresholds.shape[1], self.block.size), policy.dates.size)
        near = [[np.zeros(0, dtype=int)] * 4]
        for index, states in reversed(list(enumerate(self.states))):
            exercises = policy.exercises(index, states)
            distances = policy.direction * (states - policy.thresholds[index, 0])
            paths = np.flatnonzero(abs(distances) < self.widths[index] * self.moves[:, index].any())
            otherwise = np.where(exercises[0, paths], indices[0, paths], index)
            near.insert(0, [np.full(paths.size, index), paths, otherwise, distances[paths]])
            indices[exercises] = index
        dates, paths, *_ = columns = [np.concatenate(each) for each in zip(*near, strict=True)]
        return indices, [each[dates <= indices[0, paths]] for each in columns]

    @cached_property
    def _changes(self) -> tuple[Array, Array]:
        indices, _ = self._exercises
        places = np.flatnonzero((indices != indices[0]) & self.moves.any(axis=1, keepdims=True))
        return places, np.minimum(indices, indices[0]).take(places)
