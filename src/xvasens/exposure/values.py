"""The values of a few netting sets on the paths of one date, and what agreements ask of them."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.views import View
from xvasens.numerics.linearised import Linearised, pull_back, scaled_by, total
from xvasens.pricing.block import Positions, Pricer
from xvasens.pricing.claim_values import ClaimPricer
from xvasens.pricing.linear import Linear
from xvasens.pricing.readings import Gathered, cash
from xvasens.pricing.stack import MarketStack
from xvasens.pricing.swaptions import Forks, Held, Swaptions, joined_forks


@dataclass(eq=False)
class Values:
    """Of S `sets` of some `positions`: several that have `linear` flows alone, or one with pricers.

    All values are deflated, and have the shape (R, S, m). Their risks may come without vega.
    """

    positions: Positions
    sets: slice
    now: View
    linear: Linear
    with_vega: bool
    _reads: dict[Hashable, Linearised | None] = field(default_factory=dict, init=False)

    @property
    def market(self) -> MarketStack:
        """That of the positions."""
        return self.positions.market

    @property
    def pricers(self) -> list[Pricer]:
        """Those of the set."""
        return self.positions.pricers[self.sets.start]

    @property
    def swaptions(self) -> list[Swaptions]:
        """Those among the pricers."""
        return self.positions.swaptions(self.sets.start)

    @cached_property
    def value(self) -> Linearised:
        """V."""
        return self.seen(self.now)

    def seen(self, view: View) -> Linearised:
        """V in some view of the date, such as at close-out."""
        return self._summed([self.read(view, None)])

    def read(self, view: View, motion: int | None) -> Linearised | None:
        """V in a view, or ∂V/∂x by a motion's factor. None if it is 0 on all paths.

        The basis gives that slope for linear flows, with no valuation.
        """
        key = view.delay, motion
        if key not in self._reads:
            pricers = [each for each in self.pricers if motion in (None, *each.motions)]
            others = (each.read(view, self.linear, motion) for each in pricers)
            self._reads[key] = total([self.linear.read(view, self.sets, motion), *others])
        return self._reads[key]

    @cached_property
    def options(self) -> Linearised:
        """The part of V in swaptions that are still alive."""
        return self._summed(each.options for each in self._held)

    @cached_property
    def forks(self) -> Forks | None:
        """Those of all swaptions."""
        return joined_forks([each.forks for each in self._held]) if self._held else None

    @property
    def exercised(self) -> list[Array]:
        """What the set's running caplets and FX options would deliver, if it has any: (R, m)."""
        options = [p for p in self.pricers if isinstance(p, ClaimPricer) and p.are_options]
        return [np.sum([each.exercised(self.now) for each in options], axis=0)] if options else []

    @property
    def gross(self) -> Array:
        """The size of the linear flows, before they cancel: shape (R or 1, S, 1)."""
        return self.linear.gross(self.sets)

    def cash(self, currency: int) -> Linearised:
        """A unit of a currency: shape (R, 1, m)."""
        return cash(self.market, self.now, currency)

    def volatility(self, currency: int) -> Linearised:
        """The deviation over a year of V in a currency: √(gᵀ Σ g), with the gradient g."""
        model, now = self.market.model, self.now.times
        slopes = {motion: self.read(self.now, motion) for motion in range(model.speeds.size)}
        gradient = {motion: slope for motion, slope in slopes.items() if slope}
        for motion in model.exchanges[currency]:
            gradient[motion] = self._summed([gradient.get(motion), self.value * -1.0])
        if not gradient:
            return self._summed([])
        motions = list(gradient)
        volatilities = model.volatility_at(now).T[motions, :, None, None].astype(np.float32)
        moves = np.stack([each.value for each in gradient.values()]) * volatilities
        correlations = model.correlations[np.ix_(motions, motions)].astype(np.float32)
        correlated = np.tensordot(correlations, moves, axes=1)
        variances = moves * correlated
        deviations = np.sqrt(np.maximum(variances.sum(axis=0), np.float32(1e-30)))

        def back(weights: Array, gathered: Gathered) -> None:
            """Σ itself grows with the pieces of volatility that hold on the date."""
            holds = [
                [
                    (each.start <= now) & (now < each.end) & (motion in each.motions)
                    for motion in motions
                ]
                for each in model.pieces
            ]
            if np.any(holds):
                sums = np.vecdot(weights, (variances / deviations)[:, :, None])
                in_replicas = np.broadcast_to(holds, (len(holds), *sums.shape[:2]))
                gathered.add(
                    np.einsum("arps,kar->rspk", sums, in_replicas), self.market.of_volatility
                )

        def by_slope(place: int, weights: Array) -> Array:
            return scaled_by(correlated[place] * volatilities[place] / deviations)(weights)

        parents = [(each, partial(by_slope, n)) for n, each in enumerate(gradient.values())]
        return Linearised(deviations, *parents, back=back)

    def gatherer(
        self, kinds: int, in_measures: Array | None = None, shares: Array | None = None
    ) -> Gathered:
        """For a pass back of so many kinds of weight."""
        count = self.sets.stop - self.sets.start
        return Gathered(
            self.market, self.now.paths, count, kinds, self.with_vega, in_measures, shares
        )

    def mean_risks(self, amount: Linearised, weights: Array) -> Array:
        """The derivatives of one set's mean amount, under p `weights`: (R, p, m) -> (R, p, n)."""
        gathered = self.gatherer(weights.shape[1])
        pull_back([(amount, weights[:, :, None])] if self.market.size else (), gathered)
        return gathered.risks()[:, 0] / weights.shape[2]

    @cached_property
    def _held(self) -> list[Held]:
        return list(filter(None, (each.held(self.now, self.linear) for each in self.swaptions)))

    def _summed(self, parts: Iterable[Linearised | None]) -> Linearised:
        replicas, size = self.now.paths.shape
        shape = replicas, self.sets.stop - self.sets.start, size
        return total(parts) or Linearised(np.zeros(shape, dtype=np.float32))
