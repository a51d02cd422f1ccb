"""A method's stand-in for the netting set: what it takes the value to be on any path."""

from collections.abc import Sequence
from dataclasses import dataclass

from xvasens.base.arrays import Array
from xvasens.pricing.ledger import Ledgers, Surface
from xvasens.pricing.position import Position


@dataclass(frozen=True, eq=False)
class Choices:
    """What a method with a tolerance chose: N and d, shape (R,), and its estimate of κ, (n,)."""

    nodes: Array
    difference_nodes: Array
    estimated_kappa: Array


@dataclass(frozen=True, eq=False)
class Valuation:
    """`surfaces` has one entry per monitoring date, for all trades but the `positions`.

    `spent`, shape (2, R), counts the exact valuations that went into building this; `ledgers`
    count those made while it is used.
    """

    surfaces: Sequence[Surface]
    positions: Sequence[Position]
    ledgers: Ledgers
    spent: Array
    choices: Choices | None = None
