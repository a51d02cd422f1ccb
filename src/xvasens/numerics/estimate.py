"""An array with its standard error."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array


@dataclass(frozen=True, eq=False)
class Estimate:
    """Both arrays have the same shape.

    There are no covariances between the entries. So the standard error of a sum is an upper bound:
    it is what the error would be if those of the terms all added up.
    """

    value: Array
    stderr: Array

    @classmethod
    def certain(cls, value: Array) -> "Estimate":
        """One without noise. Its zeros take no memory."""
        return cls(value, np.broadcast_to(0.0, np.shape(value)))

    def mean_of_independent(self) -> "Estimate":
        """The mean over the first axis, along which the entries have independent noise."""
        errors = np.linalg.norm(self.stderr, axis=0)
        return Estimate(self.value.mean(axis=0), errors / len(self.value))

    @property
    def is_finite(self) -> bool:
        """Whether every number is."""
        return bool(np.isfinite(self.value).all() and np.isfinite(self.stderr).all())

    def mapped(self, select: Callable[[Array], Array]) -> "Estimate":
        """Some of its entries."""
        value = select(self.value)
        if self.stderr.any():
            return Estimate(value, select(self.stderr))
        return Estimate.certain(value)

    def summed(self, weights: Array) -> "Estimate":
        """Σ_k weights_k · value_k over the last axis, for weights of shape (R,) or (R, q)."""
        return Estimate(self.value @ weights, self.stderr @ np.abs(weights))

    def scaled(self, factor: Array | float) -> "Estimate":
        """Its product with exact numbers."""
        return Estimate(factor * self.value, np.abs(factor) * self.stderr)

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value + other.value, self.stderr + other.stderr)

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, self.stderr)
