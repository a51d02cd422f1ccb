"""Read trades from a table with a row for each leg."""

import re
import string
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any

from xvasens.base import limits
from xvasens.base.columns import Column
from xvasens.base.faults import InputError, require_positive
from xvasens.base.messages import listed, listed_rows, located, shown
from xvasens.inputs.tables.header import Field, Layout
from xvasens.inputs.tables.table import TableFile
from xvasens.inputs.trades import trade_columns, unsupported_terms
from xvasens.inputs.trades.trade_rows import Terms, TradeRows, require_cells
from xvasens.market.conventions.names import Names
from xvasens.trades.leg_swap import LegSwap, SwapLeg
from xvasens.trades.swap import Fra
from xvasens.trades.terms import Cashflow, Labelled

_SWAPS = "swap", "IRS", "OIS", "basis", "basis swap", "XCCY", "CCS", "cross currency"
_TYPES = Names(
    "the type",
    {
        "leg": (*_SWAPS, "cross currency swap"),
        "fixed": ("fix",),
        "floating": ("float",),
        "cashflow": ("fee", "premium", "payment", "upfront"),
        "fra": (),
    },
)
_DIRECTIONS = Names(
    "the direction", {"pay": ("payer", "P"), "receive": ("receiver", "rec", "recv", "rcv", "R")}
)
_EXCHANGES = Names(
    "the exchange",
    {"none": ("no", "N", "false"), "initial": (), "final": (), "both": ("initial and final",)},
)
_LAYOUT = Layout(
    holds="legs",
    most_rows=2 * limits.TRADES,
    columns={
        **trade_columns.OF_ANY_TRADE,
        **trade_columns.OF_A_SCHEDULE,
        "type": Field(_TYPES, "leg_type"),
        "direction": Field(_DIRECTIONS, "side", "pay_receive", "pay_rec", "payer_receiver"),
        "notional": Field("amount", *trade_columns.OF_A_SCHEDULE["notional"].spellings, "amount"),
        "fixed_rate": Field("rate", "rate", "coupon"),
        "spread": Field("rate", "margin", *trade_columns.SWAPS.columns["spread"].spellings),
        "gearing": Field("factor", "multiplier"),
        "cap": Field("rate", "cap_rate", "cap_strike"),
        "floor": Field("rate", "floor_rate", "floor_strike"),
        "averaged": Field(trade_columns.is_true, "is_averaged"),
        "exchange": Field(_EXCHANGES, "exchanges", "notional_exchange", "principal_exchange"),
        "reset_currency": Field(trade_columns.currency),
        "reset_notional": Field("amount"),
    },
    required=[["direction"], ["id", "trade", "name"], ["notional", "notionals"], ["maturity"]],
    foreign="exercise_dates",
    labels=("leg", "leg no", "leg id", "leg number"),
    refused=unsupported_terms.OF_A_LEG,
)
_FRA = re.compile(r"\bfra\b|forward rate agreement", re.IGNORECASE)
_CURRENCY_COLUMNS = {"notional": "currency", "reset_notional": "reset_currency"}
_LABELS = [each.name for each in fields(Labelled)]


def read_legs(
    path: str | Path, *, today: date | None = None, ignore_columns: Collection[str] = ()
) -> list[LegSwap | Fra]:
    """The trades in a table of legs, in its order. Rows with one `id` are one trade.

    The columns are `id`, `direction`, `notional`, `start`, `maturity` and `payments_per_year`.
    A leg without a `fixed_rate` floats. `docs/trades.md` lists the rest.
    """
    rows = TradeRows(TableFile(path, today, ignore_columns), _LAYOUT, _CURRENCY_COLUMNS)
    table = rows.table
    ids = table.texts(table.first_of("id", "trade", "name"), optional=False)
    for name in "netting_set", "counterparty":
        column = table.first_of(name, f"{name}_id")
        said = table.shared(column, ids, rows.column(name), "the legs of a trade have one")
        rows.columns[name] = ids.map(said.get)
    is_fra = table.cells_under(unsupported_terms.PRODUCT).flags(_FRA.search)
    cause = "the product is an FRA, so write fra in a column type"
    table.refuse(is_fra & rows.column("type").flags(lambda kind: kind != "fra"), cause)
    if "cap" in table.headings:
        is_zero = rows.column("cap").flags(lambda cap: cap == 0) & rows.values.bare("cap").flags()
        table.refuse(is_zero, "cap", "leave it empty if there is none, and otherwise write 0%")
    is_upfront = table.texts("type").flags(lambda kind: kind.lower() in ("upfront", "premium"))
    dates = Column.zipped(table.texts("start"), table.texts("maturity"))
    cause = "a cash flow is paid on its maturity; give its day there, and leave start empty"
    table.refuse(is_upfront & dates.flags(lambda each: each[0] not in ("", each[1])), cause)
    rows.require_stated_steps(ids)
    every = rows.every()
    stated = Column.of((each["id"], frozenset(_without_labels(each).items())) for each in every)
    table.require_distinct("", stated, "; remove it, or give it its own id")
    legs = table.mapped(_part, every)
    trades = []
    groups = dict(zip(ids.values, ids.groups(), strict=True))
    for own in groups.values():
        place = f"{table.source}: {listed_rows(table.numbers[own].tolist())}"
        with located(place):
            trades.append(_trade(legs.cells(own), every.cells(own), place))
    with located(table.source):
        _require_whole_trades({name: every.cells(own) for name, own in groups.items()})
    return trades


def _without_labels(terms: Terms) -> Terms:
    return {name: cell for name, cell in terms.items() if name not in _LABELS}


