"""Whether a method with a tolerance keeps it, and at what cost, here and on random books."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import Field

from xvasens.base.faults import ResultWarning
from xvasens.experiment.definition import Experiment
from xvasens.experiment.engine import estimate
from xvasens.inputs.yaml.file import Section
from xvasens.pricing.methods import Collocation, Exact
from xvasens.reproduction.studies.comparison import compared
from xvasens.reproduction.studies.random_books import random_book
from xvasens.reproduction.studies.settings import DatesPerYear


class Settings(Section):
    """Book k, from 1, is drawn from seed k and has 1 to `most_swaps` swaps."""

    tolerance: float = Field(ge=1e-10, le=0.5)
    books: int = Field(ge=1, le=999)  # the error estimate was tuned on books from seed 1000 up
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
        simulation = replace(
            experiment.simulation, seed=book, dates_per_year=settings.dates_per_year, horizon=None
        )
        random = replace(experiment, trades=trades, simulation=simulation)
        frames.append(_trial(random, settings.tolerance, book)[0])
    return {"errors": pd.concat(frames), "choices": choices}


def _trial(
    experiment: Experiment, tolerance: float, book: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    problem = experiment.problem()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        profiles = estimate(problem, {"exact": Exact(), "ours": Collocation(tolerance=tolerance)})
    ours, choices = profiles["ours"], profiles["ours"].choices
    assert choices is not None
    errors = compared(problem, ours.exposure, profiles["exact"].exposure, book=book).assign(
        tolerance=tolerance,
        estimated_kappa=choices.estimated_kappa,
        valuations_per_date=ours.valuations[0, 1:].mean(),
        warned=any(warning.category is ResultWarning for warning in caught),
    )
    chosen = {"nodes": choices.nodes, "difference_nodes": choices.difference_nodes}
    return errors, pd.DataFrame({"time": problem.times, **chosen, "valuations": ours.valuations[0]})
