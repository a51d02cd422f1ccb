"""One function for each `TradeType`, from its data to a trade; and the `OptionData` of some."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any
from xml.etree.ElementTree import Element

from xvasens.base.faults import InputError, require_count
from xvasens.base.messages import shown
from xvasens.inputs.ore.elements import child, number, pass_over, take, take_text, text_of
from xvasens.inputs.ore.legs import business_lag, fixing_source, read_index, read_legs, read_strikes
from xvasens.inputs.ore.schedules import FALSE, day, read_schedule
from xvasens.inputs.trades.trade_columns import is_true, long_or_short, settlement_name
from xvasens.market.conventions.calendars import (
    calendar,
    calendar_name,
    roll_name,
    settlement_calendar,
)
from xvasens.market.conventions.days import add_months, date_of
from xvasens.market.conventions.fx_dates import spot_lag
from xvasens.market.conventions.indices import index_name
from xvasens.market.conventions.names import Names
from xvasens.trades.bermudan import Bermudan
from xvasens.trades.fx import FxForward, FxOption
from xvasens.trades.leg_swap import LegSwap, as_options
from xvasens.trades.legs import Leg
from xvasens.trades.swap import Fra
from xvasens.trades.terms import Cashflow, currency_code

OreTrade = LegSwap | Bermudan | Fra | FxForward | FxOption
Labels = Mapping[str, Any]

_METHODS = {"physical": "PhysicalOTC|PhysicalCleared", "cash": "CollateralizedCashPrice"}
_CALL_OR_PUT = Names("the type", {"Call": (), "Put": ()})

_ZERO = r"0*\.?0*"
_LONGEST_NOTICE = {"D": 250, "W": 52, "M": 12, "Y": 1}
# A period may have rolled back over a long weekend, to start so many days before its exercise date.
_ROLLED_DAYS = 4


def _swap(data: Element, labels: Labels) -> LegSwap:
    # Flows that are converted as they fall due are worth what they would be if delivered.
    pass_over(data, "Settlement")
    return LegSwap(read_legs(data), **labels)


def _swaption(data: Element, labels: Labels) -> Bermudan:
    return _right_to_enter(LegSwap(read_legs(data), **labels), child(data, "OptionData"))


def _callable_swap(data: Element, labels: Labels) -> tuple[LegSwap, Bermudan]:
    """The swap, and the right to end it: its holder enters the opposite of what they have."""
    swap = LegSwap(read_legs(data), **labels)
    right = _right_to_enter(swap, child(data, "OptionData"))
    if right.settlement == "cash":
        raise InputError("a CallableSwap with a cash Settlement is not supported")
    if right.long_short == "long":
        opposite = [leg._replace(sign=-leg.sign) for leg in swap.legs]
        right = replace(right, swap=replace(swap, legs=opposite))
    return swap, replace(right, id=f"{swap.id}/call")


def _right_to_enter(swap: LegSwap, option: Element) -> Bermudan:
    days = _notice_days(option, _exercise_days(option, ("European", "Bermudan")), swap.legs)
    # As in ORE, a date that leaves nothing to enter is dropped.
    last_start = max((leg.days[-2] for leg in swap.legs if leg.days), default=0)
    days = [each for each in days if each <= last_start] or days
    _pass_over_what_is_nothing(option)
    settlement = take(option, "Settlement", settlement_name)
    pass_over(option, "SettlementMethod", only=_METHODS[settlement])
    if take(option, "PayOffAtExpiry", is_true, "false") and settlement == "cash" and len(days) > 1:
        raise InputError("PayOffAtExpiry: cash is paid on exercise")
    # The legs say who pays what, whether this is Call or Put.
    pass_over(option, "OptionType")
    position = take(option, "LongShort", long_or_short)
    return Bermudan(
        swap,
        [date_of(each) for each in days],
        long_short=position,  # type: ignore[arg-type]
        settlement=settlement,  # type: ignore[arg-type]
        premiums=_read_premiums(option, position),
    )


def _cap_floor(data: Element, labels: Labels) -> LegSwap:
    """`LongShort` alone gives the sign: the leg's `Payer` has no effect."""
    leg, *others = read_legs(data)
    if others or not leg.rules.floating or leg.strikes or leg.exchanges or leg.reset:
        raise InputError("a CapFloor needs one plain floating leg")
    cap, floor = read_strikes(data, leg)
    if cap is None and floor is None:
        raise InputError("CapFloorData has neither Caps nor Floors")
    position = take(data, "LongShort", long_or_short)
    options = as_options(leg, cap, floor, position)
    return LegSwap([options, *_read_premiums(data, position)], **labels)


