"""A deterministic Bermudan pricer: backward induction by quadrature, split at the boundary."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.curve import Curve
from xvasens.models.model import ShortRate
from xvasens.numerics.quadrature import first_crossings
from xvasens.numerics.smoothing import Averager, Spline
from xvasens.products.exercise import Policy
from xvasens.products.portfolio import ALL_MARKETS, value_at


@dataclass(frozen=True, eq=False)
class InductionPricer:
    """U(t,x) = P(t,S) E^S[max(V_S, U_S) | x(t) = x], where S is the first exercise date after t.

    V_S is `swaps[k]`, the swap entered at S. U_S, the value of waiting, is `continuations[k]`.
    Under the S-forward measure x(S) is normal, with the mean x e^(-λ(S-t)) - Cov(x(S), ∫x).
    """

    rate: ShortRate
    curves: Curve
    policy: Policy
    swaps: dict[int, Spline]
    continuations: dict[int, Spline]

    @classmethod
    def solved(cls, policy: Policy, rate: ShortRate, curves: Curve) -> "InductionPricer":
        """Work back from the last exercise date to fill in the boundary in every market."""
        pricer = cls(rate, curves, policy, {}, {})
        for index, date in reversed(list(enumerate(policy.dates.tolist()))):
            pricer.swaps[index] = swap = policy.entered(index, rate, curves)
            if index + 1 < policy.dates.size:
                step = float(np.sqrt(rate.step_variance(date, policy.dates[index + 1])))
                waiting = partial(value_at, pricer, date)
                pricer.continuations[index] = Spline.of(waiting, swap.reach, min(step, swap.scale))
            edge = policy.direction * swap.reach
            policy.thresholds[index] = first_crossings(partial(pricer._gain, index), -edge, edge)
        return pricer

    def __call__(self, times: Array, states: Array, markets: slice = ALL_MARKETS) -> Array:
        """See `Pricer`: the option's value if it has not been exercised up to and on each time."""
        rate, dates, time = self.rate, self.policy.dates, times[:, None]
        indices = dates.searchsorted(times + SAME_DATE)
        ahead = np.maximum(dates.take(indices, mode="clip")[:, None], time)
        variances, covariances, _ = rate.step_moments(time, ahead)
        means = rate.decay(ahead - time) * states - covariances
        deviations = np.sqrt(variances[:, 0])

        payoffs = np.zeros((times.size, len(self.curves), states.shape[1]))
        for row in np.flatnonzero(indices < dates.size).tolist():
            payoffs[row] = self._averagers[indices[row]](means[row], deviations[row])
        forward_prices = self.curves.discount(ahead) / self.curves.discount(time)
        loading = rate.loading(ahead - time)
        bonds = np.exp(-loading * states - rate.convexity(time, loading))
        return (payoffs * forward_prices.swapaxes(0, 1) * bonds[:, None])[:, markets]

    @cached_property
    def _averagers(self) -> list[Averager]:
        """Each sees its boundary as a view, which the induction fills in before it is used."""
        boundaries = enumerate(self.policy.thresholds)
        return [Averager(partial(self._payoff, index), row) for index, row in boundaries]

    def _waiting(self, index: int, states: Array) -> Array | float:
        return self.continuations[index](states) if index in self.continuations else 0.0

    def _gain(self, index: int, states: Array) -> Array:
        return self.swaps[index](states) - self._waiting(index, states)

    def _payoff(self, index: int, states: Array) -> Array:
        return np.maximum(self.swaps[index](states), self._waiting(index, states))
