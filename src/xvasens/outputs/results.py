"""The tables of one experiment, as they stand in its folder."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.outputs.csv_files import Frames
from xvasens.outputs.folder import WORKBOOK
from xvasens.outputs.formats import Format, require_format, stage_table
from xvasens.outputs.method_tables import baseline_of
from xvasens.outputs.run_folder import whole_run

# The whole netting set, or its Bermudans while they are alive.
Part = Literal["position", "option"]


class Results(Mapping[str, pd.DataFrame]):
    """DataFrames by the name of their file. `docs/results.md` describes each one."""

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

    def write(self, folder: str | Path, format: Format = "csv", *, xlsx: bool = False) -> None:
        """Write every table to a folder, as `csv` or `parquet`, like `xvasens run --no-figures`.

        With `xlsx`, the main tables also go into the workbook `results.xlsx`. The files replace an
        earlier run's results there. If any other file is in the way, none is written.
        """
        require_format(format)
        paths = {name: Path(folder, f"{name}.{format}") for name in self}
        workbook = Path(folder, WORKBOOK)
        planned = [*paths.values(), workbook] if xlsx else [*paths.values()]
        with whole_run(Path(folder), planned) as staging:
            for name, given in self._frames.items():
                # A table that is built only for its file is not kept.
                table = given if isinstance(given, pd.DataFrame) else given()
                stage_table(staging, paths[name], [table])
            if xlsx:
                from xvasens.outputs.workbook import stage_workbook  # slow to load

                stage_workbook(staging, workbook, self)


class ProfileArrays:
    """One part of an experiment's results as arrays again: row 0 is EE, and row i is Ψ^i.

    Of several netting sets it takes the total. `quotes` has each row's maturity, and `titles` its
    name. `today` is None for a run in years.
    """

    def __init__(self, frames: Frames, part: Part = "position") -> None:
        prefix = "option_" if part == "option" else ""
        self._levels = _first_set(frames[f"{prefix}exposure"])
        self._slopes = _first_set(frames[f"{prefix}sensitivities"])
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
        tenor, shocked = quote.get("tenor"), quote.get("shocked", "par rate")
        name = tenor if tenor and isinstance(tenor, str) else f"{quote['quote_maturity']:.4g}-year"
        if "curve" in quote:
            return f"{quote['curve']} {name}" + f"\n{shocked}" * (shocked != "par rate")
        return f"{name} {'quote' if shocked == 'par rate' else shocked}"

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


def _first_set(table: pd.DataFrame) -> pd.DataFrame:
    if "netting_set" not in table:
        return table
    return table[table["netting_set"] == table["netting_set"].iloc[0]]
