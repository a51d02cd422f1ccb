"""Read collateral agreements from a CSV or xlsx file, with a row for each netting set."""

import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from xvasens.base import limits
from xvasens.base.columns import Column
from xvasens.base.faults import InputError
from xvasens.base.messages import located, shown
from xvasens.inputs.market.market_rows import ZERO
from xvasens.inputs.ore.netting import read_ore_netting
from xvasens.inputs.settings.agreement_terms import (
    NO_RATING_TRIGGERS,
    ONE_CURRENCY,
    ONLY_CASH,
    ONLY_OVERNIGHT,
    ONLY_QUANTILES,
    WIDEST_BARE_SPREAD,
    as_threshold,
    could_be_overnight,
)
from xvasens.inputs.tables.header import Field, Layout, Term, either_order, words_of
from xvasens.inputs.tables.numerals import INFINITE, split_currency
from xvasens.inputs.tables.reading import read_table
from xvasens.inputs.tables.table import InputTable, TableFile
from xvasens.inputs.tables.values import Values
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.market.conventions.tenors import BUSINESS_DAYS, as_period, as_tenor
from xvasens.pricing.agreement import Collateral, InitialMargin
from xvasens.trades.as_written import currencies_of

_THRESHOLDS = "their_threshold", "our_threshold"
_TRANSFERS = "mta", *(f"{a}_transfer{b}" for a in ("minimum", "min") for b in ("", "_amount"))
# What we receive is what they post.
_THEIRS = "their", "counterparty", "cpty", "receive", "rec", "rcv"
_OURS = "our", "own", "bank", "pay"
_MARGIN = "initial_margin", "im"


def _period(*names: str) -> Field:
    """A heading's last word, such as days, is read as its unit."""
    return Field(
        "time", *(n + unit for n in names for unit in ("", "_business", "_calendar", "_bd"))
    )


_PERIODS = {
    "margin_period": _period(
        "margin_period", "mpor", "mpr", "margin_period_of_risk", "cure_period", "close_out_period"
    ),
    "call_frequency": _period(
        *("call_frequency", "margin_frequency", "margining_frequency", "margin_call_frequency"),
        *("frequency", "valuation_frequency", "remargin_period", "remargining_period", "call_freq"),
    ),
}
_AMOUNTS = {
    "their_threshold": Field("amount", *either_order(["threshold"], _THEIRS)),
    "our_threshold": Field("amount", *either_order(["threshold"], _OURS)),
    "threshold": Field("amount", "thresholds", "threshold_amount", "vm_threshold"),
    "minimum_transfer": Field("amount", *_TRANSFERS),
    "their_minimum_transfer": Field("amount", *either_order(_TRANSFERS, _THEIRS)),
    "our_minimum_transfer": Field("amount", *either_order(_TRANSFERS, _OURS)),
    "independent_amount": Field("amount", "ia", "independent_amount_held", "ia_held"),
    "rounding": Field("amount", "rounding_amount", "rounding_increment", "round_to"),
    "balance": Field(
        "amount",
        *either_order(["collateral", "vm", "variation_margin"], ["balance", "held"]),
        *("current_balance", "balance_held", "current_collateral"),
    ),
    "initial_margin_threshold": Field("amount", *either_order(_MARGIN, ["threshold"])),
}
_RATES = {
    "spread": Field(
        "rate", "collateral_spread", "csa_spread", "interest_spread", "compounding_spread"
    ),
    "initial_margin_spread": Field("rate", *either_order(_MARGIN, ["spread", "funding_spread"])),
    "initial_margin_quantile": Field(
        "share", *either_order(_MARGIN, ["quantile", "confidence", "confidence_level"])
    ),
}
_TERMS = {
    **_PERIODS,
    **_AMOUNTS,
    **_RATES,
    "initial_margin": Field(
        str, "im", *either_order(_MARGIN, ["apply", "has", "flag", "required"])
    ),
    "currency": Field(
        str,
        "ccy",
        *either_order(["currency", "ccy"], ["csa", "collateral", "cash", "base", "eligible"]),
        "eligible_currencies",
    ),
}
_YES = "true", "yes", "y", "1", "active", "live", "collateralised", "collateralized", "margined"
_NO = "false", "no", "n", "0", "inactive", "terminated", "none", "uncollateralised", "unmargined"


def _flag(text: str) -> bool:
    if text.lower() not in (*_YES, *_NO, "uncollateralized"):
        raise InputError(f"must be yes or no, not {shown(text)}")
    return text.lower() in _YES


