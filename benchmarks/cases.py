"""The experiments that are timed, and how one is timed."""

import resource
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import xvasens as xs
from xvasens.base.arrays import Array
from xvasens.exposure.errors import largest, normalised_error
from xvasens.pricing.methods import Method
from xvasens.reproduction.studies.random_books import random_book

ROOT = Path(__file__).resolve().parents[1]
COLLOCATION = xs.Collocation(nodes=13)
# A constant hazard rate, as in ORE's market.
FLAT_CREDIT = xs.Credit(0.6, hazard=0.01, long_run_hazard=0.01, mean_reversion=1, volatility=0)


class Ratio(NamedTuple):
    """One comparison: the time of each side in seconds, and its error against the reference."""

    measure: str
    ours: float
    our_error: str
    other: float
    other_error: str
    target: str


def declared(name: str) -> xs.Experiment:
    """One of the paper's experiments."""
    (experiment,) = xs.load_experiments(ROOT / f"config/experiments/{name}.yaml")
    return experiment


def thirteen_swaps() -> xs.Experiment:
    """The case shared with ORE, in its conventions: 13 swaps on 80 quarterly dates."""
    single = declared("single_swap")
    conventions = {"interpolation": "log_linear_discount", "extrapolation": "flat_forward"}
    return replace(
        single,
        running_coupon="as_fixed",
        quotes=replace(single.quotes, payments_per_year=2, **conventions),
        trades=[
            xs.Swap(
                "payer" if k % 3 or not k else "receiver", 1e4, 0.02226 - 6e-4 * k, 0, 20 - k, 2
            )
            for k in range(13)
        ],
        simulation=xs.Simulation(dates_per_year=4),
    )


def large_book(swaps: int, days_a_year: int | None = 180) -> xs.Experiment:
    """Random swaps out to 30 years, on quarterly dates. They start and end on whole days.

    With 180 days a year, 1,000 swaps have just over 5,000 payment dates. With None, no two swaps
    share a date.
    """

    def day(time: float) -> float:
        return round(time * days_a_year) / days_a_year if days_a_year else time

    book = random_book(np.random.default_rng(1), swaps)
    trades = [replace(swap, start=day(swap.start), maturity=day(swap.maturity)) for swap in book]
    simulation = xs.Simulation(dates_per_year=4, horizon=30)
    return replace(
        thirteen_swaps(),
        quotes=declared("single_swap").quotes,
        trades=trades,
        simulation=simulation,
    )


def options_book(options: int, swaps: int) -> xs.Experiment:
    """Ten- to twenty-year Bermudans with annual exercise, among random swaps."""
    stream, book = np.random.default_rng(2), large_book(swaps)
    bermudans = []
    for number in range(options):
        start, years = 1 + number % 4 / 4, 10 + 2 * (number % 6)
        side, strike = ("payer", "receiver")[number % 2], stream.uniform(0.01, 0.03)
        swap = xs.Swap(side, 1e4, strike, start, start + years, 1)
        bermudans.append(xs.Bermudan(swap, start + np.arange(years)))
    return replace(book, trades=[*book.trades, *bermudans], methods={"exact": xs.Exact()})


def simulated(experiment: xs.Experiment, **changes: Any) -> xs.Experiment:
    """The experiment on other paths or dates."""
    return replace(experiment, simulation=replace(experiment.simulation, **changes))


def run(experiment: xs.Experiment, method: Method | None = None) -> xs.Results:
    """`xs.run` from quotes and trades to the tables of EE and Ψ; by default, its default method."""
    keys = ("quotes", "model", "simulation", "credit", "running_coupon")
    given = {key: getattr(experiment, key) for key in keys}
    if method:
        given["methods"] = {"timed": method}
    with warnings.catch_warnings(action="ignore", category=xs.ResultWarning):
        # A new list, so that no earlier run has laid out the coupons.
        results = xs.run(xs.Experiment(trades=list(experiment.trades), **given))
    for name in (
        "exposure",
        "sensitivities",
        *["cva", "cva_sensitivities"] * bool(experiment.credit),
    ):
        results[name]  # a table is made when it is first read
    return results


def profile(results: xs.Results) -> Array:
    """EE and Ψ of a run with one method, shape (1 + n, R)."""
    levels = results.exposure["ee"].to_numpy()
    return np.vstack([levels, results.sensitivities["value"].to_numpy().reshape(-1, levels.size)])


def race(
    *works: Callable[[], Any], budget: float = 6, turns: int = 3, spell: float = 0.2
) -> list[tuple[float, Any]]:
    """The median time in seconds of each piece of work, with its result.

    They take turns, so that a change in the machine's speed meets all alike. In a turn, quick work
    is repeated for `spell` seconds. There are more than `turns` while the budget lasts.
    """
    times: list[list[float]] = [[] for _ in works]
    results: list[Any] = [None] * len(works)
    while turns > 0 or sum(map(sum, times)) < budget:
        turns -= 1
        for index, work in enumerate(works):
            until = time.perf_counter() + spell
            while (start := time.perf_counter()) < until:
                results[index] = work()
                times[index].append(time.perf_counter() - start)
    return [(float(np.median(each)), result) for each, result in zip(times, results, strict=True)]


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # macOS: bytes
    # Linux's rusage would count the peak of the parent too.
    return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def kappa(values: Array, reference: Array) -> float:
    """The largest κ of a profile on evenly spaced dates."""
    return float(largest(normalised_error(values[1:], reference[1:], np.arange(values.shape[1]))))


def errors(values: Array, reference: Array) -> str:
    """The largest error of EE as a share of its peak, and the largest κ."""
    level = np.abs(values[0] - reference[0]).max() / reference[0].max()
    return f"EE {share(level)}, κ {share(kappa(values, reference))}"


def share(error: float) -> str:
    """A relative error for a reader."""
    return f"{error:.2%}" if error > 1e-3 else f"{error:.0e}"
