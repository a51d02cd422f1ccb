"""`LegData`: fixed and floating legs, and lists of cash flows."""

import re
from bisect import bisect_right
from datetime import date
from xml.etree.ElementTree import Element

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count, require_number
from xvasens.base.messages import shown
from xvasens.inputs.ore.elements import child, number, pass_over, take, take_text, text_of
from xvasens.inputs.ore.schedules import FALSE, Schedule, day, period, read_schedule
from xvasens.inputs.trades.trade_columns import business_days, is_true
from xvasens.market.conventions.calendars import calendar, calendar_name, roll_name
from xvasens.market.conventions.day_counts import day_count_name
from xvasens.market.conventions.days import add_months, date_of
from xvasens.market.conventions.indices import Index, conventions_of, index_name
from xvasens.market.conventions.names import Names
from xvasens.trades.exchange_fixings import source_and_pair
from xvasens.trades.legs import ByPeriod, Exchanges, Leg, LegRules, Reset, Strikes
from xvasens.trades.terms import Cashflow, currency_code, require_rate

_AMORTISATIONS = Names(
    "the type",
    {"FixedAmount": (), "RelativeToInitialNotional": (), "RelativeToPreviousNotional": ()},
)
# A period that rolled back over a weekend still starts a whole amortisation period later.
_ROLLED_DAYS = 4
# Files give a period without a cap a strike that no rate reaches.
_NO_CAP = 1e6
# Names that only ORE uses in this sense. Its plain 30/360 is the US rule, which differs from bond
# basis at the end of February.
_DAY_COUNTS = {"30/360": "30U/360", "ACT": "ACT/ACT", "30/360 AIBD (Euro)": "30E/360"}


def read_legs(parent: Element) -> list[Leg]:
    """The legs of a trade: the fixed ones, the floating ones, and then one for each cash flow."""
    legs = []
    for data in parent.findall("LegData"):
        kind = take(data, "LegType", str)
        if kind not in ("Fixed", "Floating", "Cashflow"):
            raise InputError(f"the leg type {shown(kind)} is not supported")
        sign = -1 if take(data, "Payer", is_true, "true") else 1
        currency = take(data, "Currency", currency_code)
        if kind == "Cashflow":
            legs += _cashflows(data, sign, currency)
        else:
            legs.append(_leg(data, kind, sign, currency))
    if not legs:
        raise InputError(f"{parent.tag} has no LegData")
    return sorted(legs, key=lambda leg: (leg.rules.single_payment, leg.rules.floating))


def read_strikes(parent: Element, leg: Leg) -> tuple[ByPeriod | None, ByPeriod | None]:
    """The `Caps` and the `Floors` on a leg. None stands for a list that is missing or empty."""
    roll = leg.rules.roll or "unadjusted"
    schedule = Schedule(leg.days, leg.rules.calendar, roll, leg.payments_per_year)

    def strikes(tag: str) -> ByPeriod | None:
        entries = child(parent, f"{tag}s")
        if not any((each.text or "").strip() for each in entries.findall(tag)):
            return None
        return _one_or_each(_by_period(entries, tag, schedule, (-_NO_CAP, _NO_CAP)))

    return strikes("Cap"), strikes("Floor")


def _cashflows(data: Element, sign: int, currency: str) -> list[Leg]:
    pass_over(data, "DayCounter", "Notionals", "ScheduleData")
    business = calendar(take(data, "PaymentCalendar", calendar_name, "NONE"))
    roll = take(data, "PaymentConvention", roll_name, "F")
    legs = []
    for entry in child(data, "CashflowData").findall("Cashflow/Amount"):
        written = entry.attrib.pop("date", "") or entry.attrib.pop("Date", "")
        if not written:
            raise InputError("the Amount of a Cashflow has no date")
        paid = date_of(int(business.adjust(day(written.strip()), roll)))
        legs.append(Cashflow(sign * number(take_text(entry)), paid, currency).as_leg())
    return legs


