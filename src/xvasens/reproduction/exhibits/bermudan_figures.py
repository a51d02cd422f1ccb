"""Figure 4 of the paper, and what becomes of its nodes between exercise dates."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xvasens.outputs.csv_files import Frames
from xvasens.outputs.panels import BASIS_POINT, SENSITIVITY_LABEL, TIME_LABEL, described, quote_grid
from xvasens.outputs.results import ProfileArrays
from xvasens.outputs.style import (
    BLUE,
    GREEN,
    GREY,
    VERMILION,
    legend_below,
    lettered,
    line_styles,
    new_figure,
)
from xvasens.outputs.table import Table

# The paper shocks the first four quotes.
PAPER_QUOTES = 4
_RATE_LABEL = "short rate (%)"
_FAMILIES = {
    "truncated_normal": "truncated normal (the paper's)",
    "hermite": "Hermite",
    "gauss_unstretched": "surviving paths",
    "gauss": "surviving paths, stretched (our default)",
}


def figure_4(bermudan: Frames, nodes: Frames) -> Figure:
    """The surviving paths with their nodes, and the option's sensitivity profiles."""
    figure, time = new_figure(6.4), nodes["sample"]["time"].iloc[0]
    titles = f"Paths not exercised at t = {time:g}", "Sensitivity profiles of the option"
    top, bottom = lettered(figure, *titles, heights=(1, 2.2))
    _sample(top.subplots(), nodes, time)

    arrays = ProfileArrays(bermudan, "option")
    panels = quote_grid(bottom, arrays.quotes[:PAPER_QUOTES], SENSITIVITY_LABEL, columns=2)
    names = described(arrays, "paper_15", "paper_15_13", "paper_15_12")
    exercises = nodes["boundary"]["time"].to_numpy()
    on_exercise = np.isclose(arrays.times[:, None], [0, *exercises]).any(axis=1)
    markers = (BLUE, "o", 8), (VERMILION, "s", 5), (GREEN, "^", 3)
    for row, axes in enumerate(panels, 1):
        value, noise = (BASIS_POINT * each("lsmc")[row] for each in (arrays.value, arrays.stderr))
        axes.plot(arrays.times, value, color=GREY, label="LSMC")
        axes.fill_between(arrays.times, value - 2 * noise, value + 2 * noise, color="#E4E4E4", lw=0)
        axes.margins(y=0.15)
        axes.set_ylim(axes.get_ylim())  # between exercise dates the polynomials leave the scale
        for (label, name), (colour, marker, size) in zip(names.items(), markers, strict=True):
            ours = BASIS_POINT * arrays.value(label)[row]
            axes.plot(arrays.times[~on_exercise], ours[~on_exercise], ".", color=colour, ms=2)
            points = arrays.times[on_exercise], ours[on_exercise]
            axes.plot(*points, marker, color=colour, ms=size, mfc="none", label=name)
    legend_below(bottom, panels[0])
    return figure


def nodes_over_time(nodes: Frames, errors: Frames) -> Figure:
    """Each family's nodes among the surviving paths, and the error of the option's EE."""
    figure = new_figure(5.6)
    top, bottom = lettered(figure, "Nodes and surviving paths", "Relative error of the option's EE")
    survivors, families = nodes["survivors"], nodes["nodes"].groupby("family", sort=False)
    panels = top.subplots(1, len(families), sharey=True, squeeze=False)[0]
    for axes, (family, points) in zip(panels, families, strict=True):
        low, high = 100 * survivors["min"], 100 * survivors["max"]
        axes.fill_between(survivors["time"], low, high, color="#DDDDDD", label="surviving paths")
        axes.plot(
            points["time"], 100 * points["rate"], ".", markersize=2, color=BLUE, label="nodes"
        )
        boundary = nodes["boundary"]
        axes.plot(boundary["time"], 100 * boundary["rate"], "D", color=VERMILION, label="boundary")
        axes.set(title=_FAMILIES[str(family)], xlabel=TIME_LABEL)
    panels[0].set_ylabel(_RATE_LABEL)
    legend_below(top, panels[0])

    axes = bottom.subplots()
    by_family = errors["families"].query("time > 0").groupby("family", sort=False)
    for (family, rows), style in zip(by_family, line_styles(len(by_family))[::-1], strict=True):
        shown = np.maximum(rows["ee_error"] / BASIS_POINT, 1e-7)  # rounding is off the scale
        axes.plot(rows["time"], shown, label=_FAMILIES[str(family)], **style)
    axes.axhline(3, color=GREY, linewidth=0.8, label="the paper's 3 bp")
    axes.set(yscale="log", ylim=(1e-6, 1e6), xlabel=TIME_LABEL, ylabel="|relative error| (bp)")
    legend_below(bottom, axes, columns=3)
    return figure


def families_table(errors: Frames) -> Table:
    """The option's ε_EE under each family of nodes, and the date that it comes from."""
    rows = errors["families"].dropna()
    worst = rows.loc[rows.groupby("family", sort=False)["ee_error"].idxmax()]
    columns = {
        "nodes": worst["family"].map(_FAMILIES),
        "family": worst["family"],
        "ε_EE (bp)": worst["ee_error"] / BASIS_POINT,
        "at time": worst["time"],
    }
    return Table(pd.DataFrame(columns), default=",.2f")


def _sample(axes: Axes, nodes: Frames, time: float) -> None:
    rates = 100 * nodes["sample"]["rate"]
    axes.hist(rates, bins=40, color="#BBBBBB", label=f"{rates.size:,} surviving paths")
    placed = nodes["nodes"].query("family == 'truncated_normal'")
    points = 100 * placed.loc[placed["time"] == time, "rate"]
    label = f"{points.size} truncated-normal nodes"
    axes.plot(points, np.zeros(points.size), "o", color=BLUE, clip_on=False, zorder=5, label=label)
    for rate in nodes["boundary"].loc[nodes["boundary"]["time"] == time, "rate"]:
        axes.axvline(100 * rate, color=VERMILION, linestyle="--", label="exercise boundary")
    axes.set(xlabel=_RATE_LABEL, ylabel="paths")
    axes.legend(loc="upper left")
