"""A portfolio's trades. All that is not supported is refused at once, with the trades' ids."""

import re
from collections import Counter, defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count
from xvasens.base.messages import listed, listed_faults, located, shown, warn
from xvasens.curves.conventions.days import date_of
from xvasens.inputs.ore.elements import (
    child,
    pass_over,
    pass_over_if,
    read_xml,
    take,
    take_text,
    unread,
)
from xvasens.inputs.ore.legs import read_leg
from xvasens.inputs.ore.schedules import FALSE, count_periods, day, read_schedule
from xvasens.inputs.trade_columns import is_true, long_or_short, settlement_name
from xvasens.terms.bermudan import Bermudan
from xvasens.terms.flows import require_coupons
from xvasens.terms.legs import LegSwap

_MOST_NAMED, _MOST_CAUSES = 1_000, 100
_ZERO = r"0*\.?0*"
_METHODS = {"physical": "PhysicalOTC|PhysicalCleared", "cash": "CollateralizedCashPrice"}
_DOUBTS = {
    "method": "cash settled without a SettlementMethod, which in ORE means ParYieldCurve; here the "
    "swap's value is paid, as with CollateralizedCashPrice",
    "set": "no NettingSetId, so netted with the counterparty's other such trades",
}


def read_ore(path: str | Path) -> list[LegSwap | Bermudan]:
    """The swaps and the European and Bermudan swaptions of an ORE portfolio, in its order."""
    with located(path):
        root = read_xml(Path(path))
        if root.tag != "Portfolio" or any(each.tag != "Trade" for each in root):
            found = next(
                each.tag for each in (root, *root) if each.tag not in ("Portfolio", "Trade")
            )
            raise InputError(f"{shown(found)} is no part of a Portfolio, which holds only Trades")
        require_count("the number of trades", len(root), 1, limits.TRADES)
        require_coupons(count_periods(root))
        trades, faults, doubts = [], defaultdict(list), defaultdict(list)
        for position, element in enumerate(root, start=1):
            name = element.attrib.pop("id", "").strip() or f"trade {position}"
            try:
                trade, unsure = _trade(element, name, str(path))
            except InputError as error:
                faults[str(error)].append(name)
                continue
            trades.append(trade)
            for doubt in unsure:
                doubts[_DOUBTS[doubt]].append(name)
            if left := list(dict.fromkeys(unread(element))):
                faults[f"{listed([shown(_end(each)) for each in left])} is not supported"].append(
                    name
                )
        for cause, names in _across(trades).items():
            faults[cause] += names
        if faults:
            count = len({name for names in faults.values() for name in names})
            lines = [f"{_named(names, _MOST_NAMED)}: {cause}" for cause, names in faults.items()]
            heading = f"{count:,} of {len(root):,} trades cannot be used; mend or remove them"
            raise InputError(listed_faults([heading, *lines], _MOST_CAUSES))
    for doubt, names in doubts.items():
        warn(path, f"{_named(names)}: {doubt}")
    return trades


def _trade(element: Element, name: str, source: str) -> tuple[LegSwap | Bermudan, list[str]]:
    kind = take(element, "TradeType", str)
    if kind not in ("Swap", "Swaption"):
        raise InputError(f"the trade type {shown(kind)} is not supported")
    envelope, data = child(element, "Envelope"), child(element, f"{kind}Data")
    party, netting_set = (take(envelope, tag, str, "") for tag in ("CounterParty", "NettingSetId"))
    # Of the free fields, only this one changes a value.
    if child(child(envelope, "AdditionalFields"), "discount_curve").text:
        raise InputError("a discount_curve of its own is not supported")
    pass_over(envelope, "AdditionalFields", "PortfolioIds")
    if not (read := [read_leg(each) for each in data.findall("LegData")]):
        raise InputError(f"{data.tag} has no LegData")
    if len(currencies := sorted({currency for _, currency in read})) > 1:
        raise InputError(f"legs in {' and '.join(map(shown, currencies))} are not supported")
    legs = tuple(sorted((leg for leg, _ in read), key=lambda leg: leg.rules.floating))
    swap = LegSwap(legs, name, netting_set or party, party, currencies[0], source)
    doubts = ["set"] * bool(party and not netting_set)
    if kind == "Swap":
        # It says in which of two currencies a swap settles.
        pass_over(data, "Settlement")
        return swap, doubts
    option = child(data, "OptionData")
    has_method = bool((child(option, "SettlementMethod").text or "").strip())
    swaption = _swaption(option, swap)
    return swaption, doubts + ["method"] * (swaption.settlement == "cash" and not has_method)


