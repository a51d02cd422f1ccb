"""A book with options: CVA and its deltas against ORE's adjoint run."""

import numpy as np
from accuracy import (
    Errors,
    Side,
    converged,
    cva,
    cva_errors,
    on_fewest_paths,
    over_seeds,
    require_same_problem,
    standard_errors,
)
from cases import desk_book, with_quotes
from comparison import Comparison, about_reference, compared
from ore_case.results import adjoint_cva

import xvasens as xs
from xvasens.base.arrays import Array

_ACCURACY = {"CVA": 0.005, "deltas": 0.02}
_REFERENCE_PATHS = 2**17
# Quarterly to 10 years, half-yearly to 20, and four more.
_MANY_MATURITIES = np.concatenate([np.arange(1, 41) / 4, np.arange(21, 41) / 2, [22, 25, 27, 30]])


def against_ore() -> str:
    """ORE runs once, on 8 quotes: an adjoint sweep costs the same for any number of them."""
    book = desk_book()
    seconds, found = adjoint_cva(book)
    comparisons, sentences, theirs = [], [], None
    for experiment in book, with_quotes(book, _MANY_MATURITIES):
        quotes = len(experiment.quotes.rates)
        reference = converged(experiment, _REFERENCE_PATHS).cva_1
        truth = reference.value
        if theirs is None:
            theirs = Side(seconds, cva_errors(found, truth), book.simulation.paths)
            require_same_problem(theirs.errors, "CVA", 0.05)
        by_default, on_fewest = _our_sides(experiment, truth)
        comparisons.append(Comparison(f"{quotes} quotes, default paths", by_default, theirs))
        comparisons.append(Comparison(f"{quotes} quotes, fewest paths", on_fewest, theirs))
        noise = standard_errors(reference, cva_errors)
        name = f"The reference on {quotes} quotes"
        sentences.append(about_reference(_REFERENCE_PATHS, noise, name))
    return "\n".join([compared(comparisons, "ORE"), *sentences, ""])


def _our_sides(experiment: xs.Experiment, truth: Array) -> tuple[Side, Side]:
    def judge(results: xs.Results) -> Errors:
        return cva_errors(cva(results), truth)

    return over_seeds(experiment, judge), on_fewest_paths(experiment, judge, _ACCURACY)
