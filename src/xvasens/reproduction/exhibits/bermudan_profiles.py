"""Figure 4 of the paper, and where its polynomials go wrong."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from xvasens.base.arrays import Array
from xvasens.outputs.formats import Frames
from xvasens.outputs.panels import (
    BENCHMARK_STYLE,
    SENSITIVITY_LABEL,
    TIME_LABEL,
    described,
    noise_band,
)
from xvasens.outputs.profile_arrays import ProfileArrays
from xvasens.outputs.style import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    VERMILION,
    legend_below,
    lettered,
    line_styles,
    new_figure,
)
from xvasens.outputs.wording import BASIS_POINT
from xvasens.reproduction.exhibits.bermudan_errors import PAPER_QUOTES, RATE_LABEL

_PALE, _BEYOND = "#BBBBBB", "#F2B38A"


def figure_4(nodes: Frames, lsmc: Frames) -> Figure:
    """The paper's two panels: the surviving paths with their nodes, and the option's profiles."""
    figure = new_figure(3.2)
    left, right = figure.subplots(1, 2, width_ratios=[1, 1.25])
    _sample(left, nodes, nodes["sample"])
    left.set(title=f"Unexercised paths at t = {nodes['sample']['time'].iloc[0]:g}", ylabel="paths")

    profiles = lsmc["profiles"]
    methods = [each for each in profiles["method"].unique() if each.startswith("paper_")]
    markers = dict(zip(methods, "ox+123", strict=False))
    keys = []
    for (quote, rows), colour in zip(profiles.groupby("quote_maturity"), COLOURS, strict=False):
        values = BASIS_POINT * rows.pivot(index="time", columns="method", values="value")
        keys += right.plot(values["lsmc"], color=colour, label=f"{quote:g}-year quote, LSMC")
        for method, marker in markers.items():
            right.plot(values[method], marker, color=colour, mfc="none", ms=5, mew=0.8)
    for method, marker in markers.items():
        label = f"polynomials, d = {method.removeprefix('paper_')}"
        keys.append(Line2D([], [], color=GREY, marker=marker, mfc="none", ms=5, ls="", label=label))
    right.set(title="Sensitivities of the option", xlabel=TIME_LABEL, ylabel=SENSITIVITY_LABEL)
    figure.legend(handles=keys, loc="outside lower center", ncols=4)
    return figure


def monthly_figure(bermudan: Frames, nodes: Frames) -> Figure:
    """The surviving paths with their nodes, the option's profiles, and the polynomials' errors."""
    arrays = ProfileArrays(bermudan, "option")
    figure = new_figure(9)
    top, middle, bottom = lettered(
        figure,
        "Paths that have not exercised, and the paper's nodes",
        "Sensitivity profiles of the option",
        "Between exercise dates the polynomials extrapolate",
        heights=(1, 1.85, 1.25),
    )
    panels = top.subplots(1, 2, sharex=True, sharey=True)
    for axes, name in zip(panels, ("sample", "later_sample"), strict=True):
        _sample(axes, nodes, nodes[name])
    panels[0].set_ylabel("paths")

    exercises = nodes["boundary"]["time"].to_numpy()
    on_exercise: Array = np.isclose(arrays.times[:, None], [0, *exercises]).sum(axis=1) > 0
    _profiles(middle, arrays, on_exercise)
    left, right = bottom.subplots(1, 2)
    _residuals(left, nodes, nodes["later_sample"]["time"].iloc[0])
    _errors(right, arrays, on_exercise)
    legend_below(bottom, right, columns=2)
    return figure


def _paper_nodes(nodes: Frames, time: float) -> Array:
    """The paper's nodes on one date, as short rates in percent."""
    placed = nodes["nodes"].query("family == 'truncated_normal'")
    return 100 * placed.loc[placed["time"] == time, "rate"].to_numpy()


