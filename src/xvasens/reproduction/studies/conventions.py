"""The table of κ and both ε_EE under every reading of what the paper leaves unsaid."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.collocation.fixed_nodes import FixedNodes
from xvasens.experiment.definition import Experiment
from xvasens.exposure.errors import exposure_errors, largest, normalised_error
from xvasens.inputs.settings.yaml_file import Section
from xvasens.market.curve import Extrapolation, Interpolation
from xvasens.numerics.polynomial import Polynomials
from xvasens.reproduction.studies.comparison import long_table, simulated
from xvasens.reproduction.studies.path_means import exposures
from xvasens.reproduction.studies.rereadings import IDEAS, Setup, as_stated, fitted_portfolio
from xvasens.reproduction.studies.settings import DatesPerYear, NodeCount, Some, Time
from xvasens.revaluation.valuation.approximation import Fit, exactly
from xvasens.revaluation.valuation.methods import Collocation
from xvasens.revaluation.valuation.problem import Problem
from xvasens.revaluation.valuation.stand_in import book_target

# The side that the sign -1 in the paper's table stands for. The experiment takes it as payer.
Sign = Literal["payer", "receiver"]


class Market(Section):
    """The conventions that need a run of their own."""

    sign: Sign
    interpolation: Interpolation
    extrapolation: Extrapolation


class Settings(Section):
    """Shorter `horizons` and coarser `dates_per_year` are subsets of the experiment's own dates.

    Each further idea is tried in the markets `ideas_from`, on `ideas_dates_per_year`, and
    `rereadings.fitted_portfolio` in the market `fit`.
    """

    nodes: NodeCount
    fewer_nodes: NodeCount
    signs: Some[Sign]
    interpolations: Some[Interpolation]
    extrapolations: Some[Extrapolation]
    horizons: Some[Time]
    dates_per_year: Some[DatesPerYear]
    ideas_from: Some[Market]
    ideas_dates_per_year: DatesPerYear
    fit: Market | None = None


@dataclass(frozen=True)
class _Run:
    """Markets that share their paths, and the date grids to read off each."""

    name: str
    idea: Callable[[Experiment], Setup]
    experiment: Experiment
    markets: Sequence[Market]
    grids: Sequence[int]


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`readings`, with their conventions and ε_EE; and `kappa`, by reading, d and quote.

    Reading 0 has the first value of each list in the settings.
    """
    readings = [each for one in _runs(experiment, settings) for each in _readings(one, settings)]
    rows, tables = zip(*readings, strict=True)
    kappa = long_table(
        reading=np.arange(len(rows))[:, None, None],
        difference_nodes=np.arange(2, settings.nodes + 1)[:, None],
        quote_maturity=experiment.problem().curves.pillars,
        kappa=np.array(tables),
    )
    return {"readings": pd.DataFrame(list(rows)).reset_index(names="reading"), "kappa": kappa}


def _readings(run: _Run, settings: Settings) -> Iterator[tuple[dict[str, Any], list[Array]]]:
    orders = range(2, settings.nodes + 1)
    for (market, problem, profiles), horizon, grid in product(
        _profiles(run, settings), settings.horizons, run.grids
    ):
        steps = problem.times * grid
        used = (problem.times <= horizon) & np.isclose(steps, steps.round())
        labels = map(str, orders)
        exact, fewer, *lows = (profiles[label][:, used] for label in ("exact", "fewer", *labels))
        full_errors, fewer_errors = (exposure_errors(k[0], exact[0]) for k in (lows[-1], fewer))
        row = {
            "idea": run.name,
            **market.model_dump(),
            "horizon": horizon,
            "dates_per_year": grid,
            "ee_error": largest(full_errors),
            "fewer_nodes_ee_error": largest(fewer_errors),
            "fewer_nodes_literal_ee_error": abs(np.fmax.reduce(fewer_errors)),
        }
        yield row, [normalised_error(low[1:], exact[1:], problem.times[used]) for low in lows]


def _runs(experiment: Experiment, settings: Settings) -> Iterator[_Run]:
    """The conventions, then each further idea, then the fit."""
    experiment = replace(experiment, running_coupon="reset_now")
    every = [
        Market(sign=sign, interpolation=inside, extrapolation=outside)
        for sign, inside, outside in product(
            settings.signs, settings.interpolations, settings.extrapolations
        )
    ]
    grid = settings.ideas_dates_per_year
    fit = settings.fit
    coarse = simulated(experiment, dates_per_year=grid)
    yield _Run("none", as_stated, experiment, every, settings.dates_per_year)
    for name, idea in IDEAS.items():
        yield _Run(name, idea, coarse, settings.ideas_from, [grid])
    if fit:
        yield _Run("fitted_portfolio", fitted_portfolio, coarse, [fit], [grid])


def _profiles(run: _Run, settings: Settings) -> Iterator[tuple[Market, Problem, dict[str, Array]]]:
    """EE and Ψ in each market, by label. Reversed signs give the counterparty's exposure."""
    setups = {}
    for inside, outside in dict.fromkeys((m.interpolation, m.extrapolation) for m in run.markets):
        quotes = replace(run.experiment.quotes, interpolation=inside, extrapolation=outside)
        setups[inside, outside] = setup = run.idea(replace(run.experiment, quotes=quotes))
    values = {curve: _surrogates(each, settings) for curve, each in setups.items()}
    keys = list(product(next(iter(values.values())), setups))
    valued = [(setups[curve].problem, values[curve][label]) for label, curve in keys]
    sides = dict(zip(get_args(Sign), exposures(valued, [setup.blocks()])[:, 0], strict=True))
    for market in run.markets:
        own = market.interpolation, market.extrapolation
        profiles = zip(keys, sides[market.sign], strict=True)
        yield market, setups[own].problem, {k: each for (k, c), each in profiles if c == own}


def _surrogates(setup: Setup, settings: Settings) -> dict[str, Fit]:
    """Of the exact method, of `fewer` nodes, and of every d."""
    target = book_target(setup.problem)
    count = settings.nodes

    def full_order(count: int) -> Polynomials:
        fit = FixedNodes(Collocation(nodes=count))
        nodes, axis = fit.nodes(target)
        return fit.polynomials(target, nodes, axis._replace(scale=setup.node_scale * axis.scale))

    found = {"fewer": full_order(settings.fewer_nodes)}
    full = full_order(count)
    for inner in range(2, count + 1):
        low = Collocation(
            nodes=count, difference_nodes=inner, variable=setup.variable, odd_node=setup.odd_node
        )
        found[str(inner)] = FixedNodes(low).lowered(target, full)
    return {"exact": exactly(target)} | {label: Fit(target, each) for label, each in found.items()}
