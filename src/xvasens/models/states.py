"""Paths of the Gaussian state.

The paths are R *replicas* of m paths each. They are drawn on a fixed grid, where the replicas' x
are independent, and Brownian bridges that the replicas share give them on any other date. So they
depend on the model and the seed, and on no trade.

Arrays on paths are in single precision, with the replicas first and the paths last.
"""

from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE, merge_dates
from xvasens.models.brownian import BRIDGE_PARTS, SOBOL_DATES, Variates
from xvasens.models.gaussian import GaussianModel, Motions
from xvasens.numerics.cholesky import cholesky

# Up to each of these times, the grid has so many steps a year.
_STEPS_A_YEAR = {0.5: 24, 1.5: 12, 3: 6, np.inf: 4}
# A stretch of margin calls takes a variate for each step of `exposure/calls.py`, and one more.
_CALL_VARIATES = 14
# An irrational factor, which sends each time to a place of its own in the pool of those variates.
# It is large, so that the two sides of a payment have theirs too.
_SCATTER = 1e7 * np.pi


class Branch(NamedTuple):
    """A close-out leaves the main paths at a `start`, for some `lengths` of a margin `period`."""

    start: "State"
    lengths: Array
    period: float


@dataclass(frozen=True, eq=False)
class State:
    """x and I of some motions at n times in each replica.

    `values` has the shape (R, n, 2 motions, m), and `times` (R, n), or (1, n) if the replicas share
    them. Only the part of the values that is `simulated` grows with the volatility: not a nudge,
    and none of the points of a table. A state in a margin period lies on a `branch`.
    """

    model: GaussianModel
    motions: Motions
    times: Array
    values: Array
    simulated: Array | None
    branch: Branch | None = None
    _stopped: dict[float, Array] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def moments(self) -> Array:
        """The covariances of the values, shape (R or 1, n, d, d, 1 + K)."""
        return self.model.moments(self.motions, self.times)

    @property
    def branched(self) -> Array:
        """The times up to which it is on the main paths."""
        return self.branch.start.times if self.branch else self.times

    def until(self, paths: "Paths", date: float) -> Array:
        """What is `simulated`, but stopped on a date where that falls on its branch."""
        assert self.simulated is not None
        if not (self.branch and ((self.branched < date) & (date < self.times)).any()):
            return self.simulated
        if date not in self._stopped:
            start, lengths, period = self.branch
            lengths = np.clip(date - start.times, 0, lengths)
            self._stopped[date] = paths.branch(start, lengths, period).values
        return self._stopped[date]

    def __getitem__(self, some: slice | Array) -> "State":
        """A state of the main paths at some of its times."""
        values = self.values[:, some] if isinstance(some, slice) else self.values.take(some, axis=1)
        return State(self.model, self.motions, self.times[:, some], values, values)


