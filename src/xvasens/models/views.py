"""How one date sees the paths: at the margin call, at the close-out, or with a factor nudged."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.gaussian import GaussianModel, Motions
from xvasens.models.states import Paths, State

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class View:
    """The paths on one date, whose `times`, shape (R or 1,), may differ between the replicas.

    The trades are those that are held then. They are valued `delay` years later, on a branch of the
    paths; or with the factor of one motion moved, if there is a `nudge` of (motion, size).
    """

    paths: Paths
    times: Array
    delay: float = 0.0
    nudge: tuple[int, float] | None = None
    shared: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @property
    def model(self) -> GaussianModel:
        """The model of the paths."""
        return self.paths.model

    @property
    def at_the_call(self) -> "View":
        """The same date, with no delay or nudge."""
        return replace(self, delay=0.0, nudge=None)

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """What is made for this view under a key, by whoever asks first."""
        key = key, self.delay, self.nudge
        if key not in self.shared:
            self.shared[key] = make()
        return self.shared[key]

    def state(self, motions: Motions) -> State:
        """The state at which trades are valued: n = 1."""
        if not (self.delay or self.nudge):
            return self.once(motions, lambda: self.paths.state(motions, self.times[:, None]))
        forever = np.full((self.times.size, 1), np.inf)
        return self.once(motions, lambda: self._moved(self.at_the_call.state(motions), forever))

    def stopped(self, motions: Motions, stops: Array) -> State:
        """The same, but stopped at each of n times that come earlier, such as fixings."""
        times = self.times[:, None]
        if (stops >= times).all():
            now = self.at_the_call.state(motions)
            shape = np.broadcast_shapes(stops.shape, times.shape)
            values = np.broadcast_to(now.values, (len(now.values), shape[1], *now.values.shape[2:]))
            at = np.broadcast_to(times, shape)
            start = State(self.model, motions, at, values, values)
        else:
            own = np.atleast_2d(stops) if (stops <= times[0]).all() else np.minimum(stops, times)
            _, firsts, places = np.unique(own.sum(axis=0), return_index=True, return_inverse=True)
            is_repeated = firsts.size < places.size and (own == own[:, firsts[places]]).all()
            start = self.paths.state(motions, own[:, firsts] if is_repeated else own)
            start = start[places] if is_repeated else start
        return self._moved(start, stops - times)

    def _moved(self, start: State, time_left: Array) -> State:
        """A state of the main paths after the delay or the nudge, where it has time left."""
        if self.delay and (time_left > 0).any():
            return self.paths.branch(start, np.clip(time_left, 0, self.delay), self.delay)
        if self.nudge and self.nudge[0] in start.motions:
            motion, size = self.nudge
            values = start.values.copy()
            values[:, :, 2 * start.motions.index(motion)] += size * (time_left > 0)[..., None]
            return replace(start, values=values)
        return start


class Views:
    """The views of some `paths`. Blocks that follow each other on a date share one."""

    def __init__(self, paths: Paths) -> None:
        self.paths = paths
        self._latest = View(paths, np.zeros(0))

    def on(self, times: Array) -> View:
        """That of a date."""
        if not np.array_equal(times, self._latest.times):
            self.forget()
            self._latest = View(self.paths, times)
        return self._latest

    def forget(self) -> None:
        """Free what the latest view has kept."""
        self._latest.shared.clear()
