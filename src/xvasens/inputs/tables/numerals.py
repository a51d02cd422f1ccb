"""Numbers as people write them, read exactly: 2.22%, 222bp and 0,0222 are the same float."""

import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.market.conventions.tenors import When, as_named_time, as_time

Units = Mapping[str, Fraction]

BASIS_POINT = Fraction(1, 10_000)
WEEK = Fraction(7, DAYS_A_YEAR)
RATE_UNITS: Units = {
    **dict.fromkeys(("%", "pct", "percent"), Fraction(1, 100)),
    **dict.fromkeys(("bp", "bps", "basis points"), BASIS_POINT),
    "decimal": Fraction(1),
}
TIME_UNITS: Units = {
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), Fraction(1)),
    **dict.fromkeys(("m", "mo", "mos", "mth", "mths", "month", "months"), Fraction(1, 12)),
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks"), WEEK),
    **dict.fromkeys(("d", "day", "days"), Fraction(1, DAYS_A_YEAR)),
}

_NAMED_TIMES = {
    **dict.fromkeys(("on", "o/n", "overnight"), as_named_time("ON")),
    **dict.fromkeys(("tn", "t/n"), as_named_time("TN")),
    **dict.fromkeys(("sn", "s/n"), as_time("1D")),
    "sw": as_time("1W"),
    "spot": 0.0,
}

