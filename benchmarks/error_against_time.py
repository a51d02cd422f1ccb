"""The time to a right answer: each method's κ on the 13 swaps, as it is given more to work with."""

from functools import partial

import pandas as pd
from accuracy import profile, profile_errors
from cases import COLLOCATION, run, simulated, thirteen_swaps
from matplotlib.figure import Figure
from ore_case.results import SHARED_DATES
from swaps import nine_runs_of_ore, reference
from timing import race

import xvasens as xs
from xvasens.outputs.style import BLUE, GREEN, GREY, ORANGE, VERMILION, new_figure

_PATHS = 1_024, 4_096, 16_384, 65_536
_ORE_PATHS = 1_024, 4_096, 20_000
# The label's colour, and where it stands from the last point, in points.
_STYLES = {
    "ORE, nine runs": (GREY, (6, 0)),
    "exact": (VERMILION, (6, 2)),
    "collocation on plain paths": (ORANGE, (6, -5)),
    "collocation on Sobol paths": (GREEN, (6, 0)),
    "collocation in closed form,\nfor tolerances of 1e-2, 1e-4 (the default) and 1e-6": (
        BLUE,
        (6, 8),
    ),
}


def measure() -> pd.DataFrame:
    """A row for each point of the figure."""
    experiment, (ore, exact, plain, sobol, closed) = thirteen_swaps(), _STYLES
    rows = []
    for paths in _ORE_PATHS:
        theirs = nine_runs_of_ore(paths)
        rows.append((ore, theirs.seconds, theirs.errors["κ"]))
    more = *_PATHS, 4 * _PATHS[-1]
    ours = [(exact, simulated(experiment, paths=paths), xs.Exact()) for paths in _PATHS]
    ours += [(plain, simulated(experiment, paths=paths), COLLOCATION) for paths in more]
    ours += [(sobol, simulated(experiment, paths=n, sampling="sobol"), COLLOCATION) for n in more]
    for tolerance in 1e-2, 1e-4, 1e-6:
        method = xs.Collocation(tolerance=tolerance, expectation="quadrature")
        ours.append((closed, experiment, method))
    run(simulated(experiment, paths=64, sampling="sobol"), COLLOCATION)  # so no import is timed
    for label, variant, method in ours:
        ((seconds, results),) = race(partial(run, variant, method), turns=1)
        errors = profile_errors(profile(results)[SHARED_DATES], reference())
        rows.append((label, seconds, errors["κ"]))
    return pd.DataFrame(rows, columns=["method", "seconds", "kappa"])


def plot(points: pd.DataFrame) -> Figure:
    """Lower and further left is better."""
    figure = new_figure(3.4)
    axes = figure.subplots()
    for label, (colour, offset) in _STYLES.items():
        own = points.loc[points["method"] == label, ["seconds", "kappa"]].to_numpy()
        axes.loglog(*own.T, "o-", color=colour)
        axes.annotate(label, own[-1], offset, textcoords="offset points", color=colour, va="center")
    axes.set(
        title="EE and its sensitivities to 8 quotes, for 13 swaps on 80 dates. Paths from 1,024 up",
        xlabel="CPU time on one thread (seconds)",
        ylabel="error of the sensitivities, largest κ",
        xlim=(points["seconds"].min() / 2, points["seconds"].max() * 15),
    )
    return figure
