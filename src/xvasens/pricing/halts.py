"""Bonds that stop moving inside a margin period, such as those of the flows that fall due in it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.collocation.pillars import STOPPED_TERMS, stopped_weights
from xvasens.numerics.sums import into_rows
from xvasens.pricing.coefficients import Holdings

# Such a bond is interpolated on so many steps of the period.
HALT_STEPS = 3


@dataclass(frozen=True, eq=False)
class Halts:
    """What some `rows` gain at close-out, because bonds stop moving inside the margin period.

    `values` and `slopes` are as in `Coefficients`, on some `columns` of the bonds that stop on the
    steps of that period or halfway between. In each `replica`, a `bond` has `weights` on them.
    """

    holdings: Holdings
    rows: slice
    columns: Array
    values: Array
    slopes: Callable[[], Array]
    replica: Array
    bond: Array
    weights: Array

    @classmethod
    def of(cls, holdings: Holdings, times: Array, rows: slice, period: float) -> "Halts":
        """Of the bonds that stop moving in the margin periods from R times in order."""
        bonds = holdings.bonds
        first, stop = holdings.halts.searchsorted([times[0], times[-1] + period])
        near = holdings.by_halt[first:stop]
        near = near[(rows.start <= holdings.rows[near]) & (holdings.rows[near] < rows.stop)]
        now = times[:, None] + SAME_DATE
        is_held = (bonds.start[near] <= now) & (now < bonds.end[near])
        replica, places = (is_held & (bonds.halt[near] < now + period)).nonzero()
        bond = near[places]
        model = holdings.market.model
        speeds = model.speeds[list(model.rates[holdings.currency])]

        grid = np.linspace(0, period, HALT_STEPS + 1)
        weights = np.zeros((bond.size, (2 * HALT_STEPS + 1) * STOPPED_TERMS.size))
        is_loan = ~np.isnan(bonds.payment[bond])
        # Each bond is swapped for its stopped self, and a term loan then moves as its payment does.
        since = times[replica]
        for elapsed, sign in (bonds.halt[bond] - since, 1), (np.full(bond.size, period), -1):
            for own, maturities, side in (
                (slice(None), bonds.maturity, 1),
                (is_loan, bonds.payment, -1),
            ):
                if elapsed[own].size:
                    terms = maturities[bond] - since - elapsed
                    places, found = stopped_weights(grid, speeds, elapsed[own], terms[own])
                    weights[np.arange(bond.size)[own, None], places] += sign * side * found
        columns = np.flatnonzero(weights.any(axis=0))
        weights = weights[:, columns]
        shape = times.size, rows.stop - rows.start, columns.size
        cells = replica * shape[1] + holdings.rows[bond] - rows.start
        entries = cells[:, None] * shape[2] + np.arange(shape[2])

        def summed(amounts: Array) -> Array:
            sums = into_rows(entries, weights, int(np.prod(shape)), amounts[bond])
            return sums.reshape(*shape, amounts.shape[1])

        values, derivatives = summed(holdings.values), cache(lambda: summed(holdings.slopes))
        return cls(holdings, rows, columns, values[..., 0], derivatives, replica, bond, weights)

    def are_held(self, rows: slice) -> bool:
        """See `Coefficients`."""
        return False

    def pull(self, rows: slice, derivatives: Array) -> None:
        """See `Coefficients`."""
        owners = self.holdings.rows[self.bond] - rows.start
        own = (owners >= 0) & (owners < derivatives.shape[1])
        pulls = np.matvec(derivatives[self.replica[own], owners[own]], self.weights[own])
        self.holdings.add_pulls(self.bond[own], pulls)
