"""Several currencies: against ORE in three of them, and ten against three."""

import pandas as pd
from accuracy import (
    Errors,
    Side,
    converged,
    on_fewest_paths,
    over_seeds,
    profile,
    profile_errors,
    require_same_problem,
    standard_errors,
)
from cases import currency_book, run, simulated
from comparison import Comparison, about_reference, compared, in_words
from ore_case.engine import Route
from ore_case.results import SHARED_DATES, bump_and_revalue
from timing import in_fresh_process, peak_megabytes, timed

import xvasens as xs
from xvasens.base.arrays import Array

_ORE_PATHS, _ORE_ROUTE = 16_384, Route("exposure", regression_order=2, steps_a_year=48)
_REFERENCE_PATHS = 2**19
# ORE makes only these of the 26 shocks: the ten-year quotes of the euro, the dollar and the pound,
# and the dollar's spot rate.
_SHOCKS = [8, 16, 24, 25]


def against_ore() -> str:
    """We compute every delta. Both sides are judged on EE and on the deltas that ORE has made."""
    experiment = currency_book(3)
    reference = converged(experiment, _REFERENCE_PATHS, xs.Exact()).exposure
    truth = _judged_rows(reference.value)

    on_its_paths = simulated(experiment, paths=_ORE_PATHS)
    seconds, found = bump_and_revalue(on_its_paths, _ORE_ROUTE, _SHOCKS)
    theirs = Side(seconds, profile_errors(found, truth), _ORE_PATHS)
    require_same_problem(theirs.errors, "EE", 0.05)

    def judge(results: xs.Results) -> Errors:
        return profile_errors(_judged_rows(profile(results)), truth)

    comparisons = [
        Comparison("Default paths", over_seeds(experiment, judge), theirs),
        Comparison("Fewest paths", on_fewest_paths(experiment, judge, theirs.errors), theirs),
    ]
    noise = standard_errors(reference.mapped(_judged_rows), profile_errors)
    table = compared(comparisons, "27 runs of ORE")
    return f"{table}\n{about_reference(_REFERENCE_PATHS, noise)}\n"


def growth() -> pd.DataFrame:
    """The default method's time and memory as currencies are added, each with its own trades."""
    table = pd.DataFrame([in_fresh_process(_measured, count) for count in (3, 10)])
    return table.assign(**{"time against three": table["seconds"] / table["seconds"][0]})


def _judged_rows(rows: Array) -> Array:
    return rows[[0, *_SHOCKS]][SHARED_DATES]


def _measured(count: int) -> dict[str, object]:
    run(simulated(currency_book(2), paths=64))  # so that no import is timed
    experiment = currency_book(count)
    seconds, results = timed(run, experiment)
    noise = results.exposure["ee_stderr"].max() / results.exposure["ee"].max()
    return {
        "currencies": count,
        "trades": len(experiment.trades),
        "sensitivities": len(profile(results)) - 1,
        "standard error": in_words({"EE": noise}),
        "peak memory (MB)": peak_megabytes(),
        "seconds": seconds,
    }
