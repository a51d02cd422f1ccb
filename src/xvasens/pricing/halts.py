"""Bonds that stop moving inside a margin period, such as those of the flows that fall due in it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.collocation.pillars import STOPPED_TERMS, term_weights
from xvasens.numerics.sums import into_rows
from xvasens.pricing.bonds import Bonds
from xvasens.pricing.coefficients import Holdings

# Such a bond stops at the nearest of so many parts of the period: in 14 days, a quarter of a day.
_PARTS = 56


@dataclass(frozen=True, eq=False)
class Halts:
    """What some `rows` gain at close-out, because bonds stop moving inside the margin period.

    `values` and `slopes` are as in `Coefficients`, on F bonds with some `terms`, shape (F,). Those
    stop once so many years of the period have `elapsed`, (R, F). In each `replica`, a `bond` has
    `weights` on them.
    """

    holdings: Holdings
    rows: slice
    elapsed: Array
    terms: Array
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
        replica, bond, halt, maturity, sign = _stopping(
            bonds, replica, near[places], times + period
        )

        # A replica has a *slot* for the period's end, and one for each part in which a bond stops.
        parts = np.rint((halt - times[replica]) / period * _PARTS).astype(int)
        is_used = np.zeros((times.size, _PARTS), dtype=bool)
        is_used[replica[parts < _PARTS], parts[parts < _PARTS]] = True
        slots = np.pad(is_used.cumsum(axis=1), [(0, 0), (0, 1)])[replica, parts]
        elapsed = np.full((times.size, slots.max(initial=0) + 1), period)
        elapsed[replica, slots] = parts / _PARTS * period

        # Each bond is swapped for its stopped self.
        model = holdings.market.model
        speeds = model.speeds[list(model.rates[holdings.currency])]
        weights = np.zeros((bond.size, elapsed.shape[1], STOPPED_TERMS.size))
        weights[np.arange(bond.size), slots] = term_weights(speeds, maturity - halt)
        weights[:, 0] -= term_weights(speeds, maturity - times[replica] - period)
        weights *= sign[:, None, None]
        weights = weights.reshape(bond.size, elapsed.shape[1] * STOPPED_TERMS.size)
        columns = np.flatnonzero(weights.any(axis=0))
        slot, term = np.divmod(columns, STOPPED_TERMS.size)
        weights = weights[:, columns]
        shape = times.size, rows.stop - rows.start, columns.size
        cells = replica * shape[1] + holdings.rows[bond] - rows.start
        entries = cells[:, None] * shape[2] + np.arange(shape[2])

        def summed(amounts: Array) -> Array:
            sums = into_rows(entries, weights, int(np.prod(shape)), amounts[bond])
            return sums.reshape(*shape, amounts.shape[1])

        values, derivatives = summed(holdings.values), cache(lambda: summed(holdings.slopes))
        stopped = elapsed[:, slot], STOPPED_TERMS[term]
        return cls(holdings, rows, *stopped, values[..., 0], derivatives, replica, bond, weights)

    def are_held(self, rows: slice) -> bool:
        """See `Coefficients`."""
        return False

    def pull(self, rows: slice, derivatives: Array) -> None:
        """See `Coefficients`."""
        owners = self.holdings.rows[self.bond] - rows.start
        own = (owners >= 0) & (owners < derivatives.shape[1])
        pulls = np.matvec(derivatives[self.replica[own], owners[own]], self.weights[own])
        self.holdings.add_pulls(self.bond[own], pulls)


def _stopping(bonds: Bonds, replica: Array, bond: Array, ends: Array) -> list[Array]:
    """What stops, as some bonds halt in periods with R `ends`: replica, bond, halt, maturity, sign.

    A term loan gives way to the bond of its payment, which may fall due before the end as well.
    """
    halt, payment, ones = bonds.halt[bond], bonds.payment[bond], np.ones(bond.size)
    kinds = [
        (ones > 0, halt, bonds.maturity[bond], ones),
        (~np.isnan(payment), halt, payment, -ones),
        (payment < ends[replica], payment, payment, ones),
    ]
    chosen = [[each[flags] for each in (replica, bond, *terms)] for flags, *terms in kinds]
    return list(map(np.concatenate, zip(*chosen, strict=True)))
