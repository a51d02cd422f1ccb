"""A method's stand-in for the netting set: what it takes the value to be on any path."""

from collections.abc import Sequence
from dataclasses import dataclass

from xvasens.arrays import Array
from xvasens.bermudan.position import Position
from xvasens.exposure.pricing import Ledgers, Surface
from xvasens.exposure.profile import Choices


@dataclass(frozen=True, eq=False)
class Valuation:
    """`surfaces` has one entry per monitoring date, for all trades but the `bermudans`.

    `spent`, shape (2, R), counts the exact valuations that went into building this; `ledgers`
    count those made while it is used.
    """

    surfaces: Sequence[Surface]
    bermudans: Sequence[Position]
    ledgers: Ledgers
    spent: Array
    choices: Choices | None = None
