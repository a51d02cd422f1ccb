"""How a table's values appear in a workbook: numbers with a format, dates, and text as text."""

import math
import re
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from openpyxl.cell import Cell, WriteOnlyCell
from pandas.api.types import is_float_dtype, is_integer_dtype

# The formats of floats, by the name of their column. Any other column of floats holds amounts.
_FORMATS = {
    "0.0000%": (
        *("rate", "fixed_rate", "par_rate", "zero_rate", "spread", "last_fixing", "hazard"),
        *("normal_vol", "model_normal_vol", "volatility", "cir_hazard", "cir_long_run_hazard"),
    ),
    "0.0##%": ("quantile", "loss_given_default"),
    "0.000000": ("discount", "survival"),
    "0.000": ("time", "start", "maturity", "quote_maturity", "expiry", "tenor"),
    "0.0E+00": ("ee_error", "largest_kappa", "estimated_kappa"),
    "General": ("payments_per_year", "float_payments_per_year", "payment_lag", "fixing_days"),
}
_FORMAT_OF = {name: format for format, names in _FORMATS.items() for name in names}
# These columns hold dates if the experiment has a today. An id that looks like a date is text.
_DATES = ("date", "start", "maturity")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
# What XML cannot hold, and an underscore that Excel would take for the start of an escape.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

_AMOUNT_DIGITS = 4
_FEWEST_DECIMALS = 2
_MOST_DECIMALS = 10
# Widths are in characters. The margin leaves room for a sign, or for the button of a filter.
_NUMBER_WIDTH = 9
_WIDEST = 100
_MARGIN = 4


@dataclass(frozen=True)
class Column:
    """A column's values, of which None is an empty cell, with Excel's number format and width."""

    values: list[Any]
    number_format: str
    width: int

    @classmethod
    def of(cls, name: str, column: pd.Series) -> "Column":
        """The column of a table that has this name."""
        values = column.astype(object).where(column.notna(), None).tolist()
        if is_float_dtype(column):
            number_format, width = _float_format(name, column)
        else:
            number_format = "0" if is_integer_dtype(column) else "General"
            width = max((len(str(value)) for value in values), default=0)
        if name in _DATES and any(map(_is_iso_date, values)):
            values = [date.fromisoformat(each) if _is_iso_date(each) else each for each in values]
            number_format = "yyyy-mm-dd"
        return cls(values, number_format, min(max(width, len(name)), _WIDEST) + _MARGIN)


def cell(sheet: Any, value: Any, number_format: str = "General") -> Cell | None:
    """A cell of a sheet that is being written. Text never becomes a formula or a number."""
    if value is None or value == "":
        return None
    if isinstance(value, str) or value in (math.inf, -math.inf):
        return _text_cell(sheet, str(value))
    number = WriteOnlyCell(sheet, value)
    number.number_format = number_format
    return number


def _text_cell(sheet: Any, text: str) -> Cell:
    escaped = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    written = WriteOnlyCell(sheet, escaped)
    # openpyxl takes "=A1" for a formula and "#N/A" for an error.
    written.data_type = "s"
    # With this format it also stays text when someone edits the cell.
    written.number_format = "@"
    return written


def _float_format(name: str, column: pd.Series) -> tuple[str, int]:
    """The format and the width. The largest amount of a column shows at least four digits."""
    if name in _FORMAT_OF:
        return _FORMAT_OF[name], _NUMBER_WIDTH
    sizes = np.abs(column.to_numpy(dtype=float))
    largest = sizes[np.isfinite(sizes)].max(initial=0)
    decimals = _FEWEST_DECIMALS
    if largest > 0:
        whole_digits = math.floor(math.log10(largest)) + 1
        decimals = min(max(_AMOUNT_DIGITS - whole_digits, _FEWEST_DECIMALS), _MOST_DECIMALS)
    return "#,##0." + "0" * decimals, len(f"{largest:,.{decimals}f}")


def _is_iso_date(value: object) -> bool:
    return isinstance(value, str) and bool(_ISO_DATE.fullmatch(value))
