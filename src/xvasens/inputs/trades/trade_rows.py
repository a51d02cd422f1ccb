"""The one reader of rows of trades: from cells to terms, a column at a time."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import compress
from typing import Any, TypeVar

import numpy as np

from xvasens.base.columns import Column
from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.inputs.tables import titles
from xvasens.inputs.tables.dates import Dates, is_date
from xvasens.inputs.tables.header import Layout, words_of
from xvasens.inputs.tables.numerals import CODES, SCALES, nearest_float, read_numeral
from xvasens.inputs.tables.reading import read_table
from xvasens.inputs.tables.table import InputTable, TableFile
from xvasens.inputs.tables.values import Values, heading_unit
from xvasens.inputs.trades import trade_columns, unsupported_terms
from xvasens.market.conventions.indices import index_name
from xvasens.trades.as_written import currencies_of
from xvasens.trades.terms import Cashflow

T = TypeVar("T")
Terms = dict[str, Any]

_NO_PREMIUM = re.compile(r"|[-+]?0*[.,]?0+ ?(%|bps?)?|none|no?|false|n/?a|nan|null|-", re.I)
_ENDED = re.compile(unsupported_terms.ENDED, re.IGNORECASE)
_AMORTISING = re.compile(unsupported_terms.AMORTISING, re.IGNORECASE)
_TRADE_DATES = "deal date", "execution date", "trade date"
_FROM_TODAY = re.compile(r"spot|(\d+ ?[dwmy])+", re.IGNORECASE)
_CURRENCY_CODE = re.compile(rf"\b(?=[A-Z]{{3}}\b)(?i:{CODES})\b")
# Each label is taken from the first of its columns that is there.
_LABELS = {"id": ("id", "trade", "name"), "counterparty": ("counterparty", "counterparty_id")}


class TradeRows:
    """The terms of a table's rows, in `columns` by name. An empty cell is None.

    Notionals by period are under `notional`, and a premium is a positive `Cashflow`. `bare_rates`
    has the names of a row's rates that have no unit, and `marked_as_ended` says whether its status
    is matured or expired. `currency_columns` has, for each column of amounts, the column that
    gives their currency.
    """

    def __init__(
        self, file: TableFile, layout: Layout, currency_columns: Mapping[str, str]
    ) -> None:
        self.table = table = _without_unpaid_premiums(read_table(file, layout))
        self.values = Values(table)
        self.columns = {name: self.values[name] for name in table.headings}
        for label, names in _LABELS.items():
            if found := [self.columns.pop(name) for name in names if name in self.columns]:
                self.columns[label] = found[0]
        for amount, name in {**currency_columns, "premium": "premium_currency"}.items():
            if amount in self.columns and (sign := self.values.currency(amount)):
                is_given = self.columns[amount].map(lambda cell: cell is not None).merged()
                held = partial(_currency, sign)
                self.columns[name] = table.mapped(held, is_given, self.column(name), name=name)
        if "notionals" in self.columns:
            self.columns["notionals"] = _notional_schedules(table)
            self.columns["notional"] = self.derived(_notional, "notional", "notionals")
        if "observation_shift" in self.columns:
            both = self.derived(_lookback, "lookback", "observation_shift")
            self.columns["lookback"] = both.map(lambda pair: pair[0])
            self.columns["observation_shift"] = both.map(lambda pair: pair[1])
        if "premium" in self.columns:
            self.columns["premium"] = self.derived(_premium, *trade_columns.OF_A_PREMIUM)
        for name in "notionals", "premium_date", "premium_currency":
            self.columns.pop(name, None)

        _require_tenors_of_today(table)
        statuses = table.cells_under(unsupported_terms.STATUS)
        self.columns["marked_as_ended"] = statuses.map(lambda text: bool(_ENDED.search(text)))
        rates = [name for name in table.headings if table.layout.columns[name].holds == "rate"]
        bare = [self.values.bare(name) for name in rates]
        flags = Column.zipped(*bare) if bare else Column.full((), len(table.rows))
        self.columns["bare_rates"] = flags.map(lambda own: tuple(compress(rates, own)))

    def with_product_terms(self) -> "TradeRows":
        """These rows, whose product may name their currency, index, and whether they are long."""
        products = self.table.cells_under(unsupported_terms.PRODUCT)
        finders: dict[str, Callable[[str], list[str]]]
        finders = {"currency": _CURRENCY_CODE.findall, "index": titles.indices_in}
        if "long_short" in self.table.layout.columns:
            finders["long_short"] = lambda text: re.findall(r"\b(long|short)\b", text.lower())
        for name, find in finders.items():
            named = products.map(find).map(set)
            if any(named.values):
                cells = products, named, self.column(name)
                self.columns[name] = self.table.mapped(_agreed, *cells, name=name)
        return self

    def require_stated_steps(self, trades: Column[str] | None = None) -> None:
        """Refuse a product that amortises with one notional. Rows may be parts of some `trades`."""
        kinds = self.table.cells_under(f"{unsupported_terms.PRODUCT}|{unsupported_terms.STYLE}")
        has_steps = self.column("notional").flags(lambda each: isinstance(each, tuple))
        if trades is not None:
            by_period = np.bincount(trades.codes) > 2  # such a trade has a row for each period
            has_steps = (by_period | (np.bincount(trades.codes, has_steps) > 0))[trades.codes]
        cause = "the product is amortising, and needs each period's notional, but there is only one"
        self.table.refuse(kinds.flags(_AMORTISING.search) & ~has_steps, "notionals", cause)

    def column(self, name: str) -> Column[Any]:
        """One of the `columns`, or empty cells if the table has none of this name."""
        return self.columns.get(name, Column.full(None, len(self.table.rows)))

    def derived(self, function: Any, *names: str) -> Column[Any]:
        """A function of each row's cells in some columns. Its fault is given the row's place."""
        return self.table.mapped(function, *map(self.column, names))

    def terms(self, position: int) -> Terms:
        """One row's terms, without those whose cells are empty."""
        cells = {name: column[position] for name, column in self.columns.items()}
        return {name: cell for name, cell in cells.items() if cell is not None}

    def every(self) -> Column[Terms]:
        """Each row's `terms`, with the other fields of a `Labelled` trade."""
        rows = list(map(self.terms, range(len(self.table.rows))))
        for number, terms in zip(self.table.numbers, rows, strict=True):
            code = terms.get("currency", "")
            terms["bare_rates"] = tuple((name, terms[name], code) for name in terms["bare_rates"])
            terms["source"] = f"{self.table.source}: row {number}"
        return Column.each(rows)

    def trades(self, trade: Callable[[Terms], T]) -> list[T]:
        """The `trade` of each row's terms."""
        self.require_distinct_ids()
        return list(self.table.mapped(trade, self.every()))

    def require_distinct_ids(self) -> None:
        """Refuse an id that is in several rows, where each row is a trade."""
        column = self.table.first_of("id", "trade")
        advice = "; remove a row that is repeated, or give each trade its own id"
        self.table.require_distinct(column, self.table.texts(column), advice)