class Paths:
    """The `replicas` with these numbers, of `size` paths each. With no seed, one path at rest."""

    def __init__(
        self,
        model: GaussianModel,
        seed: int | None = None,
        replicas: range = range(1),
        size: int = 1,
        is_sobol: bool = True,
    ) -> None:
        self.model = model
        self.shape = len(replicas), size
        self.grid = _grid(model)
        self._volatilities = model.volatility_at((self.grid[:-1] + self.grid[1:]) / 2)
        motions = model.speeds.size
        self._root = cholesky(model.correlations).astype(np.float32)
        dtype = float if seed is None else np.float32
        # By motion and replica: x and I on each date of the grid; and a bridge with its integral.
        self._stored = np.zeros((motions, len(replicas), self.grid.size, 2, size), dtype)
        self._bridges = np.zeros((motions, len(replicas), BRIDGE_PARTS + 1, 2, size), dtype)
        self._variates = (
            [] if seed is None else [Variates(seed, r, motions, size, is_sobol) for r in replicas]
        )
        if self._variates:
            self._simulate()
        self._at_piece_ends: dict[tuple[Motions, bytes], Array] = {}

    def state(self, motions: Motions, times: Array) -> State:
        """The main paths at n times, shape (R or 1, n)."""
        grid = self.grid
        replicas, size = self.shape
        steps = np.clip(grid.searchsorted(times, side="right") - 1, 0, grid.size - 2)
        on_ends, on_bridge, parts = self._interpolation(motions, steps, times - grid[steps])
        values = np.empty((replicas, times.shape[1], len(motions), 2, size), self._stored.dtype)
        for date, own in enumerate(steps.T):
            # Neighbouring replicas that share a step are taken at once.
            firsts = [0, *(1 + np.flatnonzero(own[1:] != own[:-1])).tolist()]
            for place, motion in enumerate(motions):
                found = values[:, date, place]
                for first, stop in pairwise([*firsts, replicas]):
                    ends = self._stored[motion, first:stop, own[first] : own[first] + 2]
                    weights = on_ends[first:stop, date, place]
                    np.matmul(weights, ends.reshape(stop - first, 4, size), out=found[first:stop])
                if on_bridge[:, date, place].any():
                    found += on_bridge[:, date, place] * self._bridge(motion, own, parts[:, date])
        stacked = values.reshape(*values.shape[:2], -1, size)
        return State(self.model, motions, times, stacked, stacked)

    def at_piece_ends(self, motions: Motions) -> Array:
        """The values of a driver's state as each piece but its last ends: (R, e, 2 motions, m)."""
        ends = np.array([self.model.piece_ends[motions][1][:-1]])
        key = motions, ends.tobytes()
        if key not in self._at_piece_ends:
            self._at_piece_ends[key] = self.state(motions, ends).values
        return self._at_piece_ends[key]

    def branch(self, start: State, lengths: Array, period: float) -> State:
        """A state, so many years into a margin period. Each date's branch has the same variates.

        It first moves at its last volatility all the way. For each knot inside, the move up to it
        is then added again, at the volatility before the knot less that after it.
        """
        model, motions = self.model, start.motions
        lengths = np.broadcast_to(lengths, np.broadcast_shapes(lengths.shape, start.times.shape))
        ends = start.times + lengths
        volatilities = model.volatilities[:, motions]
        last = volatilities[np.maximum(model.knots.searchsorted(ends) - 1, 0)]
        values = self._moved_on(start, lengths, period, last)
        falls = -np.diff(volatilities, axis=0)
        is_inside = (start.times[..., None] < model.knots[1:]) & (model.knots[1:] < ends[..., None])
        for knot in np.flatnonzero(is_inside.any(axis=(0, 1)) & falls.any(axis=1)):
            elapsed = np.clip(model.knots[1 + knot] - start.times, 0, lengths)
            sizes = is_inside[..., knot, None] * falls[knot]
            moves = self._moved_on(start, elapsed, period, sizes, from_zero=True)
            values += model.transition(motions, lengths - elapsed).astype(np.float32) @ moves
        return State(model, motions, ends, values, values, Branch(start, lengths, period))

    def call_variates(self, time: float) -> Array:
        """Those of the calls up to a time, on which no motion depends: (R, `_CALL_VARIATES`, m).

        All times read one pool, each from a place of its own, so a path seldom meets one twice.
        """
        replicas, size = self.shape
        count = _CALL_VARIATES * size
        first = int(round(time, 8) * _SCATTER % 1 * count)
        return self._call_pool[..., first : first + count].reshape(replicas, _CALL_VARIATES, size)

    @cached_property
    def hazard_variates(self) -> Array:
        """On each step, those of the first motion and of a hazard rate's own: (2, steps, R m)."""
        motions = 0, self.model.speeds.size
        drawn = [[each.steps(motion, self.grid) for each in self._variates] for motion in motions]
        return np.array([np.hstack(each) for each in drawn])

    @cached_property
    def _call_pool(self) -> Array:
        return np.stack([each.calls(2 * _CALL_VARIATES) for each in self._variates])

    @cached_property
    def _margin_moves(self) -> Array:
        """Shape (R, M, m)."""
        return self._root @ np.array([each.margin_moves for each in self._variates])

    def _moved_on(
        self,
        start: State,
        lengths: Array,
        period: float,
        volatilities: Array,
        from_zero: bool = False,
    ) -> Array:
        """The values on a branch, at constant `volatilities` of the shape (R or 1, n, motions)."""
        model, motions = self.model, start.motions
        _, twice = model.decays(motions, 2 * lengths)
        deviations = volatilities * np.sqrt(twice / 2)
        share = lengths / period
        parts, scales = _nearest_part(share)
        decays, durations = model.decays(motions, lengths)
        # x and I from those at the start, from the period's move, and from its bridge with that
        # one's integral. I takes the period's move for half of the time.
        weights = np.zeros((*decays.shape, 2, 5), dtype=np.float32)
        if not from_zero:
            weights[..., 0, 0], weights[..., 1, 0], weights[..., 1, 1] = decays, durations, 1
        weights[..., 0, 2] = deviations * np.sqrt(share)[..., None]
        weights[..., 0, 3] = deviations * (np.sqrt(1 - share) * scales)[..., None]
        weights[..., 1, 2] = weights[..., 0, 2] * lengths[..., None] / 2
        weights[..., 1, 4] = deviations * (lengths * (BRIDGE_PARTS / parts) ** 1.5)[..., None]

        values = np.empty(start.values.shape, dtype=np.float32)
        sources = np.zeros((self.shape[0], 5, self.shape[1]), dtype=np.float32)
        # Of the R bridges, this one is furthest from those of the steps around the date.
        steps = self.grid.searchsorted(start.times) - self.shape[0] // 2
        for place, motion in enumerate(motions):
            own = slice(2 * place, 2 * place + 2)
            sources[:, 2] = self._margin_moves[:, motion]
            for date, on_sources in enumerate(weights[:, :, place].swapaxes(0, 1)):
                sources[:, :2] = start.values[:, date, own]
                sources[:, 3:] = self._bridge(motion, steps[:, date], parts[:, date])
                np.matmul(on_sources, sources, out=values[:, date, own])
        return values

    def _bridge(self, motion: int, steps: Array | int, parts: Array | int) -> Array:
        """A step's bridge and its integral, at one of its parts in each replica: (R, 2, m).

        Only R bridges are drawn for each path. A replica takes the next one on each step.
        """
        replicas = self.shape[0]
        return self._bridges[motion, (np.arange(replicas) + steps) % replicas, parts]

    def _simulate(self) -> None:
        """Exact steps of each x. The variates of the moves wait in the place of the next x."""
        motions = tuple(range(self.model.speeds.size))
        stored = self._stored
        for replica, variates in enumerate(self._variates):
            independent = np.array([variates.steps(motion, self.grid) for motion in motions])
            stored[:, replica, 1:, 0] = np.tensordot(self._root, independent, axes=1)
            self._bridges[:, replica] = np.tensordot(self._root, variates.bridges(len(motions)), 1)
        lengths = np.diff(self.grid)
        decays, _ = self.model.decays(motions, lengths)
        _, twice = self.model.decays(motions, 2 * lengths)
        deviations = self._volatilities * np.sqrt(twice / 2)
        on_ends, on_bridge, _ = self._interpolation(motions, np.arange(lengths.size), lengths)
        for motion, step in np.ndindex(len(motions), lengths.size):
            now, then = stored[motion, :, step], stored[motion, :, step + 1]
            then[:, 0] *= np.float32(deviations[step, motion])
            then[:, 0] += np.float32(decays[step, motion]) * now[:, 0]
            of_state, _, of_next, _ = on_ends[step, motion, 1]
            then[:, 1] = now[:, 1] + of_state * now[:, 0] + of_next * then[:, 0]
            then[:, 1] += (
                on_bridge[step, motion, 1] * self._bridge(motion, step, BRIDGE_PARTS - 1)[:, 1]
            )

    def _interpolation(
        self, motions: Motions, steps: Array, elapsed: Array
    ) -> tuple[Array, Array, Array]:
        """x and I inside a step, given the time that has elapsed in it: shape (...).

        Each is its forecast from the start, plus its regression on the surprise in the next x, plus
        a bridge. Returns the weights on x and I at both ends, (..., motions, 2, 4); those on the
        bridge and its integral, (..., motions, 2, 1); and the bridge's nearest part.
        """
        model = self.model
        lengths = np.diff(self.grid)[steps]
        terms = np.array([elapsed, lengths - elapsed, 2 * elapsed, 2 * lengths])
        (decay, later_decay, _, _), (duration, _, twice, twice_all) = model.decays(motions, terms)
        of_state = later_decay * twice / twice_all
        of_integral = later_decay * duration**2 / twice_all
        on_ends = np.zeros((*decay.shape, 2, 4), self._stored.dtype)
        on_ends[..., 0, 0] = decay - of_state * decay * later_decay
        on_ends[..., 0, 2] = of_state
        on_ends[..., 1, 0] = duration - of_integral * decay * later_decay
        on_ends[..., 1, 1] = 1
        on_ends[..., 1, 2] = of_integral

        parts, scales = _nearest_part(elapsed / lengths)
        volatilities = self._volatilities[steps][..., motions]
        variance_left = np.maximum(twice - of_state**2 * twice_all, 0) / 2
        on_bridge = np.zeros((*decay.shape, 2, 1), self._stored.dtype)
        on_bridge[..., 0, 0] = volatilities * np.sqrt(variance_left) * scales[..., None]
        on_bridge[..., 1, 0] = volatilities * (lengths**1.5 * (elapsed > SAME_DATE))[..., None]
        return on_ends, on_bridge, parts


