"""Appendix A: CVA with wrong-way risk."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xvasens.exposure.errors import has_effect
from xvasens.outputs.csv_files import Frames
from xvasens.outputs.panels import BASIS_POINT, BENCHMARK_STYLE, TIME_LABEL, quote_grid
from xvasens.outputs.profile_arrays import ProfileArrays
from xvasens.outputs.style import BLUE, GREY, VERMILION, legend_below, lettered, new_figure

_CORRELATION_LABEL = "correlation ρ"
_MEASURES = {"cva_1": ("CVA₁ (independent)", GREY, "--"), "cva_2": ("CVA₂", BLUE, "-")}


def wrong_way(study: Frames, experiment: Frames) -> Figure:
    """Both CVAs and their sensitivities by correlation, with the exposures and the survival."""
    figure = new_figure(5.9)
    titles = "CVA, exposures and survival", "Sensitivities of CVA"
    top, bottom = lettered(figure, *titles, heights=(1, 1.55))
    cva, exposures, survival = top.subplots(1, 3)
    _by_correlation(cva, study["cva"], scale=1)
    cva.set(xlabel=_CORRELATION_LABEL, ylabel="CVA (currency)")

    arrays = ProfileArrays(experiment)
    negative = experiment["negative_exposure"]
    exposures.plot(arrays.times, arrays.value("exact")[0], color=BLUE, label="positive")
    ene = negative.loc[negative["method"] == "exact", "ene"]
    exposures.plot(arrays.times, ene, "--", color=VERMILION, label="negative")
    exposures.set(xlabel=TIME_LABEL, ylabel="expected exposure (currency)")
    exposures.legend(loc="center")

    rows = study["survival"]
    survival.plot(rows["time"], rows["closed_form"], label="closed form", **BENCHMARK_STYLE)
    survival.plot(rows["time"], rows["simulated"], color=BLUE, label="simulated")
    survival.set(xlabel=TIME_LABEL, ylabel="survival probability")
    survival.legend()

    quotes = study["cva_sensitivities"].groupby("quote_maturity")
    panels = quote_grid(
        bottom, np.array(list(quotes.groups)), "currency per bp", x_label=_CORRELATION_LABEL
    )
    effects = has_effect(np.array([rows["value"] for _, rows in quotes]))
    for axes, (_, rows), effect in zip(panels, quotes, effects, strict=True):
        _by_correlation(axes, rows, scale=BASIS_POINT if effect else 0)
    legend_below(bottom, panels[0])
    return figure


def _by_correlation(axes: Axes, rows: pd.DataFrame, scale: float) -> None:
    """Draw the first method as lines with two standard errors, and the others as circles."""
    for measure, (name, colour, dashes) in _MEASURES.items():
        (_, exact), *others = rows[rows["measure"] == measure].groupby("method", sort=False)
        value = scale * exact["value"]
        noise = scale * exact["stderr"]
        axes.plot(exact["correlation"], value, dashes, color=colour, label=f"{name}, exact")
        band = value - 2 * noise, value + 2 * noise
        axes.fill_between(exact["correlation"], *band, color=colour, alpha=0.18, lw=0)
        for _, each in others:
            style = {"color": VERMILION, "markerfacecolor": "none", "label": "collocation"}
            axes.plot(each["correlation"], scale * each["value"], "o", **style)  # type: ignore[arg-type]
