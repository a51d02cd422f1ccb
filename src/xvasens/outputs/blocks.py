"""Long tables straight from arrays, with the columns that only some books need."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.curves.conventions.days import iso_dates
from xvasens.experiment.definition import Experiment
from xvasens.experiment.netting_sets import Run

# Some rows of a table: by column, a text or an array. The arrays are broadcast together.
Block = Mapping[str, Any]

_TEXT = pd.StringDtype(na_value=np.nan)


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
            columns[name] = pd.array(cells, dtype=_TEXT).repeat(sizes)
        elif name == "quote":
            columns |= _quotes(run.experiment, _joined(cells, shapes, sizes))
        else:
            columns[name] = _joined(cells, shapes, sizes)
        if name == "time" and (today := run.experiment.today):
            columns["date"] = pd.array(iso_dates(columns[name], today), dtype=_TEXT)
    return pd.DataFrame(columns, copy=False)


def _joined(cells: Sequence[Any], shapes: Sequence[tuple[int, ...]], sizes: list[int]) -> Array:
    column, start = np.empty(sum(sizes), np.asarray(cells[0]).dtype), 0
    for cell, shape, size in zip(cells, shapes, sizes, strict=True):
        column[start : start + size].reshape(shape)[...] = cell
        start += size
    if column.dtype == float:
        column += 0  # no -0.0
    return column


def _quotes(experiment: Experiment, rows: Array) -> dict[str, Any]:
    shocks = experiment.shocks()

    def texts(field: str, wanted: object) -> dict[str, Any]:
        each = [getattr(shock, field) for shock in shocks]
        return {field: pd.array(each, dtype=_TEXT).take(rows)} if wanted else {}

    return {
        **texts("curve", experiment.forward_curves),
        "quote_maturity": np.array([shock.maturity for shock in shocks])[rows],
        **texts("tenor", experiment.today),
        **texts("shocked", any(shock.shocked != "par rate" for shock in shocks)),
    }
