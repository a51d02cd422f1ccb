"""The dates on which an exposure is found for its integrals over time.

They do not depend on the monitoring dates. Time is cut into cells that grow with it. On paths, each
of R replicas takes another R-th of every cell, so together they see the exposure R times as closely
as each one does. On a lattice, each cell has the three dates of Simpson's rule.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import MOMENT, SAME_DATE, merge_dates
from xvasens.market.conventions.days import DAYS_A_YEAR

# On a lattice: the first panel, the share of its time that a later one has, and its limit.
_FIRST_PANEL = 2e-4
_PANEL_GROWTH = 0.6
_LONGEST_PANEL = 0.5


class Spacing(NamedTuple):
    """Cells on paths: the first `short_cells` are `shortest`, and later ones grow with their time.

    No year has fewer than `fewest`.
    """

    shortest: float
    short_cells: int
    fewest: int

    @classmethod
    def daily(cls, replicas: int) -> "Spacing":
        """The one with which so many replicas have about a date for each day."""
        count = -(-DAYS_A_YEAR // replicas)
        return cls(1 / count, count, count)

    def finer(self, other: "Spacing") -> "Spacing":
        """The one that is at least as fine as both."""
        first = self if self.shortest <= other.shortest else other
        return first._replace(fewest=max(self.fewest, other.fewest))


# From the coarsest on. Fine ones serve short netting sets, and those that have many jumps.
COARSE = [Spacing(shortest=1 / 8, short_cells=8, fewest=count) for count in (1, 2, 4)]
FINE = [Spacing(1 / DAYS_A_YEAR, short_cells=16, fewest=count) for count in (2, 8, 16, 32, 64)]


@dataclass(frozen=True, eq=False)
class Rule:
    """D dates in each of R replicas: `times` has the shape (D, R).

    Read row by row they are in order, and each stands for the time between two of the `edges`.
    """

    times: Array
    edges: Array

    @classmethod
    def on_paths(cls, cells: Array, replicas: int, place: float = 0.5) -> "Rule":
        """Each date lies at this `place` in its R-th of a cell."""
        shares = np.arange(replicas) / replicas
        starts = cells[:-1, None] + np.outer(np.diff(cells), shares)
        times = starts + np.diff(cells)[:, None] * place / replicas
        return cls(times, np.append(starts, cells[-1]))

    @classmethod
    def on_lattice(cls, end: float, jumps: Array) -> "Rule":
        """Simpson's rule on panels without a jump inside, up to the `end`."""
        early = _FIRST_PANEL * (1 + _PANEL_GROWTH) ** np.arange(30)
        early = early[early < _LONGEST_PANEL / _PANEL_GROWTH]
        even = np.arange(_LONGEST_PANEL * np.ceil(early[-1] / _LONGEST_PANEL), end, _LONGEST_PANEL)
        panels = _up_to(np.concatenate([early, even]), jumps, end)
        lengths = np.diff(panels)[:, None]
        times = panels[:-1, None] + lengths * [0, 0.5, 1] + [MOMENT, 0, -MOMENT]
        starts = panels[:-1, None] + lengths * [0, 1 / 6, 5 / 6]
        return cls(times.reshape(-1, 1), np.append(starts, end))

    @classmethod
    def of_sums(cls, dates: Array) -> "Rule":
        """The paper's (appendix A): each monitoring date stands for the period that it ends."""
        return cls(dates[:, None], np.append(0, dates))


def cells(
    spacing: Spacing, end: float, epoch: float, jumps: Array, horizon: float | None = None
) -> Array:
    """The edges of the cells on paths, with some `jumps` and each `epoch` among them.

    They run on past the `end` to a cell's own end, but not past a `horizon`.
    """
    every = _edges(spacing, int(end) + 1, epoch)
    return _up_to(every, jumps, min(every[every > end - SAME_DATE].min(), horizon or np.inf))


@lru_cache(maxsize=512)
def _edges(spacing: Spacing, years: int, epoch: float) -> Array:
    shortest, count, fewest = spacing
    edges = [shortest * np.arange(count + 1), np.arange(0, years + epoch / 2, epoch)]
    for year in range(years):
        start = max(year, shortest * count)
        in_the_year = max(np.ceil(count * np.log((year + 1) / start)), fewest)
        edges.append(np.geomspace(start, year + 1, int(in_the_year) + 1))
    return np.concatenate(edges)


def _up_to(edges: Array, jumps: Array, end: float) -> Array:
    """Edges from 0 to the end. One that nearly meets a jump gives way to it."""
    jumps = merge_dates(np.append(jumps[(jumps > 0) & (jumps < end)], [0, end]))[0]
    edges = merge_dates(edges[edges < end])[0]
    after = np.clip(jumps.searchsorted(edges), 1, jumps.size - 1)
    is_apart = np.minimum(edges - jumps[after - 1], jumps[after] - edges) > 4 * MOMENT
    return np.union1d(edges[is_apart], jumps)
