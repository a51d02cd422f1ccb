"""How time and memory grow with paths, dates, trades and cores."""

import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import yaml
from cases import COLLOCATION, ROOT, large_book, options_book, run, simulated, thirteen_swaps
from timing import in_fresh_process, peak_megabytes, race, timed

import xvasens as xs

_METHODS = {"default": None, "collocation on paths": COLLOCATION, "exact": xs.Exact()}


def tenfold() -> pd.DataFrame:
    """The time of ten times as much, over the time of the base case."""
    base, few_paths = (
        simulated(thirteen_swaps(), paths=5000),
        xs.Simulation(paths=200, dates_per_year=1, horizon=30),
    )
    books = [replace(large_book(swaps, None), simulation=few_paths) for swaps in (300, 3000)]
    pairs = {
        "paths, 5,000 to 50,000": (base, simulated(base, paths=50_000)),
        "dates, 80 to 800": (base, simulated(base, dates_per_year=40)),
        "trades, 300 to 3,000, sharing no date": books,
    }
    rows = []
    for name, pair in pairs.items():
        rows.append({"ten times the": name})
        for label, method in _METHODS.items():
            (small, _), (large, _) = race(*(partial(run, each, method) for each in pair), turns=1)
            rows[-1][label] = large / small
    return pd.DataFrame(rows)


def book_sizes() -> pd.DataFrame:
    """Seconds by method, for books whose dates are whole days."""
    rows = []
    for swaps in 1, 10, 100, 1000, 10_000:
        book = simulated(large_book(swaps, days_a_year=360), paths=2000)
        sides = race(*(partial(run, book, method) for method in _METHODS.values()), turns=1)
        rows.append(
            {"swaps": swaps, **{k: side[0] for k, side in zip(_METHODS, sides, strict=True)}}
        )
    return pd.DataFrame(rows)


def options() -> pd.DataFrame:
    """The default method on ever more Bermudans and swaps."""
    rows = []
    for count, swaps in (6, 25), (24, 100):
        ((seconds, results),) = race(partial(run, options_book(count, swaps)), turns=1)
        noise = results.exposure["ee_stderr"].max() / results.exposure["ee"].max()
        rows.append((count, swaps, results["summary"]["route"][0], seconds, noise))
    return pd.DataFrame(
        rows, columns=["Bermudans", "swaps", "route", "seconds", "standard error of EE"]
    )


def memory() -> pd.DataFrame:
    """The peak memory of a fresh process, on monthly dates over 30 years."""
    cases = [(10_000, "default", "none")] + [(10, "exact", paths) for paths in (5_000, 20_000)]
    cases += [(100, "on Sobol paths", paths) for paths in (65_536, 262_144)]
    rows = []
    for swaps, label, paths in cases:
        measured = in_fresh_process(_peak, swaps, label, paths)
        rows.append((label, swaps, paths if paths == "none" else f"{paths:,}", *measured))
    return pd.DataFrame(rows, columns=["method", "swaps", "paths", "seconds", "peak memory (MB)"])


def cores() -> pd.DataFrame:
    """The whole Snakemake process on one core and on two, for the large portfolio."""
    exact, collocation = {"kind": "exact"}, {"kind": "collocation", "nodes": 13}
    rows = []
    for method, paths in (exact, 40_000), (collocation, 200_000):
        (one, busy, first), (two, both_busy, second) = (_workflow(method, paths, n) for n in (1, 2))
        same = "yes" if first == second else "no"
        rows.append(
            (method["kind"], paths, one, two, one / two, one - busy, both_busy / busy, same)
        )
    names = ["method", "paths", "1 core (s)", "2 cores (s)", "speed-up", "serial (s)"]
    return pd.DataFrame(rows, columns=[*names, "slowdown of a job", "same bytes"])


def _peak(swaps: int, label: str, paths: int | str) -> tuple[float, float]:
    experiment, method = simulated(large_book(swaps, None), dates_per_year=12), _METHODS.get(label)
    if label == "on Sobol paths":
        experiment, method = simulated(experiment, sampling="sobol"), COLLOCATION
    if method:
        experiment = simulated(experiment, paths=paths)
    seconds, _ = timed(run, experiment, method)
    return seconds, peak_megabytes()


def _workflow(method: dict[str, object], paths: int, cores: int) -> tuple[float, float, bytes]:
    keys = {
        "curve": {"quotes": str(ROOT / "config/data/swap_quotes.csv")},
        "model": {"mean_reversion": 0.01, "volatility": 0.02},
        "portfolio": {"swaps": str(ROOT / "config/data/large_portfolio.csv")},
        "simulation": {"paths": paths},
        "methods": {"only": method},
    }
    with TemporaryDirectory() as name:
        file, target = Path(name, "many.yaml"), "results/many/sensitivities.csv"
        file.write_text(yaml.safe_dump(keys))
        command = [sys.executable, "-m", "xvasens", "reproduce", "--out", name, target]
        start = time.perf_counter()
        options = [
            f"--cores={cores}",
            "--config",
            f"experiments=['{file}']",
            f"paths_per_job={paths // 2}",
        ]
        subprocess.run(command + options, check=True, capture_output=True)
        seconds = time.perf_counter() - start
        batches = [
            pd.read_csv(each, sep="\t")["s"][0] for each in Path(name).glob("logs/run_*/*.tsv")
        ]
        return seconds, sum(batches), Path(name, target).read_bytes()
