"""Trades held as columns, so that a bank's swaps need no object each."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.columns import Column
from xvasens.base.messages import listed
from xvasens.trades.bermudan import Bermudan
from xvasens.trades.custom import CustomProduct
from xvasens.trades.fx import FxForward, FxOption
from xvasens.trades.leg_swap import Cap, LegSwap
from xvasens.trades.legs import Leg, Legs, place
from xvasens.trades.swap import Fra, Swap

Trade = Swap | LegSwap | Bermudan | Fra | Cap | FxForward | FxOption | CustomProduct
WITH_LEGS = Swap, LegSwap, Bermudan, Fra, Cap, FxForward, FxOption

LABELS = "id", "netting_set", "counterparty", "source"
# The terms in which the swaps of a table differ from row to row.
OWN_TERMS = "notional", "fixed_rate", "spread", "start", "maturity", "last_fixing"


@dataclass(frozen=True, eq=False, repr=False)
class Trades(Sequence[Any]):
    """A sequence of trades, which makes a `Swap` of a table's row only when it is asked for one.

    A trade is its entry in `patterns`. If it has a number in `rows`, it is a swap from that row of
    a table, and its pattern is a swap with the same conventions: its own labels and terms are then
    in `cells`. The other trades have only their labels there. `numbers` count the trades from 1,
    and name those that have no id.
    """

    patterns: Column[Any]
    rows: Array
    cells: Mapping[str, Column[Any]]
    numbers: Array

    @classmethod
    def of(cls, trades: Iterable[Trade]) -> "Trades":
        """These trades; the same object if it is one already."""
        if isinstance(trades, Trades):
            return trades
        given = list(trades)
        count = len(given)
        cells: dict[str, Column[Any]] = dict.fromkeys(OWN_TERMS, Column.full(None, count))
        for name in LABELS:
            cells[name] = Column.of(getattr(trade, name, "") for trade in given)
        return cls(Column.each(given), np.zeros(count, dtype=int), cells, np.arange(1, count + 1))

    @classmethod
    def joined(cls, parts: Iterable[Iterable[Trade]]) -> "Trades":
        """The trades of all the parts, end to end, and numbered anew."""
        every = [cls.of(part) for part in parts] or [cls.of(())]
        rows = np.concatenate([part.rows for part in every])
        cells = {
            name: Column.joined([part.cells[name] for part in every]) for name in every[0].cells
        }
        patterns = Column.joined([part.patterns for part in every])
        return cls(patterns, rows, cells, np.arange(1, rows.size + 1))

    def take(self, positions: Any) -> "Trades":
        """Some of the trades, by their positions or by flags. They keep their `numbers`."""
        cells = {name: column.take(positions) for name, column in self.cells.items()}
        patterns = self.patterns.take(positions)
        return Trades(patterns, self.rows[positions], cells, self.numbers[positions])

    def __len__(self) -> int:
        return self.rows.size

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return Trades.joined([self.take(position)])
        if not (row := self.rows[position]):
            return self.patterns[position]
        own = {name: column[position] for name, column in self.cells.items()}
        own["source"] += f": row {row}"
        return replace(self.patterns[position], **own)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __add__(self, others: Iterable[Trade]) -> "Trades":
        return Trades.joined([self, others])

    def __radd__(self, others: Iterable[Trade]) -> "Trades":
        return Trades.joined([others, self])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trades | list | tuple):
            return NotImplemented
        return self is other or (len(self) == len(other) and list(self) == list(other))

    def __repr__(self) -> str:
        more = f" and {len(self) - 5:,} more" if len(self) > 5 else ""
        return f"Trades({list(self[:5])}{more})"

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Trades, (self.patterns, self.rows, self.cells, self.numbers)

    @cached_property
    def ledgers(self) -> dict[object, Any]:
        """By all else that a ledger depends on, so that the variants of an experiment share one."""
        return {}

    @cached_property
    def ids(self) -> Array:
        """Each trade's id, which is its number if it has none."""
        ids = self.cells["id"].array()
        lacking = ids == ""
        ids[lacking] = [f"trade {number}" for number in self.numbers[lacking].tolist()]
        return ids

    @property
    def netting_sets(self) -> Array:
        """The netting set that each trade names, or ''."""
        return self.cells["netting_set"].array()

    @property
    def counterparties(self) -> Array:
        """The counterparty that each trade names, or ''."""
        return self.cells["counterparty"].array()

    def distinct(self, kind: Any = object) -> dict[int, Any]:
        """Each of the `patterns` of some class, under the first position that has it."""
        pairs = zip(self.patterns.firsts().tolist(), self.patterns.values, strict=True)
        return {position: each for position, each in pairs if isinstance(each, kind)}

    def place(self, position: int) -> str:
        """Where a trade is, to begin a message."""
        return place(self[position], int(self.numbers[position]) - 1)

    def places(self, flags: Array) -> str:
        """Where the first few of some trades are, and how many more there are."""
        return listed(np.flatnonzero(flags).tolist(), text=self.place)

    def legs(self, legs_of: Callable[[int, Any], Sequence[Leg]]) -> tuple[Legs, Array]:
        """The legs of all trades, and each one's trade.

        `legs_of` gives those of a pattern, from its first position and itself.
        """
        firsts = self.patterns.firsts().tolist()
        of_patterns = list(map(legs_of, firsts, self.patterns.values))
        sizes = np.array([len(each) for each in of_patterns], dtype=int)
        counts = sizes[self.patterns.codes]
        owners = np.repeat(np.arange(len(self)), counts)
        within = np.arange(owners.size) - (counts.cumsum() - counts)[owners]
        stated = Legs.of([leg for each in of_patterns for leg in each])
        which = (sizes.cumsum() - sizes)[self.patterns.codes][owners] + within
        is_tabled = self.rows[owners] > 0
        if not is_tabled.any():
            return stated.take(which), owners

        def own(of_patterns: Column[Any], fixed: str, floating: str) -> Column[Any]:
            """A term of each leg: from one of two `cells`, or else from its pattern."""
            parts = [of_patterns, *(self.cells[name] for name in dict.fromkeys([fixed, floating]))]
            in_cells = len(stated) + owners + (fixed != floating) * within * len(self)
            return Column.joined(parts).take(np.where(is_tabled, in_cells, which))

        legs = Legs(
            stated.patterns.take(which),
            notional=own(stated.notional, "notional", "notional"),
            rate=own(stated.rate, "fixed_rate", "spread"),
            start=own(stated.start, "start", "start"),
            end=own(stated.end, "maturity", "maturity"),
            last_fixing=own(stated.last_fixing, "last_fixing", "last_fixing"),
        )
        return legs, owners