def require_cells(terms: Terms, names: Collection[str]) -> None:
    """Refuse a row that lacks one of these."""
    for name in names:
        if name not in terms:
            raise InputError(f"{name}: the cell is empty")


def with_premium_signed(terms: Terms) -> Terms:
    """An option's terms, with its `premium` as a cash flow from our side."""
    premium = terms.pop("premium", None)
    if premium is None:
        return terms
    sign = 1 if terms.get("long_short") == "short" else -1
    return terms | {"premiums": [replace(premium, amount=sign * premium.amount)]}


def _agreed(product: str, named: set[str], stated: str | None) -> str | None:
    """A row's term, such as its currency, which a product such as `USD IRS` may name."""
    if len(named) != 1:
        return stated
    if stated and named.isdisjoint([stated, index_name.find(stated)]):
        raise InputError(f"it is {stated}, but the product is {shown(product)}")
    return stated or min(named)


def _require_tenors_of_today(table: InputTable) -> None:
    """Refuse a tenor that counts from today, in a row that was traded before."""
    today = table.file.today
    heading = min(set(map(words_of, table.header.cells)) & set(_TRADE_DATES), default="")
    if not (today and heading):
        return
    traded = table.cells_under(f"^{heading}$")
    dates = Dates(traded.values)

    def require(day: str, start: str, expiry: str, maturity: str) -> None:
        first = start or expiry or maturity
        if _FROM_TODAY.fullmatch(first) and is_date(day) and dates(day) < today:
            raise InputError(
                f"{shown(first)} counts from today, but the trade date is {day}; give the trade's "
                f"own dates, or list '{heading}' under ignore_columns"
            )

    table.mapped(require, traded, *map(table.texts, ("start", "expiry", "maturity")))


