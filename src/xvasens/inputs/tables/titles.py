"""What a title or a footnote says about a table: it is applied, or refused."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.inputs.tables.dates import DATE, could_be
from xvasens.inputs.tables.grid import Rows
from xvasens.inputs.tables.numerals import CODES, split_currency
from xvasens.inputs.tables.table import InputTable
from xvasens.market.conventions.indices import index_name

_MONEY = rf"(?:[$€£¥]|\b(?:{CODES}))"
_PAIR = re.compile(rf"\b({CODES})[/-]?({CODES})\b", re.IGNORECASE)
_AMOUNTS = "(?:notional|nominal|amount)s?"
# These are scales only where one is expected: after a currency, a bracket or the word "in".
_LEAD = rf"(?:{_MONEY} ?|\bin |[(\[]|{_AMOUNTS}\W+)"
# A number before "million" makes it an amount, as in "the 100 million programme".
_NO_NUMBER = r"(?<!\d )\b"
_SCALES = {
    "billions": rf"\bbillions|{_NO_NUMBER}(billion|bn|bln|mrd)\b",
    "millions": rf"\bmillion(s|en)|{_NO_NUMBER}(million|mio|mln|m({CODES})|lakhs?|crores?)\b"
    rf"|{_LEAD}(m|mm|mn)\b|\b(mm|mn) ?{_MONEY}|(\b[x×] ?|\bin )1[,.' ]?000[,.' ]?000s?\b",
    "thousands": rf"\bthousands|{_NO_NUMBER}(thousand|tausend|tsd|[kt]({CODES}))\b|{_LEAD}k\b"
    r"|(?<![\d.,])(?<!\d['\s])000'?s?\b|(\b[x×] ?|\bin )1[,.' ]?000s?\b",
}
# What stands between a subject and its unit, as in "Rates are in %" or "Notionals (EUR mn)".
_ARE_IN = r"(?: (?:are|shown|given|stated|quoted))*\W*?(?:in )?"
_CLEAR_SCALE = re.compile(
    rf"{_AMOUNTS}{_ARE_IN}(?:{_MONEY} ?)?((?:[bm]illion|thousand)s?|bn|mio|mm|mn|k|000s)\b", re.I
)
_CLEAR_RATE_UNIT = re.compile(rf"(rate|spread)s?{_ARE_IN}(%|per ?cent|bps?\b|basis points)", re.I)
_DATE_FORMAT = re.compile(r"\b[dmy]{2,4}([-/.])[dmy]{2,4}\1[dmy]{2,4}\b", re.IGNORECASE)
_CURRENCY = re.compile(
    rf"(?:(?:{_AMOUNTS}|thresholds?|figures)(?: are)? \(?in (?:\w+ (?:of )?)?"
    rf"|^(?:currency|ccy)\W+)({_MONEY})(?![a-z])",
    re.I,
)
_RATE_UNIT = re.compile(r"\bin (%|per ?cent\b|bps?\b|basis points)|\((%|bps?)\)", re.IGNORECASE)
_TIME_UNIT = re.compile(
    r"(?:term|tenor|maturit|expir|time)\w*(?: are)? \(?in (months|weeks|days)", re.I
)
# Amounts that all reach this size are written in full, whatever a title says of other figures.
_IN_FULL = 1e6
# A line that is a key with its value.
_A_TERM = re.compile(
    r"(day ?count|(payment )?frequency|recovery( rate)?|lgd|loss given default|compounding)"
    r"[\s:=]+\S+( \S+)?",
    re.IGNORECASE,
)
# After these words, a date is that of the file or of something else, and not that of the quotes.
_OTHER_DATE = re.compile(
    r"\b(export|print|generat|download|creat|retriev|extract|produc|prepar|sav|run|modif|updat|sent"
    r"|report|since|from|until|to\b|after|before|meeting|matur|expir|settle|spot|start|effective)"
    r"(?!.*\b(as ?(of|at)|close|cob|eod)\b)",
    re.IGNORECASE,
)


def require_no_terms(table: InputTable) -> None:
    """Refuse a title that is a key with its value."""
    for number, text in table.notes.items():
        if number <= table.header.number and _A_TERM.fullmatch(text):
            cause = "is a term, and none is read above the header; move it to a column or a key"
            raise table.fault(number, f"{shown(text)} {cause}")


def require_todays(table: InputTable, sheet: Rows) -> None:
    """Refuse quotes that a note dates on another day, unless their sheet has today's date too."""
    today = table.file.today
    for number, text in table.notes.items() if today else ():
        if (dated := DATE.search(text)) and not _OTHER_DATE.search(text[: dated.start()]):
            cells = (cell for column in sheet.columns for cell in column.values)
            if not any(could_be(day[0], today) for cell in cells for day in DATE.finditer(cell)):
                raise table.fault(
                    number,
                    f"{shown(text)} dates the quotes, but today is {today}; change today, or to "
                    "use them still, remove that date",
                )


