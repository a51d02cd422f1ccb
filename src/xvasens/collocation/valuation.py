"""The polynomials of a collocation method on every monitoring date."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.adaptive import NestedFit
from xvasens.collocation.fit import normal_interpolants
from xvasens.collocation.nested import normal_nodes, stretched_nodes
from xvasens.collocation.option import OptionFit, kink_axis
from xvasens.numerics.polynomial import Axis
from xvasens.pricing.ledger import Ledgers, Pricing, Surface
from xvasens.pricing.methods import Collocation, uses_paths
from xvasens.pricing.position import Fit, build_position
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import SMALLEST_JUDGED_WITH_OPTIONS, Choices, Valuation
from xvasens.products.exercise import ALIVE, Policy

# Each part of a netting set with options is fitted by itself, so it leaves room for netting.
_SHARE_OF_A_PART = 0.2
# Just before an exercise date, a few polynomials may miss by this factor and hardly move κ.
_NEAR_MISS = 10


def collocated_valuation(problem: Problem, method: Collocation) -> Valuation:
    """Make all the exact valuations that the method needs. No path is involved."""
    if method.tolerance is None:
        fit = partial(normal_interpolants, problem, method)
        return _fitted(
            problem,
            method,
            fit,
            lambda policy, status: OptionFit(problem, method, policy) if status == ALIVE else fit,
        )
    nested = _ToTolerance(problem, method, method.tolerance)
    valuation = _fitted(problem, method, nested, lambda *held: partial(nested, held=held))
    return replace(valuation, choices=nested.choices[0], errors=nested.errors)


def _fitted(
    problem: Problem, method: Collocation, fit: Fit, fit_for: Callable[[Policy, int], Fit]
) -> Valuation:
    ledgers = Ledgers()
    surfaces = fit(Pricing.of_netting_set(problem, ledgers), np.arange(problem.times.size))
    positions = [
        build_position(problem, trade, method, ledgers, fit_for)
        for trade in problem.netting_set.options
    ]
    return Valuation(surfaces, positions, ledgers, ledgers.settle(problem.times))


class _ToTolerance:
    """The `Fit` that meets a tolerance. It keeps its choices for each pricer, and their errors."""

    def __init__(self, problem: Problem, method: Collocation, tolerance: float) -> None:
        self._problem, self._method, self._tolerance = problem, method, tolerance
        self.choices: list[Choices] = []
        self.errors = np.zeros(problem.discounts.shape)

    def __call__(
        self, pricing: Pricing, dates: Array, held: tuple[Policy, int] | None = None
    ) -> Sequence[Surface]:
        """`held` is the policy and the status, if the pricer is an option's or its holding's."""
        problem, size = self._problem, self._problem.times.size
        choices = Choices(np.ones(size, int), np.ones(size, int), np.zeros(size, bool))
        self.choices.append(choices)
        means, deviations = problem.forward_means[dates, None], problem.deviations[dates, None]
        deviations[deviations == 0] = 1  # any axis serves a constant
        chance = 1.0 if held is None or held[1] == ALIVE else held[0].chance_bound(problem.model)
        if held is None or held[1] != ALIVE:
            axis, nested = Axis(deviations, means), normal_nodes()
        else:
            axis = kink_axis(problem, held[0], dates[:, None])
            nested = stretched_nodes(axis, means, deviations)
        alone = not problem.netting_set.options
        fit = NestedFit(problem, pricing, dates, axis, nested, alone)
        with np.errstate(over="ignore", invalid="ignore"):
            if alone:
                fit.refine(self._tolerance)
            else:
                fit.refine(_SHARE_OF_A_PART * self._tolerance, SMALLEST_JUDGED_WITH_OPTIONS)
                if uses_paths(self._method):  # where pricing exactly would cost far more
                    fit.accept(_NEAR_MISS * self._tolerance, SMALLEST_JUDGED_WITH_OPTIONS)
            self.errors[:, dates] += chance * fit.errors
            choices.nodes[dates], choices.difference_nodes[dates] = fit.nodes, fit.difference_nodes
            choices.unmet[dates] = fit.unmet
            return fit.surfaces()
