"""FX forwards, deliverable or not, and European FX options."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from datetime import date

from xvasens.base.faults import InputError
from xvasens.base.schedule import SAME_DATE
from xvasens.market.conventions.calendars import calendar
from xvasens.market.conventions.days import DAYS_A_YEAR, date_of, day_of
from xvasens.market.conventions.fx_dates import delivery_date, fixing_date, spot_date
from xvasens.market.conventions.tenors import When, add_tenors, as_time
from xvasens.trades.exchange_fixings import fixed_price, missing_price
from xvasens.trades.legs import Leg, Reset
from xvasens.trades.past_fixings import PastFixings
from xvasens.trades.periods import years_from
from xvasens.trades.terms import Cashflow, Labelled, LongShort

# When an option is decided that has expired without a record of the decision.
_LATER_TODAY = 0.1 / DAYS_A_YEAR
# An option that is settled in cash so soon after its expiry is worth what a delivered one is.
_LONGEST_CASH_DELAY = 7 / DAYS_A_YEAR


@dataclass(frozen=True)
class _Exchange(Labelled):
    """One amount for another, at `maturity`: years from today, a tenor from spot, or a date.

    With a `settlement_currency`, the other amount is converted into it at a fixing, and only the
    difference is paid. `fixing_source` publishes that fixing, as the ECB does.
    """

    buy_currency: str
    buy_amount: float
    sell_currency: str
    sell_amount: float
    maturity: When
    _: KW_ONLY
    settlement_currency: str = ""
    fixing_source: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.buy_currency == self.sell_currency:
            raise InputError(f"buy_currency and sell_currency are both {self.buy_currency}")
        if self.settlement_currency not in ("", self.buy_currency, self.sell_currency):
            raise InputError(
                f"settlement_currency must be {self.buy_currency} or {self.sell_currency}; "
                f"a trade that is settled in {self.settlement_currency} is not supported"
            )

    @property
    def pair(self) -> str:
        """The bought currency and then the sold one."""
        return self.buy_currency + self.sell_currency

    @property
    def rate(self) -> float:
        """The agreed price of the bought currency in the sold one."""
        return self.sell_amount / self.buy_amount

    def _delivery(self, time: When, today: date | None) -> When:
        """With today, the date on which a tenor is delivered."""
        if today is None or isinstance(time, date):
            return as_time(time)
        return delivery_date(self.pair, today, time)

    def _delivered(self, payment: When, sign: int = 1) -> tuple[Leg, Leg]:
        bought = Cashflow(sign * self.buy_amount, payment, self.buy_currency)
        sold = Cashflow(-sign * self.sell_amount, payment, self.sell_currency)
        return bought.as_leg(), sold.as_leg()

    def _difference(self, price: float, payment: When, sign: int = 1) -> Leg:
        """What is paid in cash, at a fixed price of the bought currency in the sold one."""
        amount = sign * (self.buy_amount * price - self.sell_amount)
        if self.settlement_currency == self.buy_currency:
            amount /= price
        return Cashflow(amount, payment, self.settlement_currency).as_leg()

    def _fixed_price(self, fixing: When, today: date | None, fixings: PastFixings) -> float | None:
        """The price at a fixing, once it is known. One that a cash settlement lacks is refused."""
        age = -years_from(today, fixing)
        if age < -SAME_DATE:
            return None
        price = fixed_price(fixings, self.pair, self.fixing_source, fixing) if today else None
        if price is None and self.settlement_currency and age > SAME_DATE:
            if today is None:
                raise InputError("its fixing is in the past, so the experiment needs today")
            raise InputError(missing_price(self.pair, self.fixing_source, fixing, "it was fixed"))
        return price


@dataclass(frozen=True)
class FxForward(_Exchange):
    """At `maturity` we receive `buy_amount` of `buy_currency`, and pay `sell_amount`.

    With a `settlement_currency` it is non-deliverable. It is then fixed on `fixing_date`, which by
    default is the pair's spot lag before `maturity`.
    """

    _: KW_ONLY
    fixing_date: When = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.fixing_date is not None:
            if not self.settlement_currency:
                raise InputError("a forward with a fixing_date needs a settlement_currency")
            _require_in_order("fixing_date", self.fixing_date, self.maturity)

    @property
    def legs(self) -> tuple[Leg, Leg]:
        """The two amounts, as they were stated."""
        return self._delivered(self.maturity)

    def dates(self, today: date | None) -> tuple[When, When]:
        """The fixing and the payment: dates with today, and years without."""
        payment = self._delivery(self.maturity, today)
        if self.fixing_date is not None:
            return _decision("fixing_date", self.fixing_date, payment, today), payment
        if today and self.settlement_currency:
            return fixing_date(self.pair, payment), payment
        return payment, payment

    def legs_on(self, today: date | None, fixings: PastFixings) -> tuple[Leg, ...]:
        """What is paid, as far as it is known today.

        A fixing is the rate for delivery on its own spot date. So until it is fixed, a
        non-deliverable forward that is paid on that date is worth the same as a deliverable one.
        If it is paid later, the converted amount is a payment that resets on that date.
        """
        fixing, payment = self.dates(today)
        legs = self._delivered(payment)
        if not self.settlement_currency or years_from(today, payment) <= SAME_DATE:
            return legs
        if (price := self._fixed_price(fixing, today, fixings)) is not None:
            return (self._difference(price, payment),)
        converted = spot_date(self.pair, fixing) if today else fixing
        if converted >= payment:
            return legs
        other, own = legs if self.settlement_currency == self.sell_currency else legs[::-1]
        reset = Reset(other.currency, float(other.notional), "none")  # type: ignore[arg-type]
        return own, other._replace(start=converted, currency=own.currency, reset=reset)


@dataclass(frozen=True)
class FxOption(_Exchange):
    """The holder's right to buy `buy_amount` of `buy_currency` for `sell_amount` at `maturity`.

    We hold it if we are `long`. The holder decides on `expiry`, whose tenor counts from today. One
    of the two times is enough. Between them, `exercised` or the day's fixing says what is paid.
    """

    maturity: When = None
    _: KW_ONLY
    long_short: LongShort = "long"
    expiry: When = None
    exercised: bool | None = None
    premiums: Sequence[Cashflow] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.maturity is None and self.expiry is None:
            raise InputError("an FX option needs a maturity or an expiry")
        if self.expiry is None:
            self._set("expiry", self.maturity)
        if self.maturity is None:
            is_date = isinstance(self.expiry, date)
            self._set("maturity", spot_date(self.pair, self.expiry) if is_date else self.expiry)
        _require_in_order("expiry", self.expiry, self.maturity)
        if not all(each.currency for each in self.premiums):
            raise InputError("the premium of an FX option needs a currency")

    @property
    def legs(self) -> tuple[Leg, ...]:
        """The premiums, as they were stated."""
        return tuple(each.as_leg() for each in self.premiums)

    def dates(self, today: date | None) -> tuple[When, When]:
        """The expiry and the payment: dates with today, and years without."""
        payment = self._delivery(self.maturity, today)
        return _decision("expiry", self.expiry, payment, today), payment

    def legs_on(self, today: date | None, fixings: PastFixings) -> tuple[Leg, ...]:
        """What is sure to be paid: the premiums, and the exchange if the option was exercised."""
        premiums = [replace(each, date=self._delivery(each.date, today)) for each in self.premiums]
        return *(each.as_leg() for each in premiums), *(self._outcome(today, fixings) or ())

    def open_times(self, today: date | None, fixings: PastFixings) -> tuple[float, float] | None:
        """The years to the decision and to the payment; None if the decision is known."""
        if self._outcome(today, fixings) is not None:
            return None
        expiry, payment = (years_from(today, each) for each in self.dates(today))
        if self.settlement_currency and payment - expiry > _LONGEST_CASH_DELAY + SAME_DATE:
            raise InputError("a cash settlement more than a week after expiry is not supported")
        return expiry if expiry > SAME_DATE else min(_LATER_TODAY, payment), payment

    def _outcome(self, today: date | None, fixings: PastFixings) -> tuple[Leg, ...] | None:
        """What the decision has left to be paid; None if it is not known."""
        expiry, payment = self.dates(today)
        age = -years_from(today, expiry)
        sign = 1 if self.long_short == "long" else -1
        if self.exercised and age < -SAME_DATE:
            raise InputError(f"it is marked as exercised, but expires only on {expiry}")
        if years_from(today, payment) <= SAME_DATE or (self.exercised is False and age > SAME_DATE):
            return ()
        if self.exercised and not self.settlement_currency:
            return self._delivered(payment, sign)
        price = self._fixed_price(expiry, today, fixings)
        if price is None:
            return None
        if price <= self.rate:
            return ()
        if self.settlement_currency:
            return (self._difference(price, payment, sign),)
        return self._delivered(payment, sign)


def _decision(name: str, time: When, payment: When, today: date | None) -> When:
    """When a rate is fixed or an option expires. A tenor counts from today, to a weekday."""
    if today and not isinstance(time, date):
        day = date_of(int(calendar("WEEKENDS").advance(add_tenors(day_of(today), time), 0)))
        # The same tenor may roll forwards here, and back into its month from spot.
        time = payment if 0 < (day - payment).days <= 3 else day
    _require_in_order(name, time, payment)
    return as_time(time)


def _require_in_order(name: str, time: When, maturity: When) -> None:
    time, maturity = as_time(time), as_time(maturity)
    if isinstance(time, date) == isinstance(maturity, date) and time > maturity:
        raise InputError(f"{name} {time} is after maturity {maturity}")