def _fra(data: Element, labels: Labels) -> Fra:
    """The end rolls on the index's calendar, and the start stands."""
    index = take(data, "Index", read_index)
    end = calendar(index.calendar).adjust(take(data, "EndDate", day))
    return Fra(
        "payer" if take(data, "LongShort", long_or_short) == "long" else "receiver",
        take(data, "Notional", number),
        take(data, "Strike", number),
        _date(data, "StartDate"),
        date_of(int(end)),
        currency=take(data, "Currency", currency_code),
        index=index_name(index.name),
        roll="unadjusted",
        **labels,
    )


def _fx_forward(data: Element, labels: Labels) -> FxForward:
    """With cash `Settlement` and an `FXIndex`, the `ValueDate` is the day of the fixing."""
    bought = _side(data, "Bought")
    sold = _side(data, "Sold")
    value_day = take(data, "ValueDate", day)
    settlement = child(data, "SettlementData")
    is_cash = take(data, "Settlement", settlement_name, "physical") == "cash"
    is_fixed = is_cash and bool(text_of(settlement, "FXIndex"))
    business = settlement_calendar(bought[0], sold[0])
    lag = spot_lag(bought[0] + sold[0]) if is_fixed else 0
    ruled = _ruled_date(child(settlement, "Rules"), "Payment", value_day, business, lag)
    paid = date_of(take(settlement, "Date", day, ruled.isoformat()))
    currency = take(settlement, "Currency", currency_code, sold[0])
    forward = replace(
        FxForward(*bought, *sold, paid, **labels), fixing_source=fixing_source(settlement)
    )
    if not is_cash:
        return forward
    fixing = int(calendar(business).adjust(value_day, "preceding")) if is_fixed else value_day
    return replace(forward, fixing_date=date_of(fixing), settlement_currency=currency)


def _fx_swap(data: Element, labels: Labels) -> LegSwap:
    """What is bought on the near date is sold back on the far one."""
    bought, near_bought = _side(data, "NearBought")
    sold, near_sold = _side(data, "NearSold")
    near = _date(data, "NearDate")
    far = _date(data, "FarDate")
    pass_over(data, "Settlement")
    flows = [
        Cashflow(near_bought, near, bought),
        Cashflow(-near_sold, near, sold),
        Cashflow(take(data, "FarBoughtAmount", number), far, sold),
        Cashflow(-take(data, "FarSoldAmount", number), far, bought),
    ]
    return LegSwap(flows, **labels)


def _fx_option(data: Element, labels: Labels) -> FxOption | LegSwap:
    """A put is the right to sell the `BoughtCurrency`. Cash is paid in the `SoldCurrency`."""
    option = child(data, "OptionData")
    days = _exercise_days(option, ("European",))
    _pass_over_what_is_nothing(option)
    pass_over(option, "PayOffAtExpiry")
    if not days:
        raise InputError("OptionData has no ExerciseDate")
    first = _side(data, "Bought")
    second = _side(data, "Sold")
    is_call = take(option, "OptionType", _CALL_OR_PUT) == "Call"
    is_cash = take(option, "Settlement", settlement_name, "physical") == "cash"
    position = take(option, "LongShort", long_or_short)
    premiums = _read_premiums(option, position)
    source = fixing_source(data)

    payment = child(option, "PaymentData")
    pass_over(child(payment, "Rules"), "RelativeTo", only="Expiry|Exercise")
    ruled = _ruled_date(child(payment, "Rules"), "", days[0], "NONE", 0)
    paid = date_of(take(child(payment, "Dates"), "Date", day, ruled.isoformat()))
    exercise = child(option, "ExerciseData")
    is_exercised = bool(take(exercise, "Date", day, ""))
    if is_exercised and is_cash:
        gain = first[1] * take(exercise, "Price", number) - second[1]
        payoff = max(gain if is_call else -gain, 0) * (1 if position == "long" else -1)
        return LegSwap([Cashflow(payoff, paid, second[0]), *premiums], **labels)
    pass_over(exercise, "Price")
    bought, sold = (first, second) if is_call else (second, first)
    return FxOption(
        *bought,
        *sold,
        paid,
        expiry=date_of(days[0]),
        long_short=position,  # type: ignore[arg-type]
        exercised=is_exercised or None,
        settlement_currency=second[0] if is_cash else "",
        fixing_source=source,
        premiums=premiums,
        **labels,
    )


def _side(data: Element, prefix: str) -> tuple[str, float]:
    return take(data, f"{prefix}Currency", currency_code), take(data, f"{prefix}Amount", number)


def _date(data: Element, tag: str) -> date:
    return date_of(take(data, tag, day))


