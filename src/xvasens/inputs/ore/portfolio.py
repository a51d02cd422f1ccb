"""A portfolio's trades. All that is not supported is refused at once, with the trades' ids."""

from collections import Counter, defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count
from xvasens.base.messages import listed, listed_faults, located, shown, warn
from xvasens.inputs.ore.elements import child, pass_over, read_xml, take, text_of, unread
from xvasens.inputs.ore.schedules import count_periods
from xvasens.inputs.ore.trades import READERS, Labels, OreTrade
from xvasens.inputs.trades.trade_columns import settlement_name
from xvasens.trades.flows import require_coupons
from xvasens.trades.legs import PART_OF

_MOST_NAMED = 1_000
_MOST_CAUSES = 100
_NO_SET = "no NettingSetId, though other trades of its counterparty have one; give it one"
_NO_METHOD = (
    "cash settled without a SettlementMethod, which in ORE means ParYieldCurve; here the swap's "
    "value is paid, as with CollateralizedCashPrice"
)
_BREAK = "the break clause is not exercised, as in ORE without exerciseNextBreak"


def read_ore(path: str | Path) -> list[OreTrade]:
    """The trades of an ORE portfolio, in its order. `docs/ore.md` says which types are read."""
    with located(path):
        root = read_xml(Path(path))
        for tag, expected in (root.tag, "Portfolio"), *((each.tag, "Trade") for each in root):
            if tag != expected:
                raise InputError(f"{shown(tag)} is no part of a Portfolio, which holds only Trades")
        require_count("the number of trades", len(root), 1, limits.TRADES)
        require_coupons(count_periods(root))
        trades = []
        faults = defaultdict(list)
        remarks = defaultdict(list)
        envelopes = []
        for position, element in enumerate(root, start=1):
            name = element.attrib.pop("id", "").strip() or f"trade {position}"
            try:
                for remark in _remarks(element):
                    remarks[remark].append(name)
                envelopes.append(_envelope(element) | {"id": name, "source": str(path)})
                trades += _trades(element, envelopes[-1])
                if left := dict.fromkeys("/".join(x.split("/")[-3:]) for x in unread(element)):
                    raise InputError(f"{listed(list(left), text=shown)} is not supported")
            except InputError as error:
                faults[str(error)].append(name)
        counts = Counter(trade.id for trade in trades)
        if twice := [name for name, count in counts.items() if count > 1]:
            faults["more than one trade has this id"] = twice
        with_sets = {each["counterparty"] for each in envelopes if each["netting_set"]} - {""}
        for each in envelopes:
            if not each["netting_set"] and each["counterparty"] in with_sets:
                faults[_NO_SET].append(each["id"])
        if faults:
            count = len({name for names in faults.values() for name in names})
            lines = [f"{listed(ids, _MOST_NAMED, shown)}: {cause}" for cause, ids in faults.items()]
            heading = f"{count:,} of {len(root):,} trades cannot be used; mend or remove them"
            raise InputError(listed_faults([heading, *lines], _MOST_CAUSES))
    for remark, names in remarks.items():
        warn(path, f"{listed(names, text=shown)}: {remark}")
    return trades


def _envelope(element: Element) -> dict[str, str]:
    """Use up a trade's `Envelope`, and give its netting set and counterparty."""
    envelope = child(element, "Envelope")
    party = take(envelope, "CounterParty", str, "")
    detailed = take(child(envelope, "NettingSetDetails"), "NettingSetId", str, "")
    netting_set = take(envelope, "NettingSetId", str, detailed)
    # Of the free fields, only this one changes a value.
    if child(child(envelope, "AdditionalFields"), "discount_curve").text:
        raise InputError("a discount_curve of its own is not supported")
    pass_over(envelope, "AdditionalFields", "PortfolioIds")
    return {"netting_set": netting_set, "counterparty": party}


def _trades(element: Element, labels: Labels) -> list[OreTrade]:
    """The trades that an element stands for."""
    kind = take(element, f"{element.tag}Type", str)
    if kind == "CompositeTrade":
        return _components(child(element, "CompositeTradeData"), labels)
    if kind not in READERS:
        raise InputError(f"the trade type {shown(kind)} is not supported")
    is_swap = kind == "CrossCurrencySwap" and element.find(f"{kind}Data") is None
    found = READERS[kind](child(element, "SwapData" if is_swap else f"{kind}Data"), labels)
    return list(found) if isinstance(found, tuple) else [found]


def _components(data: Element, labels: Labels) -> list[OreTrade]:
    """The parts of a `CompositeTrade`. All are in its netting set, whatever their envelopes say."""
    # These only choose how ORE reports the sum.
    pass_over(data, "Currency", "NotionalCalculation", "NotionalOverride")
    parts = [each for each in child(data, "Components") if each.tag in ("Trade", "SubTrade")]
    if not parts:
        raise InputError("CompositeTradeData has no Components")
    trades = []
    if PART_OF not in labels["source"]:
        labels = {**labels, "source": labels["source"] + PART_OF + labels["id"]}
    for position, part in enumerate(parts, start=1):
        name = part.attrib.pop("id", "").strip() or str(position)
        with located(f"component {shown(name)}"):
            _envelope(part)
            trades += _trades(part, {**labels, "id": f"{labels['id']}/{name}"})
    return trades


def _remarks(trade: Element) -> set[str]:
    """The terms that are simplified. A break clause that either side may exercise is used up."""
    remarks = set()
    for option in trade.findall(".//SwaptionData/OptionData"):
        is_cash = settlement_name.find(text_of(option, "Settlement")) == "cash"
        if is_cash and not text_of(option, "SettlementMethod"):
            remarks.add(_NO_METHOD)
    for action in trade.findall(".//TradeActions/TradeAction"):
        if (text_of(action, "Type"), text_of(action, "Owner")) == ("Break", "Mutual"):
            action.clear()
            remarks.add(_BREAK)
    return remarks
