"""Many netting sets from the command line: a bank of swaps, and a morning run of every product."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from book_files import write_bank, write_morning
from measuring import Command, Rows, figure, noise

import xvasens as xs

SETS, LARGE_SETS = 200, 5_000


def bank() -> Rows:
    """Under one factor and under two."""
    rows = []
    for name, has_two in ("One factor", False), ("Two factors in each currency", True):
        rows.append({"Model": name, **_bank(SETS, 50, two_factors=has_two)})
    return rows


def large_bank() -> Rows:
    """Without the tables by quote and date."""
    return [
        {"Netting sets": f"{LARGE_SETS:,}", **_bank(LARGE_SETS, 200, sensitivities_by_date=False)}
    ]


def morning() -> Rows:
    """The measures alone, and with every risk."""
    cases = {"`risks: none`": {"risks": "none"}, "Every risk, also by date": {}}
    rows, times = [], []
    for name, keys in cases.items():
        with TemporaryDirectory() as folder:
            run = Command.run(write_morning(Path(folder), **keys))
            times.append(run.seconds)
            rows.append(
                {"Work": name, **_cost(run), "Over the first": figure(times[-1] / times[0])}
            )
    return rows


def _cost(run: Command) -> dict[str, str]:
    return {
        "Seconds": figure(run.seconds),
        "Peak MB": figure(run.megabytes),
        "Standard error": noise(run.table("measures")),
    }


def _bank(sets: int, swaps: int, **keys: bool) -> dict[str, str]:
    with TemporaryDirectory() as folder:
        run = Command.run(write_bank(Path(folder), sets, swaps, **keys))
        floor = _floor(run)
        return _cost(run) | {"Floor (s)": figure(floor), "Over it": figure(run.seconds / floor)}


def _floor(run: Command) -> float:
    """The CPU seconds of the matrix products alone, for the sets on paths on the monitoring dates.

    One product gives the values, and two more take EE and ENE back to the coefficients.
    """
    on_paths = run.table("summary").query("route != 'lattice'")["netting_set"]
    valuations = run.table("valuations")
    widths = valuations["valuations"][valuations["netting_set"].isin(on_paths)]
    widths = widths[widths > 0]
    sets, repeats = 100, 50
    coefficients = np.ones((sets, round(widths.mean())), dtype=np.float32)
    basis = np.ones((coefficients.shape[1], xs.Simulation().paths), dtype=np.float32)
    values = coefficients @ basis
    start = time.process_time()
    for _ in range(repeats):
        np.matmul(coefficients, basis, out=values)
        for _ in "EE", "ENE":
            np.matmul(values, basis.T)
    return (time.process_time() - start) * len(widths) / (sets * repeats)
