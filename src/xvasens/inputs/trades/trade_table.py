"""Read swaps, Bermudan swaptions and caps from CSV or xlsx files."""

import math
import re
from collections.abc import Collection
from datetime import date
from pathlib import Path

import numpy as np

from xvasens.base import limits
from xvasens.base.columns import Column, distinct_rows
from xvasens.base.faults import InputError, require_count, require_number
from xvasens.base.messages import located, shown
from xvasens.inputs.tables.dates import read_dates
from xvasens.inputs.tables.header import Field, Layout
from xvasens.inputs.tables.numerals import split_currency
from xvasens.inputs.tables.table import TableFile
from xvasens.inputs.tables.values import heading_unit
from xvasens.inputs.trades import trade_columns, unsupported_terms
from xvasens.inputs.trades.trade_rows import (
    Terms,
    TradeRows,
    require_cells,
    with_premium_signed,
)
from xvasens.market.conventions.days import date_of, day_of, require_in_range, years_to
from xvasens.market.conventions.indices import conventions_of, index_name
from xvasens.market.conventions.names import Names
from xvasens.market.conventions.tenors import When, add_tenors, as_time, tenor_text
from xvasens.trades.bermudan import Bermudan
from xvasens.trades.leg_swap import Cap
from xvasens.trades.swap import Swap
from xvasens.trades.terms import checked, require_span
from xvasens.trades.trade_list import LABELS, OWN_TERMS, Trades

_SIDES = {
    **dict.fromkeys(("payer", "pay", "p"), "payer"),
    **dict.fromkeys(("receiver", "receive", "rec", "recv", "rcv", "r"), "receiver"),
}
_OF_AN_OPTION = "exercise_dates", "long_short", "settlement", "premium"
_KIND = f"{unsupported_terms.PRODUCT}|{unsupported_terms.STYLE}"

_CAP_TYPES = Names("the type", {"cap": (), "floor": (), "collar": ()})
_CAPS = Layout(
    holds="caps",
    most_rows=limits.TRADES,
    columns={
        **trade_columns.OF_ANY_TRADE,
        **trade_columns.OF_A_SCHEDULE,
        **trade_columns.OF_A_PREMIUM,
        "type": Field(_CAP_TYPES, "cap_floor", "option_type", "trade_type", "product"),
        "strike": Field("rate", "strike_rate", "rate"),
        "floor_strike": Field("rate"),
        "long_short": Field(trade_columns.long_or_short, "position", "buy_sell", "bought_sold"),
    },
    required=[["type"], ["notional", "notionals"], ["strike"], ["start"], ["maturity"]],
    telltale=r"(cap|floor).?strike|collar",
    refused=unsupported_terms.OF_A_CAP,
)


def read_swaps(
    path: str | Path, *, today: date | None = None, ignore_columns: Collection[str] = ()
) -> Trades:
    """The swaps in a table, in its order: a sequence of `Swap`, which is held as columns.

    The columns are `side`, `notional`, `fixed_rate`, `start`, `maturity`, and either
    `payments_per_year` or `payments`, a count of equal periods, or an `index` that implies
    the frequency. `docs/tables.md` lists the rest.
    """
    rows = TradeRows(TableFile(path, today, ignore_columns), trade_columns.SWAPS, {})
    cause = "a swap has none; list this under bermudans"
    rows.table.refuse(rows.column("exercise_dates").flags(), "exercise_dates", cause)
    return _swaps(rows.with_product_terms())