def indices_in(text: str) -> list[str]:
    """The indices that one word of a text names, or two."""
    words = re.findall(r"[€\w]+", text)
    return list(filter(None, map(index_name.find, [*words, *map("".join, pairwise(words))])))


def require_index(table: InputTable, index: str) -> None:
    """Refuse the quotes of an index if their notes name others, and not that one."""
    named: dict[str, int] = {}
    for number, text in table.notes.items():
        # The quoted swaps may be discounted on any curve.
        own = re.sub(r"\S+[ -]discount\w*|discount\w*:? (on |at )?\S+", "", text, flags=re.I)
        families = re.findall("EURIBOR|LIBOR", own.upper())
        named |= dict.fromkeys(indices_in(own) or families, number)
    if index and not any(name.upper() in index.upper() for name in named):
        _refuse_any(table, named, f"the index is {index}")


def require_pair(table: InputTable, pairs: Sequence[str]) -> None:
    """Refuse the quotes of a currency pair if their notes name another, and none of these."""
    named = {
        (first + second).upper(): number
        for number, text in table.notes.items()
        for first, second in _PAIR.findall(text)
    }
    if named.keys().isdisjoint(pairs):
        _refuse_any(table, named, f"the pair is {pairs[0]}")


def _refuse_any(table: InputTable, named: Mapping[str, int], instead: str) -> None:
    """Stop at the first of some names, each of which is in the note with this number."""
    for name, number in named.items():
        cause = f"names {name}, but {instead}; correct the one that is wrong"
        raise table.fault(number, f"{shown(table.notes[number])} {cause}")


def stated_currency(table: InputTable) -> str:
    """The currency in which a note says that the amounts are, or ''."""
    matches = (_CURRENCY.search(text) for text in table.notes.values())
    return next((split_currency(match[1])[0] for match in matches if match), "")


def stated_scale(table: InputTable, column: str, smallest: float) -> str:
    """The scale that a note gives to amounts without one, of which this is the smallest; or ''."""
    for number, text in table.notes.items():
        words = _DATE_FORMAT.sub("", text)
        scales = [name for name, form in _SCALES.items() if re.search(form, words, re.I)]
        if not scales:
            continue
        is_of_amounts = "thousands" in scales and re.search(_AMOUNTS, text, re.I)
        if smallest >= _IN_FULL and not is_of_amounts:
            continue
        # Beside amounts of ordinary size, the title may have outlived a change of the cells.
        is_small = smallest < (_IN_FULL if scales == ["thousands"] else _IN_FULL / 100)
        clear = _CLEAR_SCALE.search(words) if len(scales) == 1 and is_small else None
        if clear and (column != "premium" or clear[0].lower().startswith("amount")):
            return clear[1].lower()
        raise _question(table, number, text, "a scale", column, scales[0], "units")
    return ""


def stated_rate_unit(table: InputTable, column: str) -> str:
    """The unit that a note gives to rates without one, or ''."""
    subject = "spread" if column == "spread" else "rate"
    for number, text in table.notes.items():
        clear = {name.lower(): unit.lower() for name, unit in _CLEAR_RATE_UNIT.findall(text)}
        if subject in clear:
            return "bp" if "b" in clear[subject] else "%"
        is_of_spreads = "spread" in text.lower() and "rate" not in text.lower()
        if (match := _RATE_UNIT.search(text)) and not (is_of_spreads and subject == "rate"):
            unit = "bp" if "b" in match[0].lower() else "%"
            raise _question(table, number, text, "a unit", column, unit, "decimal")
    return ""


def require_no_time_unit(table: InputTable, column: str) -> None:
    """Refuse times without a unit if a note gives one, since it may be of another column."""
    for number, text in table.notes.items():
        if match := _TIME_UNIT.search(text):
            raise _question(table, number, text, "a unit", column, match[1].lower(), "years")


def _question(
    table: InputTable, row: int, text: str, what: str, column: str, unit: str, plain: str
) -> InputError:
    advice = f"head the column '{column} ({unit})', or '{column} ({plain})'"
    return table.fault(row, f"{shown(text)} gives {what}, which may be that of {column}; {advice}")
