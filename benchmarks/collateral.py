"""What collateral costs: against the same run without it, and against ORE."""

from dataclasses import replace
from functools import partial

from accuracy import (
    Side,
    converged,
    cva,
    cva_errors,
    noise_free,
    require_same_problem,
    standard_errors,
)
from cases import FLAT_CREDIT, large_book, run, simulated, thirteen_swaps
from comparison import Comparison, about_reference, compared
from ore_case.engine import Route
from ore_case.results import bump_and_revalue
from timing import race

import xvasens as xs

# 14 days of ORE's 30/360.
_ZERO_THRESHOLDS = xs.Collateral(margin_period=14 / 360)
_THRESHOLDS = xs.Collateral(their_threshold=1000, our_threshold=1000, minimum_transfer=100)
_ORE_PATHS, _REFERENCE_PATHS = 8_192, 2**17
# ORE makes only these of the 8 shocks: the quotes at 10 and 20 years.
_SHOCKS = [6, 7]


def against_none() -> str:
    """CVA and its deltas by the default method. Each side has a reference of its own."""
    cases = {
        "13 swaps, zero thresholds": (thirteen_swaps(), _ZERO_THRESHOLDS),
        "13 swaps, thresholds and a minimum transfer": (thirteen_swaps(), _THRESHOLDS),
        "1,000 swaps, zero thresholds": (large_book(1000), _ZERO_THRESHOLDS),
    }
    comparisons = []
    for work, (book, agreement) in cases.items():
        unsecured = replace(book, credit=FLAT_CREDIT)
        pair = replace(unsecured, collateral=agreement), unsecured
        timings = race(*(partial(run, each) for each in pair), turns=1, spell=1)
        sides = [
            Side(seconds, cva_errors(cva(results), noise_free(experiment).cva_1.value))
            for experiment, (seconds, results) in zip(pair, timings, strict=True)
        ]
        comparisons.append(Comparison(work, *sides))
    return compared(comparisons, "the run without")


def against_ore() -> str:
    """The reference simulates the close-out date itself, which neither side does."""
    book = thirteen_swaps()
    # ORE rounds its CVA to cents, and a delta is the difference of two.
    trades = [replace(swap, notional=1e9) for swap in book.trades]
    experiment = replace(book, trades=trades, credit=FLAT_CREDIT, collateral=_ZERO_THRESHOLDS)
    reference = converged(experiment, _REFERENCE_PATHS, xs.Exact()).cva_1
    judged = [0, *_SHOCKS]
    reference = reference.mapped(lambda rows: rows[judged])
    truth = reference.value

    on_its_paths = simulated(experiment, paths=_ORE_PATHS)
    seconds, found = bump_and_revalue(on_its_paths, Route("collateral"), _SHOCKS)
    theirs = Side(seconds, cva_errors(found, truth), _ORE_PATHS)
    require_same_problem(theirs.errors, "CVA", 0.15)

    ((seconds, results),) = race(partial(run, experiment))
    ours = Side(seconds, cva_errors(cva(results)[judged], truth))
    table = compared([Comparison("CVA and 8 deltas", ours, theirs)], "nine runs of ORE")
    noise = standard_errors(reference, cva_errors)
    return f"{table}\n{about_reference(_REFERENCE_PATHS, noise)}\n"
