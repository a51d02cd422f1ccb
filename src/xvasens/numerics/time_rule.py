"""Integrals over time of a profile that jumps on known dates, from its values on a few others.

Between two jumps the profile is smooth, except that it starts like √t. So on each such piece we
take it as linear in √t between the piece's own nodes, and extend it to the piece's ends.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE, merge_dates

FEWEST_NODES = 32
# Nodes are at most this share of the time to their piece's end apart.
_OF_THE_END = 1 / 6
_CELLS_BETWEEN_NODES = 3
# Two further nodes soon after today, as shares of the first one's time. They are even in √t.
_SOON = np.array([1, 4]) / 9
# The mean of the values at these two places is the integral over (0, 1) of 1, u, √u and √(1 - u).
_PAIR = 0.5 + np.array([-1, 1]) * np.sqrt(8) / 9
# In a piece that is shorter than this share of the lead time, one node is enough.
_OF_THE_LEAD = 1 / 16


@dataclass(frozen=True, eq=False)
class TimeRule:
    """`breaks` run from 0 to the horizon. Each piece between two has one or more `nodes`."""

    breaks: Array
    nodes: Array

    @classmethod
    def of(cls, dates: Array, jumps: Array, own_nodes: int = 0, lead: float = 0.0) -> "TimeRule":
        """A rule up to the last of some even dates, which serve as nodes where they are enough.

        On the date of a jump the profile has the value after it. In the `lead` time before a jump
        it may rise from 0 like a square root, or fall to it. With `own_nodes`, the rule has at
        least so many, and uses none of the dates.
        """
        horizon = float(dates[-1])
        upcoming = np.append(jumps, np.inf)
        if lead:
            jumps, _ = merge_dates(np.append(jumps, jumps - lead))
        inside = jumps[(jumps > SAME_DATE) & (jumps < horizon - SAME_DATE)]
        breaks = np.concatenate([[0.0], inside, [horizon]])
        firsts = dates.searchsorted(breaks - SAME_DATE)
        if not (np.abs(jumps - horizon) <= SAME_DATE).any():
            firsts[-1] += 1
        step = float(dates[1] - dates[0])
        nodes = []
        for (start, end), (first, last) in zip(
            pairwise(breaks.tolist()), pairwise(firsts.tolist()), strict=True
        ):
            widest = min(horizon / max(own_nodes, FEWEST_NODES), _OF_THE_END * end) * (1 + 1e-6)
            to_jump = upcoming[upcoming.searchsorted(end - SAME_DATE)] - start
            if to_jump < lead + SAME_DATE and end - start > _OF_THE_LEAD * lead:
                # In the lead time of a jump, pairs of nodes follow the square roots.
                count = math.ceil((end - start) / (2 * widest))
                places = (np.arange(count)[:, None] + _PAIR).ravel() / count
                nodes += (start + (end - start) * places).tolist()
            elif last - first > 1 and step <= widest and not own_nodes:
                # The even dates are close enough to serve.
                nodes += dates[first:last].tolist()
            else:
                # The piece gets midpoints of its own.
                count = math.ceil((end - start) / widest)
                nodes += [start + (end - start) * (k + 0.5) / count for k in range(count)]
        # Today's value is certain, so the chance of a positive one may change very soon after.
        first = nodes[1] if nodes[0] < SAME_DATE else nodes[0]
        return cls(breaks, np.union1d(nodes, first * _SOON))

    @cached_property
    def edges(self) -> Array:
        """The edges of Q short cells, none of which has a node or a break inside: (Q + 1,)."""
        roots = np.sqrt(np.union1d(self.breaks, self.nodes))
        places = np.arange((roots.size - 1) * _CELLS_BETWEEN_NODES + 1) / _CELLS_BETWEEN_NODES
        return np.interp(places, np.arange(roots.size), roots) ** 2

    @cached_property
    def middles(self) -> Array:
        """The middles of the cells, shape (Q,)."""
        return (self.edges[1:] + self.edges[:-1]) / 2

    def weights(self, masses: Array) -> Array:
        """w with ∫ f dM = Σ w_k f(node_k), from M's gain in each cell: (Q, ...) -> (K, ...)."""
        earlier, later, shares = self._lines
        weights = np.zeros((self.nodes.size, *masses.shape[1:]))
        np.add.at(weights, earlier, (masses.T * (1 - shares)).T)
        np.add.at(weights, later, (masses.T * shares).T)
        return weights

    def error(self, values: Array) -> float:
        """About ∫ f dt less the rule's sum, from how f bends at the nodes inside a piece.

        A node lies -f'' h² / 2 off the chord of its neighbours, and the trapezoidal rule misses
        -f'' h³ / 12 on a step h. So each node adds h / 6 times its distance from the chord.
        """
        roots = np.sqrt(self.nodes)
        pieces = self._pieces_of(self.nodes + SAME_DATE)
        shares = (roots[1:-1] - roots[:-2]) / (roots[2:] - roots[:-2])
        off_the_chord = values[1:-1] - values[:-2] - shares * (values[2:] - values[:-2])
        lengths = (self.nodes[2:] - self.nodes[:-2]) / 2
        return float(np.where(pieces[2:] == pieces[:-2], lengths, 0) @ off_the_chord / 6)

    @cached_property
    def _lines(self) -> tuple[Array, Array, Array]:
        """For each cell, the two nodes of its piece whose line it is on, and its place on that."""
        pieces = self._pieces_of(self.middles)
        firsts = self.nodes.searchsorted(self.breaks - SAME_DATE)
        firsts[-1] = self.nodes.size
        first = firsts[pieces]
        last = firsts[pieces + 1] - 1
        later = np.minimum(np.maximum(self.nodes.searchsorted(self.middles), first + 1), last)
        earlier = np.maximum(later - 1, first)
        roots = np.sqrt(self.nodes)
        spans = np.where(later > earlier, roots[later] - roots[earlier], np.inf)
        return earlier, later, (np.sqrt(self.middles) - roots[earlier]) / spans

    def _pieces_of(self, times: Array) -> Array:
        return self.breaks[1:-1].searchsorted(times)
