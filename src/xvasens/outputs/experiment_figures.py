"""The figures of an experiment."""

import math
from functools import partial
from pathlib import Path
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xvasens.outputs.folder import has_error_figure
from xvasens.outputs.formats import Frames
from xvasens.outputs.headlines import title
from xvasens.outputs.market_tables import split_by
from xvasens.outputs.panels import (
    TIME_LABEL,
    error_panels,
    label_time,
    profile_panels,
    profile_styles,
)
from xvasens.outputs.profile_arrays import ProfileArrays
from xvasens.outputs.results import whole_book
from xvasens.outputs.style import (
    BLUE,
    GREY,
    VERMILION,
    drawn,
    legend_below,
    new_figure,
    plain_text,
    render,
    stacked,
)
from xvasens.outputs.wording import term
from xvasens.xva.store import Store

_MOST_QUOTES = 12
_TITLE_CHARACTERS = 90
_MOST_LABELS = 16


def figure_files(store: Store, folder: str | Path) -> dict[Path, bytes]:
    """The figures of the whole book, each as PDF and PNG.

    There is always `profile`. There is `errors` if one method can be compared with another, and
    `calibration` if the run has that table.
    """
    experiment, frames = store.experiment, whole_book(store)
    arrays = ProfileArrays(frames)
    figures = {"profile": partial(_profile, title(experiment), arrays)}
    if has_error_figure(experiment):
        figures["errors"] = partial(_errors, title(experiment), arrays)
    if "calibration" in frames:
        figures["calibration"] = partial(calibration_figure, frames["calibration"])
    return {
        Path(folder, f"{stem}.{suffix}"): content
        for stem, draw in figures.items()
        for suffix, content in render(draw).items()
    }


def drawn_profile(name: str, frames: Frames) -> Figure:
    """The figure `profile`, to be shown and not written."""
    return drawn(partial(_profile, name, ProfileArrays(frames)))


def _profile(name: str, arrays: ProfileArrays) -> Figure:
    """EE above, and below it a panel of Ψ for each quote, if the run has those by date."""
    rows = _largest_quotes(arrays)
    names = {label: plain_text(label) for label in arrays.methods.index}
    height = _height(rows, len(names))
    figure = new_figure(1.9 + height)
    subject = "expected exposure and its sensitivities" if rows else "expected exposure"
    figure.suptitle(_heading(name, subject, rows, arrays))
    if rows:
        top, bottom = stacked(figure, 1.7, height)
        profile_panels(bottom, arrays, names, rows)
        axes = top.subplots()
    else:
        axes = figure.subplots()
    for label, style in zip(names, profile_styles(len(names)), strict=True):
        axes.plot(arrays.times, arrays.value(label)[0], label=names[label], **style)
    if not rows:
        legend_below(figure, axes)
    axes.set(xlabel=TIME_LABEL, ylabel="EE (currency)")
    label_time(axes, arrays, 10)
    return figure


def _errors(name: str, arrays: ProfileArrays) -> Figure:
    """A panel for each quote, with the relative error of each method that has a baseline."""
    rows = _largest_quotes(arrays)
    names = {
        label: plain_text(f"{label} vs {baseline}")
        for label in arrays.methods.index
        if (baseline := arrays.baseline(label))
    }
    figure = new_figure(0.2 + _height(rows, len(names)))
    figure.suptitle(_heading(name, "relative errors of the sensitivities", rows, arrays))
    panels = error_panels(figure, arrays, names, rows)
    legend_below(figure, panels[0])
    return figure


def _heading(name: str, subject: str, rows: list[int], arrays: ProfileArrays) -> str:
    """The title of a figure. It says so if some quotes are not shown."""
    text = f"{name}: {subject}"
    if len(rows) < len(arrays.quotes):
        text += f" (the {len(rows)} largest of {len(arrays.quotes)})"
    return plain_text(fill(text, _TITLE_CHARACTERS))


def _largest_quotes(arrays: ProfileArrays) -> list[int]:
    """The positions of the quotes to show: those with the largest peak |Ψ|, in their own order."""
    first_method = arrays.methods.index[0]
    peaks = np.abs(arrays.value(first_method)[1:]).max(axis=1)
    return sorted(np.argsort(-peaks, kind="stable")[:_MOST_QUOTES].tolist())


def _height(rows: list[int], legend_entries: int) -> float:
    """In inches, for rows of four panels and a legend in three columns."""
    return 0.5 + 1.4 * math.ceil(len(rows) / 4) + 0.18 * math.ceil(legend_entries / 3)


def calibration_figure(table: pd.DataFrame) -> Figure:
    """The quotes against the model's values of them, and η(t), from the table `calibration`.

    It has a row of two panels for each currency.
    """
    tables = split_by(table, ["currency"])
    figure = new_figure(2.7 * len(tables))
    panels = figure.subplots(len(tables), 2, squeeze=False)
    for (fit, steps), (code, rows) in zip(panels, tables.items(), strict=True):
        _draw_calibration(fit, steps, rows, f" in {code}" if code else "")
    return figure


def _draw_calibration(fit: Axes, steps: Axes, table: pd.DataFrame, place: str) -> None:
    places = range(len(table))
    fit.plot(places, 1e4 * table["normal_vol"], "o", color=BLUE, mfc="none", ms=6, label="quoted")
    fit.plot(places, 1e4 * table["model_normal_vol"], "x", color=VERMILION, label="model")
    names = table["expiry"].map(term) + " × " + table["tenor"].map(term)
    every = slice(None, None, -(-len(table) // _MOST_LABELS))
    fit.set_xticks(
        places[every], names.iloc[every], rotation=45, ha="right", rotation_mode="anchor"
    )
    fit.set(title=f"At-the-money swaptions{place}", xlabel="Expiry × tenor")
    fit.set(ylabel="Normal volatility (bp)", xmargin=0.06)
    fit.legend()

    level = table.dropna(subset="volatility")
    volatilities = 1e4 * level["volatility"]
    last = level["expiry"].iloc[-1]
    steps.stairs(volatilities, [0, *level["expiry"]], baseline=None, color=BLUE, linewidth=1.2)
    steps.plot([last, 1.15 * last], [volatilities.iloc[-1]] * 2, ":", color=GREY)
    factor = "first factor" if "correlation" in table.dropna(axis=1) else "short rate"
    steps.set(title=f"Fitted volatility of the {factor}{place}")
    steps.set(xlabel="Time (years)", ylabel="η (bp)")
    for axes, values in (fit, 1e4 * table["normal_vol"]), (steps, volatilities):
        axes.set_ylim(0, 1.15 * values.max())