def _ruled_date(rules: Element, prefix: str, start: int, default_calendar: str, lag: int) -> date:
    """The day that a `Lag`, a `Calendar` and a `Convention` give. Their tags have a `prefix`."""
    business = calendar(take(rules, f"{prefix}Calendar", calendar_name, default_calendar))
    roll = take(rules, f"{prefix}Convention", roll_name, "F")
    lag = take(rules, f"{prefix}Lag", business_lag, str(lag))
    return date_of(int(business.advance(start, lag) if lag else business.adjust(start, roll)))


READERS: Mapping[str, Callable[[Element, Labels], OreTrade | tuple[OreTrade, ...]]] = {
    "Swap": _swap,
    "CrossCurrencySwap": _swap,
    "Swaption": _swaption,
    "CallableSwap": _callable_swap,
    "CapFloor": _cap_floor,
    "ForwardRateAgreement": _fra,
    "FxForward": _fx_forward,
    "FxSwap": _fx_swap,
    "FxOption": _fx_option,
}


def _exercise_days(option: Element, styles: tuple[str, ...]) -> list[int]:
    """The days on which an option of one of these styles can be exercised."""
    style = take(option, "Style", str)
    if style not in styles:
        raise InputError(f"the style {shown(style)} is not supported, only {' and '.join(styles)}")
    days = [day(take_text(each)) for each in child(option, "ExerciseDates").findall("ExerciseDate")]
    if len(schedule := child(option, "ExerciseSchedule")) and not days:
        days = list(read_schedule(schedule).days)
    if style == "European" and len(days) > 1:
        raise InputError("a European has more than one exercise date")
    return days


def _notice_days(option: Element, exercises: Sequence[int], legs: Sequence[Leg]) -> list[int]:
    """The days on which the holder of a swaption decides: a `NoticePeriod` before each exercise.

    A decision enters the periods that start on or after it, so none may start during the notice.
    """
    count, unit = take(option, "NoticePeriod", _notice_period, "0D")
    roll = take(option, "NoticeConvention", roll_name, "U")
    if not exercises or (count == 0 and roll == "unadjusted"):
        return list(exercises)
    business = calendar(take(option, "NoticeCalendar", calendar_name, "NONE"))
    if unit == "D" and count:
        notices = business.advance(exercises, -count)
    elif unit == "W":
        notices = business.adjust([each - 7 * count for each in exercises], roll)
    else:
        months = 12 * count if unit == "Y" else count
        notices = business.adjust(add_months(exercises, -months), roll)

    starts = sorted({start for leg in legs for start in leg.days[:-1]})
    for notice, exercise in zip(notices.tolist(), exercises, strict=True):
        if any(notice <= start < exercise - _ROLLED_DAYS for start in starts):
            raise InputError(
                f"NoticePeriod: a period starts between the notice on {date_of(notice)} and the "
                f"exercise on {date_of(exercise)}, which is not supported"
            )
    return list(notices.tolist())


def _notice_period(text: str) -> tuple[int, str]:
    """A count, and its unit: D for business days, W, M or Y."""
    match = re.fullmatch(r"(\d{1,4})([DWMY]?)", text.upper())
    if not match:
        raise InputError(f"{shown(text)} is no period, such as 5D or 1M")
    count = int(match[1])
    unit = match[2] or "D"
    require_count(f"the count in {text}", count, 0, _LONGEST_NOTICE[unit])
    return count, unit


def _read_premiums(parent: Element, long_short: str) -> list[Cashflow]:
    """The premiums from our side. In the file, a positive one is paid by the option's holder."""
    found = [_premium(each, "") for each in child(parent, "Premiums").findall("Premium")]
    found.append(_premium(parent, "Premium"))
    sign = -1 if long_short == "long" else 1
    return [replace(each, amount=sign * each.amount) for each in found if each]


def _premium(parent: Element, prefix: str) -> Cashflow | None:
    amount = take(parent, f"{prefix}Amount", number, "0")
    if amount == 0:
        pass_over(parent, f"{prefix}Currency", f"{prefix}PayDate")
        if not prefix:
            parent.clear()
        return None
    paid = date_of(take(parent, f"{prefix}PayDate", day))
    return Cashflow(amount, paid, take(parent, f"{prefix}Currency", currency_code))


def _pass_over_what_is_nothing(option: Element) -> None:
    """Use up fees of 0, a notice of no days, and switches that are off."""
    for fee in option.findall("ExerciseFees/ExerciseFee"):
        fee.attrib.clear()
        if re.fullmatch(_ZERO, (fee.text or "").strip()):
            fee.clear()
    fee_terms = (f"ExerciseFeeSettlement{each}" for each in ("Period", "Calendar", "Convention"))
    pass_over(option, "AutomaticExercise", "NoticeCalendar", *fee_terms)
    pass_over(option, "NoticePeriod", only="0D?")
    pass_over(option, "NoticeConvention", only="U|Unadjusted")
    pass_over(option, "MidCouponExercise", only=FALSE)
