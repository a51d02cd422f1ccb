"""The figures of an experiment."""

import math
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from xvasens.outputs.csv_files import Frames
from xvasens.outputs.market_figures import calibration_figure
from xvasens.outputs.panels import (
    TIME_LABEL,
    error_panels,
    label_time,
    profile_panels,
    profile_styles,
)
from xvasens.outputs.results import ProfileArrays
from xvasens.outputs.style import GREY, new_figure, plain_text, render, stacked

_MOST_QUOTES = 12
_NO_BASELINE = (
    "There is no exact or reference method to compare with.\n"
    "A collocation's own estimate of its error is in summary.csv and on the page."
)


def figure_files(name: str, frames: Frames, folder: str | Path) -> dict[Path, bytes]:
    """`profile` and `errors` of the whole book, and any `calibration`, each as PDF and PNG."""
    title, arrays = plain_text(name), ProfileArrays(frames)
    figures = {
        "profile": partial(_profile, title, arrays),
        "errors": partial(_errors, title, arrays),
    }
    if "calibration" in frames:
        figures["calibration"] = partial(calibration_figure, frames["calibration"])
    return {
        Path(folder, f"{stem}.{suffix}"): content
        for stem, draw in figures.items()
        for suffix, content in render(draw).items()
    }


def _profile(title: str, arrays: ProfileArrays) -> Figure:
    rows, note = _largest_quotes(arrays)
    names = {label: plain_text(label) for label in arrays.methods.index}
    height = _height(rows, len(names))
    figure = new_figure(1.9 + height)
    figure.suptitle(f"{title}: expected exposure and its sensitivities{note}")
    top, bottom = stacked(figure, 1.7, height)
    profile_panels(bottom, arrays, names, rows)
    axes = top.subplots()
    for label, style in zip(names, profile_styles(len(names)), strict=True):
        axes.plot(arrays.times, arrays.value(label)[0], **style)
    axes.set(xlabel=TIME_LABEL, ylabel="EE (currency)")
    label_time(axes, arrays, 10)
    return figure


def _errors(title: str, arrays: ProfileArrays) -> Figure:
    rows, note = _largest_quotes(arrays)
    names = {
        label: plain_text(f"{label} vs {baseline}")
        for label in arrays.methods.index
        if (baseline := arrays.baseline(label))
    }
    if not names:
        figure = new_figure(0.9)
        figure.suptitle(f"{title}: relative errors of the sensitivities")
        axes = figure.subplots()
        axes.set_axis_off()
        axes.text(0.5, 0.5, _NO_BASELINE, ha="center", va="center", color=GREY)
        return figure
    figure = new_figure(0.2 + _height(rows, len(names)))
    figure.suptitle(f"{title}: relative errors of the sensitivities{note}")
    error_panels(figure, arrays, names, rows)
    return figure


def _largest_quotes(arrays: ProfileArrays) -> tuple[list[int], str]:
    """The quotes to show, and words for the title if those are not all."""
    peaks = np.abs(arrays.value(arrays.methods.index[0])[1:]).max(axis=1)
    rows = sorted(np.argsort(-peaks, kind="stable")[:_MOST_QUOTES].tolist())
    return rows, f" (the {len(rows)} largest of {peaks.size})" if len(rows) < peaks.size else ""


def _height(rows: list[int], legend_entries: int) -> float:
    return 0.5 + 1.4 * math.ceil(len(rows) / 4) + 0.18 * math.ceil(legend_entries / 3)