def _leg(data: Element, kind: str, sign: int, currency: str) -> Leg:
    schedule = read_schedule(child(data, "ScheduleData"))
    starts = schedule.days[:-1]
    terms = child(data, f"{kind}LegData")
    amounts = child(data, "Notionals")
    reset = _reset(amounts)
    # A leg whose notional resets need not state its first one.
    default = 0 if reset else None
    notionals = _by_period(amounts, "Notional", schedule, (0, limits.NOTIONAL), default)
    exchanges = _exchanges(amounts)
    for amortisation in child(data, "Amortizations").findall("AmortizationData"):
        notionals = _amortised(notionals, starts, amortisation)
    rules = LegRules(
        floating=kind == "Floating",
        day_count=take(data, "DayCounter", _day_count),
        calendar=schedule.calendar,
        roll=schedule.roll,
        payment_lag=take(data, "PaymentLag", business_lag, "0"),
        payment_calendar=take(data, "PaymentCalendar", calendar_name, ""),
        payment_roll=take(data, "PaymentConvention", roll_name, "F"),
    )
    if rules.floating:
        rules = _floating(rules, terms)
        rates = _by_period(child(terms, "Spreads"), "Spread", schedule, (-1, 1), default=0)
        gearings = _by_period(child(terms, "Gearings"), "Gearing", schedule, (-100, 100), default=1)
    else:
        rates = _by_period(child(terms, "Rates"), "Rate", schedule, (-1, 1))
        gearings = [1]
    leg = Leg(
        rules,
        sign=sign,
        notional=_one_or_each(notionals),
        rate=_one_or_each(rates),
        start=date_of(schedule.days[0]),
        end=date_of(schedule.days[-1]),
        payments_per_year=schedule.payments_per_year,
        gearing=_one_or_each(gearings),
        days=schedule.days,
        currency=currency,
        exchanges=exchanges,
        reset=reset,
    )
    return _with_strikes(leg, terms) if rules.floating else leg


def _exchanges(notionals: Element) -> Exchanges | None:
    """Once there is an `Exchanges`, even an empty one, the first and the last are on by default."""
    data = child(notionals, "Exchanges")
    on = str(data in notionals)
    defaults = {"Initial": on, "Amortizing": "false", "Final": on}
    flags = [take(data, f"Notional{each}Exchange", is_true, defaults[each]) for each in defaults]
    return Exchanges(*flags) if any(flags) else None


def _reset(notionals: Element) -> Reset | None:
    data = child(notionals, "FXReset")
    if not any((each.text or "").strip() for each in data):
        return None
    amount = take(data, "ForeignAmount", number)
    require_number("ForeignAmount", amount, 0, limits.NOTIONAL)
    # ORE takes these from its conventions, and not from here.
    pass_over(data, "FixingCalendar", "FixingDays")
    return Reset(
        take(data, "ForeignCurrency", currency_code),
        amount,
        stated="first" if text_of(notionals, "Notional") else "none",
        source=fixing_source(data),
    )


def fixing_source(parent: Element) -> str:
    """Who publishes the `FXIndex`, if there is one."""
    return source_and_pair(take(parent, "FXIndex", str.upper, ""))[0]


def _with_strikes(leg: Leg, terms: Element) -> Leg:
    """The leg with its cap and floor. A `NakedOption` is bought by whoever receives the leg."""
    cap, floor = read_strikes(terms, leg)
    alone = take(terms, "NakedOption", is_true, "false")
    is_daily = take(terms, "LocalCapFloor", is_true, "false")
    if cap is None and floor is None:
        if alone:
            raise InputError("a NakedOption needs Caps or Floors")
        return leg
    if is_daily:
        raise InputError("LocalCapFloor: a cap or floor on each day's rate is not supported")
    sign = -leg.sign if alone and floor is None else leg.sign
    return leg._replace(sign=sign, strikes=Strikes(cap, floor, alone))


def _floating(rules: LegRules, terms: Element) -> LegRules:
    index = take(terms, "Index", read_index)
    if take(terms, "IsInArrears", is_true, str(index.overnight)) != index.overnight:
        timing = "compounding in advance" if index.overnight else "fixing in arrears"
        raise InputError(f"IsInArrears: {timing} is not supported")
    fixing_days = take(terms, "FixingDays", business_lag, str(index.fixing_days))
    pass_over(terms, "HasSubPeriods", "IncludeSpread", only=FALSE)
    # This chooses how ORE computes a rate, and not which.
    pass_over(terms, "TelescopicValueDates")
    rules = rules._replace(rate_index=index_name(index.name), own_fixings=_own_fixings(terms))
    if not index.overnight:
        pass_over(terms, "IsAveraged", only=FALSE)
        pass_over(terms, "Lookback", "RateCutoff", only="0D?")
        pass_over(terms, "ObservationShift")
        return rules._replace(fixing_days=fixing_days)
    # FixingDays are a lookback without a shift.
    lookback = take(terms, "Lookback", business_lag, "0")
    is_shifted = take(terms, "ObservationShift", is_true, "true") and lookback > 0
    if is_shifted and fixing_days:
        raise InputError("FixingDays beside a Lookback with an ObservationShift are not supported")
    return rules._replace(
        fixing_days=0,
        lookback=lookback + fixing_days,
        observation_shift=is_shifted or not lookback + fixing_days,
        rate_cutoff=take(terms, "RateCutoff", business_lag, "0"),
        averaged=take(terms, "IsAveraged", is_true, "false"),
        payment_calendar=rules.payment_calendar or index.calendar,
    )


