"""The coefficients of many netting sets' bonds on the shared basis, date by date.

A coefficient is a sum over the bonds that are held: present value times interpolation weight. The
basis stays the same for an *epoch* of up to a year, within which a coefficient changes only when a
bond comes or goes. The same sums of the present values' derivatives give the risks, and the sums
taken backwards give each bond's share of a measure.

Most bonds are held from today on. Such a bond is only put on the pillars of its last epoch. Those
are bonds too, and are *carried* to the pillars of all earlier epochs in its place.
"""

import weakref
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.collocation.pillars import STOPPED_TERMS, Pillars, stopped_weights
from xvasens.models.gaussian import slopes
from xvasens.models.normals import Lognormals
from xvasens.numerics.sums import into_rows
from xvasens.pricing.bonds import CASH, NEVER, Bonds
from xvasens.pricing.stack import MarketStack

# A coefficient below this share of its row's gross amount is what rounding leaves of 0.
_ROUNDING = 1e-14

_pillars = lru_cache(maxsize=1024)(Pillars.to_tolerance)


class Layout(NamedTuple):
    """A basis with stopped bonds on a `grid` and pillars up to `last`, until the `horizon`."""

    grid: Array
    last: float
    epoch: float
    horizon: float


class Holdings:
    """The bonds of one currency in `count` rows, such as netting sets. `rows` has each bond's.

    Bonds of a row that differ only in their value are netted.
    """

    def __init__(
        self,
        market: MarketStack,
        currency: int,
        bonds: Bonds,
        rows: Array,
        count: int,
        layout: Layout,
    ) -> None:
        self.market, self.currency, self.count, self.layout = market, currency, count, layout
        is_plain = (bonds.halt == bonds.maturity) & (bonds.end == bonds.halt) & (bonds.start < 0)
        is_plain &= np.isnan(bonds.payment)
        dates = np.rint(bonds.maturity / SAME_DATE).astype(int)
        # Plain bonds of one row and date share a key. Every other bond has one of its own.
        keys = rows * 2**40 + np.where(is_plain, dates, 2**39 + np.arange(rows.size))
        _, firsts, self._netted_in = np.unique(keys, return_index=True, return_inverse=True)
        netted = into_rows(
            self._netted_in[:, None], np.ones((rows.size, 1)), firsts.size, bonds.values
        )
        self.bonds = replace(bonds, values=bonds.values[:, :0])[firsts]
        self.rows = rows[firsts]
        self.values = netted[:, :1].copy()
        derivatives = slopes(netted)
        is_moving = derivatives.any(axis=0)
        self.slopes = derivatives.astype(np.float32).compress(is_moving, axis=1)
        self.moving = np.flatnonzero(is_moving)
        self.directions = market.currencies[currency].rows[1:][is_moving] - 1
        self.gross = np.bincount(rows, np.abs(bonds.values[:, 0]), count)
        self._flows, self._own_values = bonds.flow, bonds.values[:, 0].copy()
        self.by_halt = np.argsort(self.bonds.halt)
        self.halts = self.bonds.halt[self.by_halt]
        self.ends = np.zeros(count)
        np.maximum.at(self.ends, self.rows, np.where(self.bonds.start < 0, self.bonds.end, 0))
        self._pulls = np.zeros((self.rows.size, 0))
        self._epochs = self._laid_out()
        self._open: Epoch | None = None

    @property
    def fit_error(self) -> float:
        """The largest of any epoch's pillars."""
        return max(each.pillars.error for each in self._epochs)

    def on(self, times: Array, rows: slice) -> "Coefficients":
        """Some rows' coefficients at R times in order, which lie in one epoch."""
        number = int((times[0] + SAME_DATE) / self.layout.epoch)
        epoch = self._epochs[min(number, len(self._epochs) - 1)]
        if self._open and self._open is not epoch:
            self._open.close()
        self._open = epoch
        return epoch.coefficients(times, rows)

    def add_pulls(self, bonds: Array, pulls: Array) -> None:
        """Note what a unit of some bonds adds to each measure: shape (k, M)."""
        if not self._pulls.shape[1]:
            self._pulls = np.zeros((self.rows.size, pulls.shape[1]))
        for total, each in zip(self._pulls.T, pulls.T, strict=True):
            np.add.at(total, bonds, each.astype(float))

    def shares(self) -> tuple[Array, Array]:
        """Each bond's flow, and its share of each measure that was pulled back: (k,) and (k, M)."""
        for epoch in self._epochs:
            epoch.close()
        if not self._pulls.size:
            return self._flows, np.zeros((self._flows.size, 1))
        size = sum(each.pillars.size for each in self._epochs)
        on_later = np.zeros((self.count, size, self._pulls.shape[1]))
        pulls = self._pulls.copy()
        for epoch in self._epochs:
            own, on_later = np.split(on_later, [epoch.pillars.size], axis=1)
            _, bond, row, columns, weights = epoch.carried
            pulls[bond] += np.vecmat(weights, own[row[:, None], columns])
            on_later += epoch.from_later.T @ (epoch.on_pillars + np.zeros(own.shape))
        return self._flows, self._own_values[:, None] * pulls[self._netted_in]

    def _laid_out(self) -> list["Epoch"]:
        """All epochs. They are made from the last one back, since each takes in the later ones."""
        _, last, length, horizon = self.layout
        bonds, model = self.bonds, self.market.model
        starts = length * np.arange(int(horizon / length) + 1)
        pillars = [
            _pillars(model, self.currency, start, start + length, max(last, start + length))
            for start in starts.tolist()
        ]
        maturities = np.concatenate([each.maturities for each in pillars])
        is_carried = (bonds.stop == NEVER) & (bonds.start == -np.inf)
        homes = np.where(is_carried, starts[1:].searchsorted(bonds.end - SAME_DATE), starts.size)
        order = np.argsort(homes.astype(np.int16), kind="stable")
        *by_home, others = np.split(
            order, np.bincount(homes, minlength=starts.size)[: starts.size].cumsum()
        )
        since, until = bonds.start[others], bonds.end[others]

        amounts = self.values, self.slopes
        carried = [np.zeros((self.count, maturities.size, a.shape[1]), a.dtype) for a in amounts]
        stop = maturities.size
        epochs = []
        for start, own, homed in reversed(list(zip(starts, pillars, by_home, strict=True))):
            held = others[(until > start + SAME_DATE) & (since < start + length + SAME_DATE)]
            epoch = Epoch(self, own, homed, held, maturities[stop:])
            for at_start, each, amount in zip(epoch.at_start, carried, amounts, strict=True):
                each[:, stop - own.size : stop] = epoch.carried.summed(amount, self.count, own.size)
                at_start[:, : own.size] += each[:, stop - own.size : stop]
                at_start[:, : own.size] += epoch.from_later.astype(each.dtype) @ each[:, stop:]
            stop -= own.size
            epochs.append(epoch)
        return epochs[::-1]


