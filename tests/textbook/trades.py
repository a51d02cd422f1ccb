"""Trades as explicit cash flows.

`value(paths, call, time)` is what all flows after the last margin `call` are worth at a `time`, in
the reporting currency. `dates` are the times on which a trade looks at the path.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.special import ndtr

SOON = 1e-9


def black(first, second, deviation):
    """E (first · L - second)⁺ for a lognormal L of mean 1."""
    moneyness = np.log(first / second) / deviation + deviation / 2
    return first * ndtr(moneyness) - second * ndtr(moneyness - deviation)


@dataclass(frozen=True)
class Flow:
    """A known amount."""

    code: str
    amount: float
    end: float
    start: float = 0.0

    def dates(self, call):
        return [self.end]

    def local_value(self, paths, call, time):
        return self.amount * paths.worth(self.code, self.end, time)

    def value(self, paths, call, time):
        if self.end < call + SOON:
            return 0.0
        return self.local_value(paths, call, time) * paths.exchange_rate(self.code, time)


@dataclass(frozen=True)
class Floating(Flow):
    """The interest on `amount`. Its `rate` is "term", "overnight" or "reset_now"."""

    rate: str = "term"

    def dates(self, call):
        return [self.start, self.end] if self.end > call else []

    def local_value(self, paths, call, time):
        code, paid = self.code, paths.worth(self.code, self.end, time)
        if self.rate == "term" and self.start <= time:
            grown = paid / paths.worth(code, self.end, self.start)
        elif self.rate == "reset_now":
            grown = paths.worth(code, max(self.start, call), time)
        else:
            grown = paths.worth(code, self.start, time)
        return self.amount * (grown - paid)


@dataclass(frozen=True)
class Caplet(Floating):
    """A floorlet has the `side` -1."""

    strike: float = 0.0
    side: int = 1

    def local_value(self, paths, call, time):
        currency, length = paths.market[self.code], self.end - self.start
        paid = paths.worth(self.code, self.end, time)
        repaid = paid * (1 + self.strike * length)
        if self.start <= time:
            grown = paid / paths.worth(self.code, self.end, self.start)
            return self.amount * np.maximum(self.side * (grown - repaid), 0)
        lent = paths.worth(self.code, self.start, time)
        deviation = currency.loading(length) * np.sqrt(currency.state_variance(self.start - time))
        return self.amount * black(*(lent, repaid)[:: self.side], deviation)


@dataclass(frozen=True)
class Indexed:
    """A `flow` times the price, at its start, of the currency that it is `indexed_to`."""

    flow: Flow
    indexed_to: str

    def dates(self, call):
        return [self.flow.start, self.flow.end] if self.flow.end > call else []

    def value(self, paths, call, time):
        flow, code = self.flow, self.flow.code
        if flow.end < call + SOON:
            return 0.0
        if flow.start <= time:
            price = paths.exchange_rate(self.indexed_to, flow.start)
            return price / paths.exchange_rate(code, flow.start) * flow.value(paths, call, time)
        # At its start the flow is worth an amount of the other currency, times a bond in its own.
        _, covariance = paths.market.exchange_covariances(
            self.indexed_to, code, time, flow.start, flow.start
        )
        bond = paths.worth(code, flow.end, time) / paths.worth(code, flow.start, time)
        bond *= np.exp(-paths.market[code].loading(flow.end - flow.start) * covariance)
        share = 1 - bond if isinstance(flow, Floating) else bond
        return share * Flow(self.indexed_to, flow.amount, flow.start).value(paths, call, time)


@dataclass(frozen=True)
class FxOption:
    bought: Flow
    sold: Flow
    expiry: float
    sign: int

    def dates(self, call):
        return [self.expiry, self.bought.end]

    def value(self, paths, call, time):
        if self.bought.end < call + SOON:
            return 0.0
        bought, sold = (each.value(paths, call, time) for each in (self.bought, self.sold))
        if time < self.expiry - SOON:
            codes = self.bought.code, self.sold.code
            variance, _ = paths.market.exchange_covariances(
                *codes, time, self.expiry, self.bought.end
            )
            return self.sign * black(bought, sold, np.sqrt(variance))
        then = [each.value(paths, 0, self.expiry) for each in (self.bought, self.sold)]
        return self.sign * np.where(then[0] > then[1], bought - sold, 0)


@dataclass(frozen=True)
class Bermudan:
    """The right to the `flows` that start on or after an exercise date."""

    code: str
    flows: tuple
    exercise_dates: tuple
    sign: int
    is_physical: bool

    def dates(self, call):
        return [*self.exercise_dates, *(date for each in self.flows for date in each.dates(call))]

    def value(self, paths, call, time):
        code, currency = self.code, paths.market[self.code]
        total, is_alive = np.zeros(paths.size), np.ones(paths.size, dtype=bool)
        for date in (date for date in self.exercise_dates if date < time + SOON):
            states = paths.state(code, date)
            entered = self.entered(currency, date, states)
            exercises = is_alive & (entered > self.waiting(currency, date, states))
            if self.is_physical:
                flows = [each for each in self.flows if each.start > date - SOON]
                total += exercises * sum(each.value(paths, call, time) for each in flows)
            else:
                total += exercises * entered * Flow(code, 1, date).value(paths, call, time)
            is_alive &= ~exercises
        option = self.waiting(currency, time, paths.state(code, time))
        return self.sign * (total + is_alive * option * paths.exchange_rate(code, time))

    def entered(self, currency, time, states):
        total = 0.0
        for flow in (each for each in self.flows if each.start > time - SOON):
            paid = currency.bond(time, flow.end, states)
            is_floating = isinstance(flow, Floating)
            total += flow.amount * (
                currency.bond(time, flow.start, states) - paid if is_floating else paid
            )
        return total

    def waiting(self, currency, time, states):
        if time > self.exercise_dates[-1] - SOON:
            return np.zeros(states.shape)
        return np.interp(states, *_waiting_on_a_grid(self, currency, time))


@cache
def _waiting_on_a_grid(option, currency, time):
    """One step of backward induction, under the forward measure of the next exercise date."""
    date = min(each for each in option.exercise_dates if each > time + SOON)
    even = np.linspace(-6, 6, 481)
    grid = even * np.sqrt(currency.state_variance(max(time, 1e-3)))
    term = date - time
    drift = -((currency.volatility * currency.loading(term)) ** 2) / 2
    means = grid * np.exp(-currency.speed * term) + drift
    later = means[:, None] + even * np.sqrt(currency.state_variance(term))
    fine = np.linspace(later.min(), later.max(), 4001)
    payoffs = np.maximum(option.entered(currency, date, fine), option.waiting(currency, date, fine))
    chances = np.exp(-(even**2) / 2)
    expected = np.interp(later, fine, payoffs) @ chances / chances.sum()
    return grid, currency.bond(time, date, grid) * expected


def periods(terms):
    """Counted back from the maturity."""
    ends = np.arange(terms.maturity, terms.start + SOON, -1 / terms.payments_per_year)[::-1]
    return list(pairwise([terms.start, *ends.round(9).tolist()]))


def pieces_of(trade, rate="term"):
    """A trade of xvasens in years, from its terms alone. `rate` is that of `Floating`."""
    kind, sign = type(trade).__name__, -1 if getattr(trade, "long_short", "") == "short" else 1
    if kind == "Swap":
        amount = trade.notional * (1 if trade.side == "payer" else -1)
        rate = "overnight" if trade.index else rate
        pieces = []
        for start, end in periods(trade):
            fixed = -amount * trade.fixed_rate * (end - start)
            pieces.append(Flow(trade.currency, fixed, end, start))
            pieces.append(Floating(trade.currency, amount, end, start, rate))
        return pieces
    if kind == "Bermudan":
        flows, is_physical = tuple(pieces_of(trade.swap, rate)), trade.settlement == "physical"
        return [Bermudan(trade.swap.currency, flows, (*trade.exercise_dates,), sign, is_physical)]
    if kind == "Cap":
        side, amount = 1 if trade.type == "cap" else -1, sign * trade.notional
        return [
            Caplet(trade.currency, amount, end, start, strike=trade.strike, side=side)
            for start, end in periods(trade)
        ]
    if kind == "SwapLeg":
        return _pieces_of_leg(trade)
    bought = Flow(trade.buy_currency, trade.buy_amount, trade.maturity)
    if kind == "FxForward":
        return [bought, Flow(trade.sell_currency, -trade.sell_amount, trade.maturity)]
    sold = Flow(trade.sell_currency, trade.sell_amount, trade.maturity)
    return [FxOption(bought, sold, trade.expiry, sign)]


def _pieces_of_leg(leg):
    """Each period is a loan. Unless the notional is reset, one repayment is the next loan."""
    code, sign, pieces = leg.currency, 1 if leg.direction == "receive" else -1, []
    for number, (start, end) in enumerate(periods(leg)):
        is_reset = leg.reset_currency and number
        amount = sign * (leg.reset_notional if is_reset else leg.notional)
        rate = leg.spread if leg.fixed_rate is None else leg.fixed_rate
        flows = [Flow(code, amount * rate * (end - start), end, start)]
        if leg.fixed_rate is None:
            flows.append(Floating(code, amount, end, start))
        if leg.exchange != "none":
            flows.append(Flow(code, amount, end, start))
            if number or leg.exchange == "both":
                flows.append(Flow(code, -amount, start, start))
        pieces += [Indexed(each, leg.reset_currency) for each in flows] if is_reset else flows
    return pieces