_latest: dict[tuple[object, ...], Paths] = {}


def paths_of(model: GaussianModel, seed: int, replicas: range, size: int, is_sobol: bool) -> Paths:
    """The latest paths are kept. They serve again for another block, a new trade or a scenario."""
    dynamics = model.speeds, model.correlations, model.knots, model.volatilities, _grid(model)
    key = seed, replicas, size, is_sobol, *(each.tobytes() for each in dynamics)
    if key not in _latest:
        _latest.clear()
        _latest[key] = Paths(model, seed, replicas, size, is_sobol)
    if _latest[key].model is not model:  # the same dynamics, with other pieces for the vega
        _latest[key] = copy(_latest[key])
        _latest[key].model = model
    return _latest[key]


def _nearest_part(shares: Array) -> tuple[Array, Array]:
    """The inner part of a bridge that is nearest to some shares of it, and 1 over its deviation."""
    parts = np.clip(np.rint(shares * BRIDGE_PARTS), 1, BRIDGE_PARTS - 1)
    return parts.astype(int), BRIDGE_PARTS / np.sqrt(parts * (BRIDGE_PARTS - parts))


def _grid(model: GaussianModel) -> Array:
    """Dates from 0 to past the horizon, among which are the Sobol dates and the model's knots."""
    later = SOBOL_DATES[model.horizon < SOBOL_DATES]
    end = later[0] if later.size else np.ceil(model.horizon) + 1
    fewest = 12 if model.short_step < 1 else 0
    dates = [model.knots[model.knots < end]]
    start = 0.0
    for until, count in _STEPS_A_YEAR.items():
        per_year = max(count, fewest)
        dates.append(np.arange(start * per_year, min(until, end) * per_year + 0.5) / per_year)
        start = until
    return merge_dates(np.concatenate(dates))[0]
