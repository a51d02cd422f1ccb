"""A Bermudan's errors by nodes, date, inner paths and source; and the exercise-boundary term."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from xvasens.outputs.formats import Frames
from xvasens.outputs.panels import (
    BENCHMARK_STYLE,
    EE_ERROR,
    SENSITIVITY_LABEL,
    TIME_LABEL,
    by_quote,
    noise_band,
)
from xvasens.outputs.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    VERMILION,
    legend_below,
    lettered,
    line_styles,
    new_figure,
)
from xvasens.outputs.table import Table
from xvasens.outputs.wording import BASIS_POINT

# The paper shocks the first four quotes.
PAPER_QUOTES = 4
_FAMILIES = {
    "truncated_normal": "truncated normal, at the last boundary",
    "hermite": "Hermite",
    "gauss_unstretched": "surviving paths",
    "gauss": "surviving paths, stretched (our default)",
}
# The paper's bound on the option's relative error of EE, in basis points.
_PAPER_BOUND = 3
_GRIDS = {"exercise dates": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
_SOURCES = {
    "collocation": "collocation",
    "lsmc": "LSMC noise",
    "paths": "path noise",
    "total": "total",
}
RATE_LABEL = "short rate (%)"

_PARTS = {"option": "The option", "position": "The whole position"}


def nodes_over_time(nodes: Frames, errors: Frames) -> Figure:
    """Each family's nodes among the surviving paths, and the error of the option's EE."""
    figure = new_figure(5.6)
    top, bottom = lettered(figure, "Nodes and surviving paths", "Relative error of the option's EE")
    survivors = nodes["survivors"]
    families = nodes["nodes"].groupby("family", sort=False)
    panels = top.subplots(1, len(families), sharey=True, squeeze=False)[0]
    for axes, (family, points) in zip(panels, families, strict=True):
        low = 100 * survivors["min"]
        high = 100 * survivors["max"]
        axes.fill_between(survivors["time"], low, high, color="#DDDDDD", label="surviving paths")
        axes.plot(
            points["time"], 100 * points["rate"], ".", markersize=2, color=BLUE, label="nodes"
        )
        boundary = nodes["boundary"]
        axes.plot(boundary["time"], 100 * boundary["rate"], "D", color=VERMILION, label="boundary")
        axes.set(title=_FAMILIES[str(family)], xlabel=TIME_LABEL)
    panels[0].set_ylabel(RATE_LABEL)
    legend_below(top, panels[0])

    axes = bottom.subplots()
    by_family = errors["families"].query("time > 0").groupby("family", sort=False)
    for (family, rows), style in zip(by_family, line_styles(len(by_family))[::-1], strict=True):
        shown = np.maximum(rows["ee_error"] / BASIS_POINT, 1e-7)  # rounding is off the scale
        axes.plot(rows["time"], shown, label=_FAMILIES[str(family)], **style)
    axes.axhline(_PAPER_BOUND, color=GREY, linewidth=0.8, label="the paper's 3 bp")
    axes.set(yscale="log", ylim=(1e-6, 1e6), xlabel=TIME_LABEL, ylabel="|relative error| (bp)")
    legend_below(bottom, axes, columns=3)
    return figure


def inner_paths(lsmc: Frames, errors: Frames) -> Figure:
    """What decides whether the option's EE keeps the paper's bound: inner paths, and dates."""
    figure = new_figure(3)
    left, right = figure.subplots(1, 2)
    lines = {
        False: ("benchmark on other inner paths", VERMILION),
        True: ("benchmark on the same inner paths", BLUE),
    }
    for is_shared, (label, colour) in lines.items():
        rows = lsmc["ee_errors"][lsmc["ee_errors"]["shared"] == is_shared]
        in_bp = rows.set_index("inner_paths")["ee_error"] / BASIS_POINT
        left.loglog(in_bp, ".", color=colour, alpha=0.5, mew=0, ms=6)
        left.loglog(in_bp.groupby("inner_paths").median(), color=colour, label=label)
    counts = lsmc["ee_errors"]["inner_paths"].unique()
    left.set_xticks(counts, [f"{each:,}" for each in counts])
    left.set_xticks([], minor=True)
    left.set(title="On the exercise dates, by LSMC", xlabel="inner paths at the nodes")
    left.set(ylabel=f"{EE_ERROR} (bp)", ylim=(1, None))

    for family, colour in ("truncated_normal", ORANGE), ("gauss", GREEN):
        rows = errors["families"].query(f"time > 0 and family == '{family}'")
        shown = np.maximum(rows["ee_error"] / BASIS_POINT, 1e-5)  # rounding is off the scale
        right.semilogy(rows["time"], shown, color=colour, label=_FAMILIES[family])
    right.set(title="On every month, without noise", xlabel=TIME_LABEL, ylim=(1e-4, 1e6))
    right.set_ylabel("|relative error of EE| (bp)")
    for axes in left, right:
        axes.axhline(_PAPER_BOUND, color=GREY, linestyle="--", label="the paper's bound")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22))
    return figure


def families_table(errors: Frames) -> Table:
    """The option's largest relative error of EE in bp, by family of nodes and grid of dates."""
    rows = errors["families"].dropna()
    columns = {}
    for name, grid in _GRIDS.items():
        on_grid = rows[np.isclose(grid * rows["time"], (grid * rows["time"]).round())]
        columns[name] = on_grid.groupby("family", sort=False)["ee_error"].max() / BASIS_POINT
    frame = pd.DataFrame(columns).reset_index()
    frame.insert(0, "nodes", frame["family"].map(_FAMILIES))
    held = np.argwhere(frame[list(_GRIDS)].to_numpy() < _PAPER_BOUND)
    return Table(frame, default=",.2f", bold=[(row, 2 + column) for row, column in held])


