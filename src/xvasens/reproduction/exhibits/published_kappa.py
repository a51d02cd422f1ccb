"""Our table of κ against the paper's, and the readings that might explain the gap."""

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from xvasens.outputs.csv_files import Frames
from xvasens.outputs.panels import EE_ERROR
from xvasens.outputs.style import BLUE, GREEN, GREY, ORANGE, VERMILION, legend_below, new_figure
from xvasens.reproduction.exhibits.swap_tables import kappa_by_order
from xvasens.reproduction.review.readings import Readings


def heat_map(large_portfolio: Frames, published: Frames) -> Figure:
    """Our κ divided by the paper's, for each cell of its table."""
    paper = published["kappa"].pivot(
        index="difference_nodes", columns="quote_maturity", values="kappa"
    )
    ratios = kappa_by_order(large_portfolio).reindex_like(paper).to_numpy() / paper.to_numpy()
    figure = new_figure(3.5)
    axes = figure.subplots()
    image = axes.imshow(np.log10(ratios), cmap="PuOr_r", norm=Normalize(-2, 2), aspect="auto")
    for (row, column), ratio in np.ndenumerate(ratios):
        colour = "white" if abs(np.log10(ratio)) > 1.2 else "black"
        text = f"{ratio:.0f}" if ratio >= 10 else f"{ratio:.2g}"
        axes.text(column, row, text, ha="center", va="center", color=colour)
    axes.set_xticks(range(paper.shape[1]), [f"{quote:g}" for quote in paper.columns])
    axes.set_yticks(range(paper.shape[0]), list(map(str, paper.index)))
    axes.set(xlabel="maturity of the quote (years)", ylabel="d (nodes)")
    axes.grid(visible=False)
    bar = figure.colorbar(image, label="our κ / the paper's κ", extend="both")
    bar.set_ticks([-2, -1, 0, 1, 2], labels=["1/100", "1/10", "1", "10", "100"])
    return figure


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
