"""Legs: what every swap is made of, whether it was stated in years, in dates or in XML."""

from dataclasses import dataclass, field
from typing import NamedTuple

from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.curves.conventions.tenors import When


class LegRules(NamedTuple):
    """A leg's conventions. What is empty follows from the index; a fixed leg has one for that.

    With `index_term`, the leg pays once in each term of its index, if that has one.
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


class Leg(NamedTuple):
    """Coupons of notional · (rate + gearing · the index's rate) · accrual; `sign` is 1 if ours.

    `notional`, `rate` and `gearing` are each one number, or one for each period. The periods lie
    between the days in `days`. Without those they are rolled out from `start` to `end`, and a
    floating leg's notionals go by the periods of the fixed leg before it.
    """

    rules: LegRules
    sign: int
    notional: float | tuple[float, ...]
    rate: float | tuple[float, ...]
    start: When
    end: When
    payments_per_year: float
    gearing: float | tuple[float, ...] = 1.0
    last_fixing: float | None = None
    days: tuple[int, ...] = ()


@dataclass(frozen=True)
class LegSwap:
    """A swap that is given leg by leg, as a portfolio file does it."""

    legs: tuple[Leg, ...]
    id: str = ""
    netting_set: str = ""
    counterparty: str = ""
    currency: str = ""
    source: str = field(default="", compare=False, repr=False)

    @property
    def maturity(self) -> When:
        """The last end of any leg."""
        return max(leg.end for leg in self.legs)


def place(trade: object, position: int) -> str:
    """Where a trade is, to begin a message: its file and id if it has them, or else its number."""
    name, source = getattr(trade, "id", ""), getattr(trade, "source", "")
    return (
        ": ".join(filter(None, (source, name and f"trade {shown(name)}")))
        or f"trade {position + 1}"
    )


class LegError(InputError):
    """Faults of some legs, by position, for the caller to name their trades."""

    def __init__(self, causes: dict[int, str]) -> None:
        super().__init__(next(iter(causes.values())))
        self.causes = causes
