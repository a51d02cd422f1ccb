"""The values of a few netting sets on the paths of one date, and what agreements ask of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.gaussian import slopes
from xvasens.models.normals import Normals
from xvasens.models.states import State
from xvasens.models.views import View
from xvasens.numerics.linearised import Linearised, pull_back, scaled_by, total
from xvasens.pricing.block import Positions, Pricer
from xvasens.pricing.linear import Linear
from xvasens.pricing.readings import Gathered, cash, normal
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
        others = (each.read(view, self.linear) for each in self.pricers)
        return self._summed([self.linear.read(view, self.sets), *others])

    @cached_property
    def options(self) -> Linearised:
        """The part of V in swaptions that are still alive."""
        return self._summed(each.options for each in self._held)

    @property
    def forks(self) -> Forks | None:
        """Those of all swaptions."""
        return joined_forks([each.forks for each in self._held]) if self._held else None

    @property
    def gross(self) -> Array:
        """The size of the linear flows, before they cancel: shape (R or 1, S, 1)."""
        return self.linear.gross(self.sets)

    def cash(self, currency: int, term: float = 0.0) -> Linearised:
        """A unit of a currency, some years from now: shape (R, 1, m)."""
        return cash(self.market, self.now, currency, term)

    def paid(self, name: str, starts: Array, ends: Array, converted_on: Array) -> Linearised:
        """The flows that the positions hold under a name, which were paid between two times.

        Foreign ones count at the exchange rate of each set's date `converted_on`: (R or 1, S).
        """
        now, model, first = self.now, self.market.model, self.positions.paid[name]
        rows = slice(first + self.sets.start, first + self.sets.stop)
        parts = [self.linear.read(now, rows)]
        for motions in filter(None, model.exchanges):
            if foreign := self.linear.read(now, rows, *motions):
                then = _exchange_log(now.stopped(motions, converted_on))
                latest = _exchange_log(now.stopped(motions, np.full(converted_on.shape, np.inf)))
                parts.append(foreign * ((then - latest).exp() - 1))
        parts += [each.paid(now, self.linear, name, starts, ends) for each in self.pricers]
        return self._summed(parts)

    def today(self, currency: int) -> Linearised:
        """V(0) in units of a currency: shape (1, S, 1)."""
        positions, market = self.positions, self.market
        _, of_trades, of_sets = positions.today
        spot = market.whole(currency, market.currencies[currency].spots)
        values = of_sets[self.sets, :1] / spot[0]
        derivatives = (of_sets[self.sets, 1:] - values * slopes(spot)) / spot[0]
        trades = np.arange(*positions.owners.searchsorted([self.sets.start, self.sets.stop]))

        def back(weights: Array, gathered: Gathered) -> None:
            sums = weights.swapaxes(1, 2)
            gathered.add(sums * derivatives[:, None])
            if gathered.in_measures is not None:
                pulls = (gathered.in_measures @ sums).sum(axis=0)[..., 0] / spot[0]
                owners = positions.owners[trades] - self.sets.start
                gathered.share_out(trades, pulls[owners] * of_trades[trades, None])

        return Linearised(values.astype(np.float32)[None], back=back)

    def volatility(self, currency: int) -> Linearised:
        """The deviation over a year of V in a currency: √(gᵀ Σ g), with the gradient g."""
        model, now = self.market.model, self.now.times
        gradient = dict(self._gradient)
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

    def means(self, amounts: Sequence[Linearised]) -> Array:
        """Those of p amounts in each replica, and their derivatives: shape (R, S, p, 1 + n)."""
        replicas, sets, size = self.value.value.shape
        gathered = self.gatherer(len(amounts))
        units = np.eye(len(amounts), dtype=np.float32)[:, None, :, None, None] / size
        seeds = np.broadcast_to(units, (len(amounts), replicas, len(amounts), sets, size))
        pull_back(zip(amounts, seeds, strict=True) if self.market.size else (), gathered)
        levels = np.stack([each.value.mean(axis=2, dtype=float) for each in amounts], axis=2)
        return np.concatenate([levels[..., None], gathered.risks()], axis=3)

    @cached_property
    def _gradient(self) -> dict[int, Linearised]:
        """∂V/∂x by each motion's factor. The basis gives it for linear flows, with no valuation."""
        found = {}
        for motion in range(self.market.model.speeds.size):
            pricers = [each for each in self.pricers if motion in each.motions]
            others = (each.read(self.now, self.linear, motion) for each in pricers)
            if slope := total([self.linear.read(self.now, self.sets, motion), *others]):
                found[motion] = slope
        return found

    @cached_property
    def _held(self) -> list[Held]:
        return list(filter(None, (each.held(self.now, self.linear) for each in self.swaptions)))

    def _summed(self, parts: Iterable[Linearised | None]) -> Linearised:
        replicas, size = self.now.paths.shape
        shape = replicas, self.sets.stop - self.sets.start, size
        return total(parts) or Linearised(np.zeros(shape, dtype=np.float32))


def _exchange_log(state: State) -> Linearised:
    """x - ½ Var x, at each time of an exchange rate's state."""
    loadings = np.tile([1.0, 0.0], (*state.times.shape, 1, 1))
    return normal(Normals.log_martingales(state, loadings))
