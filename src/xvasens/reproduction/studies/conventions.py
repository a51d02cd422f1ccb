"""The table of κ and both ε_EE under every reading of what the paper leaves unsaid."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.collocation.fit import collocate, difference_shifts, low_order, normal_interpolant
from xvasens.collocation.nodes import inner_nodes, standard_nodes
from xvasens.curves.curve import Extrapolation, Interpolation
from xvasens.experiment.definition import Experiment
from xvasens.exposure.errors import exposure_errors, largest, normalised_error
from xvasens.exposure.monte_carlo import gather, run_batch
from xvasens.inputs.yaml.file import Section
from xvasens.numerics.polynomial import Axis, Interpolant
from xvasens.pricing.exact import exact_valuation
from xvasens.pricing.ledger import Ledger, Pricing
from xvasens.pricing.methods import Collocation, Exact, OddNode, Variable
from xvasens.reproduction.studies.comparison import long_table
from xvasens.reproduction.studies.rereadings import IDEAS, Setup, with_swaps
from xvasens.reproduction.studies.settings import DatesPerYear, NodeCount, Some, Time
from xvasens.terms.swap import Swap

# The side that the sign -1 in the paper's table stands for. The experiment takes it as payer.
Sign = Literal["payer", "receiver"]


class Market(Section):
    """The conventions that need a run of their own."""

    sign: Sign
    interpolation: Interpolation
    extrapolation: Extrapolation


class Settings(Section):
    """Shorter `horizons` and coarser `dates_per_year` are subsets of the experiment's own dates.

    Each further idea is tried in the markets `ideas_from`, on `ideas_dates_per_year`.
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


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`readings`, with their conventions and ε_EE; and `kappa`, by reading, d and quote.

    Reading 0 has the first value of each list in the settings.
    """
    rows: list[dict[str, Any]] = []
    tables, orders = [], range(2, settings.nodes + 1)
    for keys, setup, variables, grids in _setups(experiment, settings):
        problem, profiles = setup.problem, _profiles(setup, settings, variables)
        for variable, odd_node, horizon, grid in product(
            variables, get_args(OddNode), settings.horizons, grids
        ):
            steps = problem.times * grid
            used = (problem.times <= horizon) & np.isclose(steps, steps.round())
            on = {label: profile[:, used] for label, profile in profiles.items()}
            exact, times = on["exact"], problem.times[used]
            labels = [_label(variable, inner_nodes(settings.nodes, d, odd_node)) for d in orders]
            kappa = [normalised_error(on[label][1:], exact[1:], times) for label in labels]
            tables.append(kappa)
            full, fewer = (exposure_errors(on[k][0], exact[0]) for k in (labels[-1], "fewer"))
            rows.append(
                {
                    "reading": len(rows),
                    **keys,
                    "odd_node": odd_node,
                    "horizon": horizon,
                    "dates_per_year": grid,
                    "variable": variable,
                    "ee_error": largest(full),
                    "fewer_nodes_ee_error": largest(fewer),
                    "fewer_nodes_literal_ee_error": abs(np.fmax.reduce(fewer)),
                }
            )
    axes = {
        "reading": np.arange(len(rows))[:, None, None],
        "difference_nodes": np.array(orders)[:, None],
        "quote_maturity": problem.curves.pillars,
    }
    table = long_table(**axes, kappa=np.array(tables))
    return {"readings": pd.DataFrame(rows), "kappa": table}


def _setups(
    experiment: Experiment, settings: Settings
) -> Iterator[tuple[dict[str, Any], Setup, Sequence[Variable], list[int]]]:
    """Each run: its conventions, its setup, and the variables and date grids to read off it."""
    for values in product(settings.signs, settings.interpolations, settings.extrapolations):
        keys = dict(zip(Market.model_fields, values, strict=True))
        setup = Setup(_in_market(experiment, Market.model_validate(keys)).problem())
        yield {"idea": "none", **keys}, setup, get_args(Variable), settings.dates_per_year
    grid = settings.ideas_dates_per_year
    coarse = replace(experiment, simulation=replace(experiment.simulation, dates_per_year=grid))
    for (name, idea), market in product(IDEAS.items(), settings.ideas_from):
        yield (
            {"idea": name, **market.model_dump()},
            idea(_in_market(coarse, market)),
            ["short_rate"],
            [grid],
        )


def _in_market(experiment: Experiment, market: Market) -> Experiment:
    quotes = replace(experiment.quotes, **market.model_dump(exclude={"sign"}))
    experiment = replace(experiment, quotes=quotes)
    return experiment if market.sign == "payer" else with_swaps(experiment, _other_side)


def _other_side(swap: Swap) -> Swap:
    return replace(swap, side="receiver" if swap.side == "payer" else "payer")


def _profiles(setup: Setup, settings: Settings, variables: Sequence[Variable]) -> dict[str, Array]:
    """EE and Ψ of the exact method, of `fewer` nodes, and of every set of inner nodes."""
    problem, nodes = setup.problem, settings.nodes
    exact = exact_valuation(problem, Exact())
    valued = partial(replace, exact)
    full = _full_order(setup, nodes)
    valuations = {
        "exact": exact,
        "fewer": valued(surfaces=_full_order(setup, settings.fewer_nodes)),
    }
    for variable, odd_node, kept in product(variables, get_args(OddNode), range(2, nodes + 1)):
        inner = inner_nodes(nodes, kept, odd_node)
        method = Collocation(nodes=nodes, variable=variable)
        if _label(variable, inner) not in valuations:
            # The inner nodes are among those valued already.
            surfaces = [
                low_order(
                    replace(each, values=each.values[:1]),
                    inner,
                    each.values[1:, inner],
                    difference_shifts(problem, method, date),
                )
                for date, each in enumerate(full[1:], 1)
            ]
            valuations[_label(variable, inner)] = valued(surfaces=[full[0], *surfaces])
    profiles = gather(problem, [run_batch(problem, valuations, setup.blocks())])
    return {label: profile.exposure.value for label, profile in profiles.items()}


def _full_order(setup: Setup, count: int) -> list[Interpolant]:
    problem, method = setup.problem, Collocation(nodes=count)
    pricing = Pricing.of(problem.netting_set, problem, Ledger())
    nodes = standard_nodes(method.family, count, method.width)
    return [normal_interpolant(problem, method, pricing, 0)] + [
        collocate(problem, method, pricing, date, nodes, Axis(setup.node_scale * deviation))
        for date, deviation in enumerate(problem.deviations.tolist()[1:], 1)
    ]


def _label(variable: Variable, inner: slice) -> str:
    return f"{variable} {inner.start}:{inner.stop}"
