"""`OptionData`, and the premiums of options."""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.curves.conventions.days import date_of
from xvasens.inputs.ore.elements import child, number, pass_over, pass_over_if, take, take_text
from xvasens.inputs.ore.schedules import FALSE, day, read_schedule
from xvasens.terms.cashflow import Cashflow
from xvasens.terms.checks import currency_code

_ZERO = r"0*\.?0*"


def exercise_days(option: Element, styles: tuple[str, ...]) -> list[int]:
    """The days on which an option of one of these styles can be exercised."""
    style = take(option, "Style", str)
    if style not in styles:
        raise InputError(f"the style {shown(style)} is not supported, only {' and '.join(styles)}")
    days = [day(take_text(each)) for each in child(option, "ExerciseDates").findall("ExerciseDate")]
    if len(schedule := child(option, "ExerciseSchedule")) and not days:
        days = list(read_schedule(schedule).days)
    if style == "European" and len(days) > 1:
        raise InputError("a European has more than one exercise date")
    _pass_over_what_is_nothing(option)
    return days


def read_premiums(parent: Element, long_short: str) -> list[Cashflow]:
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
    """Fees of 0, and a notice of no days."""
    for fee in option.findall("ExerciseFees/ExerciseFee"):
        fee.attrib.clear()
        if re.fullmatch(_ZERO, (fee.text or "").strip()):
            fee.clear()
    pass_over(option, "AutomaticExercise")
    pass_over(
        option, *(f"ExerciseFeeSettlement{each}" for each in ("Period", "Calendar", "Convention"))
    )
    pass_over_if(option, "0D?", "NoticePeriod")
    pass_over_if(option, "U|Unadjusted", "NoticeConvention")
    pass_over(option, "NoticeCalendar")
    pass_over_if(option, FALSE, "MidCouponExercise")
