"""The figure of a sweep: each of its measures against the swept values."""

import math
from functools import partial
from pathlib import Path
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from pandas.api.types import is_integer_dtype, is_numeric_dtype

from xvasens.outputs.style import legend_below, line_styles, new_figure, plain_text, render
from xvasens.outputs.sweep_table import swept_values

_PANELS = {
    "present_value": "Present value",
    "cva": "CVA",
    "dva": "DVA",
    "fva": "FVA",
    "epe": "Average expected exposure (EPE)",
    "peak_ee": "Peak expected exposure",
    "peak_sensitivity": "Peak sensitivity |Ψ|",
    "valuations_per_date": "Valuations a date",
    "ee_error": "Error in EE",
    "largest_kappa": "Error in sensitivities (κ)",
}
_ERRORS = ("ee_error", "largest_kappa")
_COLUMNS = 3
_MARKERS = "os^Dv"
_MOST_LINES = 24
# Values that span this factor, or more, get a logarithmic axis.
_WIDE_RANGE = 50
_TITLE_CHARACTERS = 90


def sweep_figure_files(name: str, table: pd.DataFrame, folder: Path) -> dict[Path, bytes]:
    """The figure of a `sweep_table`, as PDF and PNG."""
    contents = render(partial(sweep_figure, name, table))
    return {folder / f"sweep.{suffix}": content for suffix, content in contents.items()}


def sweep_figure(name: str, table: pd.DataFrame) -> Figure:
    """A panel for each measure of the whole book.

    The swept key with the most values goes across. Each method has a line for each value of the
    other keys.
    """
    rows = table.drop_duplicates(["point", "method"])  # of several netting sets, the total is first
    values = swept_values(list(rows["point"].unique()))
    if values.columns.empty:
        values["point"] = values.index
    key = max(values.columns, key=lambda each: values[each].nunique())
    across = rows["point"].map(values[key])
    lines = list(rows.groupby(_line_labels(rows, values.drop(columns=key)), sort=False))
    heading = f"{name}: the measures against {key}"
    if len(lines) > _MOST_LINES:
        heading += f" (the first {_MOST_LINES} of {len(lines)} lines)"
        lines = lines[:_MOST_LINES]

    measures = [each for each in _PANELS if each in rows and rows[each].notna().any()]
    panel_rows = math.ceil(len(measures) / _COLUMNS)
    figure = new_figure(0.5 + 1.7 * panel_rows + 0.18 * math.ceil(len(lines) / 2))
    figure.suptitle(plain_text(fill(heading, _TITLE_CHARACTERS)))
    styles = line_styles(len(lines))
    for number, measure in enumerate(measures, start=1):
        axes = figure.add_subplot(panel_rows, _COLUMNS, number)
        for k, (label, line) in enumerate(lines):
            points = across[line.index]
            if is_numeric_dtype(points):
                points = points.sort_values()
            heights = line.loc[points.index, measure]
            marker = _MARKERS[k % len(_MARKERS)]
            axes.plot(points, heights, marker=marker, label=plain_text(str(label)), **styles[k])
        axes.set(title=_PANELS[measure], xlabel=plain_text(key))
        _scale_across(axes, across)
        _scale_up(axes, rows[measure].dropna(), is_error=measure in _ERRORS)
    legend_below(figure, figure.axes[0], columns=_COLUMNS)
    return figure


def _line_labels(rows: pd.DataFrame, other_values: pd.DataFrame) -> pd.Series:
    labels = rows["method"]
    for key, column in other_values.items():
        labels = labels + f", {key} " + rows["point"].map(column).astype(str)
    return labels


def _scale_across(axes: Axes, values: pd.Series) -> None:
    axes.margins(x=0.06)
    if not is_numeric_dtype(values):
        axes.tick_params("x", labelrotation=30)
    elif 0 < _WIDE_RANGE * values.min() <= values.max():
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=is_integer_dtype(values)))


def _scale_up(axes: Axes, values: pd.Series, is_error: bool) -> None:
    """A measure that moves by rounding alone is drawn flat."""
    size = values.abs().max()
    if is_error and values.min() > 0:
        axes.set_yscale("log")
    elif size > 0 and np.ptp(values) < 1e-6 * size:
        axes.set_ylim(values.mean() - 0.05 * size, values.mean() + 0.05 * size)
