"""Which rows of a table of quotes are deposits, FRAs or futures, and how those are written."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from xvasens.base.columns import Column
from xvasens.base.faults import InputError
from xvasens.base.messages import located, shown
from xvasens.inputs.market.market_rows import ZERO
from xvasens.inputs.tables.grid import UNUSABLE
from xvasens.inputs.tables.header import Term, words_of
from xvasens.inputs.tables.numerals import read_numeral
from xvasens.inputs.tables.table import InputTable
from xvasens.market.futures import MONTHS, Contract
from xvasens.market.instruments import fra_months

_KIND = r"^(trade |product |instrument |swap |deal |rate )?type$|^product$|^instrument$"
# Patterns for the words of such a cell. Any other cell, such as a ticker, is a swap's.
_INSTRUMENTS = {
    "future": r"\b(futures?|fut|stir)\b",
    "fra": r"\b(fras?|forward rate agreement)\b",
    "deposit": r"\b(deposits?|depo|dep|cash|mm|money market)\b",
}
_UNSUPPORTED = (
    r"\b(caps?|floors?|collar|bonds?|loan|fx\w*|xccy|ccs|ccirs|cross|basis|cms|cds|swaptions?"
    r"|options?|inflation|equity|callable|cancell?able|american|zero coupon|butterfly)\b"
)
_NO_PAR_RATE = re.compile("zeros?( rates?)?|discount factors?")
_SWAP = re.compile(r"\b(swaps?|irs|ois)\b")
# What says that a future is on one month, or on three: words, or the root of its code.
_LENGTHS = {
    1: re.compile(
        r"\b((1|one) ?m(onth)?|30 day|monthly|fed funds?)\b"
        r"|\b(sr1|ser|zq|ff|ib)(\b|[a-z]\d)"
    ),
    3: re.compile(r"\b(3|three) ?m(onth)?\b|\b(esr|sr3|sfr|so3|sfi)(\b|[a-z]\d)"),
}

UNSUPPORTED_TERMS = (
    Term(
        _KIND,
        lambda cell: not re.search(_UNSUPPORTED, words_of(cell)),
        "quotes must be of swaps, deposits, FRAs or futures",
    ),
    Term("^(forward )?start$", f"{ZERO}(b?d|days?|[ym])?|spot", "quoted swaps start at spot"),
    Term("compounding", r"cont\w*|compounded", "zero rates must be continuously compounded"),
)

_MONTH_CODES = "FGHJKMNQUVXZ"
_BY_NAME = re.compile(
    rf"(?P<month>{'|'.join(MONTHS)})[a-z]*[-./ ']*(?P<year>\d\d|20\d\d)( [13]M)?", re.I
)
# The roots are those of contracts on Euribor, €STR, SOFR, SONIA, Fed funds, BBSW and AONIA.
_BY_CODE = re.compile(
    r"(ER|FEI|ESR|SR3|SFR|SR1|SER|SO3|SFI|ZQ|FF|IR|IB)? ?"
    rf"(?P<code>[{_MONTH_CODES}])(?P<year>\d\d?)( Comdty)?",
    re.I,
)
# A spreadsheet stores Jun 2026 as the first of that month.
_BY_NUMBER = re.compile(r"(?P<year>20\d\d)-(?P<number>0[1-9]|1[0-2])(-01)?")
_LOWEST_PRICE = 50
_HIGHEST_PRICE = 110


class QuotedInstrument(NamedTuple):
    """What a row quotes.

    `kind` is '' for a swap. `name` is the maturity of an FRA or a future, as `9x12` or `Jun 2026`.
    `rates` holds 1 - price / 100 for each column in which a future has a price.
    """

    kind: str
    name: str
    rates: dict[str, float]


def quoted_instruments(
    table: InputTable, when: str, columns: list[str]
) -> Column[QuotedInstrument]:
    """The instrument of each row. `when` is the column of maturities, and `columns` the quotes'."""
    today = table.file.today

    def instrument(stated: str, maturity: str, price: str, *quotes: str) -> QuotedInstrument:
        words = words_of(stated)
        kind = next((name for name, form in _INSTRUMENTS.items() if re.search(form, words)), "")
        says = f"the row says {shown(stated)}, but"
        if _NO_PAR_RATE.fullmatch(words) and columns[0] not in ("zero_rate", "discount_factor"):
            cause = "the column holds par rates; head it zero_rate or discount_factor"
            raise InputError(f"{says} {cause}")
        if months := fra_months(maturity):
            if not kind and _SWAP.search(words):
                raise InputError(f"{says} quoted swaps start at spot, and {maturity} is an FRA")
            return QuotedInstrument(kind or "fra", f"{months[0]}x{months[1]}", {})
        # A price stands in the quote's own cell, or beside an empty one in a column `price`.
        found = zip(columns, (_rate_from_price(text or price) for text in quotes), strict=True)
        rates = {column: rate for column, rate in found if rate is not None}
        if kind == "future" or (rates and _contract_month(maturity, today)):
            with located(when):
                return QuotedInstrument(kind or "future", _future(maturity, words, today), rates)
        return QuotedInstrument(kind, "", {})

    prices = table.headings.get("price")
    price = table.rows.column(prices.position) if prices else table.texts("price")
    cells = table.texts(when, optional=False), price, *map(table.texts, columns)
    return table.mapped(instrument, table.cells_under(_KIND), *cells)


def _future(text: str, words: str, today: date | None) -> str:
    if today is None:
        raise InputError(f"the future {shown(text)} needs today")
    if month := _contract_month(text, today):
        said = f"{words} {text.lower()}"
        months = next((count for count, form in _LENGTHS.items() if form.search(said)), 0)
        # A quarterly contract is on three months unless its name says otherwise.
        return str(Contract(month, 0 if months == 3 and not month.month % 3 else months))
    raise InputError(
        f"{shown(text)} is no month of a future; write the month in which its period "
        "starts, such as Jun 2026 or M26"
    )


def _contract_month(text: str, today: date | None) -> date | None:
    if match := _BY_NAME.fullmatch(text):
        month = MONTHS.index(match["month"].title()) + 1
    elif match := _BY_CODE.fullmatch(text):
        month = _MONTH_CODES.index(match["code"].upper()) + 1
    elif match := _BY_NUMBER.fullmatch(text):
        month = int(match["number"])
    else:
        return None
    year = int(match["year"])
    if len(match["year"]) == 1 and today:
        # Last year's digit is an expired contract, and not one in nine years.
        last_year = today.year - 1
        return date(last_year + (year - last_year) % 10, month, 1)
    return date(2000 + year % 100, month, 1)


def _rate_from_price(text: str) -> float | None:
    if text.startswith(UNUSABLE):
        raise InputError(f"price: the cell holds {text.lstrip(UNUSABLE)}")
    with suppress(InputError):
        for price in read_numeral(text, {}).readings.values():
            if _LOWEST_PRICE < price < _HIGHEST_PRICE:
                return float(1 - price / 100)
    return None
