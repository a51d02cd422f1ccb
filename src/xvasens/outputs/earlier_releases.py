"""Recognise the results of releases a376ae1 and 3d7f6bb, which kept no record of their files.

These lists describe those two releases, so they never grow.
"""

import os
from pathlib import Path

INCOMPLETE = "INCOMPLETE.txt"
INCOMPLETE_NOTICE = (
    b"xvasens was stopped while it replaced these results, so some are missing. Run it again.\n"
)

_SUMMARY = "method valuations_per_date peak_ee peak_sensitivity baseline ee_error largest_kappa"
_SENSITIVITIES = "method quote_maturity time value stderr"
# The columns that each table always had.
_COLUMNS = {
    "exposure": "method time ee ee_stderr",
    "sensitivities": _SENSITIVITIES,
    "negative_exposure": "method time ene ene_stderr",
    "negative_sensitivities": _SENSITIVITIES,
    "option_exposure": "method time ee ee_stderr",
    "option_sensitivities": _SENSITIVITIES,
    "potential_exposure": "method time quantile pfe",
    "potential_sensitivities": "method quote_maturity time quantile value",
    "measures": "method present_value epe effective_epe",
    "ladder": "method measure quote_maturity per_bp stderr",
    "valuations": "method time valuations option_valuations",
    "methods": "method kind expectation nodes difference_nodes variable family pricer boundary",
    "warnings": "warning",
    "fitted_curve": "maturity rate zero_rate discount",
    "trades_as_read": "side notional fixed_rate start maturity payments_per_year par_rate",
    "cashflows": "id leg start end payment accrual rate amount present_value",
    "cva": "method measure value stderr",
    "cva_sensitivities": "method measure quote_maturity value stderr",
    "dva": "method value stderr",
    "dva_sensitivities": "method quote_maturity value stderr",
    "credit_sensitivities": "method measure quote_maturity value stderr",
    "credit_curves": "party maturity spread hazard survival loss_given_default",
    "calibration": "expiry tenor normal_vol model_normal_vol volatility",
    "vega": "method expiry tenor time value stderr",
    "vega_valuations": "method time valuations option_valuations",
    "cva_vega": "method measure expiry tenor value stderr",
    "errors": "method baseline part quote_maturity ee_error largest_relative_error zeta kappa note",
    "summary": _SUMMARY,
    "sweep": f"point {_SUMMARY}",
}
# The columns that some books or one of the releases added, to any table or to one.
_ADDED_TO_ANY = "netting_set date tenor curve shocked"
_ADDED_TO_SUMMARY = "estimated_kappa check_valuations_per_date route"
_ADDED = {
    "measures": "cva dva",
    "valuations": "nodes difference_nodes check_valuations",
    "methods": "tolerance estimated_kappa route",
    "summary": _ADDED_TO_SUMMARY,
    "sweep": _ADDED_TO_SUMMARY,
    "trades_as_read": "id exercise_dates present_value notionals index day_count float_day_count "
    "spread counterparty currency last_fixing float_payments_per_year calendar roll stub "
    "end_of_month payment_lag fixing_days long_short settlement",
}
# Our figures had 170 dots an inch, and no name of a program or date.
_PNG_MARK = b"pHYs\x00\x00\x1a\x25\x00\x00\x1a\x25\x01"
_PDF_MARK = b"<< >>\nendobj\nxref\n"
_PAGE_MARK = b'name="generator" content="xvasens'
_START_BYTES = 2_000
_END_BYTES = 500_000


def earlier_results(folder: Path) -> set[str]:
    """The names of the files in an experiment's folder that one of those releases wrote.

    Each is known by its content. One table alone is somebody's copy, and not a folder of results.
    """
    tables = {name for name in _COLUMNS if _is_our_table(folder / f"{name}.csv")}
    was_stopped = start_of(folder / INCOMPLETE) == INCOMPLETE_NOTICE
    if len(tables) < 2 and "sweep" not in tables and not was_stopped:
        return set()
    names = {f"{name}.csv" for name in tables}
    figures = ["profile", "errors"]
    if "calibration" in tables:
        figures.append("calibration")
    for figure in figures:
        if _is_our_png(folder / f"{figure}.png"):
            names.add(f"{figure}.png")
        if _is_our_pdf(folder / f"{figure}.pdf"):
            names.add(f"{figure}.pdf")
    if _PAGE_MARK in start_of(folder / "report.html"):
        names.add("report.html")
    return names


def start_of(path: Path) -> bytes:
    """The first bytes of a file, or none if there is no file that may be read."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return b""
    with path.open("rb") as file:
        return file.read(_START_BYTES)


def _is_our_table(path: Path) -> bool:
    heading = start_of(path).partition(b"\n")[0].decode(errors="replace")
    columns = set(heading.rstrip().split(","))
    always = set(_COLUMNS[path.stem].split())
    added = {*_ADDED_TO_ANY.split(), *_ADDED.get(path.stem, "").split()}
    return always <= columns <= always | added


def _is_our_png(path: Path) -> bool:
    header = start_of(path).partition(b"IDAT")[0]
    return _PNG_MARK in header and b"tEXt" not in header


def _is_our_pdf(path: Path) -> bool:
    if not start_of(path).startswith(b"%PDF"):
        return False
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _END_BYTES, 0))
        return _PDF_MARK in file.read()
