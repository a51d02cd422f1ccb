"""Read collateral agreements from ORE's netting set definitions, its file netting.xml."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from xvasens.base.faults import InputError, require_number
from xvasens.base.messages import listed, listed_faults, located, shown
from xvasens.inputs.ore.elements import child, number, pass_over, read_xml, take, take_text, unread
from xvasens.inputs.settings.agreement_terms import (
    ONE_CURRENCY,
    ONLY_CASH,
    ONLY_OVERNIGHT,
    as_threshold,
    could_be_overnight,
)
from xvasens.inputs.trades.trade_columns import is_true
from xvasens.market.conventions.tenors import as_time
from xvasens.pricing.agreement import Collateral, InitialMargin


def read_ore_netting(path: Path) -> dict[str, Collateral | None]:
    """Each netting set's agreement, or None. Any element that is not understood is refused."""
    agreements: dict[str, Collateral | None] = {}
    faults = []
    with located(path):
        root = read_xml(path)
        definitions = list(root.iter("NettingSet"))
        if not definitions and root.tag != "NettingSetDefinitions":
            raise InputError(f"no NettingSet is defined; the root element is {shown(root.tag)}")
        for each in root if root.tag == "NettingSetDefinitions" else ():
            if each.tag != "NettingSet":
                raise InputError(f"{shown(each.tag)} is no part of {root.tag}; write NettingSet")
        for position, element in enumerate(definitions, start=1):
            with located(f"netting set {position}"):
                name = _name(element)
            place = f"netting set {shown(name)}"
            if name in agreements:
                raise InputError(f"{place} is defined twice")
            try:
                agreements[name] = _agreement(element)
            except InputError as error:
                faults.append(f"{place}: {error}")
        if faults:
            raise InputError(listed_faults(faults))
    return agreements


def _name(element: Element) -> str:
    details = child(element, "NettingSetDetails")
    name = take(details if len(details) else element, "NettingSetId", str)
    pass_over(element, "NettingSetDetails", "NettingSetId", "Counterparty", "RiskWeight")
    return name


def _agreement(element: Element) -> Collateral | None:
    """The agreement, if it is active."""
    csa = child(element, "CSADetails")
    has_terms = any(unread(csa))
    if not take(element, "ActiveCSAFlag", is_true, str(has_terms)):
        return None
    if not has_terms:
        raise InputError("the CSA is active, but has no CSADetails")
    collateral = _collateral(csa)
    if left := list(dict.fromkeys(unread(element))):
        cause = ONLY_CASH if any("EligibleCollaterals" in each for each in left) else "not modelled"
        raise InputError(f"{listed(left)}: {cause}")
    return collateral


def _collateral(csa: Element) -> Collateral:
    """ORE names the terms from our side: what we `Receive` is what they post."""
    their_threshold = as_threshold(take(csa, "ThresholdReceive", _amount, "0"))
    our_threshold = as_threshold(take(csa, "ThresholdPay", _amount, "0"))
    direction = take(csa, "Bilateral", str, "Bilateral")
    if direction == "CallOnly":
        our_threshold = math.inf
    elif direction == "PostOnly":
        their_threshold = math.inf
    elif direction != "Bilateral":
        cause = f"must be Bilateral, CallOnly or PostOnly, not {shown(direction)}"
        raise InputError(f"Bilateral {cause}")
    posts = their_threshold < math.inf, our_threshold < math.inf

    their_transfer = take(csa, "MinimumTransferAmountReceive", _amount, "0")
    our_transfer = take(csa, "MinimumTransferAmountPay", _amount, "0")
    transfers: dict[str, Any] = {"minimum_transfer": their_transfer}
    if their_transfer != our_transfer:
        transfers = {"their_minimum_transfer": their_transfer, "our_minimum_transfer": our_transfer}
    frequencies = child(csa, "MarginingFrequency")
    spreads = "CollateralCompoundingSpreadReceive", "CollateralCompoundingSpreadPay"

    independent = child(csa, "IndependentAmount")
    held = take(independent, "IndependentAmountHeld", number, "0")
    kind = take(independent, "IndependentAmountType", str.upper, "FIXED")
    if held and kind != "FIXED":
        raise InputError(f"IndependentAmountType is {shown(kind)}, but only FIXED is modelled")
    return Collateral(
        margin_period=take(csa, "MarginPeriodOfRisk", _period, "2W"),
        their_threshold=their_threshold,
        our_threshold=our_threshold,
        **transfers,
        independent_amount=held,
        call_frequency=_shared(
            frequencies, ("CallFrequency", "PostFrequency"), _period, "1D", posts
        ),
        currency=_currency(csa),
        spread=_shared(csa, spreads, number, "0", posts),
        initial_margin=_initial_margin(csa),
    )


def _shared(
    parent: Element,
    tags: tuple[str, str],
    read: Callable[[str], float],
    default: str,
    posts: tuple[bool, bool],
) -> float:
    """A term that ORE has for their side and for ours. It counts only for a side that `posts`."""
    theirs, ours = (take(parent, tag, read, default) for tag in tags)
    if all(posts) and not math.isclose(theirs, ours):
        raise InputError(f"{' and '.join(tags)} differ, which is not modelled; give both one value")
    return theirs if posts[0] else ours


def _currency(csa: Element) -> str:
    """The one currency of the amounts and of the cash, which earns its overnight rate."""
    currencies = child(child(csa, "EligibleCollaterals"), "Currencies")
    eligible = sorted({take_text(each).upper() for each in currencies.findall("Currency")} - {""})
    if len(eligible) > 1:
        raise InputError(f"EligibleCollaterals has {listed(eligible)}, but {ONE_CURRENCY}")
    currency = take(csa, "CSACurrency", str.upper, "".join(eligible))
    if eligible and eligible != [currency]:
        raise InputError(
            f"the eligible collateral is {eligible[0]}, but only cash in the CSACurrency, "
            f"{currency}, is modelled; state the agreement in {eligible[0]}"
        )
    index = take(csa, "Index", str.upper, "")
    is_foreign = currency and index[3:4] == "-" and index[:3] != currency
    if is_foreign or not could_be_overnight(index):
        raise InputError(f"Index is {shown(index)}, but {ONLY_OVERNIGHT}")
    return currency


def _initial_margin(csa: Element) -> InitialMargin | None:
    """ORE keeps the quantile and the cost elsewhere, so these are the defaults."""
    direction = take(csa, "InitialMarginType", str, "Bilateral")
    pass_over(csa, "NonExemptIMRegulations", "CalculateIMAmount", "CalculateVMAmount")
    if not take(csa, "ApplyInitialMargin", is_true, "false"):
        return None
    if direction != "Bilateral":
        raise InputError(
            f"InitialMarginType is {shown(direction)}, but only Bilateral margin is modelled"
        )
    return InitialMargin()


def _amount(text: str) -> float:
    amount = number(text)
    require_number("it", amount, 0)
    return amount


def _period(text: str) -> float:
    if not re.fullmatch(r"\d{1,3}[DWMY]", text, re.IGNORECASE):
        raise InputError(f"{shown(text)} is no period such as 2W")
    return float(as_time(text))
