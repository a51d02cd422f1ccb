"""N and d chosen for a tolerance: whether it is kept, and what it costs."""

import pandas as pd
from matplotlib.figure import Figure

from xvasens.outputs.csv_files import Frames
from xvasens.outputs.panels import TIME_LABEL
from xvasens.outputs.style import BLUE, GREY, VERMILION, new_figure
from xvasens.outputs.table import Table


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
