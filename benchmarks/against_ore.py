"""The default method against the Open Source Risk Engine, on the same swaps, model and dates."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from cases import FLAT_CREDIT, Ratio, errors, profile, race, run, share, thirteen_swaps
from ore_case import write_case

import xvasens as xs
from xvasens.base.arrays import Array

# ORE reports no exposure on the last date, where it is 0.
SHARED_DATES = np.s_[:, :-1]
# ORE's EE must be this close to the reference, as a share of its peak, for its time to count.
_SAME_PROBLEM = 0.02


def ratios() -> Iterator[Ratio]:
    """The profile with its par-quote sensitivities, and CVA with its deltas."""
    experiment = thirteen_swaps()
    truth = profile(run(experiment, xs.Reference()))[SHARED_DATES]
    ours: list[tuple[float, xs.Results]] = []
    turns = [
        bumped_runs(
            experiment,
            lambda: ours.extend(race(lambda: run(experiment), budget=0, turns=1, spell=0.5)),
        )
        for _ in range(3)
    ]
    theirs, results = turns[0][1], ours[0][1]
    if np.abs(theirs[0] - truth[0]).max() > _SAME_PROBLEM * truth[0].max():
        raise SystemExit("the EE of ORE is not that of the reference")
    yield Ratio(
        "EE and 8 sensitivities of 13 swaps, against nine runs of ORE",
        *(np.median([each[0] for each in ours]), errors(profile(results)[SHARED_DATES], truth)),
        *(np.median([turn[0] for turn in turns]), errors(theirs, truth)),
        "1,000 times faster",
    )

    experiment = replace(experiment, credit=FLAT_CREDIT)
    runs = [_ore(experiment, adjoint=True, report="xvacg-cva-sensi-scenario.csv") for _ in range(3)]
    theirs = FLAT_CREDIT.loss_given_default * runs[0][1]["Base NPV"][0]  # ORE leaves it out here
    ((seconds, results),) = race(lambda: run(experiment), budget=2)
    (cva, deltas), (true_cva, true_deltas) = (
        (each["cva"]["value"][0], each["cva_sensitivities"]["value"])
        for each in (results, run(experiment, xs.Reference()))
    )
    gap = (deltas - true_deltas).abs().max() / true_deltas.abs().max()
    yield Ratio(
        "CVA and its deltas, against ORE's adjoint run",
        *(seconds, f"CVA {share(abs(cva / true_cva - 1))}, deltas {share(gap)}"),
        *(np.median([each[0] for each in runs]), f"CVA {share(abs(theirs / true_cva - 1))}"),
        "100 times faster",
    )


def bumped_runs(
    experiment: xs.Experiment, between: Callable[[], None] = lambda: None
) -> tuple[float, Array]:
    """ORE's seconds for the base curve and each shocked one, and its EE and Ψ."""
    quotes, seconds, levels = experiment.quotes, 0.0, []
    for bump in quotes.shock * np.eye(1 + len(quotes.rates), len(quotes.rates), -1):
        bumped = replace(quotes, rates=quotes.rates + bump)
        market = replace(experiment, quotes=bumped, credit=FLAT_CREDIT)
        taken, report = _ore(market, adjoint=False, report="xvacg-exposure.csv")
        seconds += taken
        between()
        levels.append(report["EPE"].to_numpy())
    return seconds, np.vstack([levels[0], (np.array(levels[1:]) - levels[0]) / quotes.shock])


def _ore(experiment: xs.Experiment, adjoint: bool, report: str) -> tuple[float, pd.DataFrame]:
    """ORE keeps global state, so each run has a process of its own."""
    with TemporaryDirectory() as name, ProcessPoolExecutor(1, get_context("spawn")) as process:
        folder = Path(name)
        write_case(experiment, folder, adjoint)
        seconds = process.submit(_timed_run, folder / "ore.xml").result()
        if not (folder / "out" / report).exists():  # ORE logs a failure, and does not raise it
            raise SystemExit(f"ORE wrote no {report}:\n{(folder / 'out/log.txt').read_text()}")
        return seconds, pd.read_csv(folder / "out" / report)


def _timed_run(master_file: Path) -> float:
    import ORE

    start, parameters = time.perf_counter(), ORE.Parameters()
    parameters.fromFile(str(master_file))
    ORE.OREApp(parameters, False).run()
    return time.perf_counter() - start
