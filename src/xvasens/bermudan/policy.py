"""When a Bermudan is exercised: a threshold in the state on each exercise date (section 7)."""

from dataclasses import dataclass, replace

import numpy as np

from xvasens.arrays import Array
from xvasens.products.bermudan import Bermudan
from xvasens.products.swaps import Swap
from xvasens.schedule import SAME_DATE


@dataclass(frozen=True, eq=False)
class Policy:
    """On `dates[k]` the holder enters `swaps[k]` if the state is beyond `thresholds[k]`.

    A payer exercises above the threshold and a receiver below it. `thresholds` has shape (K, C):
    a shock moves the boundary.
    """

    dates: Array
    swaps: tuple[Swap, ...]
    thresholds: Array

    @property
    def direction(self) -> int:
        """+1 if high rates lead to exercise, -1 if low rates do."""
        return 1 if self.swaps[0].side == "payer" else -1

    def exercises(self, index: int, states: Array) -> Array:
        """Flags of shape (C, ...): whether each market exercises in these states on date k."""
        beyond = np.less if self.direction > 0 else np.greater
        return beyond.outer(self.thresholds[index], states)

    def passed(self, time: float) -> int:
        """How many exercise dates are over at this time; one that falls on it is."""
        return int(self.dates.searchsorted(time + SAME_DATE))

    def held(self, index: int, time: float) -> int:
        """The first exercise date whose swap is worth, at this time, what that of date k is.

        Swaps that have started differ only in periods that are paid.
        """
        return index if self.swaps[index].start > time + SAME_DATE else 0

    def under(self, rows: slice) -> "Policy":
        """The policy in some of the markets."""
        return replace(self, thresholds=self.thresholds[:, rows])

    def frozen(self) -> "Policy":
        """The base market's decisions, taken in every market."""
        base = np.broadcast_to(self.thresholds[:, :1], self.thresholds.shape)
        return replace(self, thresholds=base.copy())


def undecided_policy(bermudan: Bermudan, markets: int) -> Policy:
    """The dates worth a decision, with thresholds for a pricer to fill in.

    Of dates that enter the same swap only the last is kept: waiting for it costs nothing.
    """
    last_chance = {bermudan.swap_entered(date): date for date in bermudan.exercise_dates}
    dates = np.array(list(last_chance.values()))
    return Policy(dates, tuple(last_chance), np.zeros((dates.size, markets)))