def _without_unpaid_premiums(table: InputTable) -> InputTable:
    """The table with empty cells for the premiums that say `none` or 0, and for their dates."""
    if not (names := table.headings.keys() & trade_columns.OF_A_PREMIUM):
        return table
    premiums = table.texts("premium")
    is_paid = table.mapped(_is_to_pay, premiums, table.texts("premium_date"), name="premium")
    return table.rewritten(names, lambda text, paid: text if paid else "", is_paid)


def _is_to_pay(premium: str, day: str) -> bool:
    if not (day or _NO_PREMIUM.fullmatch(premium)):
        advice = "leave the premium empty if it has been paid"
        raise InputError(f"{shown(premium)} needs a premium_date; {advice}")
    return not _NO_PREMIUM.fullmatch(premium)


def _premium(amount: float | None, day: Any, currency: str | None) -> Cashflow | None:
    if amount is not None and amount < 0:
        raise InputError("premium: it must be above 0, because long_short says who pays it")
    return None if amount is None else Cashflow(amount, day, currency or "")


def _currency(sign: str, has_amount: bool, code: str | None) -> str | None:
    """Hold the currency that is written with an amount against its column, or put it there."""
    possible = currencies_of(sign)
    if not has_amount or code in possible:
        return code
    if code is None and len(possible) == 1:
        return sign
    found = f"it is {code}" if code else "the cell is empty"
    raise InputError(f"{found}, but the amount is given in {sign}")


def _notional_schedules(table: InputTable) -> Column[tuple[float, ...] | None]:
    scale = heading_unit(table, "notionals", "amount")
    lists = table.read("notionals", partial(_amounts, scale=scale))
    pairs = zip(lists.values, table.texts("notionals").values, strict=True)
    bare = [max(amounts) for amounts, text in pairs if amounts and not text[-1].isalpha()]
    if scale is None and bare and (word := titles.stated_scale(table, "notionals", min(bare))):
        return table.read("notionals", partial(_amounts, scale=SCALES[word]))
    return lists


def _amounts(text: str, scale: Fraction | None) -> tuple[float, ...]:
    """Amounts between semicolons or bars, or else between spaces. `scale` is the heading's."""
    text = text.strip("[]() ")
    entries = re.split(" ?[;|] ?" if re.search("[;|]", text) else ",? ", text)
    amounts = []
    for entry in entries:
        numeral = read_numeral(entry, SCALES)
        readings = set(numeral.readings.values())
        if len(readings) > 1 or re.match(r"0\d", entry):
            raise InputError(
                f"{shown(text)} is ambiguous; write amounts without thousands separators"
            )
        amounts.append(nearest_float(readings.pop(), numeral.unit or scale))
    return tuple(amounts)


def _notional(notional: float | None, notionals: tuple[float, ...] | None) -> Any:
    if notionals and notional not in (None, *notionals):
        raise InputError("notional is none of the notionals; leave it empty")
    return notionals or notional


def _lookback(days: int | None, shift: bool | int | None) -> tuple[int | None, bool | None]:
    """An `observation_shift` is yes or no, or else the days of a lookback that has one."""
    if shift is None or isinstance(shift, bool):
        return days, shift
    if shift not in (0, 1, days or shift):
        raise InputError("observation_shift and lookback are different days; write yes or no")
    return days or shift, shift > 0
