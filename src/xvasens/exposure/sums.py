"""Sums over paths: all that has to be kept of a block, and the profile that they add up to."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xvasens.arrays import Array
from xvasens.exposure.profile import Choices, Estimate, Profile
from xvasens.problem import Problem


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
            mean = total / self.paths
            stderr = np.sqrt(np.maximum(squares / self.paths - mean**2, 0) / (self.paths - 1))
            if mean.ndim == 2:
                stderr[:, problem.deviations == 0] = 0  # all paths agree; the rest is rounding
            estimates[name] = Estimate(mean, stderr)
        return Profile(spent + self.valuations, choices=choices, **estimates)
