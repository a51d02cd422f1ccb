"""Section 5: the error bound, convergence in N, Chebyshev nodes, and orders for a tolerance."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from xvasens.exposure.errors import ACCURATE_KAPPA, has_effect
from xvasens.outputs.formats import Frames
from xvasens.outputs.panels import EE_ERROR, TIME_LABEL, by_quote
from xvasens.outputs.style import BLUE, GREY, VERMILION, legend_below, line_styles, new_figure
from xvasens.outputs.table import Table
from xvasens.outputs.wording import BASIS_POINT

# A true error under this share of the largest Ψ is rounding, and is not compared with its bound.
_ROUNDING = 1e-8
_ORDERS = ["nodes", "difference_nodes"]
# Below these an error differs from one processor to the next. Ψ divides rounding by the shock.
_ROUNDING_FLOORS = {"ee_error": 1e-12, "kappa": 1e-10}
# The errors that the paper accepts.
_PAPER_THRESHOLDS = {"ee_error": BASIS_POINT, "kappa": ACCURATE_KAPPA}


def bound_figure(study: Frames) -> Figure:
    """The bound and the true error over time, for the first N and d."""
    _, bounds = next(iter(_bounds_with_effect(study).groupby(_ORDERS, sort=False)))
    figure = new_figure(3.4)
    top = BASIS_POINT * bounds["bound"].max()
    for axes, rows in by_quote(figure, bounds, "currency per bp", share_y=True).items():
        axes.plot(rows["time"], BASIS_POINT * rows["bound"], "--", color=VERMILION, label="bound")
        axes.plot(rows["time"], BASIS_POINT * rows["error"], color=BLUE, label="true error")
        axes.set(yscale="log", ylim=(1e-10 * top, 3 * top))
    legend_below(figure)
    return figure


def bound_table(study: Frames) -> Table:
    """The largest value of each term, and how far the bound is above the true error."""
    terms = {"c1": "C1", "c2": "C2", "epsilon_i": "ε_i", "delta_0": "δ_0", "delta_i": "δ_i"}
    rows = []
    for (nodes, kept), group in _bounds_with_effect(study).groupby(_ORDERS, sort=False):
        resolved = group["error"] > _ROUNDING * group["sensitivity"].abs().max()
        ratios = (group["bound"] / group["error"])[resolved]
        looseness = ratios.min(), ratios.median(), group["bound"].sum() / group["error"].sum()
        rows.append((nodes, kept, *group[list(terms)].max(), *looseness))
    names = ["N", "d", *terms.values(), "bound / error: least", "median", "integrated"]
    return Table(pd.DataFrame(rows, columns=names), {"C1": ".2f", "C2": ".1f"})


def _bounds_with_effect(study: Frames) -> pd.DataFrame:
    """The study's rows for the quotes that have an effect, after today and before maturity."""
    bounds = study["bounds"]
    peaks = bounds["sensitivity"].abs().groupby(bounds["quote_maturity"]).max()
    quotes = peaks.index[has_effect(peaks.to_numpy()[:, None])]
    inside = bounds["time"].between(0, bounds["time"].max(), inclusive="neither")
    return bounds[bounds["quote_maturity"].isin(quotes) & inside]


def convergence_figure(study: Frames) -> Figure:
    """The errors ε_EE and κ against the reference, by the number of nodes N."""
    figure = new_figure(2.9)
    noise = study["noise"]
    worst = study["errors"].groupby(["expectation", "nodes"]).max()
    paths = f"{noise['paths'].iloc[0]:,} paths"
    panels = figure.subplots(1, 2, sharey=True)
    thresholds = "the paper's thresholds: 1 bp and 1%"
    measures = {"ee_error": EE_ERROR, "kappa": "largest κ"}
    for axes, (column, title) in zip(panels, measures.items(), strict=True):
        floor = _ROUNDING_FLOORS[column]
        axes.axhspan(1e-15, floor, color="#EEEEEE", zorder=0, label="rounding")
        exact, noisy = worst[column]["quadrature"].clip(floor), worst[column]["monte_carlo"]
        axes.plot(exact, "o-", color=BLUE, label="collocation by quadrature")
        axes.plot(noisy, "s--", color=VERMILION, label=f"collocation on {paths}")
        axes.axhline(noise[column].max(), color=GREY, linestyle=":", label=f"exact on {paths}")
        axes.axhline(_PAPER_THRESHOLDS[column], color="black", linewidth=0.7, label=thresholds)
        axes.set(title=title, yscale="log", xlabel="N (nodes)", xticks=range(4, 25, 4))
    panels[0].set(ylabel="error against the reference", ylim=(1e-15, 1))
    legend_below(figure, panels[0], columns=3)
    return figure


