"""The visible worksheets of an xlsx file, as rows of cells that mean what Excel shows.

openpyxl reports hidden rows and merged cells only when it loads a sheet whole, and then no limit
can stop it. So those come from the sheet's own XML.
"""

import re
import warnings
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.worksheet.cell_range import CellRange

from xvasens.base import limits
from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.inputs.tables.grid import UNUSABLE, Grid, Row, Rows, tidy

_NEVER_CALCULATED = re.compile(rb"\bfullCalcOnLoad=[\"'](?:1|true)")
_FORMAT_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\b[^<>]*\bhidden=[\"'](?:1|true)[^<>]*>")
_ROW_NUMBER = re.compile(rb"\br=[\"'](\d+)")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")


def read_xlsx(content: bytes) -> list[Grid]:
    """One grid for each sheet that is not hidden."""
    try:
        with ZipFile(BytesIO(content)) as archive:
            # zipfile never unpacks more than the size that an entry declares.
            if sum(entry.file_size for entry in archive.infolist()) > limits.XLSX_UNPACKED_BYTES:
                raise InputError(
                    f"unpacks to more than the limit of {limits.XLSX_UNPACKED_BYTES:,} bytes"
                )
            is_calculated = not _NEVER_CALCULATED.search(archive.read("xl/workbook.xml"))
        with warnings.catch_warnings():
            # They are about styles and extensions, which are not read.
            warnings.filterwarnings("ignore", module="openpyxl")
            return list(_grids(content, is_calculated))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class for a damaged file.
        raise InputError(
            f"not an xlsx workbook, or a damaged one ({shown(str(error))}); save it as xlsx or CSV"
        ) from None


def _grids(content: bytes, is_calculated: bool) -> Iterator[Grid]:
    """openpyxl gives either formulas or their saved results, so formulas need a second pass."""

    @cache
    def opened(results: bool) -> Any:
        reader = ExcelReader(BytesIO(content), read_only=True, data_only=results, keep_links=False)
        reader.read()
        return reader

    sheets = opened(False).wb.worksheets
    parts = {sheet.name: link.target for sheet, link in opened(False).parser.find_sheets()}
    if len(sheets) > limits.XLSX_SHEETS:
        raise InputError(f"more than the limit of {limits.XLSX_SHEETS} sheets")
    row_count = cell_count = 0
    for sheet in (each for each in sheets if each.sheet_state == "visible"):
        rows = []
        results = None
        stored, typed = set[str](), set[str]()
        for number, cells in _numbered(sheet):
            row_count += 1
            cell_count += len(cells)
            if row_count > limits.XLSX_ROWS or cell_count > limits.XLSX_CELLS:
                most = f"{limits.XLSX_ROWS:,} rows or {limits.XLSX_CELLS:,} cells"
                raise InputError(f"more than the limit of {most}")
            saved = cells
            if any(cell.data_type == "f" for cell in cells):
                results = results or _numbered(opened(True).wb[sheet.title])
                saved = next(row for found, row in results if found == number)
            texts = []
            for cell, result in zip(cells, saved, strict=True):
                texts.append(
                    _result(result, is_calculated) if cell.data_type == "f" else _text(cell)
                )
                (stored if isinstance(result.value, int | float | date) else typed).add(texts[-1])
            if any(texts):
                rows.append(Row(number, texts))
        xml = opened(False).archive.read(parts[sheet.title])
        tags = (_ROW_NUMBER.search(tag) for tag in _HIDDEN_ROW.findall(xml))
        hidden = [int(tag[1]) for tag in tags if tag]
        merged = [CellRange(each.decode()) for each in _MERGED.findall(xml)]
        yield Grid(Rows.of(rows), "", sheet.title, hidden, merged, frozenset(stored - typed))


def _numbered(sheet: Any) -> Iterator[tuple[int, Any]]:
    # Some programs declare too small a range, and openpyxl would stop at its end.
    sheet.reset_dimensions()
    return enumerate(sheet.iter_rows(), start=1)


def _result(cell: Any, is_calculated: bool) -> str:
    # A program that cannot calculate saves nothing, or 0 and a request to calculate on opening.
    if (cell.value is None and cell.data_type != "str") or (cell.value == 0 and not is_calculated):
        return UNUSABLE + "a formula without a saved result; open the file in Excel and save it"
    return _text(cell)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return f"{UNUSABLE}the error {shown(value)}"
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date):
        return value.isoformat()[:10]
    if not isinstance(value, int | float):
        return f"{UNUSABLE}a time of day ({value})"
    shift, unit = _displayed_unit(cell.number_format)
    return f"{Decimal(repr(value)).scaleb(shift) if shift else value}{unit}"


@lru_cache(maxsize=256)
def _displayed_unit(number_format: str) -> tuple[int, str]:
    """The power of ten and the unit that a format shows: `0.00%` scales, and `0.00"%"` does not."""
    positive = number_format.split(";")[0]
    code = _FORMAT_LITERAL.sub("", positive)
    if "%" in code:
        return 2, "%"
    if currency := re.search(r"\[\$([A-Z]{3})\b", positive):
        return 0, f" {currency[1]}"
    literal = "".join(map("".join, _FORMAT_LITERAL.findall(positive))).strip().lower()
    # In 0,,"M" the commas divide by a million for display, and the stored number is the whole.
    if code.strip().endswith(",") or not re.search(r"[^\W\d]|%|‰", literal):
        return 0, ""
    # A word that is no unit of the cell's column is refused there.
    return 0, (" " if literal != "%" else "") + literal.strip("()[]. ")
