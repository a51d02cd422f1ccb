"""A table in words, as the page and the terminal both show it. Its rows may have bars."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from xvasens.outputs.axes import Axis
from xvasens.outputs.wording import amounts, counted


class Bar(NamedTuple):
    """Where it starts and ends, and where 0 is, in percent of the room for bars."""

    start: float
    end: float
    zero: float


@dataclass(frozen=True)
class Listing:
    """Cells by heading. All columns but the `texts` hold numbers, and an empty one is not shown.

    Below the rows stand the `total` of the first numbers, and what was `left_out`.
    """

    columns: Mapping[str, Sequence[str]]
    texts: Collection[str]
    title: str = ""
    bars: Sequence[Bar] = ()
    total: str = ""
    left_out: str = ""

    @property
    def headings(self) -> list[str]:
        """Those of the columns that are shown. Bars keep their labels, even if those are empty."""
        labels = self.texts if self.bars else ()
        return [name for name, cells in self.columns.items() if any(cells) or name in labels]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        """Their cells."""
        return list(zip(*(self.columns[name] for name in self.headings), strict=True))


def bars(ends: ArrayLike, among: ArrayLike, starts: ArrayLike = 0) -> list[Bar]:
    """Bars on the scale that the values `among` need."""
    low = min(np.min(among), 0)
    high = max(np.max(among), 0)
    axis = Axis(low, high if high > low else 1, {})
    return [Bar(*each) for each in axis.place(np.broadcast_arrays(starts, ends, 0)).T.tolist()]


def side_by_side(heading: str, table: pd.DataFrame) -> Listing:
    """Amounts, in the rows that the index names. A column has the same decimals throughout."""
    sizes = table.abs().max()
    scales = sizes.clip(lower=sizes.max() / 1000)  # so that rounding noise shows as 0
    columns = {name: amounts(table[name], scales[name]) for name in table.columns}
    return Listing({heading: list(table.index), **columns}, [heading])


def not_shown(count: int, noun: str) -> str:
    """A sentence on the rows that a listing lacks, if there are any."""
    return f"Not shown: {counted(count, noun)}." if count > 0 else ""