def split_figure(study: Frames) -> Figure:
    """The integrated error κ from each source against d, for each of the paper's quotes."""
    split = _paper_quotes(study["split"])
    figure = new_figure(4.6)
    styles = [*line_styles(3), {**BENCHMARK_STYLE, "zorder": 1.9}]
    for part, name in zip(lettered(figure, *_PARTS.values()), _PARTS, strict=True):
        quotes = split[split["part"] == name].groupby("quote_maturity")
        panels = part.subplots(1, len(quotes), sharey=True, squeeze=False)[0]
        for axes, (quote, rows) in zip(panels, quotes, strict=True):
            for (source, label), style in zip(_SOURCES.items(), styles, strict=True):
                line = rows[rows["source"] == source]
                axes.plot(line["difference_nodes"], line["kappa"], marker=".", label=label, **style)
            axes.set(title=f"{quote:g}-year quote", yscale="log", xlabel="d (nodes)")
            axes.set_xticks(rows["difference_nodes"].unique())
        panels[0].set_ylabel("κ")
    legend_below(part, panels[0])
    return figure


def split_table(study: Frames) -> Table:
    """The largest κ over the paper's quotes, by part, d and source."""
    table = _paper_quotes(study["split"]).pivot_table(
        "kappa", index=["part", "difference_nodes"], columns="source", aggfunc="max"
    )
    frame = table[list(_SOURCES)].reset_index()
    return Table(frame.rename(columns=_SOURCES | {"difference_nodes": "d"}))


def boundary_figure(study: Frames) -> Figure:
    """Ψ with and without the exercise-boundary term, each with two Monte Carlo standard errors."""
    profiles = _paper_quotes(study["boundary_term"])
    figure = new_figure(4.6)
    lines = {
        "moving": ("boundary moves", BLUE, "-"),
        "frozen": ("boundary frozen", VERMILION, "--"),
    }
    for part, name in zip(lettered(figure, *_PARTS.values()), _PARTS, strict=True):
        own = profiles[profiles["part"] == name]
        for axes, rows in by_quote(part, own, SENSITIVITY_LABEL).items():
            for column, (label, colour, dashes) in lines.items():
                value = BASIS_POINT * rows[column]
                noise = BASIS_POINT * rows[f"{column}_stderr"]
                axes.plot(rows["time"], value, dashes, color=colour, label=label)
                noise_band(axes, rows["time"], value, noise, color=colour, alpha=0.18)
    legend_below(part)
    return figure


def boundary_table(study: Frames) -> Table:
    """The exercise-boundary term, and the standard error with and without it.

    Each is integrated over time and divided by ∫ |Ψ| dt.
    """
    rows = []
    for (part, quote), group in _paper_quotes(study["boundary_term"]).groupby(
        ["part", "quote_maturity"]
    ):
        columns = (
            group["moving"],
            group["moving"] - group["frozen"],
            group["moving_stderr"],
            group["frozen_stderr"],
        )
        size, *others = np.trapezoid(np.abs(columns), group["time"].to_numpy())
        rows.append((part, f"{quote:g}Y", *np.divide(others, size)))
    names = ["part", "quote", "boundary term", "standard error with it", "without it"]
    return Table(pd.DataFrame(rows, columns=names), default=".1%")


def _paper_quotes(frame: pd.DataFrame) -> pd.DataFrame:
    """The rows of the quotes that the paper shocks for the Bermudan."""
    return frame[frame["quote_maturity"].isin(frame["quote_maturity"].unique()[:PAPER_QUOTES])]
