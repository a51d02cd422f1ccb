"""N and d chosen for a tolerance: whether it is kept, and what it costs."""

from matplotlib.figure import Figure

from xvasens.outputs.csv_files import Frames
from xvasens.outputs.panels import TIME_LABEL
from xvasens.outputs.style import BLUE, GREY, VERMILION, new_figure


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
