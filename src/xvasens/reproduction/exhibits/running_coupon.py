"""EE with the running coupon's fixing, and without it."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from xvasens.outputs.csv_files import Frames
from xvasens.outputs.panels import TIME_LABEL
from xvasens.outputs.style import BLUE, VERMILION, legend_below, new_figure

_OFTEN = {1: "annual", 2: "semiannual", 4: "quarterly"}
_LINES = {
    "as_fixed": ("the fixing kept (as_fixed)", BLUE),
    "reset_now": ("as if it reset now (reset_now)", VERMILION),
}


def cost_figure(study: Frames) -> Figure:
    """EE under both conventions, with a row of panels for each swap and a column for each side."""
    swaps = study["exposure"].groupby("swap")
    figure = new_figure(0.4 + 1.9 * len(swaps))
    grid = figure.subplots(len(swaps), 2, sharey="row", squeeze=False)
    for panels, (_, sides) in zip(grid, swaps, strict=True):
        for axes, (_, rows) in zip(panels, sides.groupby("side"), strict=True):
            areas = {}
            for convention, (label, colour) in _LINES.items():
                line = rows[rows["running_coupon"] == convention]
                axes.plot(line["time"], line["ee"], color=colour, label=label)
                areas[convention] = np.trapezoid(line["ee"], line["time"])
            error = areas["reset_now"] / areas["as_fixed"] - 1
            verdict = f"{abs(error):.0%} too {'high' if error > 0 else 'low'}"
            axes.set(title=f"{_described(rows.iloc[0])}: {verdict}", xlabel=TIME_LABEL)
            axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
        panels[0].set(ylabel="EE (currency)", ylim=(0, None))
    legend_below(figure, grid[0, 0])
    return figure


def _described(swap: pd.Series) -> str:
    often = _OFTEN.get(swap["payments_per_year"], f"{swap['payments_per_year']} a year,")
    market = {"rates": swap["flat_rate"], "η": swap["volatility"]}
    changes = [f"{name} {100 * value:g}%" for name, value in market.items() if pd.notna(value)]
    return ", ".join([f"{swap['maturity']:g}-year {often} {swap['side']}", *changes])
