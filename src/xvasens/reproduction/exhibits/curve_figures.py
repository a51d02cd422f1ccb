"""Appendices B and C: derivatives of the curve, and what its conventions do to Ψ."""

import numpy as np
from matplotlib.figure import Figure

from xvasens.outputs.csv_files import Frames
from xvasens.outputs.panels import BASIS_POINT, SENSITIVITY_LABEL, quote_grid
from xvasens.outputs.style import legend_below, line_styles, new_figure
from xvasens.reproduction.studies.settings import SCHEMES


def interpolation(study: Frames) -> Figure:
    """The reference profile under each interpolation."""
    quotes = study["profiles"].groupby("quote_maturity")
    figure = new_figure(3.4)
    panels = quote_grid(figure, np.array(list(quotes.groups)), SENSITIVITY_LABEL)
    for axes, (_, rows) in zip(panels, quotes, strict=True):
        for (scheme, name), style in zip(SCHEMES.items(), line_styles(3), strict=True):
            line = rows[rows["interpolation"] == scheme]
            axes.plot(line["time"], BASIS_POINT * line["value"], label=name, **style)
    legend_below(figure, panels[0])
    return figure


def shock_size(study: Frames) -> Figure:
    """How bumping tends to the analytic derivatives, and Ψ to its limit, as the shock shrinks."""
    bumping = study["bumping"]
    figure = new_figure(2.9)
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=[2, 1.15])[0]
    panels = left.subplots(1, 2, sharey=True)
    titles = {"discount": "∂P(0,t)/∂K", "path_discount": "∂D/∂K along paths"}
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        for (scheme, name), style in zip(SCHEMES.items(), line_styles(3), strict=True):
            line = bumping[bumping["interpolation"] == scheme]
            axes.loglog(line["shock"] / BASIS_POINT, line[column], marker=".", label=name, **style)
        axes.set(title=title, xlabel="shock (bp)")
    panels[0].set_ylabel("relative gap, bumped to analytic")
    legend_below(left, panels[0], columns=2)

    axes = right.subplots()
    bias = study["shock_bias"].groupby("shock")["kappa"]
    shocks = np.array(list(bias.groups)) / BASIS_POINT
    axes.loglog(shocks, bias.max(), "k.-", label="most affected quote")
    axes.loglog(shocks, bias.min(), "k.:", label="least affected quote")
    axes.set(title="Ψ against the derivative", xlabel="shock (bp)", ylabel="κ")
    legend_below(right, axes, columns=1)
    return figure
