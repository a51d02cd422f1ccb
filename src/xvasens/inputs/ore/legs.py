"""`LegData`: fixed and floating legs."""

from bisect import bisect_right
from xml.etree.ElementTree import Element

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count, require_number
from xvasens.base.messages import shown
from xvasens.curves.conventions.calendars import calendar, calendar_name, roll_name
from xvasens.curves.conventions.day_counts import day_count_name
from xvasens.curves.conventions.days import add_months, date_of
from xvasens.curves.conventions.indices import Index, conventions_of, index_name
from xvasens.curves.conventions.names import Names
from xvasens.inputs.ore.elements import child, number, pass_over, pass_over_if, take, take_text
from xvasens.inputs.ore.schedules import FALSE, Schedule, day, period, read_schedule
from xvasens.inputs.trade_columns import business_days, is_true
from xvasens.terms.legs import Leg, LegRules

_AMORTISATIONS = Names(
    "the type",
    {"FixedAmount": (), "RelativeToInitialNotional": (), "RelativeToPreviousNotional": ()},
)
# A period that rolled back over a weekend still starts a whole amortisation period later.
_ROLLED_DAYS = 4


def read_leg(data: Element) -> tuple[Leg, str]:
    """The leg and its currency."""
    kind = take(data, "LegType", str)
    if kind not in ("Fixed", "Floating"):
        raise InputError(f"the leg type {shown(kind)} is not supported")
    schedule = read_schedule(child(data, "ScheduleData"))
    starts, terms = schedule.days[:-1], child(data, f"{kind}LegData")
    notionals = _by_period(child(data, "Notionals"), "Notional", schedule, (0, limits.NOTIONAL))
    pass_over_if(child(child(data, "Notionals"), "Exchanges"), FALSE, "*")
    for amortisation in child(data, "Amortizations").findall("AmortizationData"):
        notionals = _amortised(notionals, starts, amortisation)
    rules = LegRules(
        floating=kind == "Floating",
        day_count=take(data, "DayCounter", _day_count),
        calendar=schedule.calendar,
        payment_lag=take(data, "PaymentLag", _lag, "0"),
        payment_calendar=take(
            data, "PaymentCalendar", lambda text: text and calendar_name(text), ""
        ),
        payment_roll=take(data, "PaymentConvention", roll_name, "F"),
    )
    if rules.floating:
        rules = _floating(rules, terms)
        rates = _by_period(child(terms, "Spreads"), "Spread", schedule, (-1, 1), default=0)
        gearings = _by_period(child(terms, "Gearings"), "Gearing", schedule, (-100, 100), default=1)
    else:
        rates, gearings = _by_period(child(terms, "Rates"), "Rate", schedule, (-1, 1)), [1]
    leg = Leg(
        rules,
        sign=-1 if take(data, "Payer", is_true) else 1,
        notional=_one_or_each(notionals),
        rate=_one_or_each(rates),
        start=date_of(schedule.days[0]),
        end=date_of(schedule.days[-1]),
        payments_per_year=schedule.payments_per_year,
        gearing=_one_or_each(gearings),
        days=schedule.days,
    )
    return leg, take(data, "Currency", str.upper)


def _floating(rules: LegRules, terms: Element) -> LegRules:
    index = take(terms, "Index", _index)
    if take(terms, "IsInArrears", is_true, str(index.overnight)) != index.overnight:
        timing = "compounding in advance" if index.overnight else "fixing in arrears"
        raise InputError(f"IsInArrears: {timing} is not supported")
    fixing_days = take(terms, "FixingDays", _lag, str(index.fixing_days))
    if index.overnight and fixing_days:
        raise InputError("FixingDays: a lookback on an overnight rate is not supported")
    pass_over_if(terms, FALSE, "IsAveraged", "HasSubPeriods", "IncludeSpread", "NakedOption")
    pass_over_if(terms, "0D?", "Lookback", "RateCutoff")
    pass_over(terms, "LocalCapFloor")
    paying = rules.payment_calendar or (index.calendar if index.overnight else "")
    return rules._replace(
        rate_index=index_name(index.name), fixing_days=fixing_days, payment_calendar=paying
    )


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
    kind, value = take(data, "Type", _AMORTISATIONS), take(data, "Value", number)
    first, last = (take(data, tag, lambda t: t and day(t), "") for tag in ("StartDate", "EndDate"))
    months, days = take(data, "Frequency", lambda text: period(text) if text else (0, 0), "")
    pass_over_if(data, FALSE, "Underflow")
    amounts, due = list(notionals), 0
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
    """ORE's plain 30/360 is the US rule, which differs from bond basis at the end of February."""
    return "30U/360" if text == "30/360" else day_count_name(text)


def _index(text: str) -> Index:
    return conventions_of(index_name(text.upper().removesuffix("-1D").removesuffix("-ON")))


def _lag(text: str) -> int:
    require_count("the number of days", days := business_days(text), 0, limits.LAG_DAYS)
    return days
