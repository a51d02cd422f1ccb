"""A simulation of every calendar day, with real margin calls. It imports no xvasens.

The trades are those of `textbook`, and all their dates must be whole days of a 365-day year.
Each day's payments come first, and then its margin call. If that call is the last one that is met,
the trades are closed out 14 days later, with the flows that were not paid.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri
from textbook.market import Paths, sobol_normals
from textbook.trades import pieces_of

DAY = 1 / 365
MARGIN_DAYS = 14
MOMENT = 1e-7


def daily_normals(days, factors, power, seed):
    """Shape (days, factors, paths). Their slowest waves are Sobol points, for less noise."""
    normals = np.random.default_rng(seed).standard_normal((days, factors * 2**power))
    waves = np.cos(np.pi * np.outer(np.arange(days) + 0.5, np.arange(8) + 0.5) / days)
    waves *= np.sqrt(2 / days)
    quiet = sobol_normals(8 * factors, power).reshape(8, -1)
    normals += waves @ (quiet - waves.T @ normals)
    return normals.reshape(days, factors, -1)


class DailyPaths(Paths):
    """Exact daily steps of each short rate's state, and of the noise of each exchange rate."""

    def __init__(self, market, days, power, seed):
        self.market, self.size, places = market, 2**power, range(len(market.currencies))
        self.factors = [("state", each) for each in places]
        self.factors += [("noise", each) for each in places[1:]]
        means, covariances = market.moments([(*factor, DAY) for factor in self.factors])
        steps = np.linalg.cholesky(covariances) @ daily_normals(days, len(means), power, seed)
        speeds = [each.speed for each in market.currencies] + [0] * len(places[1:])
        decays = np.exp(-DAY * np.array(speeds))[:, None]
        levels = np.zeros((days + 1, len(means), self.size))
        for day in range(days):
            levels[day + 1] = decays * levels[day] + means[:, None] + steps[day]
        self.levels = {factor: levels[:, row] for row, factor in enumerate(self.factors)}
        for place in places:
            states = self.levels["state", place]
            self.levels["integral", place] = DAY * (states.cumsum(axis=0) - states / 2)
        self.bumps = {}

    def variable(self, kind, code, time):
        """`bumps` move the factors a `MOMENT` after a day, so they leave that day's fixings."""
        factor, day = (kind, self.market.place(code)), round(time / DAY)
        assert abs(time - day * DAY) < 2 * MOMENT
        if factor not in self.levels:
            return np.zeros(self.size)
        is_later = time - day * DAY > MOMENT / 2
        return self.levels[factor][day] + is_later * self.bumps.get(factor, 0.0)


@dataclass(frozen=True)
class Terms:
    """An agreement. Its amounts are in its `currency`, which is that of the cash."""

    their_threshold: float = 0.0
    our_threshold: float = 0.0
    their_minimum_transfer: float = 0.0
    our_minimum_transfer: float = 0.0
    rounding: float = 0.0
    days_between_calls: int = 1
    currency: str = ""
    balance: float | None = None
    spread: float = 0.0
    margin_quantile: float = 0.5
    margin_threshold: float = 0.0
    margin_spread: float = 0.0

    def called_for(self, values):
        return (values - self.their_threshold).clip(0) - (-values - self.our_threshold).clip(0)

    def transfer(self, shortfall):
        """What they hand over to us: all of a shortfall that reaches the minimum, rounded."""
        is_due = shortfall >= self.their_minimum_transfer
        is_due |= -shortfall >= self.our_minimum_transfer
        return is_due * self.rounded(shortfall)

    def rounded(self, amount):
        return self.rounding * np.round(amount / self.rounding) if self.rounding else amount


