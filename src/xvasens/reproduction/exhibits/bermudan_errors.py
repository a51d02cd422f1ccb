"""The sources of error in a Bermudan's sensitivities, and the exercise-boundary term."""

import numpy as np
from matplotlib.figure import Figure

from xvasens.outputs.csv_files import Frames
from xvasens.outputs.panels import BASIS_POINT, BENCHMARK_STYLE, SENSITIVITY_LABEL, quote_grid
from xvasens.outputs.style import BLUE, VERMILION, legend_below, lettered, line_styles, new_figure
from xvasens.reproduction.exhibits.bermudan_tables import SOURCES, paper_quotes

_PARTS = {"option": "The option", "position": "The whole position"}


def split_figure(study: Frames) -> Figure:
    """The integrated error κ from each source against d, for each of the paper's quotes."""
    split = paper_quotes(study["split"])
    figure = new_figure(4.6)
    styles = [*line_styles(3), {**BENCHMARK_STYLE, "zorder": 1.9}]
    for part, name in zip(lettered(figure, *_PARTS.values()), _PARTS, strict=True):
        quotes = split[split["part"] == name].groupby("quote_maturity")
        panels = part.subplots(1, len(quotes), sharey=True, squeeze=False)[0]
        for axes, (quote, rows) in zip(panels, quotes, strict=True):
            for (source, label), style in zip(SOURCES.items(), styles, strict=True):
                line = rows[rows["source"] == source]
                axes.plot(line["difference_nodes"], line["kappa"], marker=".", label=label, **style)
            axes.set(title=f"{quote:g}-year quote", yscale="log", xlabel="d (nodes)")
            axes.set_xticks(rows["difference_nodes"].unique())
        panels[0].set_ylabel("κ")
    legend_below(part, panels[0])
    return figure


def boundary_figure(study: Frames) -> Figure:
    """Ψ with and without the exercise-boundary term, each with two Monte Carlo standard errors."""
    profiles = paper_quotes(study["boundary_term"])
    figure = new_figure(4.6)
    lines = {
        "moving": ("boundary moves", BLUE, "-"),
        "frozen": ("boundary frozen", VERMILION, "--"),
    }
    for part, name in zip(lettered(figure, *_PARTS.values()), _PARTS, strict=True):
        quotes = profiles[profiles["part"] == name].groupby("quote_maturity")
        panels = quote_grid(part, np.array(list(quotes.groups)), SENSITIVITY_LABEL)
        for axes, (_, rows) in zip(panels, quotes, strict=True):
            for column, (label, colour, dashes) in lines.items():
                value = BASIS_POINT * rows[column]
                noise = BASIS_POINT * rows[f"{column}_stderr"]
                axes.plot(rows["time"], value, dashes, color=colour, label=label)
                band = value - 2 * noise, value + 2 * noise
                axes.fill_between(rows["time"], *band, color=colour, alpha=0.18, lw=0)
    legend_below(part, panels[0])
    return figure
