"""Sums over paths: all that has to be kept of a block, and the profile that they add up to."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.profile import Estimate, Profile
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Choices


@dataclass(frozen=True, eq=False)
class Sums:
    """For each estimate of `Profile`, the sum of the paths' terms and of their squares.

    An entry of `totals` has shape (2, 1 + n, R), or (2, 1 + n) for a CVA. `valuations`, shape
    (2, R), counts the exact valuations made on these paths.
    """

    paths: int
    totals: Mapping[str, Array]
    valuations: Array

    def __add__(self, other: "Sums") -> "Sums":
        totals = {name: total + other.totals[name] for name, total in self.totals.items()}
        return Sums(self.paths + other.paths, totals, self.valuations + other.valuations)

    def profile(self, problem: Problem, spent: Array, choices: Choices | None) -> Profile:
        """Means and standard errors. `spent` and `choices` are those of the `Valuation`."""
        estimates = {}
        for name, (total, squares) in self.totals.items():
            mean, stderr = mean_and_stderr(total, squares, self.paths)
            if mean.ndim == 2:
                stderr[:, problem.deviations == 0] = 0  # all paths agree; the rest is rounding
            estimates[name] = Estimate(mean, stderr)
        return Profile(spent + self.valuations, choices=choices, **estimates)


def mean_and_stderr(total: Array, squares: Array, paths: int) -> tuple[Array, Array]:
    """The mean over M paths, and its standard error √((Σ y² / M - mean²) / (M - 1))."""
    mean = total / paths
    return mean, np.sqrt(np.maximum(squares / paths - mean**2, 0) / (paths - 1))


def payoff_sums(payoffs: Array, deflators: Array) -> Array:
    """Σ Y_i, Σ Y_i² and Σ Y_i Y_0 over the paths: shape (1 + n, m) -> (3, 1 + n).

    Y_0 = w X and Y_i = w (X_i - X), with the deflator w, take the place of the payoffs X_i.
    """
    payoffs[1:] -= payoffs[0]
    payoffs *= deflators
    return np.array(
        [payoffs @ np.ones(deflators.size), np.vecdot(payoffs, payoffs), payoffs @ payoffs[0]]
    )


def discounted_sums(sums: Array, discounts: Array, shock: float) -> Array:
    """The sums of the terms of `product_rule` and of their squares: (3, 1 + n, R) -> (2, 1 + n, R).

    A term is a_i Y_i + b_i Y_0 with the same a and b on every path, so the rule can wait until the
    paths are summed.
    """
    total, squares, products = sums
    own = np.broadcast_to(discounts[0] / shock, total.shape).copy()
    own[0] = discounts[0]
    base = (discounts - discounts[0]) / shock
    squared = own**2 * squares + 2 * own * base * products + base**2 * squares[0]
    return np.array([own * total + base * total[0], squared])
