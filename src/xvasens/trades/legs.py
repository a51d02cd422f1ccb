"""Legs: what every trade is made of, whether it was stated in years, in dates or in XML."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.columns import Column
from xvasens.base.messages import shown
from xvasens.market.conventions.indices import conventions_of
from xvasens.market.conventions.tenors import When

# One number, or one for each period of a leg.
ByPeriod = float | tuple[float, ...]
# In the source of a composite's part, this stands before the composite's id.
PART_OF = ": composite "


class LegRules(NamedTuple):
    """A leg's conventions. What is empty follows from the index; a fixed leg has one for that.

    With `index_term`, the leg pays once in each term of its index, if that has one. An overnight
    rate is compounded unless it is `averaged`, and is observed `lookback` business days early.
    With an `observation_shift` each rate counts for the days of its own date, and otherwise for
    those of the date that it stands in for. The last `rate_cutoff` business days repeat a rate.
    An `fra` has one period, and is settled as that starts. A `single_payment` has no period: it
    pays its notional at its end.
    """

    floating: bool
    rate_index: str = ""
    day_count: str = ""
    calendar: str = ""
    roll: str = ""
    stub: str = ""
    end_of_month: bool = False
    payment_lag: int = 0
    fixing_days: int | None = None
    index_term: bool = False
    payment_calendar: str = ""
    payment_roll: str = "following"
    averaged: bool = False
    lookback: int = 0
    observation_shift: bool = True
    rate_cutoff: int = 0
    fra: bool = False
    single_payment: bool = False
    # Past rates by date, which for this leg go before those of its index.
    own_fixings: tuple[tuple[date, float], ...] = ()


class Exchanges(NamedTuple):
    """When a leg's notional changes hands: at its start, whenever it changes, and at its end."""

    initial: bool = False
    interim: bool = False
    final: bool = False


class Strikes(NamedTuple):
    """A cap and a floor on a coupon's whole rate. Whoever receives the leg has sold the cap.

    With `alone`, the leg pays only what they add to its coupons.
    """

    cap: ByPeriod | None = None
    floor: ByPeriod | None = None
    alone: bool = False


class Reset(NamedTuple):
    """A notional that is worth `amount` of another `currency` as each period starts.

    The leg's own notional is that of the period that `stated` names: the `first`, the one that is
    `running` today, or `none`. `source` publishes the exchange rate, as the ECB does.
    """

    currency: str
    amount: float
    stated: str = "running"
    source: str = ""


class Leg(NamedTuple):
    """Coupons of notional · (rate + gearing · the index's rate) · accrual; `sign` is 1 if ours.

    The periods lie between the days in `days`. Without those they are rolled out from `start` to
    `end`. With `steps_with_previous`, the notionals go by the periods of the leg before this one.
    """

    rules: LegRules
    sign: int
    notional: ByPeriod
    rate: ByPeriod
    start: When
    end: When
    payments_per_year: float
    gearing: ByPeriod = 1.0
    last_fixing: float | None = None
    days: tuple[int, ...] = ()
    currency: str = ""
    steps_with_previous: bool = False
    exchanges: Exchanges | None = None
    strikes: Strikes | None = None
    reset: Reset | None = None


_OWN_TERMS = "notional", "rate", "start", "end", "last_fixing"


@dataclass(frozen=True, eq=False)
class Legs(Sequence[Leg]):
    """Legs as columns. Each is its entry in `patterns`, but for the terms that are listed here."""

    patterns: Column[Leg]
    notional: Column[ByPeriod]
    rate: Column[ByPeriod]
    start: Column[When]
    end: Column[When]
    last_fixing: Column[float | None]

    @classmethod
    def of(cls, legs: Sequence[Leg]) -> "Legs":
        """These legs, each as its own pattern."""
        patterns = Column.each(legs)
        return cls(patterns, *(patterns.map(attrgetter(name)) for name in _OWN_TERMS))

    def take(self, positions: Array) -> "Legs":
        """Some of the legs."""
        return Legs(*(column.take(positions) for column in vars(self).values()))

    def flags(self, test: Callable[[Leg], object]) -> Array:
        """Whether each leg's pattern passes a test."""
        return self.patterns.flags(test)

    def having(self, test: Callable[[Leg], object]) -> dict[int, Leg]:
        """The legs whose patterns pass a test, by position."""
        return {position: self[position] for position in np.flatnonzero(self.flags(test)).tolist()}

    def __len__(self) -> int:
        return len(self.patterns)

    def __getitem__(self, position: Any) -> Any:
        own = {name: getattr(self, name)[position] for name in _OWN_TERMS}
        return self.patterns[position]._replace(**own)


def currency_of(leg: Leg) -> str:
    """The currency that a leg or its index names. Without one, it is in the reporting currency."""
    return leg.currency or conventions_of(leg.rules.rate_index).currency


def deal_of(trade: object, name: str) -> str:
    """That of a trade with this name: its composite, the swap that it may call, or else itself."""
    _, _, composite = getattr(trade, "source", "").partition(PART_OF)
    return composite or name.removesuffix("/call")


def place(trade: object, position: int) -> str:
    """Where a trade is, to begin a message: its file and id if it has them, or else its number."""
    name = getattr(trade, "id", "")
    source = getattr(trade, "source", "")
    return (
        ": ".join(filter(None, (source, name and f"trade {shown(name)}")))
        or f"trade {position + 1}"
    )
