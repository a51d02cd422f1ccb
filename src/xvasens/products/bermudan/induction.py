"""A deterministic Bermudan pricer: backward induction by quadrature, split at the boundary."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.numerics.quadrature import first_crossings
from xvasens.numerics.smoothing import Averager, Table
from xvasens.products.exercise import Policy
from xvasens.products.portfolio import Pricer


@dataclass(frozen=True, eq=False)
class InductionPricer:
    """U(t,x) = P(t,S) E^S[max(V_S, U_S) | x(t) = x], where S is the first exercise date after t.

    V_S is the swap entered at S, and U_S, the value of waiting, is `continuations[k]`. Under the
    S-forward measure x(S) is normal with mean x e^(-λh) - η² B(h)² / 2, where h = S - t.
    """

    model: HullWhite
    curves: Curve
    policy: Policy
    continuations: dict[int, Table]

    @classmethod
    def of(cls, policy: Policy, model: HullWhite, curves: Curve) -> "InductionPricer":
        """Work back from the last exercise date to fill in the boundary in every market."""
        pricer = cls(model, curves, policy, {})
        for index, date in reversed(list(enumerate(policy.dates.tolist()))):
            reach, scale = policy.extent(model, date)
            if index + 1 < policy.dates.size:
                step = float(np.sqrt(model.step_variance(date, policy.dates[index + 1])))
                scale = min(step, scale)
                pricer.continuations[index] = Table.of(partial(pricer, date), reach, scale)
            edge = policy.direction * reach
            policy.thresholds[index] = first_crossings(partial(pricer._gain, index), -edge, edge)
        return pricer

    def under(self, rows: slice) -> "InductionPricer":
        """The pricer in some of the markets."""
        if rows == slice(None):
            return self
        tables = {index: table.under(rows) for index, table in self.continuations.items()}
        return replace(
            self, curves=self.curves[rows], policy=self.policy.under(rows), continuations=tables
        )

    def __call__(self, time: float, states: Array) -> Array:
        """The option's value if it has not been exercised up to and on `time`: shape (C, m)."""
        index = self.policy.passed(time)
        if index == self.policy.dates.size:
            return np.zeros((len(self.curves), states.size))
        date = float(self.policy.dates[index])
        means, deviation = self.model.forward_transition(time, date, states)
        if index not in self._averagers:
            self._averagers[index] = Averager(
                partial(self._payoff, index), self.policy.thresholds[index]
            )
        expected = self._averagers[index](means, deviation)
        loading, convexity = self.model.bond_exponent(time, date)
        discounts = self.curves.discount([date, time])
        return (
            expected * (discounts[:, :1] / discounts[:, 1:]) * np.exp(-loading * states - convexity)
        )

    @cached_property
    def _averagers(self) -> dict[int, Averager]:
        return {}

    @cached_property
    def _swaps(self) -> list[Pricer]:
        return [swap.pricer(self.model, self.curves) for swap in self.policy.holdings]

    def _waiting(self, index: int, states: Array) -> Array | float:
        return self.continuations[index](states) if index in self.continuations else 0.0

    def _gain(self, index: int, states: Array) -> Array:
        return self._swaps[index](self.policy.dates[index], states) - self._waiting(index, states)

    def _payoff(self, index: int, states: Array) -> Array:
        swap = self._swaps[index](self.policy.dates[index], states)
        return np.maximum(swap, self._waiting(index, states))
