"""Read hazard rates or CDS spreads from a CSV or xlsx file: one curve, or one for each name."""

import re
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from xvasens.base import limits
from xvasens.base.columns import Column
from xvasens.base.faults import InputError, require_number
from xvasens.base.messages import located
from xvasens.inputs.market.market_rows import (
    AS_OF,
    CONFIRM,
    TIMES,
    ZERO,
    Quoted,
    time_keys,
    two_way,
)
from xvasens.inputs.tables.grid import Row
from xvasens.inputs.tables.header import Field, Layout, Term, words_of
from xvasens.inputs.tables.reading import read_table
from xvasens.inputs.tables.table import InputTable, TableFile, Unit
from xvasens.inputs.tables.tenors_across import by_name
from xvasens.market.cds import CdsSpreads, fit_together
from xvasens.market.curve import Curve
from xvasens.market.hazards import Hazards
from xvasens.market.outliers import outlying_spreads
from xvasens.models.credit import Credit

_NAMES = {
    "netting_set": Field(str, "netting_set_id", "netting_set_name"),
    "counterparty": Field(str, "counterparty_name", "cpty", "counterparty_id"),
    "name": Field(str, "entity", "reference_entity", "issuer"),
}
_LOSSES = {"recovery": Field("share", "recovery_rate"), "loss_given_default": Field("share", "lgd")}
_QUOTES = {
    "hazard": Field("share", "hazard_rate", "intensity", "default_intensity", "rate"),
    "spread": Field("share", "cds_spread", "par_spread", "credit_spread", "cds", "quote"),
}
# A name has a curve of its own for each of these.
_CONTRACT = {"seniority": Field(str, "tier"), "currency": Field(str, "ccy")}
_LABELS = ("label", "tenor", "term", "rating", "sector")
# A name's only quote is for the tenor that trades most. Its hazard rate is flat in any case.
_USUAL_TENOR = 5.0
# A bare quote above this is in another unit. If all are below that, a heading's unit is wrong.
_HIGHEST_BARE = 0.15
_UNLIKELY = 1e-4
# A bid and an ask may be this share of their mid apart, as 10 and 22 bp are.
_WIDEST = 0.8

_PREFIXES = {"spread": "(?:(?:par|cds)[ _]?)?spread|cds", "hazard": "hazard(?:[ _]?rate)?"}
_TENOR = r"(?P<tenor>\d{1,3} ?(?:y|yr|m))"
_UNIT = r" ?(?P<unit>[(\[].{1,20}[)\]])?"
_NAME = re.compile(r"netting set.*|counterparty.*|cpty|name|(reference )?entity|issuer")
# Without a column of names, the first of these that is there gives them.
_OTHER_NAMES = ("ticker", "short name")
# What describes the name or the quotes, and changes no value.
_DESCRIPTIONS = re.compile(
    r"ticker|short name|timezone|doc clause|contributor|region|country|composite\w* .*|.* rating"
)


def read_hazards(
    path: str | Path,
    *,
    today: date | None = None,
    unit: Unit | None = None,
    confirmed: bool = False,
    **keys: Any,
) -> Credit | dict[str, Credit]:
    """The credit in a table with the columns `maturity` and `hazard`, or one for each name in it.

    `keys` are `ignore_columns` and the other fields of `Credit`; a column `recovery` overrides
    `loss_given_default`. `unit` and `confirmed` are as for `read_quotes`.
    """
    file = TableFile(path, today, keys.pop("ignore_columns", ()), unit, confirmed)
    return read_credit(file, None, keys)


def read_spreads(
    path: str | Path,
    discount: Curve,
    *,
    today: date | None = None,
    unit: Unit | None = None,
    confirmed: bool = False,
    **keys: Any,
) -> Credit | dict[str, Credit]:
    """As `read_hazards`, from the columns `maturity` and `spread` of par CDS on this curve."""
    file = TableFile(path, today, keys.pop("ignore_columns", ()), unit, confirmed)
    return read_credit(file, discount, keys)


