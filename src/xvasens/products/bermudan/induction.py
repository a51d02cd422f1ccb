"""A deterministic Bermudan pricer: backward induction by quadrature, split at the boundary."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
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
            policy.thresholds[index] = first_crossings(
                partial(pricer._gain, index), -edge, edge, 65
            )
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
        return self.on_dates(np.array([time]), states[None])[0]

    def on_dates(self, times: Array, states: Array) -> Array:
        """See `products.portfolio.on_dates`."""
        model, dates, time = self.model, self.policy.dates, times[:, None]
        indices = dates.searchsorted(times + SAME_DATE)
        ahead = np.maximum(dates.take(indices, mode="clip")[:, None], time)
        variances, covariances, _ = model.step_moments(time, ahead)
        means, deviations = model.decay(ahead - time) * states - covariances, np.sqrt(variances)
        values = np.zeros((times.size, len(self.curves), states.shape[1]))
        for row in np.flatnonzero(indices < dates.size).tolist():
            values[row] = self._averagers[indices[row]](means[row], deviations[row, 0])
        loading = model.loading(ahead - time)
        discounts = self.curves.discount(np.array([ahead, time])).swapaxes(0, 2)
        values *= discounts[:, 0] / discounts[:, 1]
        return values * np.exp(-loading * states - model.convexity(time, loading))[:, None]

    @cached_property
    def _averagers(self) -> list[Averager]:
        """Each sees its boundary as a view, which the induction fills in before it is used."""
        return [
            Averager(partial(self._payoff, k), row) for k, row in enumerate(self.policy.thresholds)
        ]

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
