"""A method's stand-in for the netting set: what it takes the value to be on any path."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from xvasens.arrays import Array
from xvasens.exposure.pricing import Ledger
from xvasens.models.paths import PathBlock

# The value at one date: states of shape (m,) -> values under all curves, shape (1 + n, m).
Surface = Callable[[Array], Array]


class OptionValuation(Protocol):
    """The stand-in for one Bermudan, whose value depends on the path so far."""

    def along(self, block: PathBlock) -> Iterator[tuple[Array, Array]]:
        """For each monitoring date in turn, two arrays of shape (1 + n, m).

        The first is the option's value where it is alive, the second is the swap's where it has
        been exercised, and each is 0 elsewhere.
        """


@dataclass(frozen=True, eq=False)
class Ledgers:
    """Valuations of what depends on the state alone, and of options that are still alive."""

    portfolio: Ledger = field(default_factory=Ledger)
    options: Ledger = field(default_factory=Ledger)

    def settle(self, times: Array) -> Array:
        """Both counts since the last call, shape (2, R)."""
        return np.array([self.portfolio.settle(times), self.options.settle(times)])


@dataclass(frozen=True, eq=False)
class Valuation:
    """`surfaces` has one entry per monitoring date, for all trades but the Bermudans.

    `spent`, shape (2, R), counts the exact valuations that went into building this; `ledgers`
    count those made while it is used. `choices` holds what a method decided or estimated by
    itself, as columns of shape (R,).
    """

    surfaces: Sequence[Surface]
    options: Sequence[OptionValuation]
    ledgers: Ledgers
    spent: Array
    choices: Mapping[str, Array] = field(default_factory=dict)
