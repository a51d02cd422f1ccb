"""What becomes of each family of nodes between a Bermudan's exercise dates."""

import numpy as np
from matplotlib.figure import Figure

from xvasens.outputs.csv_files import Frames
from xvasens.outputs.panels import BASIS_POINT, TIME_LABEL
from xvasens.outputs.style import (
    BLUE,
    GREY,
    VERMILION,
    legend_below,
    lettered,
    line_styles,
    new_figure,
)
from xvasens.reproduction.exhibits.bermudan_tables import FAMILIES, PAPER_BOUND

RATE_LABEL = "short rate (%)"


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
        axes.set(title=FAMILIES[str(family)], xlabel=TIME_LABEL)
    panels[0].set_ylabel(RATE_LABEL)
    legend_below(top, panels[0])

    axes = bottom.subplots()
    by_family = errors["families"].query("time > 0").groupby("family", sort=False)
    for (family, rows), style in zip(by_family, line_styles(len(by_family))[::-1], strict=True):
        shown = np.maximum(rows["ee_error"] / BASIS_POINT, 1e-7)  # rounding is off the scale
        axes.plot(rows["time"], shown, label=FAMILIES[str(family)], **style)
    axes.axhline(PAPER_BOUND, color=GREY, linewidth=0.8, label="the paper's 3 bp")
    axes.set(yscale="log", ylim=(1e-6, 1e6), xlabel=TIME_LABEL, ylabel="|relative error| (bp)")
    legend_below(bottom, axes, columns=3)
    return figure
