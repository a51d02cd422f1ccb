"""The terms that trades share. A term has one check, whichever trade or table has it."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass, field
from datetime import date
from functools import partial
from typing import Any, Literal, get_args

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import (
    InputError,
    require_choice,
    require_count,
    require_number,
    require_positive,
)
from xvasens.base.messages import shown
from xvasens.base.schedule import SAME_DATE
from xvasens.market.conventions.calendars import calendar_name, roll_name
from xvasens.market.conventions.day_counts import day_count_name
from xvasens.market.conventions.indices import index_name
from xvasens.market.conventions.schedules import stub_name
from xvasens.market.conventions.tenors import When, as_named_time, as_time, tenor_text
from xvasens.trades.legs import ByPeriod, Leg, LegRules

Side = Literal["payer", "receiver"]
Direction = Literal["pay", "receive"]
LongShort = Literal["long", "short"]
Settlement = Literal["physical", "cash"]
Exchange = Literal["none", "initial", "final", "both"]
CapType = Literal["cap", "floor", "collar"]

_LARGEST_GEARING = 100
# The `LegRules` that are terms of the same name. The second ones are only a floating leg's.
_OF_A_SCHEDULE = "day_count", "calendar", "roll", "stub", "end_of_month", "payment_lag"
_OF_A_RATE = "fixing_days", "lookback", "observation_shift", "rate_cutoff", "averaged"


class Terms:
    """A frozen dataclass whose fields are `checked` by their names, unless they have defaults."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not getattr(type(self), name, MISSING):
                self._set(name, self._checked(name, value))

    def _checked(self, name: str, value: Any) -> Any:
        return checked(name, value)

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)


@dataclass(frozen=True, kw_only=True)
class Labelled(Terms):
    """What names a trade. A `netting_set` that is left out is the `counterparty`.

    A table's reader fills in the last three fields, which change no value and serve messages: the
    file and row; the column, value and currency of each rate that was written without a unit; and
    whether the row's status says that the trade has ended.
    """

    id: str = field(default="", compare=False)
    netting_set: str = ""
    counterparty: str = ""
    source: str = field(default="", compare=False, repr=False)
    bare_rates: tuple[Any, ...] = field(default=(), compare=False, repr=False)
    marked_as_ended: bool = field(default=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("netting_set", self.netting_set or self.counterparty)


@dataclass(frozen=True, kw_only=True)
class OnIndex(Terms):
    """The conventions of a rate that is paid on a `notional`, from a `start` to a `maturity`.

    Those that are left out follow from the `index`.
    """

    currency: str = ""
    index: str = ""
    last_fixing: float | None = None
    day_count: str = ""
    calendar: str = ""
    roll: str = ""
    fixing_days: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_span(as_time(vars(self)["start"]), as_time(vars(self)["maturity"]))

    def _leg(self, sign: int, rate: float, per_year: float, floating: bool, **rules: Any) -> Leg:
        """A leg on these terms, but for some `rules` of its own."""
        terms = vars(self)
        names = _OF_A_SCHEDULE + _OF_A_RATE if floating else _OF_A_SCHEDULE
        rules = {name: terms[name] for name in names if name in terms} | rules
        return Leg(
            LegRules(floating, self.index, **rules),
            sign,
            terms["notional"] or 0,
            rate,
            as_time(terms["start"]),
            as_time(terms["maturity"]),
            per_year,
            last_fixing=self.last_fixing if floating else None,
            currency=self.currency,
        )


@dataclass(frozen=True, kw_only=True)
class Scheduled(OnIndex):
    """The further conventions of a series of coupons. `docs/trades.md` describes each."""

    stub: str = ""
    end_of_month: bool = False
    payment_lag: int = 0
    lookback: int = 0
    observation_shift: bool = True
    rate_cutoff: int = 0


@dataclass(frozen=True)
class Cashflow(Terms):
    """An `amount` that we receive on `date`, or pay if it is negative.

    `date` is years from today, a tenor or a date. Without a `currency` it is in its trade's.
    """

    amount: float
    date: When
    currency: str = ""

    def as_leg(self, trade_currency: str = "") -> Leg:
        """The payment as a leg without periods."""
        rules = LegRules(floating=False, single_payment=True)
        sign = -1 if self.amount < 0 else 1
        currency = self.currency or trade_currency
        return Leg(rules, sign, abs(self.amount), 0.0, self.date, self.date, 1, currency=currency)


def checked(name: str, value: Any) -> Any:
    """The term of this name in its proper form. One that is out of range is refused."""
    if name in _REQUIREMENTS:
        _REQUIREMENTS[name](name, value)
    elif name in _SPELLINGS:
        return "" if value is None or value == "" else _SPELLINGS[name](value)
    elif name in _FORMS:
        return _FORMS[name](value)
    elif name in _TIMES and not isinstance(value := as_named_time(value), date):
        require_number(name, as_time(value), -limits.YEARS, limits.YEARS)
    return value


def require_span(start: When, end: When) -> None:
    """Refuse a maturity that is not after the start."""
    if isinstance(end, date):
        if isinstance(start, date) and end <= start:
            raise InputError(f"maturity {end} is not after start {start}")
    elif isinstance(start, date):
        raise InputError(
            f"start is a date, so maturity {tenor_text(end)} could count from it or from "
            "today; give a date, or in a table the swap's length in a column tenor"
        )
    elif end <= start + SAME_DATE:
        raise InputError(f"maturity {end:g} is not after start {start:g}")


def currency_code(text: object) -> str:
    """Three capital letters."""
    if isinstance(text, str) and re.fullmatch("[A-Za-z]{3}", text):
        return text.upper()
    raise InputError(f"a currency must be a code such as USD, not {shown(text)}")


def require_rate(name: str, value: object) -> None:
    """Refuse a rate that cannot be a decimal."""
    require_number(f"{name} (0.0222 means 2.22%)", value, -1, 1)


def _require_flag(name: str, value: object) -> None:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}")


