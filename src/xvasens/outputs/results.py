"""The tables of one experiment, as they stand in its folder."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from xvasens.outputs.files import Staging
from xvasens.outputs.folder import WORKBOOK
from xvasens.outputs.formats import Format, Frames, require_format, spelt_out, stage_table
from xvasens.outputs.run_folder import whole_run
from xvasens.outputs.tables import Parts, parts_of, table_names, tables_of
from xvasens.outputs.terminal import Overview
from xvasens.outputs.workbook import stage_workbook
from xvasens.xva.store import Store

# The key without which an experiment has no such measure.
_NEEDS = {"cva": "credit", "dva": "own_credit", "mva": "initial_margin", "colva": "spread"}
_NEEDS |= {"fca": "funding", "fba": "funding", "fva": "funding", "peak_pfe": "pfe"}


def _measure(name: str, meaning: str) -> Any:
    return property(lambda results: results._number(name), doc=meaning)


def _table(name: str, meaning: str) -> Any:
    return property(lambda results: results[name], doc=meaning)


class Results(Mapping[str, pd.DataFrame]):
    """DataFrames by the name of their file. `docs/results.md` describes each one.

    The attributes `cva`, `epe` and so on are single numbers of the whole book, by the `method`.
    """

    def __init__(
        self,
        frames: Mapping[str, pd.DataFrame | Parts],
        overview: Overview | Callable[[], Overview] | None = None,
    ) -> None:
        """What is given as a function is built on first use; that of a table gives it in parts."""
        self._frames = dict(frames)
        self._given_overview = overview

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._frames:
            needs_risks = name in ("risk", "allocation")
            cause = "; with `risks: none` it has no risks or shares" if needs_risks else ""
            raise KeyError(f"this run has no table {name!r}{cause}. It has {', '.join(self)}")
        frame = self._frames[name]
        if not isinstance(frame, pd.DataFrame):
            frame = self._frames[name] = pd.concat(map(spelt_out, frame()), ignore_index=True)
        return frame

    def __contains__(self, name: object) -> bool:
        return name in self._frames

    def __reduce__(self) -> tuple[type, tuple[Frames, Overview | None]]:
        """A copy or a pickle holds the tables, and not the trades, which may be functions."""
        return Results, (dict(self), self._overview)

    def __iter__(self) -> Iterator[str]:
        return iter(self._frames)

    def __len__(self) -> int:
        return len(self._frames)

    def __repr__(self) -> str:
        return self._overview.text(self) if self._overview else f"Results({', '.join(self)})"

    def _repr_html_(self) -> str | None:
        return self._overview.html(self) if self._overview else None

    @property
    def method(self) -> str:
        """The label of the method that can be trusted most, which the page shows too."""
        return self._overview.method if self._overview else str(self["measures"]["method"].iloc[0])

    present_value = _measure("present_value", "Today's value of all trades, before any adjustment.")
    epe = _measure("epe", "The average over time of the discounted expected exposure.")
    effective_epe = _measure("effective_epe", "Basel's effective EPE.")
    cva = _measure("cva", "The expected loss from their default. The table has the paper's sums.")
    dva = _measure("dva", "The expected gain from our own default.")
    fca = _measure("fca", "The cost of funding what they owe us.")
    fba = _measure("fba", "The benefit of holding what we owe them.")
    fva = _measure("fva", "FCA - FBA.")
    mva = _measure("mva", "The cost of funding the initial margin.")
    colva = _measure("colva", "The cost of the spread that is paid on cash collateral.")
    peak_ee = _measure("peak_ee", "The highest discounted expected exposure, on any day.")
    peak_pfe = _measure("peak_pfe", "The highest PFE at the first quantile. A total has none: NaN.")

    def __getattr__(self, name: str) -> float:
        """An adjustment's standard error, such as `cva_stderr`."""
        if name.endswith("_stderr"):
            return self._number(name)
        return object.__getattribute__(self, name)

    measures = _table("measures", "Those numbers for each netting set and method.")
    risk = _table(
        "risk",
        "Columns method, measure, risk, curve, tenor, value, stderr and hedge_notional, per bp.",
    )
    allocation = _table("allocation", "Columns method, id, measure and value: each trade's share.")
    exposure = _table("exposure", "Columns method, time, ee and ee_stderr.")
    sensitivities = _table(
        "sensitivities", "Columns method, quote_maturity, time, value and stderr, per unit of rate."
    )

    def plot(self) -> Any:
        """Matplotlib's figure of the whole book's expected exposure and its sensitivities.

        A notebook shows it, and its `savefig` writes it to a file.
        """
        # Loaded by name, so that the workflow's numerical jobs do not depend on how we draw.
        figures = import_module("xvasens.outputs.experiment_figures")
        title = self._overview.title if self._overview else "Results"
        return figures.drawn_profile(title, self)

    def write(self, folder: str | Path, format: Format = "csv", *, xlsx: bool = False) -> None:
        """Write every table to a folder, as `csv` or `parquet`, like `xvasens run --no-figures`.

        With `xlsx`, the main tables also go into the workbook `results.xlsx`. The files replace an
        earlier run's results there. If any other file is in the way, none is written.
        """
        require_format(format)
        folder = Path(folder)
        planned = [f"{name}.{format}" for name in self] + ([WORKBOOK] if xlsx else [])
        with whole_run(folder, [folder / name for name in planned]) as staging:
            self.stage(staging, self, folder, format)
            if xlsx:
                stage_workbook(staging, folder / WORKBOOK, self)

    def stage(
        self, staging: Staging, names: Iterable[str], folder: Path, format: Format = "csv"
    ) -> None:
        """Add some tables to the files that wait. One that is built for its file is not kept."""
        for name in names:
            given = self._frames[name]
            parts = [given] if isinstance(given, pd.DataFrame) else given()
            stage_table(staging, folder / f"{name}.{format}", parts)

    @cached_property
    def _overview(self) -> Overview | None:
        given = self._given_overview
        return given() if callable(given) else given

    def _number(self, name: str) -> float:
        """The first row of the method is that of the total, if there are several netting sets."""
        table = self["measures"]
        if name not in table:
            hint = f"; give the experiment `{_NEEDS[name]}`" if name in _NEEDS else ""
            raise AttributeError(f"these results have no {name}{hint}")
        return float(table.loc[table["method"] == self.method, name].iloc[0])


def tabulate(store: Store) -> Results:
    """All tables of a run. Each is built when it is first used."""
    return Results(tables_of(store), partial(Overview.of, store))


def whole_book(store: Store) -> Results:
    """The tables of the total alone, which are all that the figures need."""
    total = replace(store, sets=[store.book])
    names = table_names(store.experiment, store.numbers)
    return Results({name: partial(parts_of, total, name) for name in names})