def _sample(axes: Axes, nodes: Frames, sample: pd.DataFrame) -> None:
    """Draw a histogram of the surviving paths on one date, with the nodes and the last boundary."""
    time = sample["time"].iloc[0]
    rates = 100 * sample["rate"].to_numpy()
    points = _paper_nodes(nodes, time)
    boundary = nodes["boundary"]
    last = boundary[boundary["time"] <= time].iloc[-1]
    edge = 100 * last["rate"]
    bins = edge + 0.4 * np.arange((rates.min() - edge) // 0.4, (rates.max() - edge) // 0.4 + 2)
    axes.hist(rates[rates <= edge], bins, color=_PALE, label=f"{rates.size:,} paths")
    if (beyond := rates[rates > edge]).size:
        axes.hist(beyond, bins, color=_BEYOND, label=f"{beyond.size:,} past the boundary")
    label = f"{points.size} nodes"
    axes.plot(points, np.zeros(points.size), "o", color=BLUE, clip_on=False, zorder=5, label=label)
    axes.axvline(edge, color=VERMILION, linestyle="--", label=f"boundary at t = {last['time']:g}")
    when = "an exercise date" if time == last["time"] else "between exercise dates"
    axes.set(title=f"t = {time:g}, {when}", xlabel=RATE_LABEL)
    axes.legend(loc="upper left", fontsize=7)


def _profiles(part: SubFigure, arrays: ProfileArrays, on_exercise: Array) -> None:
    """Draw the option's Ψ on the exercise dates in one row of panels, and monthly in another.

    Monthly, the polynomials leave the scale of LSMC, so only the best of them is drawn.
    """
    grid = part.subplots(2, PAPER_QUOTES, sharex=True, sharey="col")
    names = described(arrays, "paper_15", "paper_15_13", "paper_15_12")
    styles = line_styles(len(names))
    every_date = np.ones(arrays.times.size, dtype=bool)
    for row, (upper, lower) in enumerate(grid.T, 1):
        _benchmark(upper, arrays, row, on_exercise)
        for (label, name), style, marker in zip(names.items(), styles, "os^", strict=True):
            values = BASIS_POINT * arrays.value(label)[row, on_exercise]
            upper.plot(arrays.times[on_exercise], values, marker=marker, ms=3, label=name, **style)
        _benchmark(lower, arrays, row, every_date)
        upper.margins(0.06, 0.15)
        lower.set_ylim(upper.get_ylim())
        lower.plot(arrays.times, BASIS_POINT * arrays.value("paper_15")[row], color=BLUE, lw=0.5)
        upper.set_title(arrays.titles[row - 1])
        lower.set(xlabel=TIME_LABEL, xticks=arrays.times[on_exercise])
    grid[0, 0].set_ylabel(f"on exercise dates\n{SENSITIVITY_LABEL}")
    grid[1, 0].set_ylabel(f"every month\n{SENSITIVITY_LABEL}")
    legend_below(part, grid[0, 0], columns=3)


def _benchmark(axes: Axes, arrays: ProfileArrays, row: int, shown: Array) -> None:
    """Draw one quote's Ψ by nested Longstaff-Schwartz, on the dates that `shown` flags."""
    times = arrays.times[shown]
    value = BASIS_POINT * arrays.value("lsmc")[row, shown]
    noise = BASIS_POINT * arrays.stderr("lsmc")[row, shown]
    axes.plot(times, value, label="LSMC", **BENCHMARK_STYLE)
    noise_band(axes, times, value, noise, color="#E8E8E8", label="two standard errors")


def _residuals(axes: Axes, nodes: Frames, time: float) -> None:
    """Draw the error of the option's polynomial by short rate, on the paper's nodes and on ours."""
    families = dict(iter(nodes["residuals"].groupby("family")))
    for family, colour in ("truncated_normal", VERMILION), ("gauss", GREEN):
        if family in families:
            rows = families[family]
            axes.plot(100 * rows["rate"], rows["residual"].abs(), color=colour)
    span = _paper_nodes(nodes, time).max(), 100 * nodes["residuals"]["rate"].max()
    axes.axvspan(*span, color=_BEYOND, alpha=0.35, lw=0)
    place = {"transform": axes.get_xaxis_transform(), "ha": "center", "size": 7}
    axes.text(sum(span) / 2, 0.03, "past the\nlast node", **place)  # type: ignore[arg-type]
    axes.set(title=f"Error of the option's value at t = {time:g}", xlabel=RATE_LABEL, yscale="log")
    axes.set_ylabel("$|g_U - U|$ (currency)")


def _errors(axes: Axes, arrays: ProfileArrays, on_exercise: Array) -> None:
    """Draw the largest error of Ψ over the paper's quotes, by date.

    Each polynomial is compared with the pricer of its nodes, on the same paths, so that the noise
    of the paths cancels.
    """
    lines = {
        ("paper_15", "lsmc"): ("the paper's nodes, valued by LSMC", BLUE),
        ("truncated_15", "exact"): ("the paper's nodes, valued without noise", VERMILION),
        ("full_15", "exact"): ("our nodes, valued without noise", GREEN),
    }
    quotes = slice(1, 1 + PAPER_QUOTES)
    inside = slice(1, -1)  # there is no polynomial today, and no option on the last date
    times = arrays.times[inside]
    marked = on_exercise[inside]
    for (label, baseline), (name, colour) in lines.items():
        gaps = BASIS_POINT * np.abs(arrays.value(label) - arrays.value(baseline))[quotes, inside]
        axes.plot(times, gaps.max(axis=0), color=colour, label=name)
        axes.plot(times[marked], gaps.max(axis=0)[marked], "o", color=colour, ms=4, mfc="white")
    peak = BASIS_POINT * np.abs(arrays.value("exact")[quotes]).max()
    axes.axhline(peak, color=GREY, linestyle=":", label="the largest |Ψ| itself")
    axes.set(title="Error of Ψ at full order (circles: exercise dates)", yscale="log")
    # Both limits are set, as an automatic margin would move with the rounding of the least error.
    highest_drawn = axes.dataLim.ymax
    axes.set(xlabel=TIME_LABEL, ylabel="currency per bp", ylim=(1e-8 * peak, 3 * highest_drawn))
