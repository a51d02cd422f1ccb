"""Value every path in every market, as the paper does (sections 2 and 3)."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from operator import iadd
from typing import Any, NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.pricing.agreement import Collateral
from xvasens.revaluation.on_paths.decisions import Decisions, NearMisses
from xvasens.revaluation.paths.blocks import PathBlock
from xvasens.revaluation.paths.view import PathView, cell_variates
from xvasens.revaluation.products.formulas import Formula
from xvasens.revaluation.valuation.approximation import CHECKS
from xvasens.revaluation.valuation.problem import ExchangeShock, Problem
from xvasens.revaluation.valuation.stand_in import Holding, OptionPosition, Valuation

# For each shock to an FX volatility, the paths that it gives.
_Moved = Mapping[ExchangeShock, PathBlock]
_NO_PATHS = np.zeros(0, dtype=int)


class Values(NamedTuple):
    """A netting set on some paths, in the money of the monitoring date t.

    now        V(t)
    close_out  its value at t + δ with the unpaid flows. Without a margin period that is V(t).
    options    the part of V(t) that is in swaptions which have not been exercised
    """

    now: Array
    close_out: Array
    options: Array


# A function of the values on each path, in their shape.
Payoff = Callable[[Values], Array]


@dataclass(frozen=True)
class Exposure:
    """The positive part of what is owed to us beyond the collateral, for a `side` of +1.

    For -1 it is the negative part, and for 0 the amount itself.
    """

    agreement: Collateral | None
    side: int

    def __call__(self, values: Values) -> Array:
        """See `Payoff`."""
        amount = values.close_out
        if self.agreement:
            amount = amount - self.agreement.asked(values.now)
        if not self.side:
            return amount
        zeros = np.zeros(amount.shape[-1])  # NumPy compares with an array thrice as fast as with 0
        return np.maximum(amount, zeros) if self.side > 0 else np.minimum(amount, zeros)


class Flips(NamedTuple):
    """One option's `near` misses, with the set's base values as they are and if they flipped."""

    moves: Array
    near: NearMisses
    actual: Values
    otherwise: Values


class Revalued(NamedTuple):
    """One date: the `values` in all markets, and what the exercise-boundary terms need."""

    view: PathView
    values: Values
    flips: list[Flips]
    changed: Array


def by_date(problem: Problem, valuation: Valuation, block: PathBlock) -> Iterator[Revalued]:
    """The netting set on the paths of a block: on each date, and at its close-out if it has one."""
    model = problem.model
    moved = {
        each: block.moved(each.currency, model, each.model) for each in problem.exchange_shocks
    }
    on_block = [_decisions(problem, block, moved, each) for each in valuation.options]
    others = *valuation.books, *problem.netting_set.formulas
    if problem.margin_period:
        variates = cell_variates(model, block, problem.simulation.seed)
    for date, time in enumerate(problem.times.tolist()):
        views = [PathView(model, block, date, time)]
        if problem.margin_period:
            views.append(PathView(model, block, date, time, problem.margin_period, variates))
        options = [each.seen_from(views[-1]) for each in on_block]

        # In each view: V, and its live options; and both of each option in the base market.
        totals = []
        in_base = np.zeros((len(options), len(views), 2, block.size))
        for place, view in enumerate(views):
            value = reduce(iadd, (_in_all_markets(problem, each, view, moved) for each in others))
            alive = np.zeros(value.shape) if options else value[:, :0]
            for number, option in enumerate(options):
                both = _in_all_markets(problem, option, view, moved)
                value += both[0]
                alive += both[1]
                in_base[number, place] = both[:, 0]
            totals.append((value, alive))

        made = valuation.tally[:, date].copy()
        flips = [
            _flips(problem, option, near, views, totals, own)
            for option, own in zip(options, in_base, strict=True)
            if (near := option.near_misses(views[-1])).paths.size
        ]
        if not block.scramblings:  # there they serve only the standard errors
            made[CHECKS] += valuation.tally[:, date].sum() - made.sum()
            valuation.tally[:, date] = made
        changed = reduce(np.union1d, (each.changed(views[-1]) for each in options), _NO_PATHS)
        yield Revalued(views[0], _values(totals), flips, changed)


def _values(totals: Any) -> Values:
    return Values(now=totals[0][0], close_out=totals[-1][0], options=totals[0][1])


def _in_all_markets(
    problem: Problem, position: Holding | Formula | Decisions, view: PathView, moved: _Moved
) -> Array:
    """A shock to an FX volatility changes no function of a state, but it moves paths.

    So a position that reads its currency is valued once more, in the base market, on those paths.
    """
    values = position.on_paths(problem.markets, view)
    for shock, block in moved.items():
        if shock.currency in position.currencies:
            other = replace(view, model=shock.model, block=block)
            change = position.on_paths(problem.base_market, other)[..., 0, :] - values[..., 0, :]
            values[..., shock.row, :] += change
    return values


def _flips(
    problem: Problem,
    option: Decisions,
    near: NearMisses,
    views: list[PathView],
    totals: list[tuple[Array, Array]],
    own: Array,
) -> Flips:
    """From the set's `totals` in each view, and the option's `own` base values: (views, 2, m)."""
    market = problem.base_market
    flipped = [option.worth(market, view, near.paths, near.otherwise[None])[:, 0] for view in views]
    actual = np.array([[each[0, near.paths] for each in pair] for pair in totals])
    otherwise = actual + (np.array(flipped) - own[..., near.paths])
    return Flips(option.moves, near, _values(actual), _values(otherwise))


def _decisions(
    problem: Problem, block: PathBlock, moved: _Moved, option: OptionPosition
) -> Decisions:
    """Where a shock moves all paths of the state one way, the boundary moves the other way."""
    currency, policy, _ = option
    states = block.currencies[currency].states
    thresholds = problem.markets.in_markets(currency, policy.thresholds.T).T.copy()
    for shock, other in moved.items():
        drifts = other.currencies[currency].states[:, 0] - states[:, 0]
        thresholds[:, shock.row] -= np.interp(policy.dates, block.times, drifts)
    return Decisions.of(problem, option, thresholds, block)