class DailyBook:
    """A netting set on each of the first `days`. Arrays have the shape (days, paths)."""

    def __init__(self, market, trades, days, power=12, seed=1):
        self.paths = DailyPaths(market, days + MARGIN_DAYS, power, seed)
        self.pieces = [piece for trade in trades for piece in pieces_of(trade)]
        self.times = DAY * np.arange(days)
        discounts = 1 / self.daily(self.paths.bank_account, "")
        self.discounts, self.later_discounts = discounts[:days], discounts[MARGIN_DAYS:]
        self.values = np.array([self.value(time, time) for time in self.times])
        self.close_outs = np.array([self.value(t, t + MARGIN_DAYS * DAY) for t in self.times])

    def daily(self, function, code):
        return np.array([function(code, DAY * day) for day in range(self.times.size + MARGIN_DAYS)])

    def value(self, call, time):
        values = (piece.value(self.paths, call, time) for piece in self.pieces)
        return sum(values, np.zeros(self.paths.size))

    @cached_property
    def deviations(self):
        """√(δ gᵀ Σ g), with the gradient g from bumping the pricer on each path."""
        paths, market, bump = self.paths, self.paths.market, 2e-4
        volatilities = [each.volatility for each in market.currencies]
        volatilities += [each.fx_volatility for each in market.currencies[1:]]
        covariances = np.outer(volatilities, volatilities) * market.correlations

        def bumped(factor, size):
            paths.bumps = {factor: size}
            values = np.array([self.value(time + MOMENT, time + MOMENT) for time in self.times])
            paths.bumps = {}
            return values

        gradients = [(bumped(f, bump) - bumped(f, -bump)) / (2 * bump) for f in paths.factors]
        variances = np.einsum("idp,ij,jdp->dp", gradients, covariances, gradients)
        return np.sqrt(MARGIN_DAYS * DAY * variances)

    def collateral(self, terms):
        """The cash that we hold after each day's call, and what it has grown to at close-out.

        Both are in the reporting currency. Interest is paid out, so only a transfer changes the
        balance. The first call comes one period after today.
        """
        prices = self.daily(self.paths.exchange_rate, terms.currency)
        accounts = self.daily(self.paths.bank_account, terms.currency)
        days = self.times.size
        called_for = terms.called_for(self.values / prices[:days])
        held = np.empty_like(called_for)
        held[0] = terms.rounded(called_for[0]) if terms.balance is None else terms.balance
        for day in range(1, days):
            held[day] = held[day - 1]
            if day % terms.days_between_calls == 0:
                held[day] += terms.transfer(called_for[day] - held[day])
        grown = held * accounts[MARGIN_DAYS:] / accounts[:days]
        return held * prices[:days], grown * prices[MARGIN_DAYS:]

    def profiles(self, terms):
        """Discounted means on each day. What is funded is V - C, with no margin period."""
        held, grown = self.collateral(terms)
        margin = np.zeros_like(held)
        if terms.margin_quantile > 0.5:
            margin = ndtri(terms.margin_quantile) * self.deviations - terms.margin_threshold
            margin = self.discounts * margin.clip(0)
        at_risk = self.later_discounts * (self.close_outs - grown)
        funded = self.discounts * (self.values - held)
        amounts = {
            "ee": (at_risk - margin).clip(0),
            "ene": -(-at_risk - margin).clip(0),
            "borrowed": funded.clip(0),
            "lent": (-funded).clip(0),
            "held": self.discounts * held,
            "margin": margin,
        }
        return {name: each.mean(axis=1) for name, each in amounts.items()}

    def adjustments(self, terms, their_hazard, our_hazard, loss, borrowing, lending):
        """Sums over the days, for flat hazard rates and spreads."""
        profiles, middles = self.profiles(terms), self.times + DAY / 2
        theirs, ours = np.exp(-their_hazard * middles), np.exp(-our_hazard * middles)
        alive = DAY * theirs * ours
        return {
            "cva": loss * their_hazard * DAY * theirs @ profiles["ee"],
            "dva": -loss * our_hazard * DAY * ours @ profiles["ene"],
            "fca": borrowing * alive @ profiles["borrowed"],
            "fba": lending * alive @ profiles["lent"],
            "colva": terms.spread * alive @ profiles["held"],
            "mva": terms.margin_spread * alive @ profiles["margin"],
        }
