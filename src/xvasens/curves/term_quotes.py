"""What credit and volatility quotes share: one value for each of some times, and faults by name."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count, require_number, require_positive
from xvasens.base.schedule import SAME_DATE

# What is added to one quote at a time, for the sensitivities to it.
QUOTE_SHOCK = 1e-4


class UnfitQuoteError(InputError):
    """No model reprices the quote at `time`. A reader can add the quote's row to the message."""

    def __init__(self, message: str, time: float = 0.0) -> None:
        super().__init__(message)
        self.time = time


def put_in_order(quotes: object, time: str, names: Sequence[str]) -> None:
    """Make these fields of a frozen dataclass tuples of floats, in order of the first of them."""
    columns = [getattr(quotes, name) for name in names]
    for name, column in zip(names, columns, strict=True):
        if np.ndim(column) != 1:
            raise InputError(f"{name} must be a list, not {column!r}")
        if len(column) != len(columns[0]):
            raise InputError(f"{len(columns[0])} {names[0]} but {len(column)} {name}")
        for value in column:
            require_number(f"each of {name}", value)
    require_count(f"the number of {names[0]}", len(columns[0]), 1, limits.MARKET_QUOTES)
    rows = sorted(zip(*(map(float, column) for column in columns), strict=True))
    for row in rows:
        require_positive(time, row[0], limits.YEARS)
    for earlier, later in pairwise(rows):
        if later[0] - earlier[0] <= SAME_DATE:
            raise InputError(f"two quotes have the {time} {later[0]:g}")
    for name, column in zip(names, zip(*rows, strict=True), strict=True):
        object.__setattr__(quotes, name, column)