def _notional(notional: Any) -> ByPeriod:
    """One amount above 0, or a tuple of amounts that are not all 0."""
    if isinstance(notional, float | int | str) or not np.ndim(notional):
        require_positive("notional", notional, limits.NOTIONAL)
        return notional
    for amount in notional:
        require_number("a notional", amount, 0, limits.NOTIONAL)
    amounts = tuple(map(float, notional))
    require_positive("the largest notional", max(amounts, default=0))
    return amounts


def _premiums(given: Iterable[Cashflow] | Cashflow) -> tuple[Cashflow, ...]:
    premiums = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(each, Cashflow) for each in premiums):
        raise InputError(f"premiums must be Cashflow(amount, date) or a list of those: {given!r}")
    return premiums


def _for_each(*entries: tuple[str, Callable[..., Any]]) -> Mapping[str, Callable[..., Any]]:
    return {name: function for names, function in entries for name in names.split()}


_require_lag = partial(require_count, low=0, high=limits.LAG_DAYS)
_require_frequency = partial(require_positive, high=limits.PAYMENTS_PER_YEAR)
_TIMES = "start", "maturity", "date", "expiry", "fixing_date"
_REQUIREMENTS = _for_each(
    ("fixed_rate spread last_fixing strike floor_strike cap floor", require_rate),
    ("end_of_month observation_shift averaged exercised", _require_flag),
    ("fixing_days payment_lag lookback rate_cutoff", _require_lag),
    ("payments_per_year float_payments_per_year", _require_frequency),
    ("buy_amount sell_amount reset_notional", partial(require_positive, high=limits.NOTIONAL)),
    ("amount", partial(require_number, low=-limits.NOTIONAL, high=limits.NOTIONAL)),
    ("gearing", partial(require_number, low=-_LARGEST_GEARING, high=_LARGEST_GEARING)),
    ("side", partial(require_choice, choices=get_args(Side))),
    ("direction", partial(require_choice, choices=get_args(Direction))),
    ("long_short", partial(require_choice, choices=get_args(LongShort))),
    ("settlement", partial(require_choice, choices=get_args(Settlement))),
    ("exchange", partial(require_choice, choices=get_args(Exchange))),
    ("type", partial(require_choice, choices=get_args(CapType))),
)
# These may be empty.
_SPELLINGS = _for_each(
    ("id netting_set counterparty", str),
    ("currency reset_currency settlement_currency", currency_code),
    # An unknown index matters only with dates or with forward curves, and is refused there.
    ("index", lambda text: index_name.find(text) or text if isinstance(text, str) else str(text)),
    ("day_count float_day_count", day_count_name),
    ("calendar", calendar_name),
    ("roll", roll_name),
    ("stub", stub_name),
)
_FORMS = _for_each(
    ("notional", _notional), ("premiums", _premiums), ("buy_currency sell_currency", currency_code)
)
