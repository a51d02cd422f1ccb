"""The tables of EE and Ψ as arrays again, for figures and claims."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.outputs.baselines import baseline_of
from xvasens.outputs.formats import Frames

# The whole netting set, or its Bermudans while they are alive.
Part = Literal["position", "option"]


class ProfileArrays:
    """One part of an experiment's results as arrays again: row 0 is EE, and row i is Ψ^i.

    Of several netting sets it takes the total. `quotes` has each row's maturity, and `titles` its
    name. `today` is None for a run in years.
    """

    def __init__(self, frames: Frames, part: Part = "position") -> None:
        prefix = "option_" if part == "option" else ""
        self._levels = _first_set(frames[f"{prefix}exposure"])
        slopes = frames.get(f"{prefix}sensitivities")
        no_slopes = pd.DataFrame(columns=["quote_maturity", "value", "stderr"], dtype=float)
        self._slopes = no_slopes if slopes is None else _first_set(slopes)
        self.methods = _first_set(frames["methods"]).set_index("method")
        self._settings: Mapping[Any, Any] = self.methods.to_dict("index")
        days = self._levels.drop_duplicates("time")
        self.times = days["time"].to_numpy()
        self.today = pd.Timestamp(days["date"].iloc[0]).date() if "date" in days else None
        rows = self._slopes[: len(self._slopes) // len(self.methods) : len(self.times)]
        self.quotes = rows["quote_maturity"].to_numpy()
        self.titles = [self._title(row) for row in rows.to_dict("records")]

    def value(self, label: str) -> Array:
        """Shape (1 + n, R)."""
        return self._arrays[0, self._row(label)]

    def stderr(self, label: str) -> Array:
        """Shape (1 + n, R)."""
        return self._arrays[1, self._row(label)]

    def baseline(self, label: str) -> str | None:
        """The method that this one is judged against, if the experiment has one."""
        return baseline_of(self._settings, label)

    def _title(self, quote: Mapping[Any, Any]) -> str:
        tenor = quote.get("tenor")
        shocked = quote.get("shocked", "par rate")
        name = tenor if tenor and isinstance(tenor, str) else f"{quote['quote_maturity']:.4g}-year"
        if "curve" in quote:
            curve = (
                quote.get("currency", "discount")
                if quote["curve"] == "discount"
                else quote["curve"]
            )
            return f"{curve} {name}" + (f"\n{shocked}" if shocked != "par rate" else "")
        return f"{name} {'quote' if shocked == 'par rate' else shocked}"

    def _row(self, label: str) -> int:
        if label not in self.methods.index:
            raise InputError(f"the experiment has no method {label}")
        return list(self.methods.index).index(label)

    @cached_property
    def _arrays(self) -> Array:
        levels = self._levels[["ee", "ee_stderr"]].to_numpy().T
        slopes = self._slopes[["value", "stderr"]].to_numpy().T
        shapes = [(2, len(self.methods), rows, len(self.times)) for rows in (1, len(self.quotes))]
        return np.concatenate([levels.reshape(shapes[0]), slopes.reshape(shapes[1])], axis=2)


def _first_set(table: pd.DataFrame) -> pd.DataFrame:
    if "netting_set" not in table:
        return table
    return table[table["netting_set"] == table["netting_set"].iloc[0]]
