"""Whether a method with a tolerance keeps it, and at what cost, here and on random books."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import Field

from xvasens.experiment.definition import Experiment
from xvasens.inputs.settings.yaml_file import Section
from xvasens.reproduction.studies.comparison import compared, simulated, study_problem
from xvasens.reproduction.studies.path_means import on_own_seed
from xvasens.reproduction.studies.random_books import random_book
from xvasens.reproduction.studies.settings import DatesPerYear
from xvasens.revaluation.run.estimate import estimate
from xvasens.revaluation.run.reliability import warnings_about
from xvasens.revaluation.valuation.methods import Collocation, Exact


class Settings(Section):
    """Book k, from 1, is drawn from seed k and has 1 to `most_swaps` swaps."""

    tolerance: float = Field(ge=1e-10, le=0.5)
    books: int = Field(ge=1, le=999)
    most_swaps: int = Field(ge=1)
    dates_per_year: DatesPerYear


def run(experiment: Experiment, settings: Settings) -> dict[str, pd.DataFrame]:
    """`errors`, by book and quote, where book 0 is the experiment's own; and its `choices`.

    κ is the paper's: against the exact method on the same paths.
    """
    errors, choices = _trial(experiment, settings.tolerance, book=0)
    frames = [errors]
    for book in range(1, settings.books + 1):
        stream = np.random.default_rng(book)
        trades = random_book(stream, int(stream.integers(settings.most_swaps)) + 1)
        grid = settings.dates_per_year
        random = replace(
            simulated(experiment, seed=book, dates_per_year=grid, horizon=None), trades=trades
        )
        frames.append(_trial(random, settings.tolerance, book)[0])
    return {"errors": pd.concat(frames), "choices": choices}


def _trial(
    experiment: Experiment, tolerance: float, book: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    problem = study_problem(experiment)
    method = Collocation(tolerance=tolerance)
    # What the method chooses, estimates and warns of needs no paths.
    pathless = {"ours": replace(method, expectation="quadrature")}
    profiles = estimate(problem, pathless)
    ours = profiles["ours"]
    choices = ours.choices
    assert choices is not None and ours.estimated_kappa is not None
    exact, on_paths = on_own_seed(experiment, [Exact(), method])
    errors = compared(problem, on_paths, exact, book=book).assign(
        tolerance=tolerance,
        estimated_kappa=ours.estimated_kappa[1:],
        valuations_per_date=ours.valuations[0, 1:].mean(),
        warned=any(warnings_about(problem, pathless, profiles)),
    )
    chosen = {"nodes": choices.nodes, "difference_nodes": choices.difference_nodes}
    return errors, pd.DataFrame({"time": problem.times, **chosen, "valuations": ours.valuations[0]})
