"""The terms of a Bermudan swaption (section 7). With one exercise date it is a European."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from itertools import pairwise

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_count, require_number
from xvasens.base.schedule import SAME_DATE, periods
from xvasens.market.conventions.calendars import calendar
from xvasens.market.conventions.days import DAYS_A_YEAR, day_of, iso_dates
from xvasens.market.conventions.tenors import When, as_time
from xvasens.trades.flow_table import Flows
from xvasens.trades.flows import index_of
from xvasens.trades.leg_swap import LegSwap
from xvasens.trades.legs import Leg, currency_of
from xvasens.trades.periods import rolling_of, unrolled_days
from xvasens.trades.swap import Swap
from xvasens.trades.terms import Cashflow, LongShort, Settlement, Terms

_NOTICE = 6.5 / DAYS_A_YEAR

# Legs that roll on different calendars may start a few days apart.
_SAME_START = 5.5 / DAYS_A_YEAR


@dataclass(frozen=True)
class Bermudan(Terms):
    """The right to enter, on one of the exercise dates, the periods of `swap` that are to start.

    The swap's side is the holder's, and we hold the right if we are `long`. With a `cash`
    settlement the swap's value is paid on exercise. `id` and `netting_set` default to the swap's.
    `premiums` are paid whether or not it is exercised.
    """

    swap: Swap | LegSwap
    exercise_dates: Sequence[When]
    _: KW_ONLY
    long_short: LongShort = "long"
    settlement: Settlement = "physical"
    id: str = field(default="", compare=False)
    netting_set: str = ""
    premiums: Sequence[Cashflow] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.swap, Swap | LegSwap):
            raise InputError(f"swap must be a Swap, not {type(self.swap).__name__}")
        if isinstance(self.swap, LegSwap):
            _require_plain(self.swap.legs)
        super().__post_init__()
        self._set("id", self.id or self.swap.id)
        self._set("netting_set", self.netting_set or self.swap.netting_set)
        count = len(self.exercise_dates)
        require_count("the number of exercise dates", count, 1, limits.EXERCISE_DATES)
        times = [as_time(each) for each in self.exercise_dates]
        dates = sorted(each for each in times if isinstance(each, date))
        if dates and len(dates) < count:
            raise InputError("give all exercise dates as dates, or all as times from today")
        times = list(dates or self._in_years(times))
        for earlier, later in pairwise(times):
            if later == earlier or (not dates and later - earlier <= SAME_DATE):
                raise InputError(f"exercise date {later if dates else f'{later:g}'} is given twice")
        self._set("exercise_dates", tuple(times))

    @property
    def maturity(self) -> When:
        """The end of the swap, which is held to maturity once it is entered."""
        return self.swap.maturity

    @property
    def legs(self) -> tuple[Leg, ...]:
        """The swap's legs, from the holder's side, and then the premiums, from ours."""
        legs = self.swap.legs
        return *legs, *(each.as_leg(currency_of(legs[-1])) for each in self.premiums)

    @property
    def currency(self) -> str:
        """The swap's."""
        return self.swap.currency

    @property
    def counterparty(self) -> str:
        """The swap's."""
        return self.swap.counterparty

    @property
    def source(self) -> str:
        """The swap's."""
        return self.swap.source

    def exercise_times(self, today: date | None, default_index: str) -> Array:
        """The exercise dates in years from today, past ones too.

        A date rolls like the swap's own dates, so that it keeps to its period. A tenor stands for
        the day on which the rate of a period that starts then is fixed. If the dates run on to the
        swap's end, that last one is left out: it enters nothing.
        """
        leg = self.legs[0]
        are_dates = isinstance(self.exercise_dates[0], date)
        if today is None:
            if are_dates:
                raise InputError("its exercise dates are calendar dates, which need today")
            times = list(self.exercise_dates)
            return np.array(times if isinstance(leg.end, date) else _before(leg.end, times))
        index = index_of(leg.rules, default_index)
        days = unrolled_days(self.exercise_dates, index, today)
        rolling = rolling_of(leg.rules, index)
        if not leg.days:
            days = calendar(rolling.calendar).adjust(days, rolling.roll)
        if not are_dates and index.spot_lag:
            days = calendar(index.calendar).advance(days, -index.spot_lag)
        days = np.append(np.unique(days), unrolled_days([leg.end], index, today))
        *times, end = ((days - day_of(today)) / DAYS_A_YEAR).tolist()
        return np.array(_before(end, times))

    def _in_years(self, given: list[When]) -> list[float]:
        for time in given:
            require_number("an exercise date", time, high=limits.YEARS)
        times = sorted(map(float, given))
        leg = self.legs[0]
        if times[0] <= SAME_DATE:
            raise InputError(f"exercise date {times[0]:g} is not in the future; today is 0")
        if not isinstance(leg.end, date) and not leg.rules.stub:
            last = periods(leg.start, leg.end, leg.payments_per_year)[1][-1]
            if (latest := _before(leg.end, times)[-1]) > last + SAME_DATE:
                raise InputError(_nothing_to_enter(f"{latest:g}"))
        return times


