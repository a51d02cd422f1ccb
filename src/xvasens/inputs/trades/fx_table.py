"""Read FX forwards and European FX options, by their two amounts or by pair, side and rate."""

import re
from collections.abc import Collection
from datetime import date
from math import isclose
from pathlib import Path

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import InputError, require_positive
from xvasens.inputs.tables.header import Field, Layout
from xvasens.inputs.tables.table import TableFile
from xvasens.inputs.trades import trade_columns, unsupported_terms
from xvasens.inputs.trades.trade_columns import currency, is_true, long_or_short
from xvasens.inputs.trades.trade_rows import Terms, TradeRows, require_cells, with_premium_signed
from xvasens.market.conventions.names import Names
from xvasens.market.exchange import pair_name
from xvasens.trades.fx import FxForward, FxOption

_AMOUNTS = "buy_currency", "buy_amount", "sell_currency", "sell_amount"
_OF_AN_OPTION = {"expiry", "call_put", "strike"}
_OPTION = re.compile(r"(?<!time )\b(option|call|put)\b", re.IGNORECASE)
# A rate that is shown beside the amounts may be rounded.
_ROUNDING = 1e-3
_RATES = [f"{word}_rate" for word in ("forward", "fx", "exchange", "contract", "deal")]
_NOTIONAL_CURRENCIES = "notional_currency", "notional_ccy", "dealt_currency", "dealt_ccy"
_TYPES = Names(
    "the type",
    {
        "forward": ("fwd", "FX forward", "FX fwd", "outright", "spot", "FX spot"),
        "ndf": ("FX NDF", "non-deliverable forward"),
        "option": ("FX option", "vanilla option"),
        "ndo": ("non-deliverable option",),
    },
)
_OPTIONS = Names("the option", {"call": ("C",), "put": ("P",), "european": ("vanilla",)})
_SETTLEMENTS = Names(
    "the settlement",
    {"physical": ("delivery", "deliverable", "gross"), "cash": ("NDF", "non-deliverable")},
)
_LAYOUT = Layout(
    holds="FX trades",
    most_rows=limits.TRADES,
    columns={
        **trade_columns.OF_ANY_TRADE,
        **trade_columns.OF_A_PREMIUM,
        "type": Field(_TYPES, "trade_type", "product", "product_type", "deal_type"),
        "buy_currency": Field(currency, "buy_ccy", "bought_currency", "bought_ccy"),
        "buy_amount": Field("amount", "buy_notional", "bought_amount"),
        "sell_currency": Field(currency, "sell_ccy", "sold_currency", "sold_ccy"),
        "sell_amount": Field("amount", "sell_notional", "sold_amount"),
        "pair": Field(pair_name, "currency_pair", "ccy_pair", "fx_pair", "symbol"),
        "notional": Field(
            "amount", "amount", "nominal", "notional_amount", "base_amount", "base_notional"
        ),
        "currency": Field(currency, "ccy", *_NOTIONAL_CURRENCIES),
        "rate": Field("factor", "price", "outright", "all_in_rate", *_RATES),
        "strike": Field("factor", "strike_rate", "strike_price"),
        "maturity": Field(
            "when", "maturity_date", "value_date", "settlement_date", "delivery_date"
        ),
        "expiry": Field("when", "expiry_date", "exercise_date"),
        "long_short": Field(
            long_or_short, "position", "direction", "side", "buy_sell", "bought_sold"
        ),
        "call_put": Field(_OPTIONS, "put_call", "option_type", "cp"),
        "exercised": Field(is_true),
        "settlement": Field(
            _SETTLEMENTS, "settlement_type", "settlement_method", "settlement_style"
        ),
        "settlement_currency": Field(currency, "settlement_ccy", "settle_ccy"),
        "fixing_date": Field("when"),
    },
    required=[
        ["buy_currency", "pair"],
        ["buy_amount", "notional"],
        ["sell_currency", "long_short"],
        ["sell_amount", "rate", "strike"],
        ["maturity", "expiry"],
        ["type", "pair"],
    ],
    telltale=r"(buy|sell).?(ccy|currency|amount)|call.?put|put.?call",
    labels=("tenor",),
    refused=unsupported_terms.OF_AN_FX_TRADE,
)
_CURRENCY_COLUMNS = {"buy_amount": "buy_currency", "sell_amount": "sell_currency"}
_CURRENCY_COLUMNS["notional"] = "currency"


def read_fx(
    path: str | Path, *, today: date | None = None, ignore_columns: Collection[str] = ()
) -> list[FxForward | FxOption]:
    """The FX trades in a table, in its order.

    The columns are `type`, `buy_currency`, `buy_amount`, `sell_currency`, `sell_amount` and
    `maturity`; or `pair`, `side`, `notional`, `rate` and `maturity`. `docs/trades.md` has the rest.
    """
    rows = TradeRows(TableFile(path, today, ignore_columns), _LAYOUT, _CURRENCY_COLUMNS)
    rows.table.texts("type", optional="type" not in rows.columns)
    trades = rows.trades(_trade)
    says_option = rows.table.cells_under(unsupported_terms.PRODUCT).flags(_OPTION.search)
    is_forward = np.array([isinstance(each, FxForward) for each in trades])
    rows.table.refuse(says_option & is_forward, "the product is an option; write that under type")
    return trades


