"""A curve's quotes, with the conventions that turn them into it (definitions 3.2 and 3.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, get_args

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import (
    InputError,
    require_choice,
    require_count,
    require_number,
    require_positive,
)
from xvasens.base.messages import dotted, located
from xvasens.base.schedule import SAME_DATE
from xvasens.market.conventions.calendars import calendar
from xvasens.market.conventions.day_counts import accrual_a_year, accruals, day_count_name
from xvasens.market.conventions.days import DAYS_A_YEAR, date_of, day_of, days_at, years_to
from xvasens.market.conventions.indices import Index, conventions_of, index_name
from xvasens.market.conventions.tenors import (
    NamedTime,
    When,
    as_named_time,
    as_time,
    required_date,
    tenor_text,
)
from xvasens.market.curve import Extrapolation, Interpolation
from xvasens.market.futures import NO_CONVEXITY, ConvexityModel, Future, contract_of
from xvasens.market.instruments import (
    Instrument,
    QuotedDays,
    QuotedLegs,
    dated_legs,
    fra_months,
    legs_in_years,
    quoted_days,
    require_fra_on,
    starting_on,
    with_open_periods,
)

QuoteKind = Literal["par_rate", "zero_rate", "discount_factor"]

_HIGHEST_CONVEXITY = 0.02
# The fields that may have a value for each quote.
_BY_QUOTE = (
    "maturities",
    "rates",
    "payments_per_year",
    "day_count",
    "instruments",
    "convexity",
    "starts",
)


@dataclass(frozen=True)
class Quotes:
    """Par rates K_i of spot-starting swaps that end at T_i. They are kept in order of maturity.

    `shock` is ΔK, the amount added to one quote at a time to get the shocked curves. `rates` may
    be of another `kind`: continuous zero rates in `day_count`, by default ACT/365; or discount
    factors, whose zero rates are shocked.

    `payments_per_year` and `day_count` are the fixed leg's: one value, or one for each quote. By
    default they are those of the `index`; without one, 4 payments that accrue in model time. With
    `today` and an index, maturities are tenors from the spot date, and follow its calendar.
    Overnight swaps then pay `payment_lag` business days after each period. `starts` has a date for
    each swap that does not start at spot.

    A maturity such as `9x12` is an FRA, and `Jun 2026` or `Jul 2026 1M` a future, whose
    rate is 1 - price / 100. `instruments` can mark other quotes as a `deposit`. A future's rate
    lies above the forward rate by its `convexity`, or without that by what `model` implies. One
    that has begun needs the index's `fixings`, by date.

    The curve also `projects` these other indices. An `Experiment` gives its quotes its own `today`,
    `model` and fixings.
    """

    maturities: Sequence[When]
    rates: Sequence[float]
    payments_per_year: Any = None
    interpolation: Interpolation = "linear_zero"
    extrapolation: Extrapolation = "flat_zero"
    shock: float = 1e-4
    _: KW_ONLY
    index: str = ""
    day_count: str | Sequence[str] = ""
    kind: QuoteKind = "par_rate"
    today: date | None = None
    instruments: str | Sequence[str] = ""
    payment_lag: int = 0
    convexity: float | Sequence[float | None] | None = None
    model: Any = None
    starts: Sequence[date | None] | None = None
    fixings: Any = ()
    projects: Sequence[str] = ()

    def __post_init__(self) -> None:
        count = len(self.maturities)
        require_count("the number of quotes", count, 1, limits.QUOTES)
        if count != len(self.rates):
            raise InputError(f"{count} maturities but {len(self.rates)} rates")
        require_choice("kind", self.kind, get_args(QuoteKind))
        self._set("index", index_name(self.index) if self.index else "")
        if self.today is not None:
            self._set("today", required_date("today", self.today))
        others = [self.projects] if isinstance(self.projects, str) else self.projects
        self._set("projects", tuple(map(index_name, others)))
        self._set("fixings", tuple(sorted(dict(self.fixings).items())))
        self._set("maturities", tuple(self._in_years(each) for each in self.maturities))
        self._check_rates()
        self._check_instruments()
        self._check_fixed_legs()
        require_choice("interpolation", self.interpolation, get_args(Interpolation))
        require_choice("extrapolation", self.extrapolation, get_args(Extrapolation))
        require_number("shock (1.0e-4 means 1 bp)", self.shock, -0.1, 0.1)
        if abs(self.shock) < 1e-10:
            raise InputError(f"a shock of {self.shock:g} is lost in rounding; use at least 1e-10")
        if not self._lacks_market():
            self._sort()

    @cached_property
    def pillars(self) -> Array:
        """The model time of each quoted instrument's last payment, shape (n,)."""
        self.require_market()
        return self._last_payments()

    @property
    def futures(self) -> list[int]:
        """The positions of the futures among the quotes."""
        names = (getattr(maturity, "name", maturity) for maturity in self.maturities)
        return [position for position, name in enumerate(names) if contract_of(name)]

    @cached_property
    def contracts(self) -> dict[int, Future]:
        """The terms of the futures, by their positions."""
        names = (getattr(maturity, "name", None) for maturity in self.maturities)
        return {
            position: Future.on(contract, self._index, self.today)
            for position, contract in enumerate(map(contract_of, names))
            if contract and self.today
        }

    @property
    def fixed_payments(self) -> list[float]:
        """The payments a year of each quoted swap's fixed leg."""
        payments = []
        for maturity, own in zip(self.maturities, self._each("payments_per_year"), strict=True):
            years = np.inf if isinstance(maturity, date | str) else float(maturity)
            usual = self._index.fixed_payments(years) if self.index else 4
            payments.append(float(usual) if own is None else own)
        return payments

    @cached_property
    def zero_accruals(self) -> Array:
        """The time over which each quoted zero rate accrues, in its day count: shape (n,)."""
        times = self.pillars.copy()
        for position, name in enumerate(
            self._each("day_count") if self.kind == "zero_rate" else ()
        ):
            if name and self.today:
                days = days_at([0, times[position]], self.today)
                times[position] = accruals(name, days[:1], days[1:])[0]
            elif name:
                times[position] *= accrual_a_year(name)
        return times

    @property
    def needs_model(self) -> bool:
        """Whether a future has no convexity adjustment of the user's own."""
        convexity = self._each("convexity")
        return any(convexity[position] is None for position in self.futures)

    def in_market(self, today: date | None, model: Any = None, **changes: Any) -> "Quotes":
        """The quotes on an experiment's date and in its model, and with some fields changed."""
        changes["today"] = today or self.today
        if model is not None and self.needs_model:
            changes["model"] = ConvexityModel.of(model)
        is_same = all(getattr(self, name) == value for name, value in changes.items())
        quotes = self if is_same else replace(self, **changes)
        quotes.require_market()
        return quotes

    def with_fixings(self, fixings: Mapping[str, Mapping[date, float]]) -> "Quotes":
        """The quotes, with those of these fixings by index that a future may need."""
        if not (self.futures and self.today and self._index.overnight and self.index in fixings):
            return self
        first = date_of(min(each.start for each in self.contracts.values())) - timedelta(14)
        rates = sorted(
            each for each in fixings[self.index].items() if first <= each[0] <= self.today
        )
        return self if tuple(rates) == self.fixings else replace(self, fixings=rates)

    def require_market(self) -> None:
        """Refuse quotes that still lack the date or the index that they need."""
        if cause := self._lacks_market():
            raise InputError(cause)

    def shortest(self, count: int) -> "Quotes":
        """The first so many quotes."""
        fields = {name: getattr(self, name) for name in _BY_QUOTE}
        return replace(self, **{n: value[:count] for n, value in fields.items() if np.ndim(value)})

    @cached_property
    def fixed_legs(self) -> QuotedLegs:
        """The periods in which the quoted rates accrue."""
        index = self._index
        names = self._each("day_count")
        if self._is_dated:
            defaults = np.where(self._on_money_market(), index.day_count, index.fixed_day_count)
            names = [name or str(default) for name, default in zip(names, defaults, strict=True)]
        return self._with_futures(self._legs(self.fixed_payments, names), floating=False)

    @cached_property
    def floating_legs(self) -> QuotedLegs:
        """The periods of the index's rate. An overnight rate is paid with the fixed leg."""
        if not self._index.months:
            return self._with_futures(self.fixed_legs, floating=True)
        count = len(self.rates)
        return self._legs([12 / self._index.months] * count, [""] * count)

    def convexity_terms(self) -> tuple[Array, Array]:
        """The a and b, shape (n,), that turn a forward rate L into the quoted rate a + b L.

        A future's adjustment is the user's own, which is added to a, or else the model's. Of an
        overnight rate, L is the interest over the days that are still open, divided by the whole τ.
        With the interest I so far, τ F = I + τ L for an average, and otherwise

            1 + τ F = (1 + I) (1 + τ L) exp(z).
        """
        shifts = np.zeros(len(self.rates))
        scales = np.ones(len(self.rates))
        legs = self.fixed_legs
        for position, future in self.contracts.items():
            own = self._each("convexity")[position]
            if own is None and self.model is None:
                raise InputError("futures need a convexity, which may be 0, or a model to give it")
            model = self.model if own is None else NO_CONVEXITY
            period = legs.quote.searchsorted(position)
            times = legs.starts[period], legs.ends[period]
            interest = 0.0
            if self.today and self._index.overnight:
                interest = future.interest_so_far(self.today, dict(self.fixings))
            if future.is_averaged:
                interest += model.excess_interest(*times)
            else:
                z = model.exponent(*times, self._index.overnight)
                interest += (1 + interest) * np.expm1(z)
                scales[position] = 1 + interest
            shifts[position] = interest / legs.accruals[period] + (own or 0)
        return shifts, scales

    @property
    def _index(self) -> Index:
        return conventions_of(self.index)

    @property
    def _is_dated(self) -> bool:
        return bool(self.today and self.index)

    def _lacks_market(self) -> str:
        """Why the quotes cannot be put on a time line yet, or nothing if they can."""
        for maturity in self.maturities:
            if isinstance(maturity, date):
                return f"the maturity {maturity} is a calendar date, which needs today"
            if isinstance(maturity, str):
                return f"the future {maturity} needs today and an index"
        if any(self._each("starts")) and not self._is_dated:
            return "a quote with a start date needs today and an index"
        if self.payment_lag and not (self._is_dated and self._index.overnight):
            return "payment_lag is for overnight swaps, and needs today and their index"
        return ""

    def _legs(self, per_year: list[float], day_counts: list[str]) -> QuotedLegs:
        self.require_market()
        frequency = np.where(self._on_money_market(), 0, per_year)
        if self.today and self.index:
            days = self._days(self.today)
            return dated_legs(
                days, frequency, day_counts, self.payment_lag, self._index, self.today
            )
        return legs_in_years(self.maturities, frequency, day_counts)

    def _with_futures(self, legs: QuotedLegs, floating: bool) -> QuotedLegs:
        if not (self.today and self._index.overnight and self.contracts):
            return legs
        return with_open_periods(legs, self.contracts, self.today, dict(self.fixings), floating)

    def _on_money_market(self) -> Array:
        """Flags for the quotes that pay once: all but swaps that outlast the index's term."""
        names = [getattr(maturity, "name", None) for maturity in self.maturities]
        is_named = np.array([isinstance(name, str) for name in names])
        is_deposit = np.array(self._each("instruments")) == "deposit"
        is_short = np.array(self.maturities, dtype=float) <= self._index.months / 12
        return is_named | is_deposit | is_short

    def _days(self, today: date) -> QuotedDays:
        if self.kind == "par_rate":
            first = self._index.spot_day(today)
        else:
            first = int(calendar(self._index.calendar).advance(day_of(today), 0))
        days = quoted_days(self.maturities, self._each("instruments"), self._index, today, first)
        return starting_on(days, self.maturities, self._each("starts"), today)

    def _last_payments(self) -> Array:
        if not (self.today and self.index):
            return np.array(self.maturities, dtype=float)
        business = calendar(self._index.calendar)
        days = business.adjust(self._days(self.today).ends)
        if self.payment_lag:
            days = np.where(self._on_money_market(), days, business.advance(days, self.payment_lag))
        times = (days - day_of(self.today)) / DAYS_A_YEAR
        if self.kind == "par_rate":
            return times
        # A discount factor for a date is for that very day.
        is_date = [isinstance(getattr(each, "name", None), date) for each in self.maturities]
        return np.where(is_date, np.array(self.maturities, dtype=float), times)

    def _in_years(self, given: When) -> When:
        """A maturity in years that remembers its name; or only the name, if that needs today."""
        maturity = as_named_time(given)
        name = getattr(maturity, "name", maturity)
        if isinstance(name, date):
            if self.today is None:
                return name
            if name <= self.today:
                raise InputError(f"the maturity {name} is not after today, {self.today}")
            maturity = NamedTime(years_to(name, self.today), name)
        elif contract := contract_of(name):
            if not (self.today and self.index):
                return str(contract)
            end = Future.on(contract, self._index, self.today).end
            maturity = NamedTime(years_to(date_of(end), self.today), str(contract))
        elif months := fra_months(name):
            require_fra_on(self._index, *months)
            maturity = NamedTime(months[1] / 12, f"{months[0]}x{months[1]}")
        require_positive("a quote's maturity", as_time(maturity), limits.YEARS)
        return maturity if isinstance(maturity, NamedTime) else float(maturity)

    def _check_rates(self) -> None:
        for maturity, rate in zip(self.maturities, self.rates, strict=True):
            name = f"{maturity:g}-year" if type(maturity) is float else tenor_text(maturity)
            if self.kind == "discount_factor":
                require_positive(f"the {name} discount factor", rate, 5)
            else:
                require_number(f"the {name} quote (0.0222 means 2.22%)", rate, -1, 1)
        self._set("rates", tuple(float(rate) for rate in self.rates))

    def _check_instruments(self) -> None:
        for maturity, stated in zip(self.maturities, self._each("instruments"), strict=True):
            name = getattr(maturity, "name", maturity)
            implied = "fra" if fra_months(name) else "future" if contract_of(name) else ""
            if stated:
                require_choice("an instrument", stated, get_args(Instrument))
            if stated and implied != ("" if stated in ("swap", "deposit") else stated):
                raise InputError(
                    f"{tenor_text(maturity)} is no maturity of the instrument {stated}; an FRA's "
                    "is written 9x12, a future's Jun 2026, and any other's as a tenor or a date"
                )
            if implied and self.kind != "par_rate":
                raise InputError(f"{name} is an FRA or a future, which has no {self.kind}")
        for each in self._each("convexity"):
            require_convexity(each)
        require_count("payment_lag", self.payment_lag, 0, limits.LAG_DAYS)
        if self.payment_lag and self.kind != "par_rate":
            raise InputError(f"payment_lag is for quoted swaps, and has no effect on a {self.kind}")
        if self.starts is not None:
            starts = [each and required_date("a start", each) for each in self._each("starts")]
            self._set("starts", tuple(starts))
            if self.kind != "par_rate" and set(starts) - {None, self.today}:
                raise InputError(f"a {self.kind} runs from today, and takes no other start")
        if self.model is not None:
            self._set("model", ConvexityModel.of(self.model))

    def _check_fixed_legs(self) -> None:
        per_year = self.fixed_payments
        for each in set(per_year):
            require_positive("payments_per_year", each, limits.PAYMENTS_PER_YEAR)
        if not self._lacks_market():
            size = round(len(per_year) * float(np.array(self.maturities, float) @ per_year))
            most = limits.QUOTES_TIMES_PAYMENTS
            require_count("the quotes times all their payments", size, 0, most)
        names = [name and day_count_name(name) for name in self._each("day_count")]
        self._set("day_count", names if np.ndim(self.day_count) else names[0])

    def _sort(self) -> None:
        ends = self._last_payments()
        order = np.argsort(ends, kind="stable").tolist()
        for earlier, later in pairwise(order):
            if ends[later] - ends[earlier] <= SAME_DATE:
                both = " and ".join(tenor_text(self.maturities[each]) for each in (earlier, later))
                raise InputError(f"two quotes have the maturity {ends[later]:g}: {both}")
        for name in _BY_QUOTE:
            if np.ndim(values := getattr(self, name)):
                listed = list(values)
                self._set(name, tuple(listed[position] for position in order))

    def _each(self, name: str) -> list[Any]:
        """A field's value for each quote."""
        value = getattr(self, name)
        count = len(self.rates)
        if not np.ndim(value):
            return [value] * count
        if len(value) != count:
            raise InputError(f"{count} quotes but {len(value)} values of {name}")
        return list(value)

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)


