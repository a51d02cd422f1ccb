"""The single numbers that a desk takes from the payoffs of `exposure/routes.py`.

Each is a sum over dates of weights times payoffs. With the survival probabilities S,

    EPE = ∫ EE dt / T
    CVA = LGD ∫ EE (-dS_their)                      DVA = LGD_our ∫ ENE dS_our
    FCA = ∫ s_borrow S_their S_our borrowed dt      FBA = -∫ s_lend S_their S_our lent dt
    MVA = ∫ s_margin S_their S_our E[D IM] dt       ColVA = ∫ s_cash S_their S_our E[D C] dt

and FVA = FCA - FBA. A new measure is one more entry in `Terms.weights`. Then list its name
wherever `colva` is: among the measures that are allocated, netted and put in words.
"""

from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.funding import Funding, accrued
from xvasens.market.curve import Curve
from xvasens.models.credit import Credit
from xvasens.numerics.estimate import Estimate
from xvasens.pricing.agreement import Collateral

# By measure and then by payoff, a weight for each date.
Weights = dict[str, dict[str, Array]]


@dataclass(frozen=True)
class Terms:
    """All that the weights of one netting set depend on. Its measures run up to the `horizon`."""

    horizon: float
    credit: Credit | None
    own_credit: Credit | None
    funding: Funding | None
    agreement: Collateral | None

    @property
    def is_wrong_way(self) -> bool:
        """Whether their default depends on the rates."""
        return bool(self.credit and self.credit.is_wrong_way)

    def survivals(self, edges: Array) -> tuple[Array, Array]:
        """Theirs and ours. A party without a credit never defaults."""
        theirs, ours = (
            each.survival(edges) if each else np.ones(edges.size)
            for each in (self.credit, self.own_credit)
        )
        return theirs, ours

    def weights(self, edges: Array, theirs: Array, ours: Array) -> Weights:
        """Those of the integrals, for the cells between E + 1 edges: (..., E + 1) -> (..., E)."""
        lengths = np.diff(edges)
        weights = {"epe": {"exposure": lengths / self.horizon}}
        if self.credit:
            weights["cva"] = self._losses(lengths, theirs, self.is_wrong_way)
        if self.own_credit:
            loss = self.own_credit.loss_given_default
            weights["dva"] = {"negative_exposure": loss * np.diff(ours)}
        both = theirs * ours
        both = (both[..., 1:] + both[..., :-1]) / 2
        agreement = self.agreement
        if self.funding:
            owed, owing = ("borrowed", "lent") if agreement else ("exposure", "negative_exposure")
            costs = both * np.diff(accrued(self.funding.borrowing_spread, edges))
            gains = both * np.diff(accrued(self.funding.lending_spread, edges))
            weights["fca"] = {owed: costs}
            weights["fba"] = {owing: -gains}
            weights["fva"] = {owed: costs, owing: gains}
        if agreement and agreement.initial_margin:
            weights["mva"] = {"initial_margin": agreement.initial_margin.spread * both * lengths}
        if agreement and agreement.spread:
            weights["colva"] = {"collateral": agreement.spread * both * lengths}
        return weights

    def sums(self, edges: Array, theirs: Array, ours: Array) -> Weights:
        """Those of the paper's sums (A.1) and (A.2), and of the same for our own default."""
        weights = {}
        if self.credit:
            weights["cva_1"] = self._losses(np.diff(edges), theirs, is_wrong_way=False)
        if self.is_wrong_way:
            weights["cva_2"] = self._losses(np.diff(edges), theirs, is_wrong_way=True)
        if self.own_credit:
            weights["dva_1"] = self.weights(edges, theirs, ours)["dva"]
        return weights

    def _losses(self, lengths: Array, survival: Array, is_wrong_way: bool) -> dict[str, Array]:
        """On a path, default has the density R (-dS) + R e S dt."""
        assert self.credit
        loss = self.credit.loss_given_default
        if not is_wrong_way:
            return {"exposure": -loss * np.diff(survival)}
        excess = loss * survival[..., :-1] * lengths
        return {"survivors": -loss * np.diff(survival), "excess_hazard": excess}


def effective_epe(times: Array, exposures: Estimate, curve: Curve, end: float) -> Estimate:
    """Basel's average of the running maximum of the undiscounted EE, at times in order from 0.

    It runs over the first year, or up to the `end` of the trades if that is earlier. The same
    average of the standard errors serves as its own. The shapes are (k,) -> (1,).
    """
    end = min(end, 1.0)
    edges = np.concatenate([[0], (times[1:] + times[:-1]) / 2, [np.inf]])
    shares = np.diff(np.minimum(edges, end))[:, None] / end
    discounts = curve.discount(times)
    return exposures.mapped(lambda each: np.maximum.accumulate(each / discounts) @ shares)