def read_bermudans(
    path: str | Path, *, today: date | None = None, ignore_columns: Collection[str] = ()
) -> list[Bermudan]:
    """The swaptions in a table with the columns of `read_swaps` and `exercise_dates`."""
    rows = TradeRows(TableFile(path, today, ignore_columns), trade_columns.BERMUDANS, {})
    table = rows.with_product_terms().table
    unit = heading_unit(table, "exercise_dates", "time")

    def option(swap: Swap, terms: Terms, dates: str, style: str, method: str) -> Bermudan:
        own = with_premium_signed({name: terms[name] for name in _OF_AN_OPTION if name in terms})
        if ("physical" if own.get("settlement") == "cash" else "cash") in method.lower():
            cause = f"it is {own.get('settlement', 'physical')}, but the method is {shown(method)}"
            raise InputError(f"settlement: {cause}; write cash or physical in this column")
        with located("exercise_dates"):
            own["exercise_dates"] = read_dates(dates, rows.values.marks, unit, rows.values.dates)
            _require_style(style, len(own["exercise_dates"]))
            return Bermudan(swap, **own)

    dates = table.texts("exercise_dates", optional=False)
    styles, methods = map(table.cells_under, (_KIND, "settle(ment)? (method|style|type)"))
    swaps = Column.each(list(_swaps(rows)))
    return list(table.mapped(option, swaps, rows.every(), dates, styles, methods))


def _swaps(rows: TradeRows) -> Trades:
    """One `Swap` is made and checked for each set of conventions, and the rest by column."""
    table = rows.table
    rows.require_distinct_ids()
    columns = rows.columns
    for name in columns.keys() & {"start", "maturity"}:
        columns[name] = columns[name].map(as_time)
    if "tenor" in columns:
        columns["maturity"] = rows.derived(_end, "start", "maturity", "tenor")
    for name in "side", "notional", "fixed_rate", "start", "maturity":
        table.refuse(rows.column(name).flags(lambda cell: cell is None), name, "the cell is empty")
    for name in OWN_TERMS:
        rows.derived(lambda cell, name=name: cell is None or checked(name, cell), name)
    rows.derived(require_span, "start", "maturity")
    if "payments" in columns:
        stated = "payments_per_year", "payments", "start", "maturity"
        columns["payments_per_year"] = rows.derived(_counted_frequency, *stated)
    columns["payments_per_year"] = rows.derived(_frequency, "payments_per_year", "index")
    columns["side"] = rows.derived(_side, "side")
    lacks_shift = rows.column("observation_shift").flags(lambda shift: shift is None)
    cause = "a lookback needs a yes or a no in the column observation_shift"
    table.refuse(rows.column("lookback").flags() & lacks_shift, cause)
    table.mapped(_require_swap, table.cells_under(unsupported_terms.ANY_CLASS))
    rows.require_stated_steps()
    table.mapped(_require_side, table.cells_under(_KIND), columns["side"])

    own = {*LABELS, *OWN_TERMS}
    shared = [name for name in columns if name not in (*own, *_OF_AN_OPTION, "tenor", "payments")]
    firsts, which = distinct_rows(*(columns[name].merged() for name in shared))
    sign = rows.values.currency("notional")
    if "notionals" in table.headings:
        sign = split_currency(table.headings["notionals"].unit)[0] or sign

    def pattern(first: int) -> Swap:
        terms = {name: cell for name, cell in rows.terms(first).items() if name in {*own, *shared}}
        return Swap(**terms, notional_currency=sign)

    cells = {name: rows.column(name) for name in OWN_TERMS}
    cells["spread"] = cells["spread"].map(lambda spread: spread or 0.0)
    cells["id"] = rows.column("id").map(lambda text: text or "")
    cells["counterparty"] = rows.column("counterparty").map(lambda text: text or "")
    cells["netting_set"] = rows.derived(lambda a, b: a or b or "", "netting_set", "counterparty")
    cells["source"] = Column.full(table.source, which.size)
    patterns = table.mapped(pattern, Column(firsts.tolist(), which))
    return Trades(patterns, table.rows.numbers, cells, np.arange(1, which.size + 1))


def _require_swap(classes: str) -> None:
    if match := re.search(unsupported_terms.OTHER_PRODUCT, classes, re.IGNORECASE):
        raise InputError(
            f"it is classed as {shown(match[0])}, which is not supported; "
            "remove the row, or that column if it does not describe the trade"
        )


