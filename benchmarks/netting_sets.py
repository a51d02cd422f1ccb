"""How time and memory grow with the netting sets of a book."""

import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from cases import FLAT_CREDIT, declared
from timing import in_fresh_process, peak_megabytes

import xvasens as xs
from xvasens.api import run_book
from xvasens.outputs.page.document import page_bytes
from xvasens.outputs.run_tables import tabulate, write_tables
from xvasens.reproduction.studies.random_books import random_book

SWAPS_IN_A_SET = 20


def netting_sets(counts: tuple[int, ...] = (100, 1000)) -> pd.DataFrame:
    """CPU seconds and peak memory of a fresh process, by the default method on monthly dates."""
    return pd.DataFrame([in_fresh_process(_measured, count) for count in counts])


def _measured(sets: int) -> dict[str, float]:
    market, generator = declared("single_swap"), np.random.default_rng(1)
    trades = [
        replace(swap, netting_set=f"set {number}")
        for number in range(sets)
        for swap in random_book(generator, SWAPS_IN_A_SET)
    ]
    started = time.process_time()
    run = run_book(
        xs.Experiment(quotes=market.quotes, model=market.model, trades=trades, credit=FLAT_CREDIT)
    )
    computed = time.process_time()
    with TemporaryDirectory() as folder:
        write_tables(run, tabulate(run), folder)
        page_bytes(run)
        written = sum(file.stat().st_size for file in Path(folder).iterdir())
    return {
        "netting sets": sets,
        "seconds to compute": computed - started,
        "seconds to write": time.process_time() - computed,
        "MB written": written / 1e6,
        "peak MB": peak_megabytes(),
    }


if __name__ == "__main__":
    print(netting_sets().round(1).to_string(index=False))
