"""Collocation against the Open Source Risk Engine, on the same swaps, curve, model and dates."""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from cases import COLLOCATION, FLAT_CREDIT, Ratio, errors, race, run, thirteen_swaps
from ore_case import write_case

import xvasens as xs

# Between resets ORE keeps the last fixing and we do not, so errors are taken on the reset dates.
# Today is left out: ORE simulates that value too, where we simply price it.
_RESETS = slice(2, -1, 2)
# Both sides' EE must be this close to the reference, as a share of its peak, before any is timed.
_SAME_PROBLEM = 0.02


def ratios() -> Iterator[Ratio]:
    """The profile with its par-quote sensitivities, and CVA with its deltas."""
    with_credit = replace(thirteen_swaps(), credit=FLAT_CREDIT)
    experiment, quotes = replace(with_credit, credit=None), with_credit.quotes
    reference, times = run(with_credit, xs.Reference()), experiment.problem().times[_RESETS]
    truth = reference.exposure.value[:, _RESETS]

    def exposure(rates: np.ndarray) -> tuple[float, np.ndarray]:
        bumped = replace(with_credit, quotes=replace(quotes, rates=rates))
        seconds, report = _ore(bumped, adjoint=False, report="exposure_nettingset_NS.csv")
        return seconds, report["EPE"].to_numpy()[_RESETS]

    checked = {"ORE": exposure(np.array(quotes.rates))[1]}
    checked["xvasens"] = run(experiment, COLLOCATION).exposure.value[0, _RESETS]
    for side, profile in checked.items():
        if np.abs(profile - truth[0]).max() > _SAME_PROBLEM * truth[0].max():
            raise SystemExit(f"the EE of {side} is not that of the reference; nothing was timed")

    shocks = np.vstack([np.zeros(len(quotes.rates)), quotes.shock * np.eye(len(quotes.rates))])
    seconds, profiles = map(np.array, zip(*map(exposure, quotes.rates + shocks), strict=True))
    profiles[1:] = (profiles[1:] - profiles[0]) / quotes.shock
    ((ours, result),) = race(lambda: run(experiment, COLLOCATION))
    yield Ratio(
        "EE and 8 sensitivities of 13 swaps, against nine AMC-CG runs of ORE",
        *(ours, errors(result.exposure.value[:, _RESETS], truth, times)),
        *(seconds.sum(), errors(profiles, truth, times)),
        "100 times faster",
    )

    runs = [
        _ore(with_credit, adjoint=True, report="xvacg-cva-sensi-scenario.csv") for _ in range(3)
    ]
    theirs = FLAT_CREDIT.loss_given_default * runs[0][1]["Base NPV"][0]  # ORE leaves it out here
    ((ours, result),) = race(lambda: run(with_credit, COLLOCATION))
    cva, true_cva = result.cva_1.value, reference.cva_1.value
    deltas = np.abs(cva - true_cva)[1:].max() / np.abs(true_cva[1:]).max()
    yield Ratio(
        "CVA and its deltas, against ORE's adjoint run",
        *(ours, f"CVA {abs(cva[0] / true_cva[0] - 1):.2%}, deltas {deltas:.2%}"),
        *(np.median([each[0] for each in runs]), f"CVA {abs(theirs / true_cva[0] - 1):.2%} apart"),
        "5 times faster",
    )


def _ore(experiment: xs.Experiment, adjoint: bool, report: str) -> tuple[float, pd.DataFrame]:
    """ORE keeps global state, so each run has a process of its own."""
    with TemporaryDirectory() as name, ProcessPoolExecutor(1) as process:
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
