"""Long tables straight from arrays, with the columns that only some books need."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.experiment.netting_sets import Run
from xvasens.outputs.wording import DAYS_A_YEAR

# Some rows of a table: by column, a text or an array. The arrays are broadcast together.
Block = Mapping[str, Any]


def frame(run: Run, blocks: Sequence[Block]) -> pd.DataFrame:
    """The blocks, one below the other. Three of their keys are special.

    `netting_set` is left out for a book of one set. `time` gains a `date` if there is a today.
    `quote`, a position among the sensitivities, becomes the columns that name that quote.
    """
    shapes = [
        np.broadcast(*(v for v in b.values() if not isinstance(v, str))).shape for b in blocks
    ]
    sizes = [math.prod(shape) for shape in shapes]
    columns: dict[str, Any] = {}
    for name, first in blocks[0].items():
        cells = [block[name] for block in blocks]
        if name == "netting_set" and not run.is_split:
            continue
        if isinstance(first, str):
            columns[name] = pd.array(cells, dtype="str").repeat(sizes)
        elif name == "quote":
            columns |= _quotes(run, _joined(cells, shapes, sizes))
        else:
            columns[name] = _joined(cells, shapes, sizes)
        if name == "time" and (today := getattr(run.experiment, "today", None)):
            columns["date"] = dates(today, columns[name])
    return pd.DataFrame(columns, copy=False)


def dates(today: object, times: Array) -> Array:
    """The nearest day to each time, which is ACT/365 from today."""
    days = np.rint(DAYS_A_YEAR * times).astype("timedelta64[D]")
    return (np.datetime64(str(today), "D") + days).astype("datetime64[s]")


def _joined(cells: Sequence[Any], shapes: Sequence[tuple[int, ...]], sizes: list[int]) -> Array:
    column, start = np.empty(sum(sizes), np.asarray(cells[0]).dtype), 0
    for cell, shape, size in zip(cells, shapes, sizes, strict=True):
        column[start : start + size].reshape(shape)[...] = cell
        start += size
    column += 0  # no -0.0
    return column


def _quotes(run: Run, rows: Array) -> dict[str, Any]:
    return {"quote_maturity": run.curves.pillars[rows]}
