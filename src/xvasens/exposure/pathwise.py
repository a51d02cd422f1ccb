"""The Monte Carlo sums term by term, for any valuation (sections 2 and 3, appendix A)."""

from collections import defaultdict

import numpy as np

from xvasens.arrays import Array
from xvasens.exposure.profile import product_rule
from xvasens.exposure.sums import Sums
from xvasens.exposure.valuation import Valuation
from xvasens.models.paths import PathBlock
from xvasens.problem import Problem


def pathwise_sums(problem: Problem, valuation: Valuation, block: PathBlock) -> Sums:
    """Value every path of a block under every curve, one date at a time.

    CVA_1 = LGD Σ_k EE(t_k) (S(t_k-1) - S(t_k)) with the survival probability S. CVA_2 has each
    path's own exp(-∫y) in place of S, inside the expectation.
    """
    shape = (len(problem.curves), block.states.shape[1])
    totals: dict[str, Array] = defaultdict(lambda: np.zeros((2, *problem.discounts.shape)))
    options = [position.along(block) for position in valuation.bermudans]
    losses = np.zeros((2, *shape)) if problem.credit else None
    defaults = -np.diff(problem.credit.survival(problem.times)) if problem.credit else np.zeros(0)

    def add(name: str, date: int, payoffs: Array) -> Array:
        terms = product_rule(payoffs, problem.discounts[:, date, None], problem.shock)
        terms *= block.deflators[problem.monitored[date]]
        totals[name][..., date] = _sum_and_squares(terms)
        return terms

    for date, (row, surface) in enumerate(zip(problem.monitored, valuation.surfaces, strict=True)):
        values = surface(block.states[row])
        if options:
            alive, exercised = map(sum, zip(*map(next, options), strict=True))
            values = values + alive + exercised
            add("option_exposure", date, np.asarray(alive))
        terms = add("exposure", date, np.maximum(values, 0))
        if losses is not None and block.survival is not None:
            add("negative_exposure", date, np.minimum(values, 0))
            if date:
                earlier = problem.monitored[date - 1]
                losses[0] += terms * defaults[date - 1]
                losses[1] += terms * (block.survival[earlier] - block.survival[row])

    if losses is not None and problem.credit:
        losses *= problem.credit.loss_given_default
        totals["cva_1"], totals["cva_2"] = map(_sum_and_squares, losses)
    return Sums(shape[1], dict(totals), valuation.ledgers.settle(problem.times))


def _sum_and_squares(terms: Array) -> Array:
    return np.array([terms.sum(axis=-1), np.vecdot(terms, terms)])
