"""Dates as people save or list them. Where day and month could swap, other cells decide."""

import re
from collections.abc import Iterable, Set
from datetime import date
from fractions import Fraction
from functools import lru_cache

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count
from xvasens.base.messages import shown
from xvasens.inputs.tables.numerals import TIME_UNITS, nearest_float, read_numeral
from xvasens.market.conventions.days import require_in_range
from xvasens.market.conventions.tenors import When

_MONTHS = "january february march april may june july august september october november december"
_NUMBER_OF = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), start=1)
    for length in (3, 4, 9)
}
_MONTH = f"(?:{'|'.join(sorted(_NUMBER_OF, key=len, reverse=True))})"
# Each form with the order of its three parts. Day and month of the last may be either way round.
_FORMS = {
    r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)": "ymd",
    r"((?:19|20|21)\d\d)(\d\d)(\d\d)(?:\.0)?": "ymd",
    rf"(\d{{4}})[- /]({_MONTH})[- /](\d\d?)": "ymd",
    rf"(\d\d?)(?:st|nd|rd|th|\.)?[- /]?({_MONTH})[.,]?[- /]?(\d{{4}}|\d\d)": "dmy",
    rf"({_MONTH})\.?[- ](\d\d?)(?:st|nd|rd|th)?,?[- ](\d{{4}})": "mdy",
    r"(\d\d?)\. ?(\d\d?)\. ?(\d{4}|\d\d)": "dmy",
    r"(\d\d?)[-/](\d\d?)[-/](\d{4}|\d\d)": "dmy mdy",
}
_CLOCK = r"(?:[ t]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?:z|[-+]\d\d:?\d\d)?)?"
_PATTERNS = [(re.compile(form + _CLOCK, re.I | re.A), order) for form, order in _FORMS.items()]
DATE = re.compile(rf"(?<![\d.])(?:{'|'.join(_FORMS)}){_CLOCK}(?!\d)", re.I | re.A)
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](?:\d{{4}}|\d\d){_CLOCK}", re.I | re.A)
_ISO = re.compile(r"\d{4}-(?P<month>\d\d)-(?P<day>\d\d)(?:[ T].*)?")
# Text does not show that a spreadsheet wrote it, so it takes so many different days to suspect one.
_TOO_MANY_FOR_CHANCE = 4
# A year of two digits is in this century up to here.
_LAST_SHORT_YEAR = 89

_SPACE_BEFORE_UNIT = re.compile(r"(?<=\d) (?=[a-z])", re.IGNORECASE)
_SEPARATOR = re.compile(r"[ ;|]|(?<!\d),|,(?!\d)")
_YEARS_THEN_MONTHS = re.compile(r"y[a-z]{0,4} (?:\d|1[01])m", re.IGNORECASE)


def is_date(text: str) -> bool:
    """Whether the text has the form of a date, even of one that does not exist."""
    return len(text) > 5 and DATE.fullmatch(text) is not None


def could_be(text: str, day: date | None) -> bool:
    """Whether the text is this day, with its day and month in either order."""
    return day in _readings(text).values()


def stays_text(text: str) -> bool | None:
    """Whether a spreadsheet that swaps day and month would fail to read this date.

    That is so for 20/04/2026, and not for 05/04/2026. None if the date has another form.
    """
    match = _YEAR_LAST.fullmatch(text)
    return max(int(match[1]), int(match[2])) > 12 if match else None


def swapped_by_spreadsheet(cells: Set[str], stored: Set[str]) -> str:
    """A date that a spreadsheet seems to have read with day and month swapped, or ''.

    It then converts every date whose day is 12 or less, and leaves just the others as text.
    `stored` are those of the cells that a workbook holds as dates.
    """
    texts = [stays for stays in map(stays_text, cells) if stays is not None]
    if not texts or not all(texts):
        return ""
    # Beside a workbook's dates, text such as 2026-04-22 was typed so, and was not converted.
    stored = set(filter(_ISO.fullmatch, stored))
    converted = [match for match in map(_ISO.fullmatch, stored or cells) if match]
    if any(int(match["day"]) > 12 for match in converted):
        return ""
    swappable = [match for match in converted if match["day"] != match["month"]]
    days = {match.group("month", "day") for match in swappable}
    is_suspect = len(days) >= (1 if stored else _TOO_MANY_FOR_CHANCE)
    return min(match[0] for match in swappable) if is_suspect else ""


