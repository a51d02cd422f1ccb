"""The tables of one experiment, as they stand in its folder."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.outputs.csv_files import Frames
from xvasens.outputs.method_tables import baseline_of

# The whole netting set, or its Bermudans while they are alive.
Part = Literal["position", "option"]


class Results(Mapping[str, pd.DataFrame]):
    """DataFrames by the name of their CSV file. `docs/results.md` describes each one."""

    def __init__(self, frames: Mapping[str, pd.DataFrame | Callable[[], pd.DataFrame]]) -> None:
        """A table that is given as a function is built when it is first used."""
        self._frames = dict(frames)

    def __getitem__(self, name: str) -> pd.DataFrame:
        frame = self._frames[name]
        if not isinstance(frame, pd.DataFrame):
            frame = self._frames[name] = frame()
        return frame

    def __contains__(self, name: object) -> bool:
        return name in self._frames

    def __reduce__(self) -> tuple[type, tuple[Frames]]:
        """A copy or a pickle holds the tables, and not the trades, which may be functions."""
        return Results, (dict(self),)

    def __iter__(self) -> Iterator[str]:
        return iter(self._frames)

    def __len__(self) -> int:
        return len(self._frames)

    def __repr__(self) -> str:
        return f"Results({', '.join(self)})"

    @property
    def exposure(self) -> pd.DataFrame:
        """Columns method, time, ee and ee_stderr."""
        return self["exposure"]

    @property
    def sensitivities(self) -> pd.DataFrame:
        """Columns method, quote_maturity, time, value and stderr, per unit of rate."""
        return self["sensitivities"]


class ProfileArrays:
    """One part of an experiment's results as arrays again: row 0 is EE, and row i is Ψ^i."""

    def __init__(self, frames: Frames, part: Part = "position") -> None:
        prefix = "option_" if part == "option" else ""
        self._levels, self._slopes = frames[f"{prefix}exposure"], frames[f"{prefix}sensitivities"]
        self.methods = frames["methods"].set_index("method")
        self._settings: Mapping[Any, Any] = self.methods.to_dict("index")
        self.times = self._levels["time"].unique()
        self.quotes = self._slopes["quote_maturity"].unique()

    def value(self, label: str) -> Array:
        """Shape (1 + n, R)."""
        return self._arrays[0, self._row(label)]

    def stderr(self, label: str) -> Array:
        """Shape (1 + n, R)."""
        return self._arrays[1, self._row(label)]

    def baseline(self, label: str) -> str | None:
        """The method that this one is judged against, if the experiment has one."""
        return baseline_of(self._settings, label)

    def _row(self, label: str) -> int:
        if label not in self.methods.index:
            raise InputError(f"the experiment has no method {label}")
        return list(self.methods.index).index(label)

    @cached_property
    def _arrays(self) -> Array:
        shape = (2, len(self.methods), -1, len(self.times))
        levels = self._levels[["ee", "ee_stderr"]].to_numpy().T.reshape(shape)
        slopes = self._slopes[["value", "stderr"]].to_numpy().T.reshape(shape)
        return np.concatenate([levels, slopes], axis=2)
