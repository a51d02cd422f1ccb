"""The expectation seam: from what a netting set is worth on any path, to its profiles."""

from collections.abc import Mapping
from typing import Protocol

from xvasens.exposure.profile import Profile
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation


class Expectation(Protocol):
    """A way to find E[D X] for each of `payoffs_of(problem)`, on each of the problem's dates.

    It takes the mean of X in every market, with the discount factor D over P_i(0,t) as the weight,
    and applies `product_rule`. Monte Carlo does that for any netting set. The routes in
    `one_factor/` do it without noise, for one whose value hangs on a single Gaussian state.
    """

    def __call__(self, problem: Problem, valuations: Mapping[str, Valuation]) -> dict[str, Profile]:
        """The profile of each valuation, by label. Any paths are the same for all of them."""
