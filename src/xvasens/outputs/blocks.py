"""Long tables straight from arrays, with the columns that only some books need."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.internals import create_dataframe_from_blocks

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
            columns[name] = _texts(tuple(cells)).repeat(sizes)
        elif name == "quote":
            columns |= _quotes(run.experiment, _joined(cells, shapes, sizes))
        else:
            columns[name] = _joined(cells, shapes, sizes)
        if name == "time" and (today := run.experiment.today):
            columns["date"] = pd.array(iso_dates(columns[name], today), dtype=_TEXT)
    # pd.DataFrame's checks and inference would take a tenth of a small run.
    parts = [(_as_stored(each), np.array([place])) for place, each in enumerate(columns.values())]
    names = _names(*columns).copy(deep=True)
    return create_dataframe_from_blocks(parts, pd.RangeIndex(sum(sizes)), names)


def _as_stored(column: Any) -> Any:
    if not isinstance(column, np.ndarray):
        return column
    return pd.array(column, dtype=_TEXT) if column.dtype.kind in "OU" else column[None]


@lru_cache(maxsize=64)
def _names(*names: str) -> pd.Index:
    return pd.Index(names, dtype=_TEXT)


@lru_cache(maxsize=64)
def _texts(texts: tuple[str, ...]) -> Any:
    return pd.array(texts, dtype=_TEXT)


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
        if not wanted:
            return {}
        return {field: _texts(tuple(getattr(shock, field) for shock in shocks)).take(rows)}

    return {
        **texts("curve", experiment.forward_curves),
        "quote_maturity": np.array([shock.maturity for shock in shocks])[rows],
        **texts("tenor", experiment.today),
        **texts("shocked", any(shock.shocked != "par rate" for shock in shocks)),
    }
