"""The experiments that are timed, and how one is timed."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import xvasens as xs
from xvasens.base.arrays import Array
from xvasens.experiment.engine import estimate
from xvasens.exposure.errors import exposure_error, largest, normalised_error
from xvasens.exposure.profile import Profile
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
    return replace(declared("single_swap"), trades=trades, simulation=simulation)


def run(experiment: xs.Experiment, method: Method) -> Profile:
    """The workflow's own steps, from quotes and trades to EE, Ψ and their standard errors."""
    return estimate(experiment.problem(), {"": method})[""]


def race(*works: Callable[[], Any], budget: float = 6, turns: int = 3) -> list[tuple[float, Any]]:
    """The median time in seconds of each piece of work, with its result.

    They take turns, so that a change in the machine's speed meets all alike. In a turn, quick work
    is repeated for a fifth of a second. There are more than `turns` while the budget lasts.
    """
    times: list[list[float]] = [[] for _ in works]
    results: list[Any] = [None] * len(works)
    while turns > 0 or sum(map(sum, times)) < budget:
        turns -= 1
        for index, work in enumerate(works):
            until = time.perf_counter() + 0.2
            while (start := time.perf_counter()) < until:
                results[index] = work()
                times[index].append(time.perf_counter() - start)
    return [(float(np.median(each)), result) for each, result in zip(times, results, strict=True)]


def errors(values: Array, reference: Array, times: Array) -> str:
    """ε_EE and the largest κ of a profile of shape (1 + n, R)."""
    text = f"ε_EE {exposure_error(values[0], reference[0]):.2%}"
    if len(values) > 1:
        text += f", κ {largest(normalised_error(values[1:], reference[1:], times)):.2%}"
    return text
