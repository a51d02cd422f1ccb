"""Each path's term of both CVAs and of their sensitivities (appendix A)."""

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.flips import Flips, Jumps
from xvasens.models.credit import Credit
from xvasens.models.paths import PathBlock
from xvasens.pricing.problem import Problem


class Losses:
    """CVA_1 = LGD Σ_k EE(t_k) (S(t_k-1) - S(t_k)) with the survival probability S.

    CVA_2 has each path's own exp(-∫y) in place of S, inside the expectation.
    """

    def __init__(self, problem: Problem, credit: Credit, block: PathBlock, flips: Flips) -> None:
        self._problem, self._loss_given_default = problem, credit.loss_given_default
        self._survival = np.asarray(block.survival)[problem.monitored]
        certain = np.broadcast_to(credit.survival(problem.times)[:, None], self._survival.shape)
        self._defaults = [each[:-1] - each[1:] for each in (certain, self._survival)]
        self._bases = np.empty_like(self._defaults[1])
        self._changes = np.zeros((2, len(problem.curves) - 1, block.states.shape[1]))
        self._flips, self._gains = flips, np.zeros((2, len(flips)))

    def add(self, date: int, payoffs: Array, jumps: Jumps | None, gains: Array | None) -> None:
        """Take in the exposures of a date after today, as `payoff_sums` leaves them."""
        self._bases[date - 1] = payoffs[0]
        for which, defaults in enumerate(each[date - 1] for each in self._defaults):
            self._changes[which] += payoffs[1:] * (self._problem.discounts[0, date] * defaults)
            if jumps:
                self._gains[which, jumps.pairs] += gains * defaults[jumps.paths]

    def sums(self) -> dict[str, Array]:
        """The sums of the terms and of their squares, by their name in a `Profile`."""
        discounts, totals = self._problem.discounts[:, 1:].copy(), {}
        discounts[1:] -= discounts[0]
        for which, name in enumerate(("cva_1", "cva_2")):
            terms = discounts @ (self._bases * self._defaults[which])
            terms[1:] = (terms[1:] + self._changes[which]) / self._problem.shock
            terms *= self._loss_given_default
            totals[name] = np.array([terms.sum(axis=1), np.vecdot(terms, terms)])
            gains = self._loss_given_default * self._gains[which]
            totals[name][:, 1:] += self._flips.sums(slice(None), gains)
            totals[name][1, 1:] -= self._flips.realised(terms[1:])
        terms = discounts[0, :, None] * self._bases * [self._survival[:-1], self._survival[1:]]
        both = np.array([terms.sum(axis=2), np.vecdot(terms, terms)])
        return totals | {"survivor_exposure": np.pad(both, [(0, 0), (0, 0), (1, 0)])}