def _require_side(product: str, side: str) -> None:
    """Hold a side against a product that names one, such as `Receiver` or `Pay Float`."""
    if named := re.search(r"\b(pay|rec)(?:er|eiver?)?[ _-]?(float|flt|fix|\b)", product.lower()):
        pays_fixed = (named[1] == "pay") != named[2].startswith("fl")
        if pays_fixed != (side == "payer"):
            raise InputError(f"side: it is {side}, but the product is {shown(product)}")


def _require_style(style: str, count: int) -> None:
    """Hold the style that a row names against the number of its exercise dates."""
    if re.search(r"berm|\bb\b", style, re.IGNORECASE):
        if count == 1:
            raise InputError("a Bermudan has several; list them all, or call the option European")
    elif count > 1 and re.search(r"european|\be\b", style, re.IGNORECASE):
        raise InputError(f"a European has one, but there are {count}")


def _side(text: str) -> str:
    if side := _SIDES.get(re.sub(r"[ _-]?fixed$", "", text.lower())):
        return side
    raise InputError(f"side must be payer or receiver (of the fixed leg), not {shown(text)}")


def _frequency(per_year: float | None, index: str | None) -> float:
    """By default, how often the fixed leg of the swaps that are quoted on the index pays."""
    if per_year is not None:
        return per_year
    if name := index_name.find(index or ""):
        return conventions_of(name).fixed_payments_per_year
    raise InputError(
        "payments_per_year or payments: the cell is empty, and no known index implies it"
    )


def _end(start: When, end: When, tenor: float | None) -> When:
    """Beside an end, a tenor must be about the swap's length: else it may be that of its index."""
    if start is None or tenor is None:
        return end
    if end is None:
        return _later(start, tenor)
    if isinstance(start, date) == isinstance(end, date):
        length = years_to(end, start) if isinstance(end, date) else end - start
        agrees = math.isclose(length, tenor, rel_tol=0.1, abs_tol=0.05)
    else:
        agrees = tenor > 1
    if not agrees:
        raise InputError(
            f"tenor {tenor_text(tenor)} is not the time from start to maturity; head it "
            "float_frequency if it is that, or else list it under ignore_columns"
        )
    return end


def _later(start: When, length: float) -> When:
    if not isinstance(start, date):
        return start + length
    require_number("tenor", length, 0, limits.YEARS)
    end = date_of(int(add_tenors(day_of(start), length)))
    require_in_range(end)
    return end


def _counted_frequency(
    per_year: float | None, count: float | None, start: When, end: When
) -> float | None:
    if count is None:
        return per_year
    require_count("payments", int(count) if count.is_integer() else count, 1)
    if isinstance(start, date) != isinstance(end, date):
        raise InputError("a count of payments needs start and maturity both as dates, or neither")
    length = end - start
    if isinstance(start, date):
        length = max(round(length.days * 12 / 365.25), 1) / 12
    if per_year is not None and not math.isclose(per_year * length, count):
        raise InputError(
            f"payments_per_year {per_year:g} and payments {count:g} disagree over "
            f"{length:g} years; give only one of them"
        )
    return count / length if per_year is None else per_year


def read_caps(
    path: str | Path, *, today: date | None = None, ignore_columns: Collection[str] = ()
) -> list[Cap]:
    """The caps, floors and collars in a table, in its order.

    The columns are `type`, `notional`, `strike`, `start`, `maturity`, and `payments_per_year` or
    an `index` that implies it. `docs/trades.md` lists the rest.
    """
    rows = TradeRows(TableFile(path, today, ignore_columns), _CAPS, {"notional": "currency"})
    rows.require_stated_steps()
    return rows.with_product_terms().trades(_cap)


def _cap(terms: Terms) -> Cap:
    require_cells(terms, ["type", "notional", "strike", "start", "maturity"])
    if terms.get("floor_strike", terms["strike"]) > terms["strike"]:
        raise InputError("the collar's floor_strike is above its strike, which is that of the cap")
    return Cap(**with_premium_signed(terms))
