"""A swaption with any number of exercise dates (section 7), and its pricer by backward induction.

It is an option until the state crosses a threshold on one of its exercise dates, and a `Portfolio`
from then on. A path's exercise state is `ALIVE`, or the index of what it entered.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.market.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.numerics.roots import first_crossings
from xvasens.numerics.smoothing import TABLE_REACH, Averager, Bends, Spline
from xvasens.revaluation.products.portfolio import ALL_MARKETS, Portfolio, value_at
from xvasens.trades.book import SwapOption

ALIVE = -1


@dataclass(frozen=True, eq=False)
class Swaption:
    """On `dates[k]` the holder enters `underlyings[k]` if the state is beyond `thresholds[k]`.

    Beyond is above for a `direction` of +1, and below for -1. `thresholds` has shape (K, C), since
    a shock moves the boundary; it has no columns until a pricer finds them. From `merges[k]` on,
    underlying k is worth what the first one is. All values are the holder's; `sign` is -1 if that
    is the counterparty. Unless the settlement is `physical`, an underlying is paid out at once.
    """

    swap: Portfolio
    exercise_dates: Sequence[float]
    dates: Array
    merges: Array
    direction: int
    thresholds: Array
    sign: int
    physical: bool

    @classmethod
    def of(cls, swap: Portfolio, terms: SwapOption) -> "Swaption":
        """Of the exercise dates that enter the same coupons, only the last is worth a decision."""
        coupons = swap.flows.coupons
        entered = {date: coupons.start >= date - SAME_DATE for date in terms.exercise_dates}
        dates = list({entered[date].sum(): date for date in entered}.values())
        # A later exercise misses some coupons of the first. Once those are paid, the two agree.
        missed = [coupons.payment[entered[dates[0]] & ~entered[date]] for date in dates]
        last_missed = [each.max(initial=0) if terms.physical else 0.0 for each in missed]
        return cls(
            swap=swap,
            exercise_dates=terms.exercise_dates,
            dates=np.array(dates),
            merges=np.maximum(last_missed, dates),
            direction=1 if coupons.notional.sum() > 0 else -1,
            thresholds=np.zeros((len(dates), 0)),
            sign=terms.sign,
            physical=terms.physical,
        )

    @cached_property
    def underlyings(self) -> list[Portfolio]:
        """For each date, the coupons of the swap that start on or after it."""
        flows = self.swap.flows
        entered = flows.coupons.start >= self.dates[:, None] - SAME_DATE
        return [replace(self.swap, flows=flows[each]) for each in entered]

    @property
    def maturity(self) -> float:
        """The last date on which anything is paid."""
        return self.swap.maturity if self.physical else self.exercise_dates[-1]

    def exercises(self, index: int, states: Array) -> Array:
        """Flags of shape (C, ...): whether each market exercises in these states on date k."""
        beyond = np.less if self.direction > 0 else np.greater
        return beyond.outer(self.thresholds[index], states)

    def passed(self, time: float) -> int:
        """How many exercise dates are over at this time; one that falls on it is."""
        return int(self.dates.searchsorted(time + SAME_DATE))

    def exercise_states(self, time: float, decided_by: float) -> Array:
        """The exercise state at a time, by the index of the date on which a path exercises.

        Exercises count up to `decided_by`. The last entry, for all other paths, is `ALIVE`.
        """
        indices = np.arange(self.passed(decided_by))
        return np.append(indices * (self.merges[indices] > time + SAME_DATE), ALIVE)

    def extent(self, rate: HullWhite, date: float) -> tuple[float, float]:
        """How far from 0 the states on a date matter, and over what distance a swap varies."""
        deviation = float(np.sqrt(rate.state_variance(date)))
        loading = float(rate.loading(self.swap.maturity - date))
        reach = (TABLE_REACH + loading * deviation) * deviation + float(rate.covariance(date))
        return reach, 1 / loading

    def under(self, markets: slice | Array) -> "Swaption":
        """With the boundaries of some of the markets."""
        return replace(self, thresholds=self.thresholds[:, markets])


class InductionPricer:
    """U(t,x) = P(t,S) E^S[max(V_S, U_S) | x(t) = x], where S is the first exercise date after t.

    V_S is the swap that is entered at S, and U_S the value of waiting. Under the S-forward measure
    x(S) is normal, with the mean x e^(-λ(S-t)) - Cov(x(S), ∫x). The mean is by quadrature, split at
    the boundary. `policy` is the swaption with that boundary in every market.
    """

    def __init__(self, swaption: Swaption, rate: HullWhite, curves: Curve) -> None:
        self._rate = rate
        self._curves = curves
        self._averagers: dict[int, Averager] = {}
        self.policy = replace(swaption, thresholds=np.zeros((swaption.dates.size, len(curves))))
        for index in reversed(range(swaption.dates.size)):
            table = self._tabulated(index)
            edge = swaption.direction * table.reach
            boundary = first_crossings(partial(_of_both, np.subtract, table), -edge, edge)
            self.policy.thresholds[index] = boundary
            self._averagers[index] = Averager(partial(_of_both, np.maximum, table), boundary)

    def __call__(self, times: Array, states: Array, markets: slice = ALL_MARKETS) -> Array:
        """See `Pricer`: the option's value if it has not been exercised up to and on each time."""
        rate = self._rate
        dates = self.policy.dates
        time = times[:, None]
        indices = dates.searchsorted(times + SAME_DATE)
        ahead = np.maximum(dates.take(indices, mode="clip")[:, None], time)
        variances, covariances, _ = rate.step_moments(time, ahead)
        means = rate.decay(ahead - time) * states - covariances

        payoffs = np.zeros((times.size, len(self._curves), states.shape[1]))
        for row in np.flatnonzero(indices < dates.size).tolist():
            payoffs[row] = self._averagers[indices[row]](means[row], np.sqrt(variances[row, 0]))
        forward_prices = self._curves.discount(ahead) / self._curves.discount(time)
        loading = rate.loading(ahead - time)
        bonds = np.exp(-loading * states - rate.convexity(time, loading))
        return (payoffs * forward_prices.swapaxes(0, 1) * bonds[:, None])[:, markets]

    def _tabulated(self, index: int) -> Spline:
        """V in the first C rows and U below, on an exercise date whose later ones are solved.

        U bends at the states from which x is expected to be on a later boundary b. That is at
        x = (b + Cov(x(S), ∫x)) / e^(-λ(S-t)), over the width sd x(S) / e^(-λ(S-t)).
        """
        policy, rate = self.policy, self._rate
        date, later = float(policy.dates[index]), policy.dates[index + 1 :]
        swap = policy.underlyings[index].pricer(rate, self._curves)

        def both(states: Array) -> Array:
            return np.vstack([value_at(swap, date, states), value_at(self, date, states)])

        variances, covariances, _ = rate.step_moments(date, later)
        decays = np.maximum(rate.decay(later - date), 1e-100)
        places = (policy.thresholds[index + 1 :].T + covariances) / decays
        bends = Bends(places.min(axis=0), places.max(axis=0), np.sqrt(variances) / decays)
        return Spline.of(both, *policy.extent(rate, date), bends if later.size else None)


def _of_both(combine: np.ufunc, table: Spline, states: Array) -> Array:
    """A function of V and U on an exercise date, shape (C, m)."""
    return combine(*np.split(table(states), 2))