class _Entries(NamedTuple):
    """e changes: at `time`, a `bond` enters its `row` with `weights` on some `columns`, (e, w)."""

    time: Array
    bond: Array
    row: Array
    columns: Array
    weights: Array

    def take(self, chosen: Array) -> "_Entries":
        return self.at(np.flatnonzero(chosen))

    def at(self, places: Array) -> "_Entries":
        return _Entries(*(each.take(places, axis=0) for each in self))

    def summed(self, amounts: Array, rows: int, columns: int) -> Array:
        """From n amounts for each bond to those of each row and column: (rows, columns, n)."""
        places = self.row[:, None] * columns + self.columns
        sums = into_rows(places, self.weights, rows * columns, amounts.take(self.bond, axis=0))
        return sums.reshape(rows, columns, amounts.shape[1])


class Epoch:
    """The basis of one epoch. Its columns are the `pillars`, cash, and the stopped bonds.

    The bonds that are `homed` in it are carried, and others are `held` in it. `later` are the
    maturities of the later epochs' pillars. The stopped bonds of the basis have these `stops`, in
    order, and `terms` from then on.
    """

    def __init__(
        self, holdings: Holdings, pillars: Pillars, homed: Array, held: Array, later: Array
    ) -> None:
        # The holdings own their epochs. A cycle would keep each block in memory after its run.
        self.holdings: Holdings = weakref.proxy(holdings)
        self.pillars = pillars
        # Their values on the paths, which all dates of the epoch share.
        self.stopped_bonds: Lognormals | None = None
        # What was pulled back on each date, and its sum on the pillars: shape (rows, pillars, M).
        self.pulled: list[tuple[Array, Array, Array]] = []
        self.on_pillars: Array | float = 0.0
        places, weights = pillars.weights(later)
        self.from_later = np.zeros((pillars.size, later.size))
        self.from_later[places, np.arange(later.size)[:, None]] = weights

        bonds = holdings.bonds
        start, end = pillars.origin, pillars.origin + holdings.layout.epoch
        every = np.append(homed, held)
        entering = _Entries(bonds.start[every], every, holdings.rows[every], *self._weights(every))
        self.size = pillars.size + 1 + self.stops.size
        leaving = entering.take(bonds.end[every] < end + SAME_DATE)
        leaving = leaving._replace(time=bonds.end[leaving.bond], weights=-leaving.weights)
        is_first = entering.time <= start + SAME_DATE
        self.carried = _Entries(*(each[: homed.size] for each in entering))
        self._first = entering.take(is_first & (np.arange(every.size) >= homed.size))
        changes = _Entries(
            *map(np.concatenate, zip(entering.take(~is_first), leaving, strict=True))
        )
        self._later = changes.at(np.argsort(changes.row, kind="stable"))
        self.at_start = [
            self._first.summed(each, holdings.count, self.size)
            for each in (holdings.values, holdings.slopes)
        ]

    def coefficients(self, times: Array, rows: slice) -> "Coefficients":
        """See `Holdings.on`."""
        holdings = self.holdings
        is_needed = (self._since <= times[-1] + SAME_DATE) & (self._until > times[0] + SAME_DATE)
        (needed,) = is_needed.nonzero()
        stopped = slice(needed[0], needed[-1] + 1) if needed.size else slice(0, 0)
        first_stopped = self.pillars.size + 1
        columns = np.append(
            np.arange(self.pillars.size + self.has_cash),
            first_stopped + np.arange(stopped.start, stopped.stop),
        )
        # A column that is not needed gets the place after the last, and is then cut off.
        width = columns.size + 1
        places = np.full(self.size, columns.size)
        places[columns] = np.arange(columns.size)

        first, stop = self._later.row.searchsorted([rows.start, rows.stop])
        later = self._later.at(
            first + np.flatnonzero(self._later.time[first:stop] <= times[-1] + SAME_DATE)
        )
        count = rows.stop - rows.start
        cells = times.searchsorted(later.time - SAME_DATE) * count + later.row - rows.start
        entries = cells[:, None] * width + places[later.columns]

        def summed(amounts: Array, at_start: Array) -> Array:
            own = amounts.take(later.bond, axis=0)
            sums = into_rows(entries, later.weights, times.size * count * width, own)
            sums = sums.reshape(times.size, count, width, amounts.shape[1])[:, :, :-1]
            sums[0] += at_start[rows, columns]
            for place in range(1, times.size):
                sums[place] += sums[place - 1]
            return sums

        values = summed(holdings.values, self.at_start[0])[..., 0]
        values[np.abs(values) < _ROUNDING * holdings.gross[rows, None]] = 0
        scales, cash = np.ones((times.size, columns.size)), self.pillars.size
        if self.has_cash:
            discounts = holdings.market.currencies[holdings.currency].discounts(times)
            scales[:, cash] = discounts[:, 0]

        @cache
        def derivatives() -> Array:
            found = summed(holdings.slopes, self.at_start[1])
            if self.has_cash:
                found[:, :, cash] *= discounts[:, None, :1]
                moves = slopes(discounts)[:, None, holdings.moving]
                found[:, :, cash] += values[:, :, cash, None] * moves
            return found

        scaled = values * scales[:, None]
        return Coefficients(self, times, rows, columns, stopped, scales, scaled, derivatives)

    def close(self) -> None:
        """Hand on what was pulled back, and keep only what later passes over the dates need."""
        if self.pulled:
            self._hand_on()
        self.pulled = []
        self.stopped_bonds = None

    def _hand_on(self) -> None:
        """Note what a unit of each bond adds to each measure, over the dates that were `pulled`."""
        times = np.concatenate([each[0] for each in self.pulled])
        order = np.argsort(times, kind="stable")
        ranks = np.argsort(order)
        measures = self.pulled[0][2].shape[-1]
        onward = np.zeros((times.size + 1, self.holdings.count, self.size, measures), np.float32)
        first = 0
        for own, columns, pulls in self.pulled:
            for place, each in zip(ranks[first : first + own.size], pulls, strict=True):
                onward[place][:, columns] = each
            first += own.size
        for place in range(times.size - 1, -1, -1):
            onward[place] += onward[place + 1]
        self.on_pillars = self.on_pillars + onward[0, :, : self.pillars.size]
        for entries in self.carried, self._first, self._later:
            places = times[order].searchsorted(entries.time - SAME_DATE)
            pulls = onward[places[:, None], entries.row[:, None], entries.columns]
            self.holdings.add_pulls(entries.bond, np.einsum("ew,ewm->em", entries.weights, pulls))

    def _weights(self, held: Array) -> tuple[Array, Array]:
        """Each bond's columns and weights, padded to one width. It also finds the stopped bonds."""
        holdings = self.holdings
        bonds, grid = holdings.bonds, holdings.layout.grid
        maturities, stops = bonds.maturity[held], bonds.stop[held]
        is_live = stops == NEVER
        is_cash = stops == CASH
        is_stopped = ~is_live & ~is_cash
        self.has_cash = bool(is_cash.any())

        model = holdings.market.model
        speeds = model.speeds[list(model.rates[holdings.currency])]
        terms = (maturities - stops)[is_stopped]
        places, on_stopped = stopped_weights(grid, speeds, stops[is_stopped], terms)
        is_used = on_stopped != 0
        used = np.unique(places[is_used])
        dates = np.interp(used // STOPPED_TERMS.size / 2, np.arange(grid.size), grid)
        self.stops, self.terms = dates, STOPPED_TERMS[used % STOPPED_TERMS.size]
        places = np.where(is_used, used.searchsorted(places), 0)
        self._since, self._until = np.full(used.size, np.inf), np.full(used.size, -np.inf)
        users = held[is_stopped][is_used.nonzero()[0]]
        np.minimum.at(self._since, places[is_used], bonds.start[users])
        np.maximum.at(self._until, places[is_used], bonds.end[users])
        is_wide = is_used.any(axis=0)

        width = max(self.pillars.order, is_wide.sum())
        columns, weights = np.zeros((held.size, width), dtype=int), np.zeros((held.size, width))
        own = slice(0, self.pillars.order)
        distinct, which = np.unique(maturities[is_live], return_inverse=True)
        columns[is_live, own], weights[is_live, own] = (
            each.take(which, axis=0) for each in self.pillars.weights(distinct)
        )
        columns[is_cash, 0], weights[is_cash, 0] = self.pillars.size, 1
        columns[is_stopped, : is_wide.sum()] = self.pillars.size + 1 + places[:, is_wide]
        weights[is_stopped, : is_wide.sum()] = on_stopped[:, is_wide]
        return columns, weights


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Of S `rows` at R `times`, on F of an epoch's `columns`, among which are some `stopped` bonds.

    `values` has the shape (R, S, F), and `slopes()`, by the holdings' directions, (R, S, F, n).
    `scales`, shape (R, F), is the discount factor for cash, and else 1.
    """

    epoch: Epoch
    times: Array
    rows: slice
    columns: Array
    stopped: slice
    scales: Array
    values: Array
    slopes: Callable[[], Array]

    @property
    def holdings(self) -> Holdings:
        """Whose coefficients they are."""
        return self.epoch.holdings

    def are_held(self, rows: slice) -> bool:
        """Whether some rows still have bonds of today's, even if those net to 0."""
        return bool((self.holdings.ends[rows] > self.times[0] + SAME_DATE).any())

    def maturities(self) -> Array:
        """Those of the pillars and of cash: shape (R, k)."""
        pillars = self.epoch.pillars.maturities
        maturities = np.broadcast_to(pillars, (self.times.size, pillars.size))
        return np.column_stack([maturities, self.times]) if self.epoch.has_cash else maturities

    def pull(self, rows: slice, derivatives: Array) -> None:
        """Note each measure's derivatives by some rows' coefficients: shape (R, S, M, F)."""
        pulled = self.epoch.pulled
        if self.times.size == 1:  # all replicas share the coefficients
            derivatives = derivatives.sum(axis=0, keepdims=True)
        if not pulled or pulled[-1][0] is not self.times:
            shape = self.times.size, self.epoch.holdings.count, self.columns.size
            pulled.append(
                (self.times, self.columns, np.zeros((*shape, derivatives.shape[2]), "f4"))
            )
        pulled[-1][2][:, rows] += derivatives.mT * self.scales[:, None, :, None]
