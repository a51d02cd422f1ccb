"""A method's stand-in for the netting set: what it takes the value to be on any path."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xvasens.base.arrays import Array
from xvasens.pricing.ledger import Ledgers, Surface
from xvasens.pricing.position import Position

# A sensitivity below this share of the largest is judged as if it were that large. An option's
# pricer has fewer good digits than a swap's.
SMALLEST_JUDGED, SMALLEST_JUDGED_WITH_OPTIONS = 1e-6, 1e-2


@dataclass(frozen=True, eq=False)
class Choices:
    """What a method with a tolerance chose for all trades but the options: N and d, shape (R,).

    It prices exactly on the dates that are flagged `unmet`.
    """

    nodes: Array
    difference_nodes: Array
    unmet: Array


@dataclass(frozen=True, eq=False)
class Valuation:
    """`surfaces` has one entry per monitoring date, for all trades but the `positions`.

    `spent`, shape (2, R), counts the exact valuations that went into building this; `ledgers`
    count those made while it is used. `errors`, shape (1 + n, R), are a collocation's estimate of
    its own errors in EE and Ψ, and `checks`, shape (R,), counts any further valuations behind that.
    """

    surfaces: Sequence[Surface]
    positions: Sequence[Position]
    ledgers: Ledgers
    spent: Array
    choices: Choices | None = None
    errors: Array | None = None
    checks: Array | None = None

    def on(self, dates: Array) -> "Valuation":
        """The surfaces of some of the dates, for a problem that has only those."""
        surfaces, positions = (
            [self.surfaces[date] for date in dates],
            [p.on(dates) for p in self.positions],
        )
        return Valuation(surfaces, positions, Ledgers(), self.spent[:, dates])

    def record(self) -> "Valuation":
        """What a profile reports of this, without the surfaces."""
        return replace(self, surfaces=(), positions=())


def judged_sizes(sizes: Array, share: float) -> Array:
    """The sizes of EE and each Ψ, shape (1 + n,), raised to a share of the largest Ψ.

    For EE, which may be nothing but rounding, that is of the change for 1 bp.
    """
    floor = share * sizes[1:].max(initial=0)
    judged = np.maximum(sizes, floor)
    judged[0] = max(sizes[0], 1e-4 * floor)
    return judged
