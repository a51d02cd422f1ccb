"""The exercise-boundary term: what the paths add whose decision a shock changes (section 7).

A shock of 1 bp changes the decisions of a handful of paths, and each of them is divided by the
shock. To first order their sum is, over all exercise dates,

    (the boundary's move) · (the density of live paths on it) · E[X if waiting - X if exercising].

We estimate the last two factors from all the paths in a band around the boundary, with a kernel.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.in_view import Evaluate, PositionInView, PositionsInView
from xvasens.exposure.payoffs import Values
from xvasens.products.exercise import ALIVE

# Soon after an exercise date a payoff's kinks are still sharp, so the band narrows to the distance
# that the state has moved since. It keeps at least this share of its width.
_NARROWEST = 0.1


class _Alternatives(NamedTuple):
    """p near misses whose decision still matters, and how the `Values` would differ otherwise.

    `dates` are indices among all options' exercise dates. `places` are the distances in units of
    the band's half-width, which is `widths`.
    """

    paths: Array
    dates: Array
    places: Array
    widths: Array
    now: Array
    close_out: Array
    options: Array


class BoundaryTerm:
    """The term on one monitoring date, for any payoff."""

    def __init__(
        self,
        in_views: Sequence[PositionsInView],
        own: Sequence[Sequence[Array]],
        base: Values,
        evaluate: Evaluate,
    ) -> None:
        """`own` has each position's value in each view, and `base` their totals."""
        self._block = in_views[0][0].view.block
        found, moves, first = [], [], 0
        for views, values in zip(zip(*in_views, strict=True), zip(*own, strict=True), strict=True):
            decisions = views[-1].decisions
            if decisions and decisions.near_misses.paths.size and _is_held(views):
                alternatives = _alternatives(views, values, evaluate)
                found.append(alternatives._replace(dates=first + alternatives.dates))
                moves.append(decisions.boundaries.moves[:, : decisions.passed])
                first += decisions.passed
        self.is_empty = not any(each.paths.size for each in found)
        if self.is_empty:
            return
        self._moves = np.hstack(moves)
        self._near = near = _Alternatives(*map(np.concatenate, zip(*found, strict=True)))
        self._actual = Values(*(each[near.paths] for each in base))
        changes = Values(near.now, near.close_out, near.options)
        self._otherwise = Values(*map(np.add, self._actual, changes))
        # A kernel of fourth order: it is exact for a cubic. Waiting is what a path beyond the
        # boundary would do otherwise, and what one before it did.
        squares = near.places**2
        kernel = 15 / 32 * (1 - squares) * (3 - 7 * squares) / near.widths
        self._densities = np.where(near.places > 0, kernel, -kernel)

    def means(self, payoff: Callable[[Values], Array], weights: Array) -> Array:
        """What it adds to E[weights · X_i] in each scrambling of Sobol paths: shape (1 + n, s)."""
        samples, near = self._block.scramblings, self._near
        size = self._block.size // samples
        bins = near.dates * samples + near.paths // size
        terms = self._densities * self._jumps(payoff, weights)
        sums = np.bincount(bins, terms, self._moves.shape[1] * samples)
        return self._moves @ sums.reshape(-1, samples) / size

    def squares(self, payoff: Callable[[Values], Array], weights: Array) -> Array:
        """The expected Σ (weights · (X_i - X))² of the paths that decide otherwise: (1 + n,).

        Plain paths do decide for themselves in each market, as in the paper. But so few differ that
        their own squares say little about the standard error.
        """
        near = self._near
        terms = self._jumps(payoff, weights) ** 2 / (2 * near.widths)
        return np.abs(self._moves) @ np.bincount(near.dates, terms, self._moves.shape[1])

    def _jumps(self, payoff: Callable[[Values], Array], weights: Array) -> Array:
        return (payoff(self._otherwise) - payoff(self._actual)) * weights[self._near.paths]


def _is_held(views: Sequence[PositionInView]) -> bool:
    """Whether an option is still worth anything, in any exercise state."""
    return any(held.possible_states for held in views)


def _alternatives(
    views: Sequence[PositionInView], own: Sequence[Array], evaluate: Evaluate
) -> _Alternatives:
    """Those of one option. The last view knows of the most decisions."""
    last = views[-1]
    assert last.decisions is not None
    paths, dates, distances, otherwise = last.decisions.near_misses
    boundaries, actual = last.decisions.boundaries, last.decisions.indices[0, paths]

    exercise_dates = boundaries.policy.dates[: last.decisions.passed]
    now_or_then = np.maximum(last.view.time, exercise_dates)
    since = np.sqrt(boundaries.trigger.step_variance(last.view.model, exercise_dates, now_or_then))
    full = boundaries.widths[: exercise_dates.size]
    widths = np.clip(since, _NARROWEST * full, full)[dates]
    matters = (last.exercise_states(actual) != last.exercise_states(otherwise)) & (
        np.abs(distances) < widths
    )
    (chosen,) = matters.nonzero()

    paths, actual, otherwise = paths[chosen], actual[chosen], otherwise[chosen]
    others = [held.value_in(held.exercise_states(otherwise), paths, evaluate) for held in views]
    as_they_are = [values[paths] for values in own]
    options = np.zeros(paths.size)
    if last.is_swaption:
        options += np.where(views[0].exercise_states(otherwise) == ALIVE, others[0], 0)
        options -= np.where(views[0].exercise_states(actual) == ALIVE, as_they_are[0], 0)
    now, close_out = others[0] - as_they_are[0], others[-1] - as_they_are[-1]
    places = distances[chosen] / widths[chosen]
    return _Alternatives(paths, dates[chosen], places, widths[chosen], now, close_out, options)
