"""A method's stand-in for the netting set: what it takes the value to be on any path."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.market.markets import Markets
from xvasens.revaluation.paths.view import ALL_PATHS, MarginPeriod, PathView
from xvasens.revaluation.products.lsmc import InnerPaths
from xvasens.revaluation.products.portfolio import ALL_MARKETS, PortfolioPricer, Unpaid
from xvasens.revaluation.products.swaption import ALIVE, Swaption
from xvasens.revaluation.valuation.approximation import Approximation, Choices, Fit, Target, exactly
from xvasens.revaluation.valuation.methods import BermudanSettings, Exact
from xvasens.revaluation.valuation.problem import Problem


@dataclass(frozen=True, eq=False)
class Holding:
    """Something whose value depends on one currency's state. `sign` is -1 if it is theirs.

    `values` is its value at t. `close_out` is that at the end of a margin period, or for a cash
    settlement inside the period when it falls due. A `portfolio` adds its running and unpaid
    coupons to those. Values are in its own currency and in the money of t: shape (C, m).
    """

    currency: int
    values: Fit
    close_out: Fit
    portfolio: PortfolioPricer | None = None
    sign: int = 1

    @property
    def currencies(self) -> tuple[int]:
        """Those whose paths it reads."""
        return (self.currency,)

    def mean(self, date: int, states: Array, markets: slice = ALL_MARKETS) -> Array:
        """Its mean at t given x(t)."""
        return self._fitted(self.values, date, states, markets)

    def closed_out(
        self,
        date: int,
        states: Array,
        noise: Callable[[Array], Array],
        markets: slice = ALL_MARKETS,
    ) -> Array:
        """The same at the close-out, given also the `noise` of kernels: (k, U) -> (k, m).

        The first kernel is that of the state at which it is then valued.
        """
        if date not in self.close_out:
            return self._fitted(self.close_out, date, states, markets)
        problem = self.values.target.problem
        start, time = problem.times[date], self.close_out.target.problem.times[date]
        period = MarginPeriod(problem.rate, start, problem.margin_period)
        unpaid = self.unpaid(date)
        moves = noise(np.vstack([period.kernels(time), *(unpaid.kernels if unpaid else ())]))
        later, log_discounts = period.follow(time, states, moves)
        before, after = problem.curves.discount([start, time])[markets].T
        values = self._fitted(self.close_out, date, later, markets)
        values *= np.outer(after / before, np.exp(log_discounts))
        if unpaid:
            level, slope, rest = unpaid(states, markets)
            values += self.sign * (level + slope * moves[2] + rest * moves[3])
        return values

    def unpaid(self, date: int) -> Unpaid | None:
        """What a portfolio owes at a date's close-out, beyond its fit."""
        if not self.portfolio:
            return None
        problem = self.values.target.problem
        return problem.once(self.portfolio.unpaid, problem.times[date], problem.margin_period)

    def on_paths(
        self, markets: Markets, paths: PathView, chosen: Array | slice = ALL_PATHS
    ) -> Array:
        """Our value on m chosen paths in all markets, or in the base market alone: (1 + n, m)."""
        currency, date = self.currency, paths.date
        own = paths.block.currencies[currency]
        states = own.states[paths.block.row(paths.time), chosen]
        if date not in (self.close_out if paths.margin_period else self.values):
            return np.zeros((len(markets), states.size))
        rows = slice(len(markets.currencies[currency].curves))
        if paths.margin_period:
            values = self.closed_out(
                date, states, lambda k: paths.noise(currency, k)[:, chosen], rows
            )
        else:
            values = self.mean(date, states, rows)
        problem = self.values.target.problem
        if self.portfolio and (running := problem.running(self.portfolio, paths)):
            surprises = running(own, chosen)
            values += np.outer(self.sign * running.law.scale[rows], surprises)
        return paths.converted(markets, currency, values, chosen)

    def _fitted(self, fit: Fit, date: int, states: Array, markets: slice) -> Array:
        if date not in fit:
            return np.zeros((fit.polynomials.values[:, markets].shape[1], states.size))
        values = fit(date, states, markets)
        if fit.target.is_option:  # it never costs its holder anything
            values = np.maximum(values, 0)
        return values if self.sign > 0 else -values


class OptionPosition(NamedTuple):
    """Π = U before the exercise time τ, and V from then on (section 7), `by_state` of exercise."""

    currency: int
    policy: Swaption
    by_state: Mapping[int, Holding]