def _own_fixings(terms: Element) -> tuple[tuple[date, float], ...]:
    fixings: dict[date, float] = {}
    for entry in child(terms, "HistoricalFixings").findall("Fixing"):
        if not (written := entry.attrib.pop("fixingDate", "").strip()):
            raise InputError("a Fixing of the HistoricalFixings has no fixingDate")
        rate = number(take_text(entry))
        require_rate(f"the Fixing of {written}", rate)
        if fixings.setdefault(date_of(day(written)), rate) != rate:
            raise InputError(f"the HistoricalFixings have two rates on {written}")
    return tuple(fixings.items())


def _by_period(
    parent: Element,
    tag: str,
    schedule: Schedule,
    bounds: tuple[float, float],
    default: float | None = None,
) -> list[float]:
    """A value for each period. The last of a list holds on, a dated one from its `startDate`."""
    starts = schedule.days[:-1]
    entries = [each for each in parent.findall(tag) if (each.text or "").strip()]
    values = [number(take_text(each)) for each in entries]
    for value in values:
        require_number(tag, value, *bounds)
    if not values:
        if default is None:
            raise InputError(f"{parent.tag} has no {tag}")
        values = [default]
    dates = [each.attrib.pop("startDate", "").strip() for each in entries]
    if any(dates):
        days = [day(each) for each in dates[1:] if each]
        if dates[0] or len(days) < len(dates) - 1 or days != sorted(days):
            raise InputError(f"every {tag} but the first needs a startDate, in order, or none has")
        days = calendar(schedule.calendar).adjust(np.array(days, dtype=int), schedule.roll).tolist()
        return [values[bisect_right(days, start)] for start in starts]
    if len(values) > len(starts):
        raise InputError(f"{parent.tag} has {len(values)} values for {len(starts)} periods")
    return values + values[-1:] * (len(starts) - len(values))


def _amortised(notionals: list[float], starts: tuple[int, ...], data: Element) -> list[float]:
    """The notionals, reduced at the start of a period once in each `Frequency`."""
    kind = take(data, "Type", _AMORTISATIONS)
    value = take(data, "Value", number)
    first, last = (take(data, tag, day, "") for tag in ("StartDate", "EndDate"))
    months, days = take(data, "Frequency", period, "") or (0, 0)
    pass_over(data, "Underflow", only=FALSE)
    amounts = list(notionals)
    due = 0
    for position, start in enumerate(starts[1:], start=1):
        if start < (first or 0):
            continue
        amounts[position] = previous = amounts[position - 1]
        if due < start < (last or start + 1):
            base = {"FixedAmount": 1, "RelativeToInitialNotional": notionals[0]}.get(kind, previous)
            amounts[position] = max(previous - value * base, 0)
            due = int(add_months(start, months)) + days - _ROLLED_DAYS
    require_number("the largest notional", max(amounts), high=limits.NOTIONAL)
    return amounts


def _one_or_each(values: list[float]) -> float | tuple[float, ...]:
    return values[0] if len(set(values)) == 1 else tuple(values)


def _day_count(text: str) -> str:
    return _DAY_COUNTS.get(text) or day_count_name(text)


def read_index(text: str) -> Index:
    """The index with one of ORE's names. There, SOFR with a tenor is the term rate."""
    name = text.upper().removesuffix("-1D").removesuffix("-ON")
    if re.fullmatch(r"USD-SOFR-\d+[MY]", name) and not index_name.find(name):
        name = name.replace("SOFR", "TERMSOFR")
    return conventions_of(index_name(name))


def business_lag(text: str) -> int:
    """A number of business days."""
    require_count("the number of days", days := business_days(text), 0, limits.LAG_DAYS)
    return days
