"""Every table of a run, by name: as DataFrames, or as files."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from xvasens.experiment.netting_sets import Run
from xvasens.outputs import (
    accuracy_tables,
    allocation_table,
    exposure_tables,
    input_tables,
    market_risk_tables,
    method_tables,
    risk_table,
)
from xvasens.outputs.blocks import Block, frame, frames_in_turn
from xvasens.outputs.files import Staging
from xvasens.outputs.folder import table_names
from xvasens.outputs.formats import Format, stage_table
from xvasens.outputs.overview import Overview
from xvasens.outputs.results import Results

# A table can have millions of rows, so its file is written in parts.
_ROWS_AT_A_TIME = 100_000


def _fitted_curve(run: Run) -> Iterator[Block]:
    yield dict(input_tables.fitted_curve(run.experiment, run.markets))


def _trades_as_read(run: Run) -> Iterator[Block]:
    yield dict(input_tables.trades_as_read(run.experiment, run.markets))


def _cashflows(run: Run) -> Iterator[Block]:
    coupons = run.experiment.book.held.sum()
    for first in range(0, max(coupons, 1), _ROWS_AT_A_TIME):
        rows = slice(first, first + _ROWS_AT_A_TIME)
        yield dict(input_tables.cashflows(run.experiment, run.markets, rows))


# The rows of each table. A new one also needs a place among the `GROUPS` of `folder.py`.
_BLOCKS: dict[str, Callable[[Run], Iterator[Block]]] = {
    "exposure": partial(exposure_tables.levels, "exposure", "ee"),
    "sensitivities": partial(exposure_tables.slopes, "exposure"),
    "negative_exposure": partial(exposure_tables.levels, "negative_exposure", "ene"),
    "negative_sensitivities": partial(exposure_tables.slopes, "negative_exposure"),
    "option_exposure": partial(exposure_tables.levels, "option_exposure", "ee"),
    "option_sensitivities": partial(exposure_tables.slopes, "option_exposure"),
    "potential_exposure": exposure_tables.potential,
    "potential_sensitivities": exposure_tables.potential_slopes,
    "cva": exposure_tables.adjustments,
    "cva_sensitivities": exposure_tables.adjustment_slopes,
    "measures": exposure_tables.headlines,
    "ladder": exposure_tables.ladder,
    "risk": risk_table.risk,
    "allocation": allocation_table.allocation,
    "fx_sensitivities": exposure_tables.spot_slopes,
    "fx_vega": exposure_tables.fx_vega,
    "dva": market_risk_tables.dva,
    "dva_sensitivities": market_risk_tables.dva_slopes,
    "credit_sensitivities": market_risk_tables.credit_slopes,
    "credit_curves": market_risk_tables.credit_curves,
    "calibration": market_risk_tables.calibration,
    "vega": market_risk_tables.vega,
    "vega_valuations": market_risk_tables.vega_valuations,
    "cva_vega": market_risk_tables.adjustment_vega,
    "valuations": method_tables.valuations,
    "methods": method_tables.methods,
    "warnings": method_tables.warnings,
    "errors": accuracy_tables.errors,
    "summary": accuracy_tables.summary,
    "fitted_curve": _fitted_curve,
    "trades_as_read": _trades_as_read,
    "cashflows": _cashflows,
}


def table(run: Run, name: str) -> pd.DataFrame:
    """One table. `docs/results.md` describes them."""
    return frame(run, list(_BLOCKS[name](run)))


def tabulate(run: Run) -> Results:
    """All tables of the run. Each is built when it is first used."""
    tables = {name: partial(table, run, name) for name in table_names(run.experiment)}
    return Results(tables, partial(Overview.of, run))


def whole_book(run: Run) -> Results:
    """The tables of the total alone, which are all that the figures need."""
    return tabulate(replace(run, outcomes=run.with_total[:1]))


def stage_tables(
    staging: Staging, run: Run, names: Iterable[str], folder: str | Path, format: Format = "csv"
) -> None:
    """Add some of the run's tables to the files that wait, without building any of them whole."""
    for name in names:
        parts = frames_in_turn(run, _BLOCKS[name](run), _ROWS_AT_A_TIME)
        stage_table(staging, Path(folder, f"{name}.{format}"), parts)


def write_tables(run: Run, names: Iterable[str], folder: str | Path) -> None:
    """Write some tables to a folder, as CSV."""
    with Staging() as staging:
        stage_tables(staging, run, names, folder)
        staging.commit()
