"""The readings of the large portfolio's conventions, beside the paper's numbers."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from xvasens.outputs.formats import Frames
from xvasens.outputs.panels import EE_ERROR
from xvasens.outputs.style import BLUE, GREEN, GREY, ORANGE, VERMILION, legend_below, new_figure
from xvasens.outputs.table import Table
from xvasens.reproduction.review.readings import Readings

_CONVENTIONS = {
    "sign": "sign -1",
    "interpolation": "interpolation",
    "extrapolation": "extrapolation",
    "horizon": "horizon",
    "dates_per_year": "dates a year",
}
_MEASURES = {
    "table_distance": "distance of κ",
    "ee_error_bp": "ε_EE, N = 13 (bp)",
    "fewer_nodes_bp": "ε_EE, N = 9 (bp)",
    "distance": "distance",
}
_FORMATS = {"horizon": "g", "ε_EE, N = 13 (bp)": ".3g", "ε_EE, N = 9 (bp)": ",.1f"}
_RANKS_SHOWN = 8


def readings_figure(study: Frames, published: Frames) -> Figure:
    """A point for each reading: how far its table of κ is from the paper's, against its ε_EE."""
    found = Readings(study, published)
    readings = found.all
    fit = found.fit
    figure = new_figure(3.2)
    groups = {
        "sign -1 is a payer": ("idea == 'none' and sign == 'payer'", BLUE, "."),
        "sign -1 is a receiver": ("idea == 'none' and sign == 'receiver'", ORANGE, "x"),
        "further ideas": ("idea != 'none'", GREY, "+"),
    }
    panels = figure.subplots(1, 2, sharex=True)
    columns = "ee_error_bp", "fewer_nodes_bp"
    for axes, column, (nodes, paper) in zip(
        panels, columns, published["ee_errors"].to_numpy(), strict=True
    ):
        for label, (condition, colour, marker) in groups.items():
            rows = readings.query(condition)
            axes.plot(
                rows["table_distance"], rows[column], marker, color=colour, mew=0.6, label=label
            )
        axes.plot(
            readings["table_distance"][0],
            readings[column][0],
            "ko",
            mfc="none",
            ms=7,
            label="our default",
        )
        if len(fit):
            label = "a portfolio fitted to the paper"
            axes.plot(fit["table_distance"], fit[column], "D", color=GREEN, ms=4.5, label=label)
        axes.plot(
            0, 1e4 * paper, "*", color=VERMILION, markersize=9, clip_on=False, label="the paper"
        )
        axes.axhline(1e4 * paper, color=VERMILION, linewidth=0.7, zorder=1.5)
        axes.set(title=f"N = {nodes:g}", yscale="log", ylabel=f"{EE_ERROR} (bp)")
        axes.set_xlabel("distance of the table of κ (powers of 10)")
    legend_below(figure, panels[0], columns=3)
    return figure


def ranking(study: Frames, published: Frames) -> Table:
    """The closest readings, the one closest in κ alone, and our default."""
    frame = Readings(study, published).conventions
    closest_table = frame["table_distance"].round(6).idxmin()
    notes = {closest_table: "closest in κ", 0: "our default"}
    shown = frame[frame.index.isin([*frame.index[:_RANKS_SHOWN], *notes])]
    shown = shown.assign(note=[notes.get(number, "") for number in shown.index])
    return _table(shown, ["rank", *_CONVENTIONS, *_MEASURES, "note"])


def ideas(study: Frames, published: Frames) -> Table:
    """The closest reading under each further idea, and then the fit."""
    readings = Readings(study, published)
    closest = readings.all.query("idea != 'none'").drop_duplicates("idea")
    fit = readings.fit.assign(idea="portfolio fitted to the paper's numbers")
    shown = pd.concat([closest, fit])
    shown["idea"] = shown["idea"].str.replace("_", " ")
    return _table(shown, ["idea", "sign", "extrapolation", "horizon", *_MEASURES])


def conclusions(study: Frames, published: Frames) -> Table:
    """In how many of the readings each of the paper's conclusions holds."""
    return Readings(study, published).conclusions()


def _table(frame: pd.DataFrame, columns: Sequence[str]) -> Table:
    return Table(frame[list(columns)].rename(columns=_CONVENTIONS | _MEASURES), _FORMATS, ".2f")