class Dates:
    """The dates of one file. One such as 31/01/2027 settles how all the others are read."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        found = (_readings(text) for text in set(texts) if text[:4].strip("0123456789"))
        self._orders = {next(iter(each)) for each in found if len(each) == 1} - {""}

    def __call__(self, text: str) -> date:
        """The date that the text stands for."""
        readings = _readings(text)
        if not readings:
            raise InputError(f"{shown(text)} is no date; write one such as 2026-03-16")
        if len(self._orders) == 1 and self._orders <= readings.keys():
            readings = {order: readings[order] for order in self._orders}
        first, *others = sorted(set(readings.values()))
        if others:
            raise InputError(
                f"{shown(text)} is ambiguous: day and month cannot be told apart; "
                f"write {first} or {others[0]}"
            )
        require_in_range(first)
        return first


@lru_cache(maxsize=65_536)
def _readings(text: str) -> dict[str, date]:
    """The dates that the text can be, by the order of its parts if its form leaves that open."""
    readings = {}
    for pattern, orders in _PATTERNS:
        if match := pattern.fullmatch(text):
            for order in orders.split():
                year, month, day = (match[1 + order.index(part)] for part in "ymd")
                century = 0 if len(year) > 2 else 2000 if int(year) <= _LAST_SHORT_YEAR else 1900
                number = int(month) if month.isdigit() else _NUMBER_OF[month.lower()]
                try:
                    readings[(order if " " in orders else "")] = date(
                        century + int(year), number, int(day)
                    )
                except ValueError:
                    continue
            break
    return readings


def read_dates(
    text: str, marks: Set[str], unit: Fraction | None, calendar_dates: Dates
) -> list[When]:
    """Calendar dates, or times in years. `marks` are the decimal marks of the other cells."""
    if DATE.search(text):
        if DATE.sub("", text).strip("[]() ,;|"):
            raise InputError(f"{shown(text)} holds something other than dates")
        return [calendar_dates(match[0]) for match in DATE.finditer(text)]
    spelling = _SPACE_BEFORE_UNIT.sub("", text.strip("[]() "))
    if _YEARS_THEN_MONTHS.search(spelling):
        raise InputError(f"{shown(text)} is ambiguous: write 1Y6M for one date, or 6M 1Y for two")
    entries = [entry for entry in _SEPARATOR.split(spelling) if entry]
    is_comma_list = len(entries) == 1 and (entries[0].count(",") > 1 or "." in entries[0])
    if is_comma_list:
        entries = entries[0].split(",")
    require_count("the number of exercise dates", len(entries), 1, limits.EXERCISE_DATES)

    dates = []
    for entry in entries:
        readings, own_unit = read_numeral(entry, TIME_UNITS)
        mark = "," if "," in entry else "."
        # In "1,5 2,5" the spaces separate, so the commas are decimal. "1,5" alone says nothing.
        is_decimal_comma = marks == {","} or (len(entries) > 1 and "." not in spelling)
        if mark not in readings or (mark == "," and not is_decimal_comma):
            raise _ambiguous(text)
        dates.append(nearest_float(readings[mark], own_unit or unit))
    if is_comma_list and dates != sorted(dates):
        raise _ambiguous(text)
    return dates


def _ambiguous(text: str) -> InputError:
    return InputError(
        f"{shown(text)} is ambiguous: a comma could separate dates or decimals; "
        "write decimal points, and spaces between the dates"
    )