# An agreement is in force unless one of these says no.
_FLAGS = {
    "active": Field(_flag, "active_csa", "active_csa_flag", "csa_active", "status", "csa_status"),
    "collateralised": Field(
        _flag,
        *("collateralized", "is_collateralised", "is_collateralized", "margined", "is_margined"),
        *("csa", "has_csa", "csa_flag", "csa_in_place", "secured", "collateral_flag"),
    ),
}
_LAYOUT = Layout(
    holds="agreements",
    most_rows=limits.AGREEMENTS,
    columns={
        "netting_set": Field(str, "netting_set_id", "netting_set_name"),
        "counterparty": Field(str, "counterparty_name", "cpty", "counterparty_id"),
        **_TERMS,
        **_FLAGS,
    },
    required=[["netting_set", "counterparty"], list(_TERMS)],
    labels=(
        "agreement",
        "agreement id",
        "csa id",
        "rating",
        "counterparty type",
        "governing law",
    ),
    refused=[
        Term(r"triggers?|downgrade|ate|ratings? (based|dependent|linked)", "", NO_RATING_TRIGGERS),
        Term("haircuts?", ZERO, ONLY_CASH),
        Term("valuation percentage", "100([.,]0+)? ?%?|1([.,]0+)?", ONLY_CASH),
        Term("index|(collateral|interest) rate", could_be_overnight, ONLY_OVERNIGHT),
        Term("im|initial|simm", ZERO, f"{ONLY_QUANTILES}; write yes under initial_margin"),
        Term(
            r"th?res\w*|mta|transfer|independent|ia|margin|mpor|amount|balance|posted|held",
            ZERO,
            f"the terms that are read are {', '.join(_TERMS)}",
        ),
        Term("spreads?|frequency", ZERO, "the two sides must share one spread and one frequency"),
        Term("rounding", f"nearest|{ZERO}", "both sides round to the nearest multiple of rounding"),
        Term("eligible|collaterals?|securities|bonds?|assets?", "cash( only)?", ONLY_CASH),
        Term(
            "bilateral|unilateral|direction|way|type|posts?|poster",
            "bilateral|two[- ]?way|2[- ]?way|both|mutual|csa|vm|cash",
            "this column is not read; give a party that never posts the threshold infinite",
            absent="n/?a|nan|null|-",
        ),
        Term("cap|break|termination", ZERO, "this is not modelled"),
    ],
)


def read_agreements(
    path: str | Path, *, ignore_columns: Collection[str] = ()
) -> dict[str, Collateral | None]:
    """The agreements by netting set, from a table whose columns are the fields of `Collateral`.

    One that is not in force is None. A file whose name ends in .xml has ORE's netting sets.
    """
    if Path(path).suffix.lower() == ".xml":
        return read_ore_netting(Path(path))
    table = read_table(TableFile(path, None, ignore_columns), _LAYOUT)
    named = table.first_of("netting_set", "counterparty")
    names = table.texts(named, optional=False)
    table.require_distinct(named, names, "; a netting set has one agreement")
    for flag in _FLAGS:
        if flag in table.headings:
            table = table.take(Values(table, flag).filled(flag).flags())

    in_force = zip(table.texts(named), _agreements(table), strict=True) if table.rows else ()
    return {**dict.fromkeys(names), **dict(in_force)}


def _agreements(table: InputTable) -> Column[Collateral]:
    """Each row's. A cell that is filled gives the field of that name."""
    present = [name for name in _TERMS if name in table.headings]
    if "threshold" in present and set(present) & set(_THRESHOLDS):
        cause = "give either threshold, for both parties, or their_threshold and our_threshold"
        raise table.fault(table.header.number, cause)
    thresholds = [name for name in present if name in ("threshold", *_THRESHOLDS)]
    # An empty threshold could be 0, or mean that the party never posts.
    removal = "for a netting set without an agreement, remove the row"
    for name in *{"margin_period"}.intersection(present), *thresholds:
        advice = (
            "0, or infinite for a party that never posts" if name in thresholds else "it, as 14D"
        )
        cause = f"the cell is empty; write {advice}, or {removal}"
        table.refuse(~table.texts(name).flags(), name, cause)
    is_stated = np.any([table.texts(name).flags() for name in present], axis=0)
    table.refuse(~is_stated, f"no term is given; {removal}")
    amounts = [name for name in present if name in _AMOUNTS]
    numerals = table.rewritten(amounts, lambda text: split_currency(text)[1])
    numerals = numerals.rewritten(thresholds, lambda text: "" if INFINITE.fullmatch(text) else text)
    values = Values(numerals, *_AMOUNTS, *_RATES, "initial_margin")

    columns: dict[str, Any] = {}
    for name in present:
        if name in _PERIODS:
            columns[name] = _periods(table, name)
        elif name in thresholds:
            column = values[name].map(lambda x: math.inf if x is None else as_threshold(x))
            columns |= dict.fromkeys(_THRESHOLDS if name == "threshold" else [name], column)
        else:
            if name.endswith("spread"):
                values.require_unit(name, WIDEST_BARE_SPREAD)
            columns[name] = values[name]
    columns["currency"] = _currencies(table, amounts, list(map(values.currency, amounts)))
    columns["counterparty"] = table.texts("counterparty")

    def agreement(*cells: Any) -> Collateral:
        terms = {name: cell for name, cell in zip(columns, cells, strict=True) if cell is not None}
        margin = _initial_margin(terms)
        return Collateral(**terms, initial_margin=margin)

    return table.mapped(agreement, *columns.values())


