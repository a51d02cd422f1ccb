"""What a table's cells mean, read by column as its layout declares them."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.bare_rates import unit_question
from xvasens.base.columns import Column
from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.inputs.tables import titles
from xvasens.inputs.tables.dates import DATE, Dates, is_date, swapped_by_spreadsheet
from xvasens.inputs.tables.header import Kind
from xvasens.inputs.tables.numerals import (
    BASIS_POINT,
    RATE_UNITS,
    SCALES,
    TIME_UNITS,
    WEEK,
    Numeral,
    Units,
    named_time,
    nearest_float,
    plain_readings,
    read_numeral,
    split_currency,
)
from xvasens.inputs.tables.table import InputTable
from xvasens.trades.as_written import currencies_of

_SERIAL_DATES = 20_000, 110_000

_UNITS: dict[Kind, Units] = {
    "amount": SCALES,
    "rate": RATE_UNITS,
    "share": RATE_UNITS,
    "frequency": TIME_UNITS,
    "time": TIME_UNITS,
    "when": TIME_UNITS,
}
_NO_UNIT = re.compile(r" ?\bp\.? ?a\.?$|^yyyy.?mm.?dd$|^date$")
_LONE_M = re.compile(r"[\d.,]+ ?m", re.IGNORECASE)
_FREQUENCIES = {
    **dict.fromkeys(("annual", "yearly", "a"), "1"),
    **dict.fromkeys(("semiannual", "semi", "halfyearly", "sa", "s/a", "s"), "2"),
    **dict.fromkeys(("quarterly", "q"), "4"),
    **dict.fromkeys(("monthly", "m"), "12"),
    "weekly": "52",
}

# A rate without a unit is a decimal. From these sizes on it may well be a percentage.
_UNLIKELY_RATE = 0.15
_UNLIKELY_BESIDE_UNITS = 0.01
_UNLIKELY_SPREAD = 0.05
# Above these sizes it is more likely in basis points, unless it is a part of a whole.
_LIKELY_BP = {"rate": 20, "share": 5}
_SHARES = "recovery", "loss_given_default", "volatility"
# No market has had rates this low, while many have had -0.02%.
_UNLIKELY_NEGATIVE = -0.02
# Percentages that are all below this may well be decimals.
_UNLIKELY_PERCENTAGE = 0.001


class Values:
    """The declared columns of one table. An empty cell, or one of a missing column, is None.

    If `only` some are named, the others count as missing, so what they hold is no fault.
    The cells of all columns together settle the table's decimal `marks`, and how its `dates` run.
    """

    def __init__(self, table: InputTable, *only: str) -> None:
        if only:
            table = replace(table, headings={n: h for n, h in table.headings.items() if n in only})
        self._table = table
        self._holds = {name: each.holds for name, each in table.layout.columns.items()}
        self._numbers = {
            name: _Numbers(table, name, kind)
            for name, kind in self._holds.items()
            if name in table.headings and not callable(kind) and kind != "dates"
        }
        self.marks: set[str] = set().union(*(each.marks for each in self._numbers.values()))
        self.dates = self._dates()

    def __getitem__(self, name: str) -> Column[Any]:
        """A column. That of the kind `dates` is text, for its reader to split."""
        holds = self._holds[name]
        if name not in self._numbers:
            return self._table.read(name, holds if callable(holds) else str)
        values = self._numbers[name].settled(self.marks)
        if holds == "rate":
            self._numbers[name].require_clear_unit()
        if holds == "frequency":
            self._require_no_months(name)
        if holds != "when":
            return values
        numbers = dict(zip(self._table.texts(name).values, values.values, strict=True))
        return self._table.read(name, lambda text: self._when(text, numbers[text]))

    def filled(self, name: str) -> Column[Any]:
        """A column in which no cell may be empty."""
        self._table.texts(name, optional=False)
        return self[name]

    def bare(self, name: str) -> Column[bool]:
        """For each row, whether it holds a number to which nothing gives a unit.

        Whoever knows the market should put such rates to `bare_rates.is_likelier_in_percent`.
        """
        return self._numbers[name].bare()

    def require_unit(self, name: str, highest: float, advice: str = "") -> None:
        """Refuse a bare number above `highest`, since such numbers are published in % or bp."""
        if numbers := self._numbers.get(name):
            numbers.refuse_bare(self[name].flags(lambda x: abs(x or 0) > highest), advice)

    def currency(self, name: str) -> str:
        """The currency that the heading, the cells or a title give to an amount, if any."""
        own = name in self._numbers and self._numbers[name].currency
        return own or titles.stated_currency(self._table)

    def _require_no_months(self, name: str) -> None:
        """Refuse a frequency of 3, 6 or 12 without a unit. Beside a 2 or a 4, 12 is a count."""
        table, texts = self._table, self._table.texts(name)
        position, unit = table.headings[name]
        if unit or re.search("year|annum|payments", table.header.at(position).lower()):
            return
        numbers = texts.map(lambda text: re.sub(r"[.,]0+$", "", text))
        unclear = {"3", "6"} if {"2", "4"} & set(numbers.values) else {"3", "6", "12"}
        is_unclear = numbers.flags(unclear.__contains__)
        number = numbers[is_unclear.argmax()]
        question = f"is that {number} a year, or every {number} months?"
        table.refuse(is_unclear, name, f"{question} Write {number}M, or head the column {name}")

    def _when(self, text: str, number: float | None) -> Any:
        if number is None:
            named = named_time(text)
            return self.dates(text) if named is None else named
        if _SERIAL_DATES[0] < number < _SERIAL_DATES[1]:
            raise InputError(
                f"{text} is above the limit of {limits.YEARS} years; if it is a spreadsheet's "
                "number for a date, format the cell as a date"
            )
        return number

    def _dates(self) -> Dates:
        table = self._table
        names = [name for name, kind in self._holds.items() if kind in ("when", "dates")]
        cells = {cell for name in names for cell in table.texts(name).values}
        if swapped := swapped_by_spreadsheet(cells, cells & table.stored):
            name = next(name for name in names if swapped in table.texts(name).values)
            year, month, day = swapped[:10].split("-")
            raise table.fault(
                table.numbers[table.texts(name).index(swapped)],
                name,
                f"{shown(swapped)} may be {year}-{day}-{month}: a spreadsheet seems to have "
                "swapped day and month, since only the dates with a day above 12 are still text; "
                "check them, and write all dates in one form",
            )
        lists = (cell for cell in cells if cell[:4].strip("0123456789"))
        return Dates(match[0] for cell in lists for match in DATE.finditer(cell))


class _Numbers:
    """A column of one kind of number. Each distinct cell is read once, under both decimal marks.

    The arrays here have an entry for each distinct cell, and NaN where it holds no number.
    `marks` are the decimal marks that the cells show, and `currency` is that of an amount.
    """

    def __init__(self, table: InputTable, column: str, kind: Kind) -> None:
        self._table = table
        self._column = column
        self._kind = kind
        self._cells = table.texts(column)
        self._unit_word = _NO_UNIT.sub("", table.headings[column].unit)
        self.currency = split_currency(self._unit_word)[0] if kind == "amount" else ""
        self._read(heading_unit(table, column, kind))
        if table.notes and (word := self._unit_in_title()):
            self._unit_word = word
            self._read(_UNITS[kind][word])

    def settled(self, marks: set[str]) -> Column[float | None]:
        """Each row's number, or None. `marks` are those that the whole table shows."""
        values = self._either()
        is_ambiguous = (self._point < self._comma) | (self._point > self._comma)
        for each in np.flatnonzero(is_ambiguous).tolist():
            if self._mark_of(each, marks) == ",":
                values[each] = self._comma[each]
        return Column(np.where(np.isnan(values), None, values).tolist(), self._cells.codes)  # type: ignore[call-overload]

    def bare(self) -> Column[bool]:
        """For each row, whether it holds a number to which nothing gives a unit."""
        return Column([False, True], self._is_bare.astype(np.int32)).take(self._cells.codes)

    def refuse_bare(self, flags: Array, advice: str = "") -> None:
        """Ask for the unit of the first of some rows that has none."""
        if (is_unclear := flags & self._is_bare[self._cells.codes]).any():
            at = is_unclear.argmax()
            rate = float(self._either()[self._cells.codes[at]])
            is_in_bp = (
                abs(rate) > _LIKELY_BP.get(self._kind, np.inf) and self._column not in _SHARES
            )
            unit = "bp" if is_in_bp else "%"
            cause = unit_question(self._cells[at], rate, self._column, unit) + advice
            raise self._table.fault(self._table.numbers[at], self._column, cause)

    def require_clear_unit(self) -> None:
        """Refuse rates whose size says that they may be in another unit than they are read in."""
        rates = self._either()
        low, high = _UNLIKELY_NEGATIVE, _UNLIKELY_RATE
        if self._column == "spread":
            low, high = -_UNLIKELY_SPREAD, _UNLIKELY_SPREAD
        if (with_unit := np.abs(rates[~self._is_bare & ~np.isnan(rates)])).size:
            size = max(2 * with_unit.max(), _UNLIKELY_BESIDE_UNITS)
            low, high = max(low, -size), min(high, size)
        self.refuse_bare(((rates <= low) | (rates >= high))[self._cells.codes])

        # A history of fixings is held against its curve instead.
        is_history = ["date"] in self._table.layout.required
        if self._unit_word != "%" or self._column == "spread" or is_history:
            return
        could_be_decimals = not (100 * rates <= low).any()
        is_tiny = 0 < np.abs(np.nan_to_num(rates)).max(initial=0) < _UNLIKELY_PERCENTAGE
        if is_tiny and could_be_decimals and not any("%" in text for text in self._cells.values):
            raise self._table.fault(
                self._table.header.number,
                self._column,
                f"in %, every rate is below {_UNLIKELY_PERCENTAGE:.1%}; if they are decimals, head "
                f"the column '{self._column} (decimal)'; if not, '{self._column} (percent)'",
            )

    def _read(self, unit: Fraction | None) -> None:
        readings = plain_readings(self._cells.values, unit)
        if unit and self._kind == "frequency":
            readings[:] = np.nan
        is_plain: Any = ~np.isnan(readings).all(axis=1)
        self._is_bare = is_plain & (unit is None)
        for each in np.flatnonzero(~is_plain).tolist():
            try:
                numeral = self._numeral(self._cells.values[each], unit)
            except InputError as error:
                raise self._fault(each, error) from None
            for mark, value in numeral.readings.items():
                readings[each, ".,".index(mark)] = nearest_float(value, numeral.unit)
            self._is_bare[each] = bool(numeral.readings) and not numeral.unit
        self._point, self._comma = readings.T
        lone: Any = ~np.isnan(readings) & np.isnan(readings[:, ::-1])
        if self._table.stored:
            lone[list(map(self._table.is_stored, self._cells.values))] = False
        self.marks = {mark for mark, shows in zip(".,", lone.any(axis=0), strict=True) if shows}

    def _numeral(self, cell: str, unit: Fraction | None) -> Numeral:
        kind = self._kind
        if not cell or (kind == "when" and (is_date(cell) or named_time(cell) is not None)):
            return Numeral({}, None)
        text = self._without_currency(cell) if kind == "amount" else cell
        word = re.sub("[- ]|(?<=annual)ly", "", text.lower()) if kind == "frequency" else ""
        if word in _FREQUENCIES:
            text, unit = _FREQUENCIES[word], None  # whatever unit the heading gives its numbers
        readings, own_unit = read_numeral(text, _UNITS.get(kind, {}))
        unit = own_unit or unit
        if self._table.is_stored(cell):
            readings = {".": readings["."]}
        elif kind not in ("amount", "count") and unit != BASIS_POINT:
            # Nothing lasts 1,125 years or pays 2.226 thousand percent: the mark is the decimal one.
            written = [mark for mark in readings if mark in text]
            # But a dollar may cost "1,385" won.
            may_be_thousands = kind == "factor" and "," in text and self._table.delimiter == ","
            if len(readings) == 2 and written and not may_be_thousands:
                readings = {written[0]: readings[written[0]]}
        if kind == "frequency" and unit:
            # The length of a period, such as 6M. For payments a year has 52 weeks.
            if not all(readings.values()):
                raise InputError(f"{shown(text)} is no length of a period")
            per_year = 52 if unit == WEEK else 1 / unit
            return Numeral({mark: per_year / length for mark, length in readings.items()}, None)
        return Numeral(readings, unit)

    def _without_currency(self, text: str) -> str:
        currency, amount = split_currency(text)
        self.currency = self.currency or currency
        if currency and not currencies_of(self.currency) & currencies_of(currency):
            raise InputError(f"the column mixes {self.currency} and {currency}")
        if _LONE_M.fullmatch(amount):
            raise InputError(
                f"{shown(text)} is not a finite number: M could be a thousand or a million; "
                "write k or MM"
            )
        return amount

    def _unit_in_title(self) -> str:
        sizes = np.abs(self._either()[self._is_bare])
        if not sizes.any():
            return ""
        if self._kind == "amount":
            return titles.stated_scale(self._table, self._column, sizes[sizes > 0].min())
        if self._kind == "rate" or self._column == "spread":
            return titles.stated_rate_unit(self._table, self._column)
        if self._kind in ("time", "when"):
            titles.require_no_time_unit(self._table, self._column)
        return ""

    def _either(self) -> Array:
        """The reading with a decimal point, where there is one."""
        return np.asarray(np.where(np.isnan(self._point), self._comma, self._point))

    def _mark_of(self, cell: int, marks: set[str]) -> str:
        """The decimal mark of a cell such as 10,000."""
        text = self._cells.values[cell]
        written = "," if "," in text else "."
        if self._kind == "count" and self._table.delimiter == ",":
            marks = marks or {"."}
        if len(marks) == 1:
            (mark,) = marks
            # Rates are often pasted in from elsewhere, so they are weak evidence that an amount
            # has three decimals. A plain CSV file is taken at its word.
            is_plain_file = mark == "." and self._table.delimiter == "," and ".000" not in text
            if mark != written or self.marks or is_plain_file:
                return mark
        numeral = read_numeral(split_currency(text)[1], _UNITS.get(self._kind, {}))
        small, large = sorted(numeral.readings.values(), key=abs)
        decimals = f"{float(small):.4f}".replace(".", written)
        unit = re.split(r"\d", text)[-1]
        raise self._fault(
            cell,
            f"{shown(text)} is ambiguous: it could be {large}{unit} or {float(small):g}{unit}; "
            f"write {large}{unit} or {small if small.denominator == 1 else decimals}{unit}",
        )

    def _fault(self, cell: int, cause: object) -> InputError:
        return self._table.fault(
            self._table.numbers[self._cells.firsts()[cell]], self._column, cause
        )


def heading_unit(table: InputTable, column: str, kind: Kind) -> Fraction | None:
    """The unit of the cells that give none themselves. An unknown one could scale them all."""
    word = table.headings[column].unit if column in table.headings else ""
    word = _NO_UNIT.sub("", word)
    units = _UNITS.get(kind, {})
    if kind == "amount":
        word = split_currency(word)[1]
    if word and word not in units:
        hint = "; write thousands or millions" if kind == "amount" else ""
        cause = f"the heading has the unknown unit {shown(word)}{hint}"
        raise table.fault(table.header.number, column, cause)
    return units.get(word)
