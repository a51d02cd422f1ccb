"""Read past fixings from CSV or xlsx files, also as their publishers lay them out."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from xvasens.base import limits
from xvasens.base.faults import InputError
from xvasens.base.messages import listed, listed_rows, shown
from xvasens.inputs.market.market_rows import with_default_unit
from xvasens.inputs.tables.dates import Dates, is_date, stays_text
from xvasens.inputs.tables.grid import Row
from xvasens.inputs.tables.header import Field, Layout, words_of
from xvasens.inputs.tables.numerals import RATE_UNITS
from xvasens.inputs.tables.reading import read_table
from xvasens.inputs.tables.table import InputTable, TableFile, Unit
from xvasens.inputs.tables.tenors_across import NOT_QUOTED
from xvasens.inputs.tables.values import Values
from xvasens.market.conventions.indices import conventions_of, index_name
from xvasens.market.exchange import HIGHEST_SPOT
from xvasens.trades.exchange_fixings import exchange_rate_name
from xvasens.trades.past_fixings import Fixings, FixingSource

_LAYOUT = Layout(
    holds="fixings",
    most_rows=limits.FIXINGS,
    columns={
        "date": Field("when", "fixing_date", "reset_date"),
        "index": Field(str, "index_name", "index_id", "pair", "currency_pair"),
        "rate": Field("rate", "fixing", "value", "fixing_rate", "fixing_value", "index_value"),
        "maturity": Field(str, "tenor"),
    },
    required=[["date"], ["index"], ["rate"]],
    foreign="maturity",
)
# An exchange rate has no unit.
_OF_PAIRS = replace(_LAYOUT, columns={**_LAYOUT.columns, "rate": Field("factor")})
_SATURDAY = 5
_TENOR = re.compile(
    r"(\d{1,3})[ -]?([wmy]|wks?|weeks?|mos?|mths?|months?|yrs?|years?)\b", re.IGNORECASE
)
_OTHER_TENOR = "names another tenor than {}; correct the one that is wrong"
_MONTHS = {"w": 0.25, "m": 1, "y": 12}

# The codes of daily series at the Bank of England, the ECB and FRED. All are in percent.
_CODES = {
    "IUDSOIA": "SONIA",
    "EST.B.EU000A2X2A25.WT": "ESTR",
    "ECBESTRVOLWGTTRMDMNRT": "ESTR",
    "EON.D.EONIA_TO.RATE": "EONIA",
    "EONIARATE": "EONIA",
    "DFF": "FEDFUNDS",
    **{
        f"{currency}{term}D156N": f"{currency}LIBOR{term.rstrip('T')}"
        for currency in ("USD", "GBP", "CHF", "JPY")
        for term in ("1MT", "3MT", "6MT", "12M")
    },
}
# FRED's DEXJPUS is yen for a dollar, and its DEXUSEU dollars for a euro.
_AT_FRED = {
    **{"US": "USD", "EU": "EUR", "UK": "GBP", "AL": "AUD", "NZ": "NZD", "JP": "JPY", "CA": "CAD"},
    **{"SZ": "CHF", "SD": "SEK", "NO": "NOK", "DN": "DKK", "CH": "CNY", "HK": "HKD", "IN": "INR"},
    **{"KO": "KRW", "MX": "MXN", "BZ": "BRL", "SF": "ZAR", "SI": "SGD", "TA": "TWD", "TH": "THB"},
}
_AT_ECB = re.compile(r"\bEXR\.D\.([A-Z]{3})\.EUR\.SP00\.A\b")
_CODE = re.compile(rf"(?<![\w.])({'|'.join(map(re.escape, _CODES))})(?![\w.])")
_LONG_NAMES = {
    "euro short term": "ESTR",
    "secured overnight financing": "SOFR",
    "effective federal funds": "FEDFUNDS",
    "sterling overnight index average": "SONIA",
}
_SERIES = re.compile(
    r"(?P<name>.+?)( (rate|fixing))?"
    rf"( ?[(\[]?(in )?(?P<unit>{'|'.join(RATE_UNITS)})[)\]]?)?",
    re.IGNORECASE,
)
_FIXING_DATE = re.compile(r"(fixing|reset) (date|day)|fixed( on)?")
# A rate is for a period that begins on its value date, which may be some days after its fixing.
_VALUE_DATE = re.compile(r".*\b(value|effective|start|settlement)\b.*")
_DATE = re.compile(
    r"((effective|observation|reference|value|as of) )?(date|day)|time period||"
    + _FIXING_DATE.pattern
)
# A column beside a series that holds no rate.
_NO_RATE = re.compile(r".*(volume|percentile|number|count|transactions|turnover|status|\bindex).*")
_RATE = re.compile(r"(fixing |index )?(rate|fixing|value)( .*)?")
_INDEX = re.compile(r"index( name| id)?")
_LONGEST_HEADING = 300
# The headings of the date, the series and the rate; also at the ECB and the Bank of England.
_NEW_YORK_FED = "effective date", "rate type", "rate"
_BY_ROW = _NEW_YORK_FED, ("time period", "key", "obs value"), ("date", "series", "value")


def read_fixings(
    path: str | Path | Iterable[str | Path],
    *,
    index: str | None = None,
    unit: Unit | None = None,
    confirmed: bool = False,
    ignore_columns: Collection[str] = (),
) -> Fixings:
    """The rates in one file or in a list of files, by index and date.

    A file has the columns `date`, `index` and `rate`, or the layout of the New York Fed, the ECB,
    the Bank of England or FRED. `index` and `unit` are those of rates for which it gives none.
    An index may be an exchange rate, such as EURUSD or FX-ECB-EUR-USD, which has no unit.
    A run refuses rates that are far from the market, unless they are `confirmed`.

    Rows without a rate, and those of unknown indices, are passed over: a trade that needs one of
    them is refused. An empty index is that of the trades that name none.
    """
    paths = [path] if isinstance(path, str | Path) else path
    files = [TableFile(each, None, ignore_columns, unit, confirmed) for each in paths]
    return read_fixing_files((file, index) for file in files)


def read_fixing_files(files: Iterable[tuple[TableFile, str | None]]) -> Fixings:
    """The fixings of files, each with its default index. They must agree where they overlap."""
    fixings = Fixings()
    for file, index in files:
        _add(file, exchange_rate_name(index) or (index_name(index) if index else ""), fixings)
        if len(fixings.sources) > limits.FIXINGS:
            raise InputError(f"{file.path}: more than the limit of {limits.FIXINGS:,} fixings")
    return fixings


def _add(file: TableFile, index: str, fixings: Fixings) -> None:
    table = _table(file, index)
    # Rows that are passed over still show whether the day or the month comes first.
    dates = Values(table, "date").dates
    for number, text in table.notes.items() if conventions_of(index).months else ():
        if _TENOR.sub("", index) in text.upper() and not _has_tenor(index, text):
            raise table.fault(number, f"{shown(text)} {_OTHER_TENOR.format(index)}")
    table = table.take(~table.texts("rate").flags(NOT_QUOTED.fullmatch))
    texts = table.texts("index")
    names = table.mapped(partial(_name, default=index), texts, table.texts("maturity"))
    if (unknown := names.flags(lambda name: name is None)).any():
        spellings = listed(texts.take(unknown).values, text=shown)
        numbers = listed_rows(table.numbers[unknown].tolist())
        fixings.passed_over.append(f"{table.source}: {numbers}: the index {spellings} is not known")
    if index and index not in names.values:
        raise InputError(f"{table.source}: the index is given as {index}, but no row fixes that")
    # A cell of one index may show the decimal mark or the unit of another.
    is_interest = ~unknown & ~names.flags(exchange_rate_name)
    _add_rows(table.take(is_interest), names.cells(is_interest), dates, fixings)
    table = replace(table.with_units({"rate": ""}), layout=_OF_PAIRS)
    for pair in filter(exchange_rate_name, dict.fromkeys(names.values)):
        # A shared file may hold pairs that no trade needs, so only a trade is refused for a fault.
        own = names.array() == pair
        try:
            _add_rows(table.take(own), names.cells(own), dates, fixings)
        except InputError as error:
            fixings.rates.pop(str(pair), None)
            fixings.passed_over.append(f"all of {pair}, because of {error}")


def _name(written: str, tenor: str, default: str) -> str | None:
    """The index of a row, or None if it is not known. A tenor may complete it, or contradict it."""
    name = index_name.find(written) or exchange_rate_name(written) if written else default
    if not _TENOR.fullmatch(tenor) or (name and _has_tenor(name, tenor)):
        return name
    return index_name.find(_TENOR.sub("", name or written) + tenor)


def _has_tenor(index: str, text: str) -> bool:
    """Whether a text names no tenor, or that of the index."""
    tenors = _TENOR.findall(text)
    months = {int(count) * _MONTHS[unit[0].lower()] for count, unit in tenors}
    months = {each for each in months if each <= 12}  # a longer time is that of the history
    return not months or bool(exchange_rate_name(index)) or conventions_of(index).months in months


def _add_rows(table: InputTable, names: list[Any], dates: Dates, fixings: Fixings) -> None:
    values = Values(table, "rate")
    is_pair = table.layout is _OF_PAIRS
    confirmed = table.file.confirmed
    days = table.mapped(dates, table.texts("date", optional=False), name="date")
    is_monthly = len(set(days)) > 2 and all(day.day == 1 for day in days)
    if is_monthly and not confirmed and any(day.weekday() >= _SATURDAY for day in days):
        raise InputError(
            f"{table.source}: every date is the first of a month, weekends too, so these seem to "
            "be monthly averages; give the daily series"
        )
    cells = table.numbers, names, days, values.filled("rate"), values.bare("rate")
    for row, name, day, rate, is_bare in zip(*cells, strict=True):
        if is_pair and not 0 < rate <= HIGHEST_SPOT:
            raise table.fault(row, "rate", f"{rate:g} is no exchange rate")
        earlier = fixings.rates.setdefault(name, {}).setdefault(day, rate)
        own = FixingSource(f"{table.source}: row {row}", is_bare, confirmed)
        first = fixings.sources.setdefault((name, day), own)
        if earlier != rate:
            level = f"{earlier:g}" if is_pair else f"{earlier:.4%}"
            cause = f"an earlier row fixes {name} on {day} at {level} ({first.place})"
            raise table.fault(row, "rate", cause)


def _table(file: TableFile, index: str) -> InputTable:
    layout = replace(_LAYOUT, reshape=partial(_plain_fixings, index=index, unit=file.unit or ""))
    if index:
        layout = replace(layout, required=[["date"], ["rate"]])
    try:
        return with_default_unit(read_table(file, layout), ["rate"])
    except InputError as error:
        if "no column index" not in str(error):
            raise
        raise InputError(
            f"{error}. Or name the index in the heading of the rates, or in the experiment file, "
            f"as in fixings: {{file: {Path(file.path).name}, index: SOFR}}"
        ) from None


def _plain_fixings(rows: list[Row], index: str = "", unit: str = "") -> list[Row]:
    """The rows in the plain layout; or the same rows, if they are in no publisher's.

    `index` and `unit` are what the user says of a column whose heading does not.
    """
    for position, header in enumerate(rows[: limits.TITLE_ROWS + 1]):
        words = [words_of(cell[:_LONGEST_HEADING]) for cell in header.cells]
        if any(map(_INDEX.fullmatch, words)):
            break
        below = rows[position + 1 :]
        if plain := _by_row(header, words, below) or _by_column(header, words, below, index, unit):
            return rows[:position] + plain
    return rows


def _by_row(header: Row, words: list[str], below: list[Row]) -> list[Row]:
    """A row for each day and series. Cells beyond the header stay, so that a split is refused."""
    names = next((each for each in _BY_ROW if set(each) <= set(words)), None)
    if names is None:
        return []
    positions = list(map(words.index, names))
    rows = [Row(row.number, [*map(row.at, positions), *row.cells[len(words) :]]) for row in below]
    heading = re.sub("(?i)obs[ _]", "", header.cells[positions[2]])
    if names != _NEW_YORK_FED:
        heading = "rate (%)" if any(row.cells[1] in _CODES for row in rows) else heading
        for row in rows:
            row.cells[1] = _series(row.cells[1])[0] or row.cells[1]
    # Where no day is above 12, only the publisher tells that the month comes first.
    elif all(stays_text(row.cells[0]) is False for row in rows):
        for row in rows:
            row.cells[0] = re.sub(r"^(\d+)/(\d+)/(\d{4})$", r"\3-\1-\2", row.cells[0])
    return [Row(header.number, ["date", "index", heading]), *rows]


def _by_column(header: Row, words: list[str], below: list[Row], index: str, unit: str) -> list[Row]:
    """A column for each series, whose heading names it."""
    dates = [position for position, each in enumerate(words) if _DATE.fullmatch(each)]
    # A blank heading counts only in front, where pandas writes its index.
    dates = [position for position in dates if words[position] or position == 0]
    # With the index named, any heading will do over the first column, if that holds dates.
    if index and not dates and below and is_date(below[0].at(0)) and not is_date(header.at(0)):
        dates = [0]
    if not dates or (
        any(map(_RATE.fullmatch, words)) and {"date", "fixing date", "reset date"} & set(words)
    ):
        return []
    day = max(dates, key=lambda n: (bool(_FIXING_DATE.fullmatch(words[n])), bool(words[n])))
    has_dates = bool(below) and is_date(below[0].at(day))
    if not words[day] and not has_dates:
        return []
    # FRED heads its dates with one of these, and gives no unit.
    if words[day] == "observation date" or header.cells[day] == "DATE":
        unit = unit or "%"
    others = [position for position, each in enumerate(words) if each and position not in dates]
    series = {position: _series(header.cells[position]) for position in others}
    # A row of units may stand under the headings.
    if below and not has_dates:
        stated = {n: below[0].at(n).lower().strip("()[]") for n in series}
        if set(stated.values()) <= {"", *RATE_UNITS}:
            series = {n: (name, stated[n] or own) for n, (name, own) in series.items()}
            below = below[1:]
    codes = {position: header.cells[position].upper() for position in others}
    if index and has_dates and not any(name for name, _ in series.values()):
        # The user has named the index, so its rates are in the only column that could hold any.
        rates = [n for n in others if _has_rates(words[n], [row.at(n) for row in below], others)]
        if len(rates) == 1:
            if not _has_tenor(index, header.cells[rates[0]]):
                heading = shown(header.cells[rates[0]])
                raise InputError(f"row {header.number}: {heading} {_OTHER_TENOR.format(index)}")
            series[rates[0]] = index, series[rates[0]][1]
    is_named = any(name for name, _ in series.values())
    if not is_named and "USD" in codes.values() and "EUR" not in codes.values():
        # The ECB's history has a column for each currency, with the price of a euro in it.
        series = {
            n: (f"FX-ECB-EUR-{code}", "")
            for n, code in codes.items()
            if re.fullmatch("[A-Z]{3}", code)
        }
    series = {position: (name, own or unit) for position, (name, own) in series.items() if name}
    if not series:
        return []

    pairs = {name for name, _ in series.values() if exchange_rate_name(name)}
    units = {own for name, own in series.values() if name not in pairs} or {""}
    lagged = [n for n, _ in series.values() if n not in pairs and conventions_of(n).fixing_days]
    if lagged and _VALUE_DATE.fullmatch(words[day]):
        raise InputError(
            f"row {header.number}: {lagged[0]} is fixed before its {shown(header.cells[day])}; "
            "give the days on which it was fixed, under the heading date"
        )
    is_mixed = len(units) > 1
    heading = "rate" if is_mixed else f"rate {max(units)}".strip()
    rows = [Row(header.number, ["date", "index", heading])]
    whole = {n for n in series if not any(re.search("[.,]", row.at(n)) for row in below)}
    for row in below:
        for position, (name, own) in series.items():
            rate = row.at(position)
            if NOT_QUOTED.fullmatch(rate):
                continue
            if is_mixed and own and name not in pairs and rate[-1].isdigit():
                rate = f"{rate} {own}"
            # Decimals that a comma has cut off stay beside their rate, so that they are refused.
            is_cut = position in whole and position + 1 not in series
            cut = filter(str.isdigit, [row.at(position + 1)] if is_cut else [])
            rows.append(Row(row.number, [row.at(day), name, rate, *cut, *row.cells[len(words) :]]))
    return rows


def _has_rates(words: str, cells: list[str], others: list[int]) -> bool:
    """Whether a column could hold rates: the only one, or one of decimals that may be such."""
    has_decimals = any(re.search(r"\d[.,]\d", cell) and not is_date(cell) for cell in cells)
    return len(others) == 1 or (has_decimals and not _NO_RATE.fullmatch(words))


def _series(heading: str) -> tuple[str, str]:
    """The index that a heading names and the unit that it gives. Either may be ''."""
    if code := _CODE.search(heading):
        return _CODES[code[1]], "%"
    if code := _AT_ECB.search(heading):
        return f"FX-ECB-EUR-{code[1]}", ""
    if heading[:3] == "DEX" and {heading[3:5], heading[5:]} <= _AT_FRED.keys():
        return _AT_FRED[heading[5:]] + _AT_FRED[heading[3:5]], ""
    # The end of EURGBP is no unit.
    if pair := exchange_rate_name(heading):
        return pair, ""
    match = _SERIES.fullmatch(heading[:_LONGEST_HEADING])
    if not match:
        return "", ""
    name = index_name.find(match["name"]) or exchange_rate_name(match["name"])
    name = name or _LONG_NAMES.get(words_of(match["name"]), "")
    return name, (match["unit"] or "").lower()
