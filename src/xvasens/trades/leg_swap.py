"""Trades that are stated leg by leg: basis and cross-currency swaps, loans, fees, and caps."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from xvasens.base.faults import InputError
from xvasens.market.conventions.calendars import calendar, calendar_name
from xvasens.market.conventions.days import date_of, day_of
from xvasens.market.conventions.fx_dates import delivery_date, spot_date
from xvasens.market.conventions.indices import Index, conventions_of
from xvasens.market.conventions.tenors import When, add_tenors, as_time
from xvasens.trades.legs import ByPeriod, Exchanges, Leg, Reset, Strikes, currency_of
from xvasens.trades.terms import (
    CapType,
    Cashflow,
    Direction,
    Exchange,
    Labelled,
    LongShort,
    Scheduled,
)

_EXCHANGES = {
    "none": None,
    "initial": Exchanges(initial=True),
    "final": Exchanges(interim=True, final=True),
    "both": Exchanges(initial=True, interim=True, final=True),
}
_OF_A_FLOATING_LEG = "last_fixing cap floor spread averaged lookback rate_cutoff gearing"


@dataclass(frozen=True)
class SwapLeg(Scheduled):
    """Coupons that we `pay` or `receive`. A leg without a `fixed_rate` floats on its `index`.

    A floating coupon's rate is `gearing` times the index plus `spread`, kept between `floor` and
    `cap`. `notional` is one amount, or one for each period. With a `reset_currency`, each period's
    notional is worth `reset_notional` of that currency as the period starts, and `notional` is
    that of the running or first period, or None if a fixing sets that too. `docs/trades.md`
    describes each term.
    """

    direction: Direction
    notional: Any
    start: When
    maturity: When
    payments_per_year: float | None = None
    _: KW_ONLY
    fixed_rate: float | None = None
    spread: float = 0.0
    gearing: float = 1.0
    cap: float | None = None
    floor: float | None = None
    averaged: bool = False
    exchange: Exchange = "none"
    reset_currency: str = ""
    reset_notional: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if bool(self.reset_currency) != (self.reset_notional is not None):
            raise InputError("give reset_currency and reset_notional together")
        for name in _OF_A_FLOATING_LEG.split():
            if self.fixed_rate is not None and getattr(self, name) != getattr(SwapLeg, name):
                advice = "leave fixed_rate empty if it floats"
                raise InputError(f"a leg with a fixed_rate has no {name}; {advice}")

    def _checked(self, name: str, value: Any) -> Any:
        is_left_to_a_fixing = name == "notional" and value is None and self.reset_currency
        return None if is_left_to_a_fixing else super()._checked(name, value)

    def as_leg(self) -> Leg:
        """The leg as the coupons are laid out from it."""
        index = conventions_of(self.index)
        if self.payments_per_year is None and not index.name:
            raise InputError("payments_per_year is not given, and no known index implies it")
        leg = self._leg(
            sign=1 if self.direction == "receive" else -1,
            rate=self.spread if self.fixed_rate is None else self.fixed_rate,
            per_year=self.payments_per_year or index.fixed_payments_per_year,
            floating=self.fixed_rate is None,
            index_term=self.fixed_rate is None and self.payments_per_year is None,
        )
        if self.cap is not None or self.floor is not None:
            leg = leg._replace(strikes=Strikes(self.cap, self.floor))
        if self.reset_notional is not None:
            stated = "none" if self.notional is None else "running"
            leg = leg._replace(reset=Reset(self.reset_currency, self.reset_notional, stated))
        return leg._replace(gearing=self.gearing, exchanges=_EXCHANGES[self.exchange])


@dataclass(frozen=True)
class LegSwap(Labelled):
    """A trade of any `legs`, each a `SwapLeg` or a `Cashflow`, in any currencies.

    A fixed leg without an index has the conventions of a floating leg in its currency. A cash flow
    without a currency is in that of the other legs, if they have only one.
    """

    legs: Sequence[Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        given = list(self.legs) if isinstance(self.legs, list | tuple) else []
        if not given or not all(isinstance(each, SwapLeg | Cashflow | Leg) for each in given):
            raise InputError("legs must be a list of one or more of SwapLeg and Cashflow")
        stated = [each for each in given if isinstance(each, SwapLeg)]
        if len({bool(each.currency) for each in stated}) > 1:
            raise InputError("some legs have a currency and others none; give each its own")
        given = [_with_index(each, stated) if isinstance(each, SwapLeg) else each for each in given]
        legs = [each if isinstance(each, Leg) else each.as_leg() for each in given]
        for leg in legs:
            require_supported(leg)
        self._set("legs", _in_their_currencies(legs))

    @property
    def currency(self) -> str:
        """The currency of its legs, if they have the same."""
        first, *others = {leg.currency for leg in self.legs}
        return "" if others else str(first)

    @property
    def maturity(self) -> When:
        """The last end of any leg."""
        return max(as_time(leg.end) for leg in self.legs)


@dataclass(frozen=True)
class Cap(Labelled, Scheduled):
    """For each period, a cap pays notional · accrual · max(rate - strike, 0) as the period ends.

    A floor pays on strike - rate. A long collar is a cap bought at `strike` and a floor sold at
    `floor_strike`. Every period counts, the first too. The other terms are those of a `SwapLeg`.
    """

    type: CapType
    notional: Any
    strike: float
    start: When
    maturity: When
    payments_per_year: float | None = None
    _: KW_ONLY
    floor_strike: float | None = None
    long_short: LongShort = "long"
    premiums: Sequence[Cashflow] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.type == "collar") != (self.floor_strike is not None):
            raise InputError("a collar needs a floor_strike, and a cap or a floor has none")
        self._underlying()

    @property
    def legs(self) -> tuple[Leg, ...]:
        """The leg of caplets and floorlets, and then the premiums."""
        cap = None if self.type == "floor" else self.strike
        floor = self.strike if self.type == "floor" else self.floor_strike
        options = as_options(self._underlying(), cap, floor, self.long_short)
        return options, *(each.as_leg(currency_of(options)) for each in self.premiums)

    def _underlying(self) -> Leg:
        shared = vars(self).keys() & {each.name for each in fields(SwapLeg)}
        return SwapLeg("receive", **{name: getattr(self, name) for name in shared}).as_leg()


def as_options(leg: Leg, cap: ByPeriod | None, floor: ByPeriod | None, long_short: str) -> Leg:
    """A cap, floor or collar on a floating leg, without that leg's coupons.

    Whoever pays a capped leg holds its cap and has sold its floor, as the holder of a collar does.
    """
    holder_sign = 1 if cap is None else -1
    sign = holder_sign if long_short == "long" else -holder_sign
    return leg._replace(sign=sign, strikes=Strikes(cap, floor, alone=True))


def rolled_together(legs: Sequence[Leg], indices: Sequence[Index], today: date) -> list[Leg]:
    """One trade's legs, on the same spot date and calendar. `indices` has that of each leg.

    Otherwise one leg could start or end days before the other, and its whole notional would be
    exposure. The calendar joins those that the legs state, or else those of their indices. Spot is
    that of the currency pair, or in one currency the latest of the indices'.
    """
    pairs = zip(legs, indices, strict=True)
    accruing = [(leg, index) for leg, index in pairs if not leg.rules.single_payment]
    currencies = {leg.currency for leg in legs} - {""}
    is_one_market = len(currencies) < 2 and len({index.name for _, index in accruing}) < 2
    if is_one_market or any(leg.days for leg in legs):
        return list(legs)
    named = {leg.currency or index.currency for leg, index in accruing}
    codes = sorted((named or currencies) - {""})
    if not accruing:
        pair = "".join(codes)
        if len(codes) != 2:
            return list(legs)
        return [_dated(leg, partial(delivery_date, pair, today)) for leg in legs]

    stated = [leg.rules.calendar for leg, _ in accruing if leg.rules.calendar]
    joint = calendar_name("+".join(stated or [index.calendar for _, index in accruing]))
    if len(codes) > 1:
        latest = max(day_of(spot_date(codes[0] + other, today)) for other in codes[1:])
        spot = int(calendar(joint).advance(latest, 0))
    else:
        spot = max(index.spot_day(today) for _, index in accruing)

    def unrolled(tenor: float) -> date:
        return date_of(int(add_tenors(spot, tenor)))

    def rolled(tenor: float) -> date:
        return date_of(int(calendar(joint).adjust(add_tenors(spot, tenor))))

    together = []
    for leg in legs:
        if leg.rules.single_payment:
            together.append(_dated(leg, rolled))
        else:
            rules = leg.rules._replace(calendar=leg.rules.calendar or joint)
            together.append(_dated(leg, unrolled)._replace(rules=rules))
    return together


def _dated(leg: Leg, date_at: Callable[[float], date]) -> Leg:
    start, end = (
        time if isinstance(time, date) else date_at(time) for time in (leg.start, leg.end)
    )
    return leg._replace(start=start, end=end)


def require_supported(leg: Leg) -> None:
    """Refuse terms that contradict each other, or that cannot be priced together."""
    cap, floor, alone = leg.strikes or Strikes()
    if cap is not None and floor is not None and not alone and np.any(np.less(cap, floor)):
        raise InputError("the cap is below the floor")
    if leg.strikes and leg.rules.averaged:
        raise InputError("a cap or floor on an averaged rate is not supported")
    if leg.reset is None:
        return
    if leg.strikes or leg.rules.averaged:
        raise InputError("a resetting notional with a cap, a floor or averaging is not supported")
    if isinstance(leg.notional, tuple):
        raise InputError("a resetting leg has one notional, and no schedule of them")
    if leg.reset.currency == currency_of(leg):
        raise InputError(f"the notional resets against its own currency, {leg.reset.currency}")


def _with_index(leg: SwapLeg, legs: Sequence[SwapLeg]) -> SwapLeg:
    """A fixed leg, with the index of the first floating leg in its currency if it has none."""
    if leg.index or leg.fixed_rate is None:
        return leg
    floating = [each for each in legs if each.fixed_rate is None and each.currency == leg.currency]
    return replace(leg, index=floating[0].index) if floating else leg


def _in_their_currencies(legs: list[Leg]) -> tuple[Leg, ...]:
    """The legs, where a cash flow without a currency has that of the coupons."""
    codes = {currency_of(leg) for leg in legs if not leg.rules.single_payment}
    lacking = [leg.rules.single_payment and not leg.currency for leg in legs]
    if any(lacking) and len(codes) > 1:
        raise InputError("a cash flow needs a currency, because the legs have more than one")
    code = next(iter(codes), "")
    return tuple(
        leg._replace(currency=code) if lacks else leg
        for leg, lacks in zip(legs, lacking, strict=True)
    )
