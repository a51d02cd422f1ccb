"""Collocation against our own exact method, and against its own unavoidable costs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import against_quantlib
import numpy as np
import pandas as pd
from cases import COLLOCATION, Ratio, declared, errors, large_book, race, run, thirteen_swaps

import xvasens as xs
from xvasens.experiment.engine import estimate, valuation_of
from xvasens.exposure.monte_carlo import run_batch
from xvasens.exposure.profile import Profile
from xvasens.models.paths import Stream, random_stream
from xvasens.models.simulation import BLOCK_PATHS
from xvasens.pricing.problem import Problem

_SAMPLED_PATHS = 20, 60


def ratios() -> Iterator[Ratio]:
    """Each comparison in turn."""
    books = large_book(1000), large_book(1000, days_a_year=360)
    for book in books:
        dates = book.problem().netting_set.parts[0].cash_flows.dates.size
        measure = f"1,000 swaps on {dates:,} payment dates, against our exact"
        yield _against_exact(measure, book, "100 times faster")
    yield against_quantlib.ratio(books[0])
    yield _against_exact("Single swap, against our exact", declared("single_swap"), "report")
    yield _many_quotes()
    yield _against_normals()
    yield _against_nested_lsmc()


def stages() -> pd.DataFrame:
    """Where collocation spends its time on the book of 1,000 swaps."""
    book = large_book(1000)
    problem = book.problem()
    valuations = {"": valuation_of(problem, COLLOCATION)}
    blocks = list(map(problem.paths.draw, problem.simulation.blocks))
    works = {
        "Building the curves, and netting the cash flows": lambda: (
            book.problem().netting_set.parts[0].cash_flows
        ),
        "Valuing the nodes": lambda: valuation_of(problem, COLLOCATION),
        "Drawing normal variates": lambda: _draw_normals(problem),
        "Turning them into paths": lambda: all(map(problem.paths.draw, problem.simulation.blocks)),
        "Moments, and the paths near a zero": lambda: run_batch(
            problem, valuations, blocks
        ).completed(),
    }
    seconds = np.array([each for each, _ in race(*works.values())])
    seconds[3] -= seconds[2]
    return pd.DataFrame(
        {"step": list(works), "ms": 1e3 * seconds, "share": seconds / seconds.sum()}
    )


def _draw_normals(problem: Problem) -> None:
    normals = np.empty((problem.times.size - 1, 2, BLOCK_PATHS))
    for block in problem.simulation.blocks:
        random_stream(1, Stream.RATE, block).standard_normal(out=normals)


def _against_exact(measure: str, experiment: xs.Experiment, target: str) -> Ratio:
    sides = race(lambda: run(experiment, COLLOCATION), lambda: run(experiment, xs.Exact()))
    (ours, our_profile), (other, other_profile) = sides
    return Ratio(
        measure,
        ours,
        _errors(experiment, our_profile),
        other,
        _errors(experiment, other_profile),
        target,
    )


def _errors(experiment: xs.Experiment, profile: Profile) -> str:
    truth = run(experiment, xs.Reference()).exposure.value
    return errors(profile.exposure.value, truth, experiment.problem().times)


def _many_quotes() -> Ratio:
    experiment, maturities = thirteen_swaps(), np.linspace(0.3, 30, 100)
    rates = np.interp(maturities, experiment.quotes.maturities, experiment.quotes.rates)
    experiment = replace(
        experiment, quotes=replace(experiment.quotes, maturities=maturities, rates=rates)
    )
    problem, methods = experiment.problem(), {"": COLLOCATION}
    (ours, all_quotes), (other, alone) = race(
        lambda: estimate(replace(problem), methods)[""],
        lambda: estimate(replace(problem, curves=problem.curves[:1]), methods)[""],
    )
    measure = "100 quotes, against EE alone; curves built beforehand"
    return Ratio(
        measure,
        ours,
        _errors(experiment, all_quotes),
        other,
        _errors(experiment, alone),
        "at most 3 times the cost",
    )


def _against_normals() -> Ratio:
    experiment = thirteen_swaps()
    draw = partial(_draw_normals, experiment.problem())
    (ours, profile), (other, _) = race(lambda: run(experiment, COLLOCATION), draw)
    measure = "The 8-quote run of 13 swaps, against drawing its normal variates"
    return Ratio(measure, ours, _errors(experiment, profile), other, "", "at most 3 times the cost")


def _against_nested_lsmc() -> Ratio:
    """Both sides give a valuation the same inner paths. Two small runs give the cost of a path."""
    experiment = declared("bermudan")
    method = replace(experiment.methods["paper_15"], family="gauss")
    nested = xs.Exact(pricer="lsmc", lsmc_paths=method.lsmc_paths)
    few, more = (
        replace(experiment, simulation=replace(experiment.simulation, paths=n))
        for n in _SAMPLED_PATHS
    )
    (ours, profile), (short, _), (long, _) = race(
        lambda: run(experiment, method), lambda: run(few, nested), lambda: run(more, nested)
    )
    per_path = (long - short) / (_SAMPLED_PATHS[1] - _SAMPLED_PATHS[0])
    return Ratio(
        f"Bermudan, against nested LSMC with {method.lsmc_paths:,} inner paths (extrapolated)",
        *(ours, _errors(experiment, profile)),
        *(long + per_path * (experiment.simulation.paths - _SAMPLED_PATHS[1]), ""),
        "report",
    )
