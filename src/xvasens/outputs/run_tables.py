"""Every table of a run, by name: as DataFrames, or as files."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import pandas as pd

from xvasens.experiment.netting_sets import Run
from xvasens.outputs import accuracy_tables, method_tables
from xvasens.outputs import exposure_tables as rows
from xvasens.outputs import market_risk_tables as market_rows
from xvasens.outputs.blocks import Block, frame
from xvasens.outputs.csv_files import csv_bytes
from xvasens.outputs.files import publish
from xvasens.outputs.folder import table_names
from xvasens.outputs.input_tables import cashflows, fitted_curve, trades_as_read
from xvasens.outputs.market_tables import calibration_table
from xvasens.outputs.results import Results

# As text, a row takes ten times the memory that it has in a frame.
_BLOCKS_AT_A_TIME, _ROWS_AT_A_TIME = 32, 50_000
_COUPONS_AT_A_TIME = 200_000

# These can have millions of rows, and are written without being built whole.
_IN_BLOCKS: dict[str, Callable[[Run], Iterator[Block]]] = {
    "exposure": partial(rows.levels, "exposure", "ee"),
    "sensitivities": partial(rows.slopes, "exposure"),
    "negative_exposure": partial(rows.levels, "negative_exposure", "ene"),
    "negative_sensitivities": partial(rows.slopes, "negative_exposure"),
    "option_exposure": partial(rows.levels, "option_exposure", "ee"),
    "option_sensitivities": partial(rows.slopes, "option_exposure"),
    "potential_exposure": rows.potential,
    "potential_sensitivities": rows.potential_slopes,
    "cva": rows.adjustments,
    "cva_sensitivities": rows.adjustment_slopes,
    "dva": market_rows.dva,
    "dva_sensitivities": market_rows.dva_slopes,
    "credit_sensitivities": market_rows.credit_slopes,
    "vega": market_rows.vega,
    "vega_valuations": market_rows.vega_valuations,
    "cva_vega": market_rows.adjustment_vega,
    "measures": rows.headlines,
    "ladder": rows.ladder,
}
_WHOLE: dict[str, Callable[[Run], pd.DataFrame]] = {
    "valuations": method_tables.valuations,
    "methods": method_tables.methods,
    "warnings": method_tables.doubts,
    "credit_curves": market_rows.credit_curves,
    "calibration": lambda run: calibration_table(market_rows.calibrated(run)),
    "errors": accuracy_tables.errors,
    "summary": accuracy_tables.summary,
}
_OF_INPUTS = {
    "fitted_curve": fitted_curve,
    "trades_as_read": trades_as_read,
    "cashflows": cashflows,
}


def table(run: Run, name: str) -> pd.DataFrame:
    """One table. `docs/results.md` describes them."""
    if name in _IN_BLOCKS:
        return frame(run, list(_IN_BLOCKS[name](run)))
    if name in _WHOLE:
        return _WHOLE[name](run)
    return _OF_INPUTS[name](run.experiment, run.curves)


def tabulate(run: Run) -> Results:
    """All tables of the run. Each is built when it is first used."""
    return Results({name: partial(table, run, name) for name in table_names(run.experiment)})


def whole_book(run: Run) -> Results:
    """The tables of the total alone, which are all that the figures need."""
    return tabulate(replace(run, outcomes=run.with_total[:1]))


def table_files(
    run: Run, results: Results, names: Iterable[str], folder: str | Path
) -> dict[Path, Iterator[bytes]]:
    """The files that some of the run's tables become, each made only as it is written."""
    return {Path(folder, f"{name}.csv"): _pieces(run, results, name) for name in names}


def write_tables(run: Run, names: Iterable[str], folder: str | Path) -> None:
    """Write some tables to a folder."""
    publish(table_files(run, tabulate(run), names, folder))


def _pieces(run: Run, results: Results, name: str) -> Iterator[bytes]:
    header = True
    for some in _frames(run, results, name):
        for first in range(0, max(len(some), 1), _ROWS_AT_A_TIME):
            yield csv_bytes(some[first : first + _ROWS_AT_A_TIME], header=header)
            header = False


def _frames(run: Run, results: Results, name: str) -> Iterator[pd.DataFrame]:
    if name in _IN_BLOCKS:
        blocks = _IN_BLOCKS[name](run)
        while some := list(islice(blocks, _BLOCKS_AT_A_TIME)):
            yield frame(run, some)
    elif name == "cashflows":
        for first in range(0, max(run.experiment.book.held.sum(), 1), _COUPONS_AT_A_TIME):
            yield cashflows(run.experiment, run.curves, slice(first, first + _COUPONS_AT_A_TIME))
    else:
        yield results[name]