def _swaption(option: Element, swap: LegSwap) -> Bermudan:
    style = take(option, "Style", str)
    if style not in ("European", "Bermudan"):
        raise InputError(f"the style {shown(style)} is not supported, only European and Bermudan")
    fixed, floating = swap.legs[0], swap.legs[-1]
    kinds = [leg.rules.floating for leg in swap.legs]
    if kinds != [False, True] or fixed.sign == floating.sign or np.min(floating.gearing) <= 0:
        raise InputError("a swaption must exchange one fixed leg for one floating leg")
    days = [day(take_text(each)) for each in child(option, "ExerciseDates").findall("ExerciseDate")]
    if len(schedule := child(option, "ExerciseSchedule")) and not days:
        days = list(read_schedule(schedule).days)
    if style == "European" and len(days) > 1:
        raise InputError("a European has more than one exercise date")
    settlement = take(option, "Settlement", settlement_name)
    pass_over_if(option, _METHODS[settlement], "SettlementMethod")
    if take(option, "PayOffAtExpiry", is_true, "false") and settlement == "cash" and len(days) > 1:
        raise InputError("PayOffAtExpiry: cash is paid on exercise")
    # The legs say who pays what, whether this is Call or Put.
    pass_over(option, "OptionType")
    _pass_over_what_is_nothing(option)
    dates, position = list(map(date_of, days)), take(option, "LongShort", long_or_short)
    return Bermudan(swap, dates, long_short=position, settlement=settlement)  # type: ignore[arg-type]


def _pass_over_what_is_nothing(option: Element) -> None:
    """Premiums and fees of 0, and a notice of no days."""
    for premium in child(option, "Premiums"):
        if re.fullmatch(_ZERO, (child(premium, "Amount").text or "").strip()):
            premium.clear()
    pass_over_if(option, _ZERO, "PremiumAmount", "ExerciseFees/ExerciseFee")
    for fee in option.findall("ExerciseFees/ExerciseFee"):
        fee.attrib.clear()
    pass_over(option, "PremiumCurrency", "PremiumPayDate", "AutomaticExercise")
    pass_over(
        option, *(f"ExerciseFeeSettlement{each}" for each in ("Period", "Calendar", "Convention"))
    )
    pass_over_if(option, "0D?", "NoticePeriod")
    pass_over_if(option, "U|Unadjusted", "NoticeConvention")
    pass_over(option, "NoticeCalendar")
    pass_over_if(option, FALSE, "MidCouponExercise")


def _across(trades: list[LegSwap | Bermudan]) -> dict[str, list[str]]:
    """The faults that no trade has on its own."""
    faults = defaultdict(list)
    currencies, names = (
        Counter(each.currency for each in trades),
        Counter(each.id for each in trades),
    )
    for trade in trades:
        if trade.currency != (usual := currencies.most_common(1)[0][0]):
            faults[f"a second currency, {shown(trade.currency)} beside {shown(usual)}"].append(
                trade.id
            )
    if twice := [name for name, count in names.items() if count > 1]:
        faults["more than one trade has this id"] = twice
    return faults


def _named(names: list[str], most: int = 5) -> str:
    return listed([shown(name) for name in names], most)


def _end(path: str) -> str:
    return "/".join(path.split("/")[-3:])
