"""Trades with a closed form on paths, which need no nodes: caplets, FX options, resetting legs.

Each gives its value `on_paths` in the reporting currency, with a row for each market: (1 + n, m).
It reads the paths of its `currencies`, which are positions among the model's, and remembers them on
its `path_dates`. As in a `BondSum`, a floating coupon is a loan plus a known amount.
"""

from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.market.markets import Markets
from xvasens.models.gaussian import covariances
from xvasens.numerics.lognormal import black
from xvasens.revaluation.paths.blocks import gaussian
from xvasens.revaluation.paths.view import PathView
from xvasens.revaluation.products.bond_sums import path_fixings, present_values
from xvasens.trades.flow_table import Coupons, Flows


@dataclass(frozen=True, eq=False)
class Caplets:
    """The positive part of each floating coupon, times its sign. A floorlet's notional is negative.

    The loan's growth G is lognormal, so a caplet is worth Black's E (loan · G / E G + known)⁺.
    """

    flows: Flows
    currencies: tuple[int]

    @property
    def path_dates(self) -> Array:
        """A caplet that has been fixed stays in the value until it is paid."""
        return path_fixings(self.flows.coupons)

    def on_paths(self, markets: Markets, paths: PathView) -> Array:
        """The sum of the caplets that are not yet paid."""
        (currency,) = self.currencies
        rate = paths.model.rates[currency]
        curves = markets.currencies[currency].curves
        flows = self.flows[self.flows.coupons.payment > paths.time + SAME_DATE]
        coupons = flows.coupons
        known, loans = present_values(flows, rate, curves)

        # The variance of log G, given the path so far.
        time = paths.valued_at
        fixing, payment = np.maximum([path_fixings(coupons), coupons.payment], time)
        loading = rate.loading(payment - fixing) - rate.loading(coupons.index_start - fixing)
        variances = loading**2 * rate.step_variance(time, fixing)
        variances += coupons.compounded * rate.step_moments(fixing, payment)[2]

        values = np.zeros((len(curves), paths.block.size))
        for k, sign in enumerate(flows.option_signs):
            loan = np.outer(loans[:, k], np.exp(_log_growth(paths, currency, coupons, k)))
            bond = np.exp(paths.log_bond(currency, coupons.payment[k], time))
            values += sign * bond * black(loan, known[:, k, None], np.sqrt(variances[k]))
        return paths.converted(markets, currency, values / curves.discount([paths.time]))


@dataclass(frozen=True, eq=False)
class FxOption:
    """The right at `expiry` to buy and sell two `amounts` on `payment`. `sign` is -1 if it is sold.

    The ratio of their values is lognormal even with random short rates (Garman and Kohlhagen).
    """

    currencies: tuple[int, int]
    amounts: tuple[float, float]
    expiry: float
    payment: float
    sign: int

    @property
    def path_dates(self) -> Array:
        """A path remembers whether the option was exercised."""
        return np.array([self.expiry])

    def on_paths(self, markets: Markets, paths: PathView) -> Array:
        """Black's formula. Once it has expired, the two amounts where it was exercised."""
        if self.payment < paths.time + SAME_DATE:
            return np.zeros((len(markets), paths.block.size))
        bought, sold = self._values(markets, paths, paths.valued_at)
        if paths.valued_at < self.expiry - SAME_DATE:
            term = self.payment - self.expiry
            variance, _ = _moments_of_ratio(paths, self.currencies, self.path_dates, term)
            values = black(bought, -sold, np.sqrt(np.maximum(variance, 0)))
        else:
            is_exercised = np.greater(*self._values(markets, paths, self.expiry))
            values = np.where(is_exercised, bought - sold, 0)
        return self.sign * values / markets.present_value(0, [paths.time])

    def _values(self, markets: Markets, paths: PathView, time: float) -> list[Array]:
        """What the two amounts are worth at a time, times P(0,t)."""
        return [
            np.outer(
                amount * markets.present_value(currency, self.payment),
                np.exp(paths.log_value(currency, self.payment, time)),
            )
            for currency, amount in zip(self.currencies, self.amounts, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class ResettingLeg:
    """Flows in the second currency, each times the price Q of the first one at its reset s.

    A payment of Q(s) at T, with s still ahead, is worth

        X_first(t) P_first(t,s) · P(t,T) / P(t,s) · exp(-B(T - s) Cov(x(s), log Q(s))).
    """

    flows: Flows
    currencies: tuple[int, int]

    @property
    def path_dates(self) -> Array:
        """The resets of the notional, and of the rates."""
        coupons = self.flows.coupons
        return np.append(self.flows.reset, path_fixings(coupons)[coupons.notional != 0])

    def on_paths(self, markets: Markets, paths: PathView) -> Array:
        """The sum of the flows that are not yet paid."""
        indexed, own = self.currencies
        time = paths.valued_at
        rate = paths.model.rates[own]
        curves = markets.currencies[own].curves
        flows = self.flows[self.flows.coupons.payment > paths.time + SAME_DATE]
        coupons = flows.coupons
        if not flows:
            return np.zeros((len(markets), paths.block.size))
        _, links = _moments_of_ratio(paths, self.currencies, np.maximum(flows.reset, time), 0)

        # Each path's multiple of the forward value of each known amount, and of each loan.
        logs = np.zeros((2, len(flows), paths.block.size))
        for k, (reset, payment) in enumerate(zip(flows.reset, coupons.payment, strict=True)):
            seen = min(reset, time)
            price = paths.log_value(indexed, reset, seen) - paths.log_value(own, reset, seen)
            logs[:, k] = price + paths.log_value(own, payment, time)
            logs[0, k] -= rate.loading(payment - reset) * links[k]
            if coupons.notional[k]:
                logs[1, k] -= rate.loading(coupons.index_start[k] - reset) * links[k]
                logs[1, k] += _log_growth(paths, own, coupons, k)

        prices = markets.present_value(indexed, flows.reset)
        prices /= markets.in_markets(own, curves.discount(flows.reset))
        amounts = [prices * markets.in_markets(own, v) for v in present_values(flows, rate, curves)]
        return (
            np.hstack(amounts)
            @ np.exp(logs.reshape(-1, paths.block.size))
            / markets.present_value(0, [paths.time])
        )


Formula = Caplets | FxOption | ResettingLeg


def _log_growth(paths: PathView, currency: int, coupons: Coupons, k: int) -> Array:
    """The log of what coupon k's loan grows by, over today's forward growth.

    That is the ratio of two bonds: when the trades are valued, or when it was fixed if earlier.
    """
    start, payment = coupons.index_start[k], coupons.payment[k]
    time = min(payment if coupons.compounded[k] else coupons.fixing[k], paths.valued_at)
    return paths.log_bond(currency, start, time) - paths.log_bond(currency, payment, time)


def _moments_of_ratio(paths: PathView, pair: tuple[int, int], ends: Array, term: float) -> Array:
    """For the log of the ratio of two currencies' bonds with this term, at k later times.

    Returns its variance, and its covariance with the second currency's state, both given the paths
    so far: shape (2, k).
    """
    law = gaussian(paths.model)
    motions = law.motions(pair)
    first, second = (law.bond_loadings(motions, currency, term) for currency in pair)
    state = np.eye(first.size)[2 * motions.index(*law.rates[pair[1]])]
    both = np.array([first - second, state])
    expected = law.forecast(motions, both, ends[:, None] - paths.valued_at)
    now = np.full(ends.size, paths.valued_at)
    known = covariances(law.moments(motions, now), expected, expected[:, :1])
    return (covariances(law.moments(motions, ends), both, both[:1]) - known)[..., 0].T