def read_credit(
    file: TableFile, discount: Curve | None, keys: dict[str, Any]
) -> Credit | dict[str, Credit]:
    """From spreads if there is a curve to `discount` them on, and otherwise from hazard rates."""
    column = "hazard" if discount is None else "spread"
    kind: Any = Hazards if discount is None else partial(CdsSpreads, discount=discount)
    curve_of = partial(kind, today=file.today)
    table = _table(file, column)
    when = table.first_of(*TIMES)
    quoted = Quoted(table, column, when, *_LOSSES)
    quoted.require_units(_HIGHEST_BARE, ", or give the key unit")
    quoted.require_narrow(_WIDEST)
    quotes = Column.each(quoted.mids)
    if 0 < max(quotes) < _UNLIKELY and not file.confirmed:
        cause = f"every quote is below 1 bp; check the unit, {CONFIRM}"
        raise table.fault(table.header.number, quoted.columns[0], cause)
    maturities = quoted.values.filled(when) if when else Column.full(file.today, len(quotes))
    if when in ("", "date") and set(maturities) == {file.today}:
        maturities = Column.full(_USUAL_TENOR, len(quotes))
    # Only a quote that is out of the ordinary needs a check of its own.
    unusual = Column.of(0.0 if 0 <= quote <= 1 else quote for quote in quotes)
    times = table.mapped(lambda at, x: curve_of([at], [x]).maturities[0], maturities, unusual)

    named = table.first_of(*_NAMES)
    names = table.texts(named, optional=not named)
    tickers = set(table.cells_under(f"^({'|'.join(_OTHER_NAMES)})$").values) - {""}
    # The tickers of one curve's quotes have their tenors in them.
    if not named and len(tickers) > 1 and not any(map(re.compile(r"\d").search, tickers)):
        cause = "the tickers are of several names; head their column counterparty"
        raise table.fault(table.header.number, cause)
    # A name in two spellings would split its curve in two.
    letters = names.map(lambda name: "".join(name.casefold().split()).rstrip(".,"))
    table.shared(named, letters, names, "spell them alike, or tell them apart")
    for name in _CONTRACT:
        table.shared(name, names, table.read(name, str.upper), "keep the rows of one of them")
    advice = "" if when else "; a curve of several quotes needs a column maturity"
    advice += "" if named else "; to give several curves, add a column counterparty"
    table.require_distinct(when or named, Column.zipped(names, time_keys(times)), advice)
    for name in _LOSSES:
        quoted.values.require_unit(name, 1)
    stated = table.mapped(_loss, *(quoted.values[name] for name in _LOSSES))
    losses = table.shared(table.first_of(*_LOSSES), names, stated, "a curve has one recovery")

    curves = {}
    groups = dict(zip(names.values, names.groups(), strict=True))
    for name, own in groups.items():
        with located(f"{table.source}: row {table.numbers[own[-1]]}"):
            if losses.setdefault(name, keys.get("loss_given_default")) is None:
                raise InputError(
                    "the curve has no recovery; give loss_given_default, or a column recovery"
                )
            curves[name] = curve_of(times.cells(own), quotes.cells(own))
        require_number("loss_given_default", losses[name], 0, 1)
    fit_together((curves[name], losses[name]) for name in curves if discount is not None)
    credits, parties = {}, table.texts("counterparty")
    for name, own in groups.items():
        rows = dict(zip(times.cells(own), table.numbers[own].tolist(), strict=True))
        with table.blaming(rows.__getitem__):
            party = parties[int(own[0])] or None
            own_keys = {"loss_given_default": losses[name], "counterparty": party}
            credits[name] = Credit(**keys | own_keys, curve=curves[name])
        if discount is not None:
            by_time = zip(rows, quotes.cells(own), rows.values(), strict=True)
            quoted.refuse_outliers(by_time, outlying_spreads, column)
    return credits if named else credits[""]


def _table(file: TableFile, column: str) -> InputTable:
    """The table; also if it has one quote for each name, and so no maturities."""
    layout = Layout(
        holds=f"{column} quotes",
        most_rows=limits.CREDIT_ROWS,
        columns={
            column: _QUOTES[column],
            **two_way("share", column),
            "maturity": Field("when", "tenor", "term"),
            "maturity_date": Field("when", "end_date"),
            "date": AS_OF,
            "side": Field(str),
            **_NAMES,
            **_CONTRACT,
            **_LOSSES,
        },
        required=[TIMES, [column, "mid", "bid"]],
        foreign="side",
        labels=(*_LABELS, "red code"),
        refused=[Term("upfront|up front", ZERO, "the spreads must be par spreads")],
        across=True,
        turn=by_name,
        reshape=partial(_with_tenors_apart, quote=column),
    )
    try:
        return read_table(file, layout)
    except InputError as error:
        if "no column maturity; it needs" not in str(error):
            raise
    return read_table(file, replace(layout, required=layout.required[1:], across=False))


def _loss(recovery: float | None, loss: float | None) -> float | None:
    require_number("recovery", recovery or 0, 0, 1)
    require_number("loss_given_default", loss or 0, 0, 1)
    if recovery is not None and loss is not None and abs(recovery + loss - 1) > 1e-9:
        raise InputError("recovery and loss_given_default must add up to 100%")
    return loss if recovery is None else round(1 - recovery, 15)


def _with_tenors_apart(rows: list[Row], quote: str) -> list[Row]:
    """The rows with `5y` for each heading such as `Spread5y`; the same rows if there is none.

    That is how data vendors send credit curves, with a row for each name.
    """
    for position, header in enumerate(rows[: limits.TITLE_ROWS + 1]):
        found = {n: match for n, cell in enumerate(header.cells) if (match := _match(cell, quote))}
        if {"tenor", "maturity"} & set(map(words_of, header.cells)):
            break
        # A lone cell is a title.
        if found and len(header.cells) > 1:
            return rows[:position] + _rewritten(header, rows[position + 1 :], found, quote)
    return rows


def _match(heading: str, quote: str) -> re.Match[str] | None:
    prefix = f"(?:{_PREFIXES[quote]})"
    tenor_last = re.fullmatch(f"{prefix}[ _]?{_TENOR}{_UNIT}", heading, re.IGNORECASE)
    return tenor_last or re.fullmatch(f"{_TENOR}[ _]?{prefix}{_UNIT}", heading, re.IGNORECASE)


def _rewritten(
    header: Row, below: list[Row], matches: dict[int, re.Match[str]], quote: str
) -> list[Row]:
    cells = list(header.cells)
    words = list(map(words_of, cells))
    others = [words.index(each) for each in _OTHER_NAMES if each in words]
    if others and len(below) > 1 and not any(map(_NAME.fullmatch, words)):
        cells[others[0]] = "name"
    cells = ["label" if _DESCRIPTIONS.fullmatch(words_of(cell)) else cell for cell in cells]
    for position, match in matches.items():
        cells[position] = f"{match['tenor']} {match['unit'] or ''}".strip()
    if len(matches) > 1:
        return [Row(header.number, cells), *below]

    # One tenor makes no row of tenors, so it becomes a column.
    ((position, match),) = matches.items()
    cells[position] = f"{quote} {match['unit'] or ''}".strip()
    rows = [Row(header.number, [*cells[:position], "maturity", *cells[position:]])]
    for row in below:
        tenor = row.at(position) and match["tenor"]
        rows.append(Row(row.number, [*row.cells[:position], tenor, *row.cells[position:]]))
    return rows