def _part(row: Terms) -> SwapLeg | Cashflow | Fra:
    """What one row states."""
    terms = _without_labels(row)
    if "reset_notional" in terms:
        terms.setdefault("notional", None)
    require_cells(terms, ["direction", "notional", "maturity"])
    kind = terms.pop("type", "leg")
    if kind == "fra":
        return _fra(row)
    if kind == "cashflow":
        return _cashflow(terms)
    require_cells(terms, ["start", "fixed_rate"] if kind == "fixed" else ["start"])
    if kind == "floating" and "fixed_rate" in terms:
        raise InputError("a floating leg has no fixed_rate; move it to last_fixing or spread")
    return SwapLeg(**terms)


def _trade(parts: list[Any], rows: list[Terms], place: str) -> LegSwap | Fra:
    for fra in (each for each in parts if isinstance(each, Fra)):
        if len(parts) > 1:
            raise InputError("an FRA is one row, but another row has its id")
        return fra
    trade = LegSwap(
        parts,
        **{name: rows[0].get(name, "") for name in ("id", "netting_set", "counterparty")},
        source=place,
        bare_rates=tuple(rate for terms in rows for rate in terms["bare_rates"]),
        marked_as_ended=any(terms["marked_as_ended"] for terms in rows),
    )
    _require_clear_legs(list(zip(parts, rows, strict=True)))
    return trade


def _require_clear_legs(rows: Sequence[tuple[SwapLeg | Cashflow, Terms]]) -> None:
    """Refuse legs that are all on one side, or leave a principal open, or may float or be fixed."""
    legs = [leg for leg, _ in rows if isinstance(leg, SwapLeg)]
    if len(legs) > 1 and len({leg.direction for leg in legs}) == 1:
        raise InputError(
            f"all legs have the direction {legs[0].direction}; give each leg its own direction, "
            "or if they are right, its own id"
        )
    _require_principals(rows)
    floating = {leg.index for leg in legs if leg.fixed_rate is None}
    fixed_for_fixed = len(legs) > 1 and not floating and len({leg.currency for leg in legs}) == 1
    for leg, terms in reversed(rows):
        if isinstance(leg, Cashflow) or leg.fixed_rate is None or terms.get("type") == "fixed":
            continue
        if fixed_for_fixed or (leg.index and leg.index not in floating):
            raise InputError(
                f"the {leg.direction} leg shows a rate of {leg.fixed_rate:.4%}, but may float on "
                f"{leg.index or 'the curve'}; if it floats, move that rate to last_fixing or "
                "spread, and if it is fixed, write fixed in a column type"
            )


def _require_principals(rows: Sequence[tuple[SwapLeg | Cashflow, Terms]]) -> None:
    """Legs in several currencies must say what is exchanged in each, or have cash flows in each."""
    legs = [(leg.currency, terms) for leg, terms in rows if isinstance(leg, SwapLeg)]
    currencies = {code for code, _ in legs} - {""}
    stated = {code for code, terms in legs if {"exchange", "reset_currency"} & terms.keys()}
    paid = {each.currency for each, _ in rows if isinstance(each, Cashflow)}
    says_none = any(terms.get("exchange") == "none" for _, terms in legs)
    if len(currencies) > 1 and not (currencies <= stated or currencies <= paid or says_none):
        raise InputError(
            "its legs are in two currencies, so say which notionals are exchanged: write both, "
            "final or none in a column exchange, for each leg"
        )


def _cashflow(terms: Terms) -> Cashflow:
    amount = terms.pop("notional")
    require_positive("the amount of a cash flow", amount)
    sign = 1 if terms.pop("direction") == "receive" else -1
    cashflow = Cashflow(sign * amount, terms.pop("maturity"), terms.pop("currency", ""))
    _require_none(terms, ("fixed_rate", "spread", "cap", "floor", "reset_notional"), "a cash flow")
    return cashflow


def _fra(terms: Terms) -> Fra:
    require_cells(terms, ["start", "fixed_rate"])
    others = "spread", "cap", "floor", "averaged", "lookback", "rate_cutoff", "payment_lag"
    _require_none(terms, (*others, "reset_notional"), "an FRA")
    if terms.get("exchange", "none") != "none" or terms.get("gearing", 1) != 1:
        raise InputError("an FRA has no exchange of notionals, and no gearing")
    side = "payer" if terms["direction"] == "pay" else "receiver"
    own = {each.name: terms[each.name] for each in fields(Fra) if each.name in terms}
    return Fra(side, **own)  # type: ignore[arg-type]


def _require_none(terms: Terms, names: Sequence[str], what: str) -> None:
    for name in names:
        if terms.get(name) or (name in ("cap", "floor") and name in terms):
            raise InputError(f"{what} has no {name}; leave it empty")


def _require_whole_trades(trades: Mapping[str, Sequence[Terms]]) -> None:
    """Refuse rows that were probably meant to be joined, or that are whole swaps."""
    spellings: dict[str, list[str]] = {}
    for name in trades:
        spellings.setdefault(name.casefold().strip(string.punctuation), []).append(name)
    for names in spellings.values():
        if len(names) > 1 and any(len(trades[name]) == 1 for name in names):
            raise InputError(
                f"the ids {listed([shown(name) for name in names])} differ only in case or a "
                "sign; spell them alike if they are one trade, and otherwise rename one"
            )
    if all(len(rows) == 1 and _may_be_a_swap(rows[0]) for rows in trades.values()):
        raise InputError(
            "every trade is one fixed leg, with nothing against it; if each row is a whole swap, "
            "list the file under swaps, and otherwise write fixed in a column type"
        )


def _may_be_a_swap(terms: Terms) -> bool:
    is_plain = terms.get("type", "leg") == "leg" and terms.get("exchange", "none") == "none"
    return is_plain and "fixed_rate" in terms
