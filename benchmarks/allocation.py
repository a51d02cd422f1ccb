"""What each trade's share of the adjustments costs, beside the run that it follows."""

from dataclasses import replace

import pandas as pd
from cases import FLAT_CREDIT, afresh, large_book
from timing import timed

import xvasens as xs
from xvasens.api import run_book


def against_the_run() -> pd.DataFrame:
    """CVA, DVA, FVA and EPE of 1,000 swaps, by the default method."""
    parties = {"credit": FLAT_CREDIT, "own_credit": FLAT_CREDIT, "funding": xs.Funding(5e-3, 3e-3)}
    book = replace(large_book(1000), **parties)
    rows = []
    for name, agreement in ("none", None), ("zero thresholds", xs.Collateral()):
        experiment = replace(book, collateral=agreement)
        running, run = timed(lambda given: run_book(afresh(given)), experiment)
        allocating, _ = timed(run.allocation, run.outcomes[0])
        rows.append((name, running, allocating, allocating / running))
    names = ["collateral", "seconds to run", "seconds to allocate", "allocation over run"]
    return pd.DataFrame(rows, columns=names)
