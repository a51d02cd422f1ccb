"""The Monte Carlo sums path by path, for any valuation (sections 2 and 3, appendix A)."""

from collections import defaultdict

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.sums import Sums, discounted_sums, payoff_sums
from xvasens.models.credit import Credit
from xvasens.models.paths import PathBlock
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation


def pathwise_sums(problem: Problem, valuation: Valuation, block: PathBlock) -> Sums:
    """Value every path of a block under every curve, one date at a time."""
    sums: dict[str, Array] = defaultdict(lambda: np.zeros((3, *problem.discounts.shape)))
    options = [position.along(block) for position in valuation.positions]
    losses = _Losses(problem, problem.credit, block) if problem.credit else None
    zeros = np.zeros(block.states.shape[1])  # NumPy compares with an array thrice as fast as with 0

    for date, (row, surface) in enumerate(zip(problem.monitored, valuation.surfaces, strict=True)):
        values, deflators = surface(block.states[row]), block.deflators[row]
        if options:
            alive, exercised = map(sum, zip(*map(next, options), strict=True))
            values = values + alive + exercised
            sums["option_exposure"][..., date] = payoff_sums(np.asarray(alive), deflators)
        exposures = np.maximum(values, zeros)
        sums["exposure"][..., date] = payoff_sums(exposures, deflators)
        if losses:
            sums["negative_exposure"][..., date] = payoff_sums(np.minimum(values, zeros), deflators)
            losses.add(date, exposures)

    totals = {
        k: discounted_sums(each, problem.discounts, problem.shock) for k, each in sums.items()
    }
    if losses:
        totals["cva_1"], totals["cva_2"] = losses.sums()
    return Sums(zeros.size, totals, valuation.ledgers.settle(problem.times))


class _Losses:
    """Each path's term of both CVAs and of their sensitivities.

    CVA_1 = LGD Σ_k EE(t_k) (S(t_k-1) - S(t_k)) with the survival probability S. CVA_2 has each
    path's own exp(-∫y) in place of S, inside the expectation.
    """

    def __init__(self, problem: Problem, credit: Credit, block: PathBlock) -> None:
        self._problem, self._loss_given_default = problem, credit.loss_given_default
        survival = (
            credit.survival(problem.times)[:, None],
            np.asarray(block.survival)[problem.monitored],
        )
        self._defaults = [each[:-1] - each[1:] for each in survival]
        self._bases = np.empty_like(self._defaults[1])
        self._changes = np.zeros((2, len(problem.curves) - 1, block.states.shape[1]))

    def add(self, date: int, payoffs: Array) -> None:
        """Take in one date's exposures, as `payoff_sums` leaves them."""
        if date:
            self._bases[date - 1] = payoffs[0]
            for changes, defaults in zip(self._changes, self._defaults, strict=True):
                changes += payoffs[1:] * (self._problem.discounts[0, date] * defaults[date - 1])

    def sums(self) -> list[Array]:
        """For each CVA, the sums of the terms and of their squares: shape (2, 1 + n)."""
        discounts, totals = self._problem.discounts[:, 1:].copy(), []
        discounts[1:] -= discounts[0]
        for changes, defaults in zip(self._changes, self._defaults, strict=True):
            terms = discounts @ (self._bases * defaults)
            terms[1:] = (terms[1:] + changes) / self._problem.shock
            terms *= self._loss_given_default
            totals.append(np.array([terms.sum(axis=1), np.vecdot(terms, terms)]))
        return totals