class Costs(NamedTuple):
    """What the fits of a valuation know of themselves.

    counts   the exact valuations that they took, shape (3, R)
    choices  what a tolerance chose for the reporting currency's book
    errors   a collocation's estimate of its errors in EE and Ψ, shape (1 + n, R)
    """

    counts: Array
    choices: Choices | None
    errors: Array | None


@dataclass(frozen=True, eq=False)
class Valuation:
    """`books` has that of each currency. `tally` gains the exact valuations made in using them."""

    books: tuple[Holding, ...]
    options: tuple[OptionPosition, ...]
    tally: Array
    costs: Costs

    def spent(self) -> Array:
        """The `tally` since the last call."""
        counts = self.tally.copy()
        self.tally[:] = 0
        return counts


def book_target(problem: Problem) -> Target:
    """The book of a problem in one currency, on all its dates."""
    return Target(problem, problem.pricer(problem.netting_set.book), np.arange(problem.times.size))


def build_valuation(
    problem: Problem, settings: BermudanSettings, approximate: Approximation
) -> Valuation:
    """Find the exercise boundaries, and approximate every pricer wherever it can be held."""
    tally = np.zeros((3, problem.times.size), dtype=int)
    trades = problem.netting_set
    is_whole = trades.is_one_factor and not trades.options and not problem.agreement
    books, options = [], []
    for currency, own in enumerate(problem.by_currency):
        counted = tally if own.netting_set.book.maturity else None
        target = replace(book_target(own), is_whole=is_whole, tally=counted)
        books.append(_holding(currency, target, target.dates, approximate))
        for swaption in own.netting_set.options:
            pricer = own.option(swaption, _inner_paths(settings, problem.simulation.seed))
            policy = pricer.policy
            if settings.boundary == "frozen":
                policy = policy.under(np.zeros(len(own.curves), dtype=int))
            alive = np.flatnonzero(own.times + SAME_DATE <= policy.dates[-1])
            target = Target(own, pricer, alive, policy, is_option=True, tally=tally)
            options.append(_position(currency, policy, target, approximate))

    errors = None
    for holding in *books, *(each for option in options for each in option.by_state.values()):
        for fit in holding.values, holding.close_out:
            if fit.errors is not None:
                errors = np.zeros(problem.discounts.shape) if errors is None else errors
                ours = problem.markets.as_sensitivities(holding.currency, fit.errors)
                errors[:, fit.target.dates] += ours
    costs = Costs(tally.copy(), books[0].values.choices, errors)
    tally[:] = 0
    return Valuation(tuple(books), tuple(options), tally, costs)


def _position(
    currency: int, policy: Swaption, option: Target, approximate: Approximation
) -> OptionPosition:
    """The `option`, and all that its exercise can enter."""
    problem = option.problem
    starts = problem.times + SAME_DATE
    ends = starts + problem.margin_period
    outliving = np.flatnonzero(ends <= policy.dates[-1])
    by_state = {ALIVE: _holding(currency, option, outliving, approximate)}
    for state, date in enumerate(policy.dates):
        is_distinct = starts < (np.inf if policy.physical and not state else policy.merges[state])
        held = np.flatnonzero(is_distinct & (starts > date))
        owed = np.flatnonzero(is_distinct & (ends > date))
        if not owed.size:
            continue
        pricer = problem.pricer(policy.underlyings[state])
        target = replace(option, pricer=pricer, dates=held, is_option=False)
        if policy.physical:
            by_state[state] = _holding(currency, target, owed, approximate)
        else:
            on_exercise = replace(problem, dates=np.full(starts.size, date))
            amount = replace(target, problem=on_exercise, dates=owed)
            by_state[state] = Holding(currency, exactly(target), exactly(amount), sign=policy.sign)
    return OptionPosition(currency, policy, by_state)


def _holding(currency: int, target: Target, owed: Array, approximate: Approximation) -> Holding:
    """With a margin period, it is fitted again at the close-out of the dates that are `owed`."""
    problem = target.problem
    portfolio = target.pricer if isinstance(target.pricer, PortfolioPricer) else None
    later = replace(
        target,
        problem=problem.at_close_out,
        pricer=portfolio.at_close_out() if portfolio else target.pricer,
        dates=owed if problem.margin_period else owed[:0],
    )
    now, close_out = (approximate(t) if t.dates.size else exactly(t) for t in (target, later))
    return Holding(currency, now, close_out, portfolio, target.policy.sign if target.policy else 1)


def _inner_paths(settings: BermudanSettings, seed: int) -> InnerPaths | None:
    if settings.pricer != "lsmc":
        return None
    common = settings.lsmc_shared if isinstance(settings, Exact) else True
    return InnerPaths(settings.lsmc_paths, settings.lsmc_degree, seed, common)