_LONGEST = 100
_NUMERAL = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?\d(?:[\d.,'_ ]*\d)?\.?)(?P<exponent>e[-+]?\d{1,3})?"
    r" ?(?P<unit>[a-z% ]*)",
    re.ASCII,
)
_YEARS_AND_MONTHS = re.compile(r"(\d+) ?y ?(\d+) ?m", re.ASCII)
# Digits alone, with a decimal mark and perhaps the other mark between the thousands.
_PLAIN = r"^-?(\d{1,30}|[1-9]\d{0,2}([%s]\d{3}){1,9})([%s]\d{1,30})?$"
_AMBIGUOUS = r"^-?[1-9]\d{0,2}[.,]\d{3}$"
_CALENDAR_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{2,4}\b.*")

# A lone M is left out: it is a million to some desks, and a thousand to others.
SCALES: Units = {
    **dict.fromkeys(("k", "thousand", "thousands", "000", "000s", "'000", "'000s"), Fraction(1000)),
    **dict.fromkeys(("mm", "mn", "mio", "mln", "million", "millions"), Fraction(10**6)),
    **dict.fromkeys(("bn", "bln", "billion", "billions"), Fraction(10**9)),
    "units": Fraction(1),
}
# The threshold of a party that never posts collateral.
INFINITE = re.compile(r"\+?\.?inf|infinite|infinity|unlimited|never|∞", re.IGNORECASE)

CODES = (
    "usd|eur|gbp|jpy|chf|cad|aud|nzd|sek|nok|dkk|pln|cny|hkd|sgd|inr|zar"
    "|czk|huf|try|ils|mxn|brl|krw|thb|kr|fr|zł|kč"
)
_CURRENCIES = rf"[$€£¥]|{CODES}"
# A code may touch the number or its scale, as in USD10mm and 250kEUR.
_CURRENCY = re.compile(rf"^(?:{_CURRENCIES}) ?| ?(?:{_CURRENCIES})$", re.IGNORECASE)
_CODE_OF = {"€": "EUR", "EURO": "EUR", "£": "GBP", "FR": "CHF", "ZŁ": "PLN", "KČ": "CZK"}


def _digits_pattern(mark: str, separators: str) -> re.Pattern[str]:
    # The groups of two are India's: 10,00,000.
    grouped = (
        rf"[1-9]\d{{0,2}}(?P<gap>[{separators}])(?:(?:\d\d(?P=gap))+|(?:\d{{3}}(?P=gap))*)\d{{3}}"
    )
    return re.compile(rf"(?P<whole>\d*|{grouped})(?:[{mark}](?P<decimals>\d*))?")


_DIGITS = {".": _digits_pattern(".", ",'_ "), ",": _digits_pattern(",", ".'_ ")}


class Numeral(NamedTuple):
    """The value under each decimal mark that fits the spelling, and the unit if one is written."""

    readings: Mapping[str, Fraction]
    unit: Fraction | None


def read_numeral(text: str, units: Units) -> Numeral:
    """Every reading of the text: `0,5` has one, `10,000` has two, and those of `7` are equal."""
    if len(text) > _LONGEST:
        raise InputError(f"{shown(text)} is too long for a number")
    spelling = text.lower()
    # Accounting systems write a negative number as (1) or 1-.
    if spelling.startswith("(") and spelling.endswith(")"):
        spelling = "-" + spelling[1:-1]
    elif spelling.endswith("-") and units is RATE_UNITS:
        spelling = "-" + spelling[:-1]
    if units is TIME_UNITS and (tenor := _YEARS_AND_MONTHS.fullmatch(spelling)):
        spelling = f"{12 * int(tenor[1]) + int(tenor[2])}m"

    readings = {}
    match = _NUMERAL.fullmatch(spelling)
    if match and (not match["unit"] or match["unit"] in units):
        for mark, pattern in _DIGITS.items():
            if digits := pattern.fullmatch(match["digits"]):
                whole = digits["whole"].replace(digits["gap"] or " ", "")
                decimals = digits["decimals"] or ""
                power = int((match["exponent"] or "e0")[1:]) - len(decimals)
                value = int(match["sign"] + whole + decimals)
                readings[mark] = Fraction(value * 10 ** max(power, 0), 10 ** max(-power, 0))
    if not match or not readings:
        raise InputError(_no_number(text, units))
    return Numeral(readings, units.get(match["unit"]))


def is_number(text: str) -> bool:
    """Whether the text looks like a number, with any unit or currency: 14D, 5mm or USD 500k."""
    match = _NUMERAL.fullmatch(split_currency(text[:_LONGEST])[1].lower().strip("()"))
    return match is not None and match["unit"] in ("", "bd", *RATE_UNITS, *TIME_UNITS, *SCALES)


def plain_readings(cells: Sequence[str], unit: Fraction | None) -> Array:
    """Each cell under a decimal point and a comma; NaN unless it is plain, in a power of ten.

    Arrow reads those as exactly as `read_numeral` does, and a hundred times faster.
    """
    exponent = round(math.log10(unit or 1))
    texts = pa.array(cells, pa.large_string())
    is_clear = ~np.array(pc.match_substring_regex(texts, _AMBIGUOUS))
    is_clear &= Fraction(10) ** exponent == (unit or 1)
    readings = np.full((len(cells), 2), np.nan)
    for position, (mark, gap) in enumerate([(".", ","), (",", ".")]):
        fits = is_clear & np.array(pc.match_substring_regex(texts, _PLAIN % (gap, mark)))
        digits = pc.replace_substring(pc.replace_substring(texts.filter(fits), gap, ""), mark, ".")
        scaled = pc.replace_substring_regex(digits, "^(.+)$", rf"\1e{exponent}")
        readings[fits, position] = scaled.cast(pa.float64())
    return readings


def named_time(text: str) -> When:
    """The time of a word such as `ON` or `spot`; None for any other text."""
    return _NAMED_TIMES.get(text.lower())


def nearest_float(value: Fraction, unit: Fraction | None) -> float:
    """Rounded once, after the unit is applied. Too large a value gives an infinity to refuse."""
    try:
        return float(value if unit is None else value * unit)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _no_number(text: str, units: Units) -> str:
    if units is TIME_UNITS:
        what = "a calendar date" if _CALENDAR_DATE.fullmatch(text) else "not a finite number"
        return f"{shown(text)} is {what}; write the time from today, such as 0.5, 6M or 10Y"
    if _CALENDAR_DATE.fullmatch(text):
        return f"{shown(text)} is not a finite number, but may be a date"
    hint = "; write a rate such as 0.0222, 2.22% or 222bp" if units is RATE_UNITS else ""
    return f"{shown(text)} is not a finite number{hint}"


def split_currency(text: str) -> tuple[str, str]:
    """The code of the currency at either end of the text, or ''; and the rest of the text.

    A sign that several currencies share, such as `$`, stays as it is.
    """
    match = _CURRENCY.search(text)
    if not match:
        return "", text
    sign = match[0].strip().upper()
    return _CODE_OF.get(sign, sign), text[: match.start()] + text[match.end() :]
