"""Which paths have exercised an option so far, and which came close to deciding otherwise."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.model import Model
from xvasens.models.view import PathView
from xvasens.products.exercise import Policy
from xvasens.products.triggers import Trigger

# The half-width of the band around a boundary, in deviations of the state's move between exercise
# dates. The paths' density, and what they do later, are smooth over that distance.
_BAND = 0.7
# A boundary that moves by more than this many deviations changes enough decisions by itself.
_SMALL_MOVE = 0.1


class NearMisses(NamedTuple):
    """Paths that were alive and in the band on an exercise date. All arrays have shape (p,).

    dates      the index of that exercise date
    distances  how far the state was beyond the boundary. It is negative for a path that waited.
    otherwise  the index of the date on which the path would exercise, had it decided otherwise
    """

    paths: Array
    dates: Array
    distances: Array
    otherwise: Array


@dataclass(frozen=True, eq=False)
class Boundaries:
    """An option's K exercise boundaries in all 1 + n markets.

    A market decides by one of the columns of `policy`, and `columns`, shape (1 + n,), says by
    which. The base market has the first. `moves`, shape (1 + n, K), are how far each market's
    boundary lies towards waiting longer, where that is small enough for the exercise-boundary term,
    and else 0. `widths`, shape (K,), are those of the bands.
    """

    policy: Policy
    trigger: Trigger
    columns: Array
    moves: Array
    widths: Array

    @classmethod
    def of(
        cls, policy: Policy, trigger: Trigger, model: Model, is_sobol: bool, first_order: bool
    ) -> "Boundaries":
        """`policy` has a column for each market.

        On Sobol paths a market whose boundary moves little takes the base market's decisions. At
        `first_order` every market does.
        """
        steps = np.sqrt(trigger.step_variance(model, np.append(0, policy.dates[:-1]), policy.dates))
        base = policy.thresholds[:, :1]
        moves = policy.thresholds - base
        is_small = first_order | (np.abs(moves) < _SMALL_MOVE * steps[:, None])
        thresholds = np.where(is_small, base, policy.thresholds) if is_sobol else policy.thresholds
        differs = (thresholds != base).any(axis=0)
        deciding = replace(policy, thresholds=np.hstack([base, thresholds[:, differs]]))
        columns = np.where(differs, np.cumsum(differs), 0)
        widths = _BAND * np.minimum(steps, np.append(steps[1:], np.inf))
        if not is_sobol:
            is_small = is_small.all(axis=0)
        return cls(
            deciding, trigger, columns, policy.direction * np.where(is_small, moves, 0).T, widths
        )


@dataclass(frozen=True, eq=False)
class Decisions:
    """The decisions of m paths on the first `passed` exercise dates.

    `indices`, shape (columns, m), is τ as an index of the exercise dates, or their number K for a
    path that has not exercised.
    """

    boundaries: Boundaries
    passed: int
    indices: Array
    near_misses: NearMisses

    @classmethod
    def today(cls, boundaries: Boundaries, paths: int) -> "Decisions":
        """Before any exercise date."""
        dates, columns = boundaries.policy.thresholds.shape
        none = np.zeros(0, dtype=int)
        indices = np.full((columns, paths), dates)
        return cls(boundaries, 0, indices, NearMisses(none, none, np.zeros(0), none))

    def up_to(self, paths: PathView) -> "Decisions":
        """With those of the further exercise dates, up to the time that a view is valued at."""
        decisions, policy = self, self.boundaries.policy
        for index in range(self.passed, policy.passed(paths.valued_at)):
            states = self.boundaries.trigger.on(paths, float(policy.dates[index]))
            decisions = decisions._next(states, paths.time)
        return decisions

    def _next(self, states: Array, now: float) -> "Decisions":
        policy, index, earlier = self.boundaries.policy, self.passed, self.near_misses
        never = policy.dates.size
        is_alive, is_beyond = self.indices == never, policy.exercises(index, states)
        indices = np.where(is_alive & is_beyond, index, self.indices)

        would_exercise = (earlier.otherwise == never) & is_beyond[0].take(earlier.paths)
        near_misses = earlier._replace(otherwise=np.where(would_exercise, index, earlier.otherwise))
        # Once a path holds the same swap either way, its decision never matters again.
        exercise_states = policy.exercise_states(now, policy.dates[index])
        actual = exercise_states.take(indices[0].take(earlier.paths), mode="clip")
        (matters,) = (actual != exercise_states.take(near_misses.otherwise, mode="clip")).nonzero()
        near_misses = NearMisses(*(each.take(matters) for each in near_misses))
        if self.boundaries.moves[:, index].any():
            distances = policy.direction * (states - policy.thresholds[index, 0])
            near = np.flatnonzero(is_alive[0] & (np.abs(distances) < self.boundaries.widths[index]))
            otherwise = np.where(is_beyond[0, near], never, index)
            new = near, np.full(near.size, index), distances[near], otherwise
            near_misses = NearMisses(*map(np.concatenate, zip(near_misses, new, strict=True)))
        return Decisions(self.boundaries, index + 1, indices, near_misses)
