"""Steps 4 to 7 for blocks of netting sets: forward and back, on each date of a rule."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.exposure.routes import Payoff, Request, Route
from xvasens.numerics.estimate import Estimate
from xvasens.xva.dates import Rule
from xvasens.xva.measures import Weights


class Sweep:
    """What a `route` finds on the D dates of a `rule`, for S sets and P `payoffs`.

    The sets' `ends` fall, and each has the `weights` of its measures. The `others` are payoffs of
    which only the levels are wanted. `to_factors` takes the n parameters to the risk factors. With
    `is_sum`, the dates are those of the paper's sums. The last parameters are so many `bumps`
    (`second_factor.py`), whose derivatives are entered first. Once all its steps are taken, it has:

    levels       each replica's means, shape (D, R, S, P)
    pooled       those of all replicas together, (D, S, P)
    risks        each replica's derivatives of the M `measures` by the parameters, (R, S, M, n)
    by_date      for the payoffs that were asked for, the risks on each date, (D, S, factors)
    valuations   the exact valuations on each date, (D,)
    """

    def __init__(
        self,
        route: Route,
        rule: Rule,
        ends: Array,
        weights: Sequence[Weights],
        to_factors: Array,
        others: Sequence[Payoff] = (),
        *,
        by_date: Sequence[Payoff] = (),
        is_sum: bool = False,
        with_shares: bool = False,
        with_vega: bool = True,
        bumps: int = 0,
    ) -> None:
        self.route, self.rule, self._ends, self._to_factors = route, rule, ends, to_factors
        self._is_sum, self._with_shares, self._with_vega = is_sum, with_shares, with_vega
        self.weights = weights
        parameters, factors = to_factors.shape
        self.measures = list(dict.fromkeys(name for each in weights for name in each))
        weighted = [payoff for each in weights for terms in each.values() for payoff in terms]
        pulled = [*weighted, *by_date] if parameters or with_shares else []
        self._pulled: list[Payoff] = list(dict.fromkeys(pulled))
        self.payoffs: list[Payoff] = list(dict.fromkeys([*pulled, *weighted, *others]))
        self._counted = self._counts(weights)

        dates, replicas = len(rule.times), route.replicas
        self.levels = np.zeros((dates, replicas, ends.size, len(self.payoffs)))
        self.pooled = np.zeros((dates, ends.size, len(self.payoffs)))
        self.risks = np.zeros((replicas, ends.size, len(self.measures), parameters))
        self.by_date = {p: Estimate(*np.zeros((2, dates, ends.size, factors))) for p in by_date}
        self.valuations = np.zeros(dates, dtype=int)
        self._by_bumps = np.zeros((dates, replicas, ends.size, len(self._pulled), bumps), "f4")

    def add_bumped(self, number: int, weights: Array, route: Route) -> None:
        """Add the levels on a bumped market's route to a bump's derivatives, with S `weights`."""
        if self._pulled:
            no_measures: list[Weights] = [{}] * weights.size
            terms = route, self.rule, self._ends, no_measures, np.zeros((0, 0)), self._pulled
            bumped = Sweep(*terms, is_sum=self._is_sum)
            in_step([bumped])
            self._by_bumps[..., number] += weights[:, None] * bumped.levels

    def take(self, step: slice) -> None:
        """Value the sets on some dates, and pull the risks of their measures back."""
        times = self.rule.times[step]
        is_held = times[..., None] < self._ends - SAME_DATE
        sets = slice(0, int(is_held[0, 0].sum()))
        if not sets.stop:
            return
        counted = self._counted[step, :, sets]
        in_measures = counted / self.route.replicas if self._with_shares else None
        earlier = float(self.rule.edges[step.start]) if self._is_sum else None
        means = self.route.means(
            Request(
                times, self.payoffs, len(self._pulled), sets, in_measures, earlier, self._with_vega
            )
        )
        self.levels[step, :, sets] = means.levels * is_held[..., sets, None]
        self.pooled[step, sets] = means.pooled * is_held[:, 0, sets, None]
        risks = np.concatenate([means.risks, self._by_bumps[step, :, sets]], axis=-1)
        self.risks[:, sets] += (counted @ risks).sum(axis=0)
        self.valuations[step] = means.valuations
        for payoff, kept in self.by_date.items():
            by_replica = risks[:, :, :, self._pulled.index(payoff)].swapaxes(0, 1)
            found = mean_of(by_replica @ self._to_factors)
            kept.value[step, sets], kept.stderr[step, sets] = found.value, found.stderr

    def finish(self) -> dict[str, Array]:
        """Complete the risks. By measure, the trades' shares, if those are wanted."""
        if not self._with_shares:
            return {}
        rest = self.route.finish()
        self.risks[..., : self.risks.shape[-1] - self._by_bumps.shape[-1]] += rest.risks
        return dict(zip(self.measures, rest.shares, strict=False))

    def level(self, payoff: Payoff, owner: int) -> Array:
        """One set's means of one payoff: shape (D, R)."""
        return self.levels[:, :, owner, self.payoffs.index(payoff)]

    def integral(self, weights: dict[str, Array], owner: int, ending: str = "") -> Array:
        """A measure in each replica, from its weights by payoff: (..., E) -> (..., R)."""
        replicas = self.rule.times.shape[1]
        terms = [
            each.reshape(*each.shape[:-1], -1, replicas) * self.level(name + ending, owner)
            for name, each in weights.items()
        ]
        return replicas * np.sum(terms, axis=(0, -2))

    def _counts(self, weights: Sequence[Weights]) -> Array:
        """What each pulled payoff counts in each measure of a replica: (D, R or 1, S, M, p)."""
        times, pulled = self.rule.times, self._pulled
        counts = np.zeros((*times.shape, len(weights), len(self.measures), len(pulled)), np.float32)
        for owner, each in enumerate(weights if pulled else ()):
            scale = times.shape[1] * (times < self._ends[owner] - SAME_DATE)
            for measure, terms in each.items():
                for payoff, weight in terms.items():
                    place = owner, self.measures.index(measure), pulled.index(payoff)
                    counts[:, :, *place] = scale * weight.reshape(scale.shape)
        return counts


def in_step(
    sweeps: Sequence[Sweep], shown: Callable[[Sequence[Any]], Iterable[Any]] = iter
) -> None:
    """Take all steps of some sweeps in the order of time, so that they share each date's basis."""
    steps = [(each, step) for each in sweeps for step in each.route.steps(each.rule.times)]
    steps.sort(key=lambda pair: pair[0].rule.times[pair[1].start].tolist())
    for sweep, step in shown(steps):
        sweep.take(step)


def mean_of(replicas: Array, are_shifted: bool = False) -> Estimate:
    """The mean over the first axis, with its standard error, which is 0 for a single replica.

    Replicas that are shifted in time differ by a smooth trend, which their mean does not suffer
    from. The error then comes from the differences between neighbours.
    """
    count = len(replicas)
    mean = replicas.mean(axis=0)
    if count == 1:
        return Estimate.certain(mean)
    gaps = np.diff(replicas, axis=0) / np.sqrt(2) if are_shifted else replicas - mean
    return Estimate(mean, np.sqrt((gaps**2).sum(axis=0) / (count - 1) / count))
