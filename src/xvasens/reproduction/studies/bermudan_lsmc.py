"""Section 7 with Longstaff-Schwartz (LSMC) on the exercise dates, one source of noise at a time."""

from dataclasses import replace
from typing import Annotated

import pandas as pd
from pydantic import Field

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.experiment.definition import Experiment
from xvasens.exposure.errors import exposure_error
from xvasens.reproduction.studies.bermudan_errors import FullOrder, option_of
from xvasens.reproduction.studies.comparison import compared, long_table, simulated, study_problem
from xvasens.reproduction.studies.path_means import drawn, live_options
from xvasens.reproduction.studies.settings import DatesPerYear, Orders, Some
from xvasens.revaluation.paths.blocks import PathBlock
from xvasens.revaluation.run.estimate import estimate, valuation_of
from xvasens.revaluation.valuation.methods import Collocation, Exact, Method, Reference
from xvasens.revaluation.valuation.problem import Problem

InnerPaths = Annotated[int, Field(ge=100, le=limits.LSMC_PATHS)]

# Besides the paper's polynomials: a method, and what it is measured against.
_COMPARISONS = {
    "lsmc": ("lsmc", "exact"),
    "lsmc_without_paths": ("integrated_lsmc", "reference"),
    "noise_free_without_paths": ("integrated", "reference"),
    "outer_paths": ("exact", "reference"),
}


class Settings(Orders):
    """The paper's N nodes and the benchmark share `shared_paths` inner paths.

    Only the first `quotes` are shocked. The error of EE is also found for each of `inner_paths`
    at the nodes, against a benchmark that shares them, and against one that gives each outer path
    `own_paths` of its own.
    """

    seeds: int = Field(ge=1, le=1000)
    quotes: int = Field(ge=1)
    dates_per_year: DatesPerYear
    shared_paths: InnerPaths
    own_paths: InnerPaths
    inner_paths: Some[InnerPaths]

    @property
    def comparisons(self) -> dict[str, tuple[str, str]]:
        """The rows of `measures`, each with its method and what that is measured against.

        `paper_d` and `noise_free_d` are the paper's method with d nodes for a shock. Each is
        measured against the pricer of its nodes, on the same outer and inner paths.
        """
        polynomials = {
            f"{name}_{kept}": (f"{name}_{kept}", benchmark)
            for name, benchmark in (("paper", "lsmc"), ("noise_free", "exact"))
            for kept in self.difference_nodes
        }
        return polynomials | _COMPARISONS

    @property
    def labels(self) -> list[str]:
        """What claims can name."""
        return list(self.comparisons)


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`measures` and `ee_errors` for each seed, and the `profiles` of the first."""
    measures, ee_errors, profiles = [], [], []
    first = experiment.simulation.seed
    for seed in range(first, first + settings.seeds):
        varied = simulated(experiment, seed=seed, dates_per_year=settings.dates_per_year)
        problem = study_problem(varied)
        blocks = drawn(problem)
        found = _profiles(
            problem.on_curves(problem.curves[: 1 + settings.quotes]), blocks, settings
        )
        for label, (method, baseline) in settings.comparisons.items():
            measures.append(
                compared(problem, found[method], found[baseline], seed=seed, method=label)
            )
        ee_errors.append(
            _by_inner_paths(problem.in_base_market(), blocks, settings).assign(seed=seed)
        )
        for label, profile in found.items() if seed == first else ():
            maturities = problem.curves.pillars[: settings.quotes, None]
            table = long_table(quote_maturity=maturities, time=problem.times, value=profile[1:])
            profiles.append(table.assign(method=label))
    return {
        "measures": pd.concat(measures),
        "ee_errors": pd.concat(ee_errors),
        "profiles": pd.concat(profiles),
    }


def _paper(settings: Settings, inner_paths: int) -> Collocation:
    return Collocation(
        nodes=settings.nodes, family="truncated_normal", pricer="lsmc", lsmc_paths=inner_paths
    )


def _profiles(problem: Problem, blocks: list[PathBlock], settings: Settings) -> dict[str, Array]:
    """The option's EE and Ψ by every method. Those on paths all have the same outer paths."""
    paper = _paper(settings, settings.shared_paths)
    methods: dict[str, Method] = {
        "lsmc": Exact(pricer="lsmc", lsmc_paths=settings.shared_paths, lsmc_shared=True),
        "exact": Exact(),
    }
    valuations = {label: valuation_of(problem, method) for label, method in methods.items()}
    for name, method in ("paper", paper), ("noise_free", replace(paper, pricer="quadrature")):
        nodes = FullOrder(problem, method)
        valuations |= {f"{name}_{kept}": nodes.lowered(kept) for kept in settings.difference_nodes}
    integrated = replace(paper, family="gauss", expectation="quadrature")
    pathless: dict[str, Method] = {
        "reference": Reference(),
        "integrated_lsmc": integrated,
        "integrated": replace(integrated, pricer="quadrature"),
    }
    found = {label: live_options(problem, each, blocks) for label, each in valuations.items()}
    return found | {label: option_of(each) for label, each in estimate(problem, pathless).items()}


def _by_inner_paths(problem: Problem, blocks: list[PathBlock], settings: Settings) -> pd.DataFrame:
    """The option's ε_EE by the nodes' inner paths, with and without sharing them."""
    nested = Exact(pricer="lsmc", lsmc_paths=settings.own_paths)
    (own,) = option_of(estimate(problem, {"": nested})[""])
    rows = []
    for paths in settings.inner_paths:
        methods = _paper(settings, paths), replace(nested, lsmc_paths=paths, lsmc_shared=True)
        nodes, shared = (
            live_options(problem, valuation_of(problem, m), blocks)[0] for m in methods
        )
        rows.append((paths, True, exposure_error(nodes, shared)))
        rows.append((paths, False, exposure_error(nodes, own)))
    return pd.DataFrame(rows, columns=["inner_paths", "shared", "ee_error"])
