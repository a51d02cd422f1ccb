"""The one builder of a run's tables.

A table is described by a function that yields blocks of rows. A block maps each column to a single
value or an array, and NumPy's broadcasting makes rows of them. So this block has one row for each
pair of a tenor and a date:

    {"method": "exact", "tenor": tenors[:, None], "time": times, "value": sensitivities}

A column whose values repeat is categorical, so that each is turned into text only once.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow

from xvasens.base.arrays import Array
from xvasens.experiment.definition import Experiment
from xvasens.market.conventions.days import day_of, days_at
from xvasens.xva.store import Findings, SetResults

Block = Mapping[str, Any]

ROWS_AT_A_TIME = 100_000
# Whole numbers that some methods do not have.
_OPTIONAL_COUNTS = ("nodes", "difference_nodes")


def each_method(sets: Sequence[SetResults]) -> Iterator[tuple[Block, SetResults, Findings]]:
    """The first two columns of a table, with the set and the findings that they stand for."""
    for results in sets:
        for label, found in results.findings.items():
            yield {"netting_set": results.name, "method": label}, results, found


def frames_in_turn(experiment: Experiment, blocks: Iterable[Block]) -> Iterator[pd.DataFrame]:
    """The table in parts, so that it need not be held whole. All blocks have the same keys.

    A book of one set has no column `netting_set`. With a today, a `date` follows the `time`.
    """
    part: list[Block] = []
    size = 0
    for block in blocks:
        if size >= ROWS_AT_A_TIME:
            yield _frame(experiment, part)
            part, size = [], 0
        part.append(block)
        size += np.broadcast(*block.values()).size
    yield _frame(experiment, part)


def repeated(values: Any, places: Array) -> pd.Categorical:
    """The column that has the value at each of these places."""
    codes, distinct = pd.factorize(pd.Series(values))
    return pd.Categorical.from_codes(codes[places], distinct, validate=False)


def date_column(times: Any, today: date) -> pd.Categorical:
    """The dates nearest to some model times, as text."""
    days = days_at(np.asarray(times), today) - day_of(today)
    first = days.min(initial=0)
    every = pyarrow.array(np.datetime64(today) + np.arange(first, days.max(initial=0) + 1))
    texts = pd.Index(every.cast(pyarrow.string()), dtype="str")
    return pd.Categorical.from_codes(days - first, texts, validate=False)


def _frame(experiment: Experiment, blocks: Sequence[Block]) -> pd.DataFrame:
    extents = [np.broadcast(*block.values()) for block in blocks]
    columns = {}
    for name in blocks[0]:
        if name != "netting_set" or len(experiment.ledger.sets) > 1:
            columns[name] = _column(name, [block[name] for block in blocks], extents)
        if name == "time" and experiment.today:
            columns["date"] = date_column(columns[name], experiment.today)
    return pd.DataFrame(columns, copy=False)


def _column(name: str, cells: Sequence[Any], extents: Sequence[np.broadcast]) -> Any:
    """Each cell broadcast to the extent of its block, and all of them in one row."""
    arrays = [np.asarray(cell, object if isinstance(cell, str) else None) for cell in cells]
    values: Any = np.concatenate(arrays, axis=None)
    if name in _OPTIONAL_COUNTS:
        values = pd.array(values, dtype="Int64")
    elif values.dtype.kind in "OU":
        values = pd.array(values, dtype="str")
    elif values.dtype.kind == "f":
        values = values.astype(float) + 0  # turns -0.0 into 0.0
    if all(array.size == extent.size for array, extent in zip(arrays, extents, strict=True)):
        return values
    places = [np.empty(extent.shape, dtype=int) for extent in extents]
    first = 0
    for array, own in zip(arrays, places, strict=True):
        own[...] = np.arange(first, first + array.size).reshape(array.shape)
        first += array.size
    return repeated(values, np.concatenate(places, axis=None))