def require_convexity(value: float | None) -> None:
    """Refuse a future's convexity adjustment that is out of range."""
    if value is not None:
        require_number("convexity (0.0001 means 1 bp)", value, 0, _HIGHEST_CONVEXITY)


def checked_forward_curves(
    given: Mapping[str, Quotes],
    quotes: Quotes,
    today: date | None,
    model: Any = None,
    fixings: Mapping[str, Mapping[date, float]] | None = None,
) -> dict[str, Quotes]:
    """The forward curves by their indices' names, with the market's date, model and one shock."""
    checked: dict[str, Quotes] = {}
    for spelling, each in given.items():
        with located(dotted(["forward_curves", spelling])):
            name = index_name(spelling)
            if not isinstance(each, Quotes):
                raise InputError(f"must be Quotes, not {type(each).__name__}")
            if name in checked or name == quotes.index:
                raise InputError(f"{name} already has a curve")
            if each.index not in ("", name):
                raise InputError(f"the quotes are for another index, {each.index}")
            if each.shock not in (quotes.shock, Quotes.shock):
                raise InputError(f"all curves take the discount curve's shock, {quotes.shock:g}")
            each = each.in_market(today, model, index=name, shock=quotes.shock)
            checked[name] = each.with_fixings(fixings or {})
    curves = quotes, *checked.values()
    served = [name for each in curves for name in (each.index, *each.projects) if name]
    if twice := [name for name in served if served.count(name) > 1]:
        raise InputError(f"projects: {twice[0]} already has a curve")
    count = sum(len(each.rates) for each in curves)
    require_count("the number of quotes of all curves", count, 1, limits.QUOTES)
    return checked
