"""Sums over paths: all that has to be kept of a block, and the profile that they add up to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from xvasens.base.arrays import Array
from xvasens.exposure.profile import Estimate, Profile
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation


@dataclass(frozen=True, eq=False)
class Sums:
    """For each estimate of `Profile`, the sum of the paths' terms and of their squares.

    An entry of `totals` has shape (2, 1 + n, R), or (2, 1 + n) for a CVA. `valuations`, shape
    (2, R), counts the exact valuations made on these paths, and `checks`, shape (R,), those that
    only served a standard error.
    """

    paths: int
    totals: Mapping[str, Array]
    valuations: Array
    checks: Array | int = 0

    def __add__(self, other: "Sums") -> "Sums":
        totals = {name: total + other.totals[name] for name, total in self.totals.items()}
        counts = self.valuations + other.valuations, self.checks + other.checks
        return Sums(self.paths + other.paths, totals, *counts)

    def as_one_sample(self) -> "Sums":
        """Sobol points are not independent, but the means of their scramblings are."""
        means = {name: total[0] / self.paths for name, total in self.totals.items()}
        return replace(self, paths=1, totals={k: np.array([m, m**2]) for k, m in means.items()})

    def profile(self, problem: Problem, valuation: Valuation) -> Profile:
        """Means and standard errors.

        Those of a few scramblings are widened by Student's t, so that 1.96 of them are still 95%.
        """
        estimates, potential = {}, None
        quiet = problem.simulation.sampling == "sobol"
        widening = stdtrit(self.paths - 1, 0.975) / ndtri(0.975) if quiet else 1
        for name, (total, squares) in self.totals.items():
            mean, stderr = mean_and_stderr(total, squares, self.paths)
            if mean.ndim == 2:
                stderr[:, problem.deviations == 0] = 0  # all paths agree; the rest is rounding
            if name == "potential_exposure":
                potential = mean
            else:
                estimates[name] = Estimate(mean, widening * stderr)
        if np.any(self.checks):
            earlier = 0 if valuation.checks is None else valuation.checks
            valuation = replace(valuation, checks=np.asarray(earlier + self.checks))
        route = "Sobol paths" if quiet else "plain paths"
        return Profile.of(problem, valuation, route, self.valuations, estimates, potential)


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
