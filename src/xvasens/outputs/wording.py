"""Numbers, terms and users' text, as the page and the terminal give them to a reader."""

import math
import unicodedata
from collections.abc import Collection
from datetime import date

from xvasens.market.conventions.days import DAYS_A_YEAR, iso_dates

BASIS_POINT = 1e-4
PERCENT = 0.01

# Control characters, and those that turn the direction of the text after them.
_HIDDEN_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")
_OVERRIDES = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


def amount(value: float, scale: float = 0, *, signed: bool = False) -> str:
    """With the decimals that give four digits to it, or to `scale`, the largest beside it."""
    if math.isnan(value):
        return ""
    largest = max(abs(value), scale)
    decimals = min(max(3 - math.floor(math.log10(largest)), 0), 8) if largest else 0
    if not round(value, decimals):
        return "0"
    return format(value, f"{'+' * signed},.{decimals}f")


def amounts(values: Collection[float], scale: float = 0, *, signed: bool = False) -> list[str]:
    """A column of them, on one scale: by default, that of the largest."""
    scale = scale or max(map(abs, values), default=0)
    return [amount(value, scale, signed=signed) for value in values]


def plus_or_minus(stderr: float, scale: float) -> str:
    """`± 12`, or nothing if that would not show beside an amount on this scale."""
    noise = amount(stderr, scale)
    return "" if noise in ("", "0") else f"± {noise}"


def share(value: float) -> str:
    """A relative error as a percentage, to two digits."""
    if math.isnan(value):
        return ""
    if value < 1e-6:
        return "< 0.0001%"
    decimals = max(1 - math.floor(math.log10(100 * value)), 0)
    return f"{value:,.{decimals}%}"


def percent(value: float) -> str:
    """A rate or a quantile, without trailing zeros."""
    return f"{100 * value:.6g}%"


def term(years: float) -> str:
    """A maturity as a desk names it: 2W, 18M, 10Y. Rolls and leap years move each by some days."""
    days = round(DAYS_A_YEAR * years)
    for unit, in_a_year in ("Y", 1), ("M", 12):
        count = round(years * in_a_year)
        if count and abs(years - count / in_a_year) * DAYS_A_YEAR < 7 + years / 4:
            return f"{count}{unit}"
    if years < 1:
        return f"{days}D" if days % 7 else f"{days // 7}W"
    return f"{years:.2f}".rstrip("0") + "Y"


def when(time: float, today: date | None) -> str:
    """`today`, `on 2028-09-14` or `in 2.5 years`."""
    if not time:
        return "today"
    if today:
        return f"on {iso_dates([time], today)[0]}"
    return f"in {counted(round(time, 2), 'year')}"


def counted(number: float, noun: str) -> str:
    """`1 trade`, `2,000 trades`."""
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"


def measure_name(measure: str) -> str:
    """`CVA`, `ColVA`."""
    return measure.upper().replace("COL", "Col")


def visible(text: str) -> str:
    """The text with an escape for each character that would act, and not show."""
    if text.isprintable():
        return text
    return "".join(ascii(each)[1:-1] if _acts(each) else each for each in text)


def _acts(character: str) -> bool:
    return (
        unicodedata.category(character) in _HIDDEN_CATEGORIES
        or unicodedata.bidirectional(character) in _OVERRIDES
    )