def _initial_margin(terms: dict[str, Any]) -> InitialMargin | None:
    """What a row says of initial margin. Those entries are taken out of its `terms`."""
    said = terms.pop("initial_margin", "")
    names = [name for name in terms if name.startswith("initial_margin_")]
    own = {name.removeprefix("initial_margin_"): terms.pop(name) for name in names}
    if re.fullmatch(f"{ZERO}|no?|none|false|n/?a|-", said, re.IGNORECASE):
        return None
    # A lower percentage could be a share of the notional.
    if (quantile := re.fullmatch(r"(9\d([.,]\d+)?) ?%", said)) and "quantile" not in own:
        own["quantile"] = float(quantile[1].replace(",", ".") + "e-2")
    elif said and said.lower() not in ("yes", "y", "true", "1", "bilateral"):
        raise InputError(
            f"initial_margin: {shown(said)} is neither yes nor no: {ONLY_QUANTILES}; an amount "
            "that offsets the thresholds is an independent_amount"
        )
    elif not said and not any(own.values()):
        if own:
            raise InputError(f"{names[0]} is 0, so say yes or no in a column initial_margin")
        return None
    with located("initial margin"):
        return InitialMargin(**own)


def _periods(table: InputTable, name: str) -> Column[float | None]:
    """In years. Days may be business days, as in Basel's rules, unless they make whole weeks."""
    if name == "call_frequency":
        is_daily = table.headings[name].unit[:1] in ("", "d", "b", "c")
        table = table.rewritten([name], lambda t: "1D" if is_daily and t == "1" else as_tenor(t))
    heading = words_of(table.header.at(table.headings[name].position))
    said = re.search(r"\b(business|working|bd|calendar)\b", heading)
    if said:
        table = table.with_units({name: "days"})
    numerals = table.rewritten([name], lambda text: "" if BUSINESS_DAYS.fullmatch(text) else text)

    def period(text: str, years: float | None) -> float | None:
        if years is None:
            return as_period(text) if text else None
        days = years * DAYS_A_YEAR
        is_number = text[-1] in "0123456789."
        is_in_days = "day" in text.lower() or (is_number and table.headings[name].unit[:1] == "d")
        if is_in_days and not said and round(days) % 7:
            raise InputError(
                f"are these {days:g} business days or calendar days? Write {days:g}BD or "
                f"{days:g}D, or end the heading in (business days) or (calendar days)"
            )
        is_business = is_in_days and said and said[1] != "calendar"
        return as_period(f"{round(days)}BD") if is_business else years

    return table.mapped(period, table.texts(name), Values(numerals, name)[name], name=name)


def _currencies(table: InputTable, amounts: list[str], in_headings: list[str]) -> Column[str]:
    """Each row's currency: that of its own cell, or that which is written with the amounts."""
    signs = [table.texts(name).map(lambda text: split_currency(text)[0]) for name in amounts]
    anywhere = {sign for column in signs for sign in column.values} - {""}

    def currency(text: str, *written: str) -> str:
        if re.search(r"\w{3}\W+(or |and )?\w{3}$|multi|any|all", text, re.IGNORECASE):
            raise InputError(f"currency: {shown(text)} is not one code: {ONE_CURRENCY}")
        sign, rest = split_currency(text)
        own = {text.upper() if rest else sign, *written, *in_headings} - {""}
        # A sign in some cells holds for the rows that say nothing, as accountants write it.
        stated = sorted(own or anywhere, key=lambda each: (-len(each), each))
        if any(not currencies_of(each) & currencies_of(stated[0]) for each in stated):
            cause = "the agreement mixes" if own else "give its currency, since other rows have"
            raise InputError(f"{cause} {' and '.join(stated)}")
        return stated[0] if stated else ""

    return table.mapped(currency, table.texts("currency"), *signs)
