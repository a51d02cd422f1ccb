"""Where the pass back ends: values on the paths that know their derivatives by the market.

All values are *deflated*: converted, and discounted along their path. Pricers make them from the
*readings* here. The pass back brings each reading its weights on the paths, such as 1 where a
netting set is in the money. The reading adds the derivatives of its weighted sum, by all n
parameters of the market at once, to what is `Gathered`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.gaussian import STEP, slopes
from xvasens.models.normals import Lognormals, Normals
from xvasens.models.states import Paths
from xvasens.models.vegas import Basis, Vegas, into_sets
from xvasens.models.views import View
from xvasens.numerics.linearised import Linearised
from xvasens.numerics.sums import over_paths
from xvasens.pricing.stack import MarketStack

# From what a unit of each of J terms adds to M measures, (R, J, M), to k trades and their shares.
Owners = Callable[[Array], tuple[Array, Array]]

# A factor is nudged by its deviation over this many years.
_NUDGE_YEARS = 1e-4


class Worth(NamedTuple):
    """Today's `values` of k amounts of one set, and their sum's `derivatives` by the parameters.

    Each belongs to a `trade`, and to a `flow` of the book or else to none: -1.
    """

    trade: Array
    flow: Array
    values: Array
    derivatives: Array

    @classmethod
    def of_trades(cls, trades: Array, stacks: Array) -> "Worth":
        """From the stack of each one's value: shape (k, 1 + n)."""
        return cls(trades, np.full(trades.size, -1), stacks[:, 0], slopes(stacks).sum(axis=0))


class Gathered:
    """The derivatives of p kinds of weighted sums of S sets, in each replica.

    Those by the pieces of volatility are incomplete unless they are gathered `with_vega`. If the
    trades' `shares` are wanted, shape (M, trades), they are added to in place. `in_measures`, shape
    (R, S, M, p), then says what each kind's sum counts in each of M measures.
    """

    def __init__(
        self,
        market: MarketStack,
        paths: Paths,
        sets: int,
        kinds: int,
        with_vega: bool = True,
        in_measures: Array | None = None,
        shares: Array | None = None,
    ) -> None:
        self.market, self.in_measures, self._shares = market, in_measures, shares
        self._paths = paths
        self.shape = paths.shape[0], sets, kinds
        self._risks = np.zeros((market.size, *self.shape))
        self.vegas = Vegas(paths, sets, kinds) if with_vega and market.model.pieces else None

    def add(self, risks: Array, parameters: Array | slice = slice(None)) -> None:
        """Add derivatives by some parameters, of each set or each part of one: (R, S, p, k)."""
        self._risks[parameters] += np.moveaxis(into_sets(risks, self.shape[1]), -1, 0)

    def share_out(self, trades: Array, shares: Array) -> None:
        """Add to the shares of k trades, which may repeat: shapes (k,) and (k, M)."""
        assert self._shares is not None
        np.add.at(self._shares.T, trades, shares)

    def risks(self) -> Array:
        """All that was gathered: shape (R, S, p, n)."""
        if self.vegas:
            self.add(self.vegas.total(), self.market.of_volatility)
        return np.moveaxis(self._risks, 0, -1)


def normal(normals: Normals) -> Linearised:
    """The values of a normal variable for each set, or of J for one set: shape (R, J, m)."""

    def back(weights: Array, gathered: Gathered) -> None:
        if gathered.vegas:
            gathered.vegas.of_normals(normals, weights)

    return Linearised(normals.values(), back=back if normals.shifts.shape[-1] > 1 else None)


def lognormal_sum(terms: Lognormals, amounts: Array, owners: Owners | None = None) -> Linearised:
    """Σ_j amount_j · partial_j, shape (R, 1, m). `amounts` is a stack, (R or 1, J, 1 + n).

    The terms may have `owners` among the trades of one set, which then get their shares.
    """
    todays, basis = amounts[:, None, :, 0], Basis(terms)

    def back(weights: Array, gathered: Gathered) -> None:
        sums = over_paths(weights, terms.partials)
        gathered.add(sums @ slopes(amounts)[:, None])
        if owners and gathered.in_measures is not None:
            gathered.share_out(*owners((gathered.in_measures @ sums)[:, 0].mT))
        if gathered.vegas:
            gathered.vegas.of_sums(basis, todays, weights, sums)

    return Linearised(todays.astype(terms.partials.dtype) @ terms.partials, back=back)


def owned_by(trades: Array, values: Linearised) -> Linearised:
    """The same values of J trades of one set, shape (R, J, m), which now get their shares."""

    def back(weights: Array, gathered: Gathered) -> None:
        if gathered.in_measures is not None:
            sums = np.vecdot(weights, values.value[:, None])
            gathered.share_out(trades, (gathered.in_measures[:, 0] @ sums).sum(axis=0).T)

    return Linearised(values.value, (values, lambda weights: weights), back=back)


def by_nudges(
    read: Callable[[View], Linearised | None], view: View, motion: int
) -> Linearised | None:
    """The slope of a value by a motion's factor, as a central difference."""
    size = float(max(view.model.volatilities[:, motion].max() * _NUDGE_YEARS**0.5, 10 * STEP))
    up, down = (read(replace(view, nudge=(motion, step))) for step in (size, -size))
    return (up - down) * (0.5 / size) if up and down else None


def cash(market: MarketStack, view: View, currency: int) -> Linearised:
    """One unit of a currency on the view's date. Ours is D."""

    def read() -> Linearised:
        motions = market.model.motions([currency])
        loadings = market.model.bond_loadings(motions, currency, np.zeros((1, 1, 1)))
        logs = Normals.log_martingales(view.state(motions), loadings)
        amounts = market.whole(currency, market.currencies[currency].values(view.times))
        return lognormal_sum(Lognormals.exponentials(view.paths, logs), amounts[:, None])

    return view.once(("cash", currency), read)


def carry(market: MarketStack, close_out: View, currency: int) -> Linearised:
    """The factor by which cash of a foreign currency, with its interest, gains until close-out."""
    motions = market.model.exchanges[currency]
    loadings = market.model.exchange_loadings(motions, currency)[None, None, None]
    one = np.ones((1, 1, 1 + market.size))
    prices = []
    for view in close_out.at_the_call, close_out:
        logs = Normals.log_martingales(view.state(motions), loadings)
        prices.append(lognormal_sum(Lognormals.exponentials(view.paths, logs), one))
    return prices[1] / prices[0]