def _trade(terms: Terms) -> FxForward | FxOption:
    kind = terms.pop("type", "option" if terms.keys() & _OF_AN_OPTION else "forward")
    is_option = kind in ("option", "ndo")
    if "strike" in terms and terms.setdefault("rate", terms["strike"]) != terms.pop("strike"):
        raise InputError("rate and strike differ; leave the one empty that was not agreed")
    if terms.keys() & {"buy_amount", "sell_amount"}:
        _check_amounts(terms, is_option)
    else:
        terms |= _amounts_by_pair(terms, is_option)
    _settle(terms, non_deliverable=kind in ("ndf", "ndo"))
    for name in "pair", "notional", "currency", "rate":
        terms.pop(name, None)

    if is_option:
        terms.pop("call_put", None)
        if terms.pop("fixing_date", None) not in (None, terms.get("expiry")):
            raise InputError("an option is fixed on its expiry; leave fixing_date empty")
        return FxOption(**with_premium_signed(terms))
    require_cells(terms, ["maturity"])
    expires = terms.pop("expiry", None) not in (None, terms["maturity"], terms.get("fixing_date"))
    if expires or terms.pop("exercised", False) or terms.keys() & {"premium", "call_put"}:
        raise InputError("a forward has no premium, expiry or call_put; is its type option?")
    terms.pop("long_short", None)
    return FxForward(**terms)


def _amounts_by_pair(terms: Terms, is_option: bool) -> Terms:
    """The side, the notional and a call or put are all of the pair's first currency."""
    require_cells(terms, ["pair", "long_short", "notional", "rate"])
    first, second = terms["pair"][:3], terms["pair"][3:]
    if terms.get("currency", first) != first:
        raise InputError(
            f"the notional is in {terms['currency']}, so the side could be that of either "
            f"currency; give it in {first}, or give {', '.join(_AMOUNTS)}"
        )
    require_positive("notional", terms["notional"], limits.NOTIONAL)
    require_positive("rate", terms["rate"])
    if is_option and terms.get("call_put") not in ("call", "put"):
        raise InputError(f"call_put: write whether the option is a call or a put on {first}")
    base = first, terms["notional"]
    quoted = second, terms["notional"] * terms["rate"]
    buys_first = terms["call_put"] == "call" if is_option else terms["long_short"] == "long"
    return dict(zip(_AMOUNTS, base + quoted if buys_first else quoted + base, strict=True))


def _check_amounts(terms: Terms, is_option: bool) -> None:
    """Refuse a row whose other cells contradict its two amounts."""
    require_cells(terms, _AMOUNTS)
    bought, buy_amount, sold, sell_amount = (terms[name] for name in _AMOUNTS)
    require_positive("buy_amount", buy_amount)
    require_positive("sell_amount", sell_amount)
    if terms.get("pair", bought + sold) not in (bought + sold, sold + bought):
        raise InputError(f"the pair is {terms['pair']}, but the amounts are in {bought} and {sold}")
    rates = sell_amount / buy_amount, buy_amount / sell_amount
    for name, possible in {"rate": rates, "notional": (buy_amount, sell_amount)}.items():
        if name in terms and not any(isclose(terms[name], x, rel_tol=_ROUNDING) for x in possible):
            raise InputError(f"{name} is {terms[name]:g}, which the two amounts contradict")
    sells_first = terms.get("pair") == sold + bought
    if terms.get("call_put") == ("call" if sells_first else "put"):
        raise InputError(
            "an option is the right to buy buy_amount, which call_put contradicts; "
            "swap the two sides if need be, and leave call_put empty"
        )
    if not is_option and terms.get("long_short") == "short" and not sells_first:
        raise InputError(
            "a short forward could buy or sell buy_amount; put what we receive in buy_amount, "
            "and leave long_short empty"
        )


def _settle(terms: Terms, non_deliverable: bool) -> None:
    """Give a trade that is settled in cash its currency: by default the dollar, if it has that."""
    settlement = terms.pop("settlement", "")
    is_fixed = non_deliverable or "fixing_date" in terms
    if settlement == "physical":
        if is_fixed:
            raise InputError("settlement is physical, but the trade is non-deliverable")
        terms.pop("settlement_currency", None)
    elif is_fixed or settlement == "cash":
        if "USD" in (terms["buy_currency"], terms["sell_currency"]):
            terms.setdefault("settlement_currency", "USD")
        require_cells(terms, ["settlement_currency"])
