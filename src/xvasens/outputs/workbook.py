"""The main tables of a run as one Excel workbook: numbers with a format, dates, text as text."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from xvasens.base.messages import warn
from xvasens.outputs.files import Staging
from xvasens.outputs.formats import Frames

# The tables that get a sheet if the run has them, in order, with what each holds.
SHEETS = {
    "sweep": "The measures and errors of each point of the sweep",
    "measures": "Present value, valuation adjustments and average exposures",
    "risk": "Each sensitivity for a rise of 1 bp (1% in a spot rate), and its hedge",
    "allocation": "Each trade's share of the measures",
    "scenarios": "Each measure in each scenario, and how much of its change the risks predict",
    "incremental": "Each new trade's adjustments, alone and in its netting set, and its break-even",
    "ladder": "The change of CVA, or else of EPE, for a rise of 1 bp in each quote",
    "exposure": "Discounted expected exposure over time",
    "negative_exposure": "Discounted expected negative exposure over time",
    "potential_exposure": "Potential future exposure over time, not discounted",
    "trades_as_read": "Each trade as it was understood, with its present value",
    "fitted_curve": "The yield curves at their quotes",
    "credit_curves": "The credit curves at their quotes",
    "calibration": "The swaption quotes, and the volatility that was fitted to them",
    "summary": "Each method's cost and accuracy",
    "warnings": "Warnings about the results",
}

# Excel's limit, less the row of headings.
_MOST_ROWS = 1_048_575
# So that two runs give the same bytes.
_PROPERTIES = {"author": "xvasens", "created": datetime(1980, 1, 1)}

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

_AMOUNT_DIGITS = 4
_FEWEST_DECIMALS = 2
_MOST_DECIMALS = 10
# Widths are in characters. The margin leaves room for a sign, or for the button of a filter.
_NUMBER_WIDTH = 9
_WIDEST = 100
_MARGIN = 4


def stage_workbook(
    staging: Staging, path: Path, tables: Frames, remarks: Sequence[str] = ()
) -> None:
    """Add the workbook to the files that wait. Its first sheet has the remarks and the contents."""
    sheets = {name: tables[name] for name in SHEETS if name in tables}
    contents = {name: SHEETS[name] for name in sheets}
    for name, table in list(sheets.items()):
        if len(table) > _MOST_ROWS:
            cause = f"its {len(table):,} rows are more than a sheet can hold"
            warn(path, f"the table {name} is left out, because {cause}; see its own file")
            contents[name] = f"Left out, because {cause}"
            del sheets[name]
    # Rows wait in temporary files, so that a long table takes little memory.
    with staging.open(path) as file, TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        saved = BytesIO()
        options = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        workbook = Workbook(saved, options | {"default_date_format": "yyyy-mm-dd"})
        workbook.set_properties(_PROPERTIES)
        _write_contents(workbook, contents, remarks)
        for name, table in sheets.items():
            _write_table(workbook, name, table)
        try:
            workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError, which `staging` explains
        file.write(saved.getbuffer())


def _write_contents(workbook: Workbook, contents: dict[str, str], remarks: Sequence[str]) -> None:
    sheet = workbook.add_worksheet("contents")
    sheet.set_column("A:A", 22)
    sheet.set_column("B:B", 75)
    opening = [[remark] for remark in remarks] + [[]] * bool(remarks)
    sheet.set_row(len(opening), None, workbook.add_format({"bold": True}))
    _write_rows(sheet, [*opening, ["sheet", "holds"], *contents.items()])


def _write_table(workbook: Workbook, name: str, table: pd.DataFrame) -> None:
    """The headings are in the first row, which stays in view and has a filter."""
    sheet = workbook.add_worksheet(name)
    sheet.set_row(0, None, workbook.add_format({"bold": True}))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    columns = []
    for number, heading in enumerate(table.columns):
        column = table[heading]
        cells = column.astype(object).where(column.notna(), None).tolist()
        if heading in _DATES:
            cells = [date.fromisoformat(each) if _is_iso_date(each) else each for each in cells]
        columns.append([heading, *cells])
        style, width = _format_and_width(heading, column)
        width = min(max(width, len(heading)), _WIDEST) + _MARGIN
        sheet.set_column(number, number, width, workbook.add_format({"num_format": style}))
    _write_rows(sheet, zip(*columns, strict=True))


def _write_rows(sheet: Any, rows: Iterable[Iterable[Any]]) -> None:
    """Text never becomes a formula or a link, and Excel has no infinite number."""
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell and (isinstance(cell, str) or cell in (math.inf, -math.inf)):
                sheet.write_string(row, column, str(cell))
            else:
                sheet.write(row, column, cell)


def _format_and_width(name: str, column: pd.Series) -> tuple[str, int]:
    """Text stays text when someone edits it. The largest amount shows at least four digits."""
    if column.dtype.kind != "f":
        style = "@" if column.dtype == "str" else "0" if column.dtype.kind == "i" else "General"
        return style, max(map(len, map(str, column.unique())), default=0)
    if name in _FORMAT_OF:
        return _FORMAT_OF[name], _NUMBER_WIDTH
    sizes = np.abs(column.to_numpy(dtype=float))
    largest = sizes[np.isfinite(sizes)].max(initial=0)
    whole_digits = math.floor(math.log10(largest)) + 1 if largest else _AMOUNT_DIGITS
    decimals = min(max(_AMOUNT_DIGITS - whole_digits, _FEWEST_DECIMALS), _MOST_DECIMALS)
    return "#,##0." + "0" * decimals, len(f"{largest:,.{decimals}f}")


def _is_iso_date(value: object) -> bool:
    return isinstance(value, str) and bool(_ISO_DATE.fullmatch(value))
