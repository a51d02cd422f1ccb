"""Figures 1 to 3 of the paper, and our table of κ against its own.

The left and right halves of its figures are here the upper and the lower part.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure, FigureBase

from xvasens.outputs.formats import Frames
from xvasens.outputs.panels import (
    TIME_LABEL,
    described,
    draw_errors,
    error_panels,
    errors_by_method,
    profile_panels,
)
from xvasens.outputs.profile_arrays import ProfileArrays
from xvasens.outputs.style import (
    COLOURS,
    legend_below,
    lettered,
    new_figure,
)
from xvasens.reproduction.exhibits.swap_tables import kappa_by_order, kappa_grid

# The paper says that most relative errors of the single swap are under this. It calls those of the
# stressed swap and of the large portfolio comparable, and gives no other number for them.
_SMALL_ERROR = 1e-3


def figure_1(single_swap: Frames, published: Frames) -> Figure:
    """The single swap's sensitivity profile, and its relative errors under the paper's bounds."""
    arrays = ProfileArrays(single_swap)
    figure = new_figure(7.5)
    titles = "Sensitivity profile of the single swap", "Relative errors"
    top, bottom = lettered(figure, *titles, heights=(1, 1.2))
    profile_panels(top, arrays, described(arrays, "exact", "full_7"))
    _bounded_errors(bottom, arrays, ["full_7", "low_7_6", "low_7_5"], _bounds(published))
    return figure


def figure_2(single_swap: Frames, stressed_swap: Frames, published: Frames) -> Figure:
    """The errors of low order beside full order with fewer nodes, and the errors under stress."""
    figure = new_figure(7.4)
    top, bottom = lettered(figure, "Low order against fewer nodes", "Stressed volatility")
    unstressed = ProfileArrays(single_swap)
    _bounded_errors(top, unstressed, ["full_6", "full_5", "low_7_5"], _bounds(published))
    stressed = ProfileArrays(stressed_swap)
    _bounded_errors(bottom, stressed, ["full_13", "low_13_12", "low_13_11"], {})
    return figure


def figure_3(large_portfolio: Frames) -> Figure:
    """The large portfolio's relative errors, with a row for each quote.

    The three methods have nearly the same errors, so each has a column of its own.
    """
    arrays = ProfileArrays(large_portfolio)
    names = described(arrays, "full_13", "low_13_12", "low_13_11")
    errors = errors_by_method(arrays, names)
    figure = new_figure(0.9 + 0.8 * len(arrays.quotes))
    grid = figure.subplots(len(arrays.quotes), len(names), sharex=True, sharey=True, squeeze=False)
    lines = [
        (axes, error[row], {"color": colour, "linewidth": 0.6})
        for row, panels in enumerate(grid)
        for axes, error, colour in zip(panels, errors.values(), COLOURS, strict=False)
    ]
    draw_errors(arrays.times, lines)
    _shade_small_errors(list(grid.flat))
    for top, bottom, name in zip(grid[0], grid[-1], errors, strict=True):
        top.set_title(name)
        bottom.set_xlabel(TIME_LABEL)
    for axes, title in zip(grid[:, 0], arrays.titles, strict=True):
        axes.set_ylabel(title.replace(" ", "\n"))
    grid[0, 0].yaxis.set_ticks(np.logspace(-8, -2, 3))
    figure.supylabel("|relative error|")
    legend_below(figure, grid[0, 0])
    return figure


def _bounds(published: Frames) -> dict[str, float]:
    """The largest relative error that the paper states for the single swap, by method."""
    table = published["relative_errors"]
    return dict(zip(table["method"], table["largest_relative_error"], strict=True))


def _bounded_errors(
    part: FigureBase, arrays: ProfileArrays, methods: Sequence[str], bounds: Mapping[str, float]
) -> None:
    """Draw the methods' relative errors, and a level line in its colour for each one's bound."""
    names = described(arrays, *methods)
    panels = error_panels(part, arrays, names)
    for method, colour in zip(names, COLOURS, strict=False):
        if method not in bounds:
            continue
        label = f"the paper's bound: {100 * bounds[method]:g}%"
        for axes in panels:
            axes.axhline(bounds[method], color=colour, linewidth=2, alpha=0.3, label=label)
        panels[0].set_ylim(top=max(panels[0].get_ylim()[1], 3 * bounds[method]))
    _shade_small_errors(panels)
    legend_below(part, panels[0], columns=3)


def _shade_small_errors(panels: Sequence[Axes]) -> None:
    label = f"the paper: mostly under {100 * _SMALL_ERROR:g}%"
    for axes in panels:
        axes.axhspan(axes.get_ylim()[0], _SMALL_ERROR, color="#F1F1F1", lw=0, zorder=0, label=label)


def heat_map(large_portfolio: Frames, published: Frames) -> Figure:
    """Our κ divided by the paper's, for each cell of its table."""
    paper = kappa_grid(published["kappa"])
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
