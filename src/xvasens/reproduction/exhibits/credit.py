"""CVA: with wrong-way risk (appendix A), and against what its sensitivities predict."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xvasens.exposure.errors import has_effect
from xvasens.outputs.formats import Frames
from xvasens.outputs.panels import BENCHMARK_STYLE, TIME_LABEL, by_quote, noise_band
from xvasens.outputs.profile_arrays import ProfileArrays
from xvasens.outputs.style import BLUE, GREY, VERMILION, legend_below, lettered, new_figure
from xvasens.outputs.table import Table
from xvasens.outputs.wording import BASIS_POINT

_CORRELATION_LABEL = "correlation ρ"
_MEASURES = {"cva_1": ("CVA₁ (independent)", GREY, "--"), "cva_2": ("CVA₂", BLUE, "-")}

_COLOURS = {"rates": BLUE, "rates and credit": VERMILION}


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

    slopes = study["cva_sensitivities"]
    panels = by_quote(bottom, slopes, "currency per bp", x_label=_CORRELATION_LABEL)
    effects = has_effect(np.array([rows["value"] for rows in panels.values()]))
    for (axes, rows), effect in zip(panels.items(), effects, strict=True):
        _by_correlation(axes, rows, scale=BASIS_POINT if effect else 0)
    legend_below(bottom)
    return figure


def _by_correlation(axes: Axes, rows: pd.DataFrame, scale: float) -> None:
    """Draw the first method as lines with two standard errors, and the others as circles."""
    for measure, (name, colour, dashes) in _MEASURES.items():
        (_, exact), *others = rows[rows["measure"] == measure].groupby("method", sort=False)
        value = scale * exact["value"]
        noise = scale * exact["stderr"]
        axes.plot(exact["correlation"], value, dashes, color=colour, label=f"{name}, exact")
        noise_band(axes, exact["correlation"], value, noise, color=colour, alpha=0.18)
        for _, each in others:
            style = {"color": VERMILION, "markerfacecolor": "none", "label": "collocation"}
            axes.plot(each["correlation"], scale * each["value"], "o", **style)  # type: ignore[arg-type]


def cva_table(study: Frames) -> Table:
    """Both CVAs by correlation, and how far collocation is from the exact method."""
    rows = []
    for correlation, levels in study["cva"].groupby("correlation"):
        exact, collocated = (
            each.set_index("measure") for _, each in levels.groupby("method", sort=False)
        )
        slopes = study["cva_sensitivities"].query("measure == 'cva_2'")
        methods = slopes[slopes["correlation"] == correlation].groupby("method", sort=False)[
            "value"
        ]
        truth, ours = (each.to_numpy() for _, each in methods)
        cells = [f"{each['value']:.1f} ± {each['stderr']:.1f}" for _, each in exact.iterrows()]
        level_error = abs(collocated["value"]["cva_2"] / exact["value"]["cva_2"] - 1)
        rows.append(
            (correlation, *cells, level_error, np.abs(ours - truth).max() / np.abs(truth).max())
        )
    names = ["ρ", "CVA_1", "CVA_2", "collocation error of CVA_2", "of its sensitivities"]
    return Table(pd.DataFrame(rows, columns=names), {"ρ": "g"})


def first_order_figure(study: Frames) -> Figure:
    """Both by the shift, and the share of the change that the prediction leaves over."""
    figure = new_figure(2.8)
    left, right = figure.subplots(1, 2)
    for moved, colour in _COLOURS.items():
        rows = study["changes"][study["changes"]["moved"] == moved]
        shifts = rows["shift_bp"]
        left.plot(shifts, rows["change"], ".-", color=colour, label=moved)
        left.plot(shifts, rows["first_order"], "--", color=colour, label="its prediction")
        for sign, marker, word in (1, "^-", "up"), (-1, "v:", "down"):
            own = rows[sign * shifts > 0]
            sizes, shares = own["shift_bp"].abs(), 100 * own["left_over"].abs()
            right.loglog(sizes, shares, marker, color=colour, label=f"{word}, {moved}")
    left.set(xlabel="shift of all rates (bp)", ylabel="change in CVA (currency)")
    right.set(xlabel="size of the shift (bp)", ylabel="left over (% of the change)")
    left.legend()
    right.legend(loc="lower right", fontsize="small")
    return figure


def first_order_table(study: Frames) -> Table:
    """The share of the change in CVA that its sensitivities leave over, for each shift."""
    shares = study["changes"].pivot(index="shift_bp", columns="moved", values="left_over")
    return Table(shares.rename_axis("shift (bp)").reset_index(), {"shift (bp)": "+g"}, ".1%")