def _before(end: float, times: list[float]) -> list[float]:
    """Exercise times without a last one that falls on the swap's end, give or take its notice."""
    return times[:-1] if len(times) > 1 and abs(times[-1] - end) < _NOTICE else times


def _require_plain(legs: Sequence[Leg]) -> None:
    """Refuse a swap that the pricer of swaptions cannot take."""
    fixed, floating = sorted((legs[0], legs[-1]), key=lambda leg: leg.rules.floating)
    is_pair = len(legs) == 2 and floating.rules.floating and not fixed.rules.floating
    if not is_pair or fixed.sign == floating.sign or np.min(floating.gearing) <= 0:
        raise InputError("a swaption must exchange one fixed leg for one floating leg")
    unsupported = {
        "legs in two currencies": len({currency_of(leg) for leg in legs} - {""}) > 1,
        "a single cash flow": fixed.rules.single_payment,
        "an exchange of notionals": fixed.exchanges or floating.exchanges,
        "a resetting notional": fixed.reset or floating.reset,
        "a cap or floor": floating.strikes,
        "an averaged rate": floating.rules.averaged,
    }
    for name, is_there in unsupported.items():
        if is_there:
            raise InputError(f"a swaption on a swap with {name} is not supported")


def _nothing_to_enter(exercise: object) -> str:
    return (
        f"exercise date {exercise} is after the start of the swap's last period: "
        "there is nothing left to enter"
    )


def require_whole_swaps(flows: Flows, exercises: Array, today: date | None) -> None:
    """Refuse an exercise that enters nothing of a swap's `flows`, or one leg before the other.

    Exercise enters each leg's periods that start on or after it. A date within a period of the
    slower leg would so give the holder coupons of the faster leg with nothing to set against them.
    """

    def text(time: float) -> str:
        return iso_dates([time], today)[0] if today else f"{time:g}"

    starts = flows.coupons.start
    if exercises[-1] > starts[flows.coupons.notional != 0].max(initial=-np.inf) + SAME_DATE:
        raise InputError(_nothing_to_enter(text(exercises[-1])))

    def first_entered(own: Array) -> Array:
        # A leg with no period left to enter starts, in effect, as the swap ends.
        days = np.append(np.sort(starts[own]), flows.end.max())
        return days[days.searchsorted(exercises - SAME_DATE)]

    fixed = first_entered(~flows.floating)
    floating = first_entered(flows.floating)
    if (apart := np.flatnonzero(np.abs(fixed - floating) > _SAME_START)).size:
        first = apart[0]
        others = f" (and so on {apart.size - 1} more of its dates)" if apart.size > 1 else ""
        raise InputError(
            f"exercise on {text(exercises[first])} starts one leg without the other: fixed coupons "
            f"run from {text(fixed[first])}, and floating ones from {text(floating[first])}"
            f"{others}; give only dates on or just before a day on which both legs start a period"
        )