def chebyshev_figure(study: Frames) -> Figure:
    """The polynomial's error |V - g| by state. Triangles mark the Chebyshev intervals."""
    figure = new_figure(3)
    axes = figure.subplots()
    groups = study["residuals"].groupby("width", dropna=False, sort=False)
    styles = [{"color": "black", "linewidth": 1.3}, *line_styles(len(groups) - 1)]
    top = study["residuals"]["residual"].abs().max()
    for (_, rows), style in zip(groups, styles, strict=True):
        # At a node the residual is rounding, which would move the dashes from machine to machine.
        residuals = rows["residual"].abs().clip(lower=5e-8 * top)
        width = rows["width"].iloc[0]
        axes.plot(rows["deviations"], residuals, label=_family_name(width), **style)
        axes.plot(
            [-width, width],
            [0, 0],
            "^",
            color=style["color"],
            transform=axes.get_xaxis_transform(),
            clip_on=False,
            markersize=6,
        )
    axes.set(yscale="log", ylim=(1e-7 * top, 2 * top), ylabel="|V - g| (currency)")
    axes.set_xlabel("state (standard deviations)")
    legend_below(figure, axes, columns=5)
    return figure


def chebyshev_table(study: Frames) -> Table:
    """The L² and supremum norms of V - g, and κ, for Hermite nodes and each Chebyshev interval."""
    norms = study["norms"].set_index(["family", "width"])
    errors = study["errors"]
    rows = []
    for _, group in errors.groupby("width", dropna=False, sort=False):
        width = group["width"].iloc[0]
        low, full = group.groupby("difference_nodes")["kappa"].max().iloc[[0, -1]]
        if np.isnan(width):
            sizes = [norms["l2"]["hermite"].iloc[0], np.nan, np.nan, np.nan]
        else:
            own = norms.loc["chebyshev", width]
            sizes = [
                own["l2"],
                own["supremum"],
                norms["supremum"]["hermite", width],
                own["share_outside"],
            ]
        rows.append((_family_name(width), *sizes, group["ee_error"].iloc[0], full, low))
    names = [
        "nodes",
        "L² norm",
        "supremum",
        "Hermite's supremum",
        "paths outside",
        "ε_EE",
        "κ, full",
        "κ, low",
    ]
    return Table(pd.DataFrame(rows, columns=names), dict.fromkeys(names[1:4], ",.2f"))


def _family_name(width: float) -> str:
    return "Hermite" if np.isnan(width) else f"Chebyshev ±{width:g}σ"


def tolerance_figure(study: Frames) -> Figure:
    """The orders chosen for the large portfolio, and estimated against true κ for all books."""
    choices = study["choices"].query("time > 0")
    errors = study["errors"]
    figure = new_figure(2.8)
    left, right = figure.subplots(1, 2)
    left.step(choices["time"], choices["nodes"], color=BLUE, label="N")
    left.step(choices["time"], choices["difference_nodes"], "--", color=VERMILION, label="d")
    left.set(title="Large portfolio", xlabel=TIME_LABEL, ylabel="nodes chosen", ylim=(0, None))
    left.locator_params(axis="y", integer=True)
    left.legend()

    own = errors.query("book == 0")
    books = errors.query("book > 0")
    right.loglog(books["estimated_kappa"], books["kappa"], ".", color=BLUE, label="random books")
    right.loglog(
        own["estimated_kappa"], own["kappa"], "^", color=VERMILION, label="large portfolio"
    )
    right.axhline(errors["tolerance"].iloc[0], color="black", linewidth=0.8, label="tolerance")
    right.axline((1e-4, 1e-4), (1e-3, 1e-3), color=GREY, linestyle=":", label="estimate = truth")
    right.set(title="Each book and quote", xlabel="estimated κ", ylabel="true κ")
    right.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def tolerance_table(study: Frames, large_portfolio: Frames) -> Table:
    """The cost and the errors under a tolerance, beside those of the paper's fixed N and d."""
    errors = study["errors"].dropna(subset="kappa")
    tolerance = errors["tolerance"].iloc[0]
    rows = []

    def add(book: str, method: str, cost: float, pairs: pd.DataFrame) -> None:
        kept = (pairs["kappa"] <= tolerance).mean()
        estimate = pairs["estimated_kappa"].max() if "estimated_kappa" in pairs else float("nan")
        warned = pairs.loc[pairs["warned"], "book"].nunique() if "warned" in pairs else ""
        rows.append(
            (book, method, cost, len(pairs), kept, pairs["kappa"].max(), estimate, str(warned))
        )

    counts = large_portfolio["summary"].set_index("method")["valuations_per_date"]
    fixed = large_portfolio["errors"].set_index("method")
    for label, name in ("full_13", "N = d = 13"), ("low_13_7", "N = 13, d = 7"):
        add("large portfolio", name, counts[label], fixed.loc[[label]])
    own = errors.query("book == 0")
    books = errors.query("book > 0")
    for name, pairs in ("large portfolio", own), (f"{books['book'].nunique()} random books", books):
        cost = pairs.groupby("book")["valuations_per_date"].first().mean()
        add(name, f"tolerance {tolerance:g}", cost, pairs)
    names = ["book", "method", "valuations a date", "book and quote pairs", "within tolerance"]
    names += ["largest κ", "largest estimate", "warnings"]
    return Table(pd.DataFrame(rows, columns=names), {names[2]: ".0f", names[4]: ".1%"})
