"""Floating coupons between their reset and their payment, when the state alone does not fix them.

Such a coupon is worth a multiple of exp(ξ), where ξ is linear in the past path: a multiple of
x(fixing), or ∫x since the reset for a compounded one. So ξ and x(t) are jointly normal.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.hull_white import HullWhite


@dataclass(frozen=True, eq=False)
class Fixings:
    """K coupons that grow at the short rate from `start` to `payment`, in order of `fixing`.

    `values`, shape (C, K), are their present values, principal included, under each curve.
    """

    fixing: Array
    start: Array
    payment: Array
    compounded: Array
    values: Array

    @classmethod
    def joined(cls, parts: Sequence["Fixings"], curves: int) -> "Fixings":
        """The coupons of several portfolios, or of none."""
        if len(parts) == 1:
            return parts[0]
        empty = np.zeros(0)
        none = cls(empty, empty, empty, empty > 0, np.zeros((curves, 0)))
        arrays = [
            np.concatenate([getattr(part, each.name) for part in (none, *parts)], axis=-1)
            for each in fields(cls)
        ]
        order = np.argsort(arrays[0], kind="stable")
        return cls(*(array[..., order] for array in arrays))

    def running(self, times: Array) -> tuple[Array, Array]:
        """The coupons that run on each of r dates, in order: indices and flags, shape (r, k).

        A row with fewer than k coupons is filled up in front, and flagged False there.
        """
        times = times[:, None] + SAME_DATE
        (near,) = ((self.start <= times.max()) & (self.payment > times.min())).nonzero()
        runs = (self.start[near] <= times) & (self.payment[near] > times)
        counts = runs.sum(axis=1)
        flags = np.arange(counts.max(), 0, -1) <= counts[:, None]
        indices = np.zeros(flags.shape, dtype=int)
        indices[flags] = near[runs.nonzero()[1]]
        return indices, flags

    def exposures(
        self, model: HullWhite, times: Array, indices: Array
    ) -> tuple[Array, Array, Array]:
        """(L, β, ℓ), each of shape (r, k), for coupons that run on r dates.

        ξ = L x(fixing) for a term rate. Given x(t) the coupon's mean falls by ℓ in the logarithm
        per unit of x(t), like a bond: ℓ = B(t, payment) - β, with β = Cov(ξ, x) / Var x.
        """
        time = times[:, None]
        fixing = np.minimum(self.fixing[indices], time)
        payment, compounded = np.maximum(self.payment[indices], time), self.compounded[indices]
        terms = np.array([payment - fixing, self.start[indices] - fixing, payment - time])
        whole, before, bond = model.loading(terms)
        known = model.state_variance(fixing) * model.decay(time - fixing)
        weight, variance = whole - before, model.state_variance(time)
        covariance = weight * known
        if compounded.any():
            since = model.step_moments(fixing, time)[1] + model.loading(time - fixing) * known
            covariance, bond = np.where(compounded, since, covariance), bond * ~compounded
        slope = covariance / np.where(variance > 0, variance, np.inf)
        return weight, slope, bond - slope
