"""The times at which a netting set is valued, so that its margin calls can be made in between.

Between two such *nodes* V is a Brownian bridge, with normal payments. So a large payment has a node
on each side, and so have an exercise and the reset of a notional. Before an exercise the volatility
of an option depends more and more on its value, and the nodes close in.
"""

from functools import cache

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import MOMENT, merge_dates
from xvasens.engine.sketch import Sketch
from xvasens.exposure.history import Nodes
from xvasens.exposure.last_call import just_missed
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.pricing.agreement import DAILY, Collateral
from xvasens.pricing.functions import FunctionPricer

# A payment is large from this share of the minimum transfer on.
_LARGE = 0.2
# Up to so many payments or resets, and so many caplets or lone fixings, are few and matter one by
# one. Of more payments only the largest get nodes, and of more exercises the first.
_PAYMENTS, _FIXINGS, _EXERCISES = 120, 12, 24
_A_WEEK = 1 / 52
# Nodes close in on an exercise between these times before it: so many on one, and on all together.
_APPROACH = 0.8, 0.004
_ON_ONE, _ON_ALL = 24, 72


def call_nodes(sketch: Sketch, agreement: Collateral, horizon: float) -> tuple[Nodes, Array]:
    """Those of one set up to its end or the horizon; and the ends of its waits for a call.

    A balance or a payment leaves a spike of exposure until the next call. The dates of the
    integrals must follow those.
    """
    end = min(horizon + 2 * MOMENT, sketch.dates[-1]) - MOMENT
    stack = sketch.market.stack
    cash = stack.place(agreement.currency)
    least = _LARGE * max(agreement.transfers) * stack.currencies[cash].spots[0] + 1e-100
    surprises, volatilities = sketch.surprises(cash)
    payments = _large_payments(sketch, surprises, volatilities, least, end)
    of_functions = _payments_of_functions(sketch, least)

    decisions = np.union1d(sketch.decisions, _few(sketch.caplets, end, _FIXINGS))
    decisions = decisions[decisions < end + max(_APPROACH)][:_EXERCISES]
    resets = _few(sketch.resets, end, _PAYMENTS)
    fixings = _few(_lone_fixings(sketch), end, _FIXINGS)
    jumps, _ = merge_dates(np.concatenate([payments, resets, fixings, decisions]))

    has_options = bool(sketch.decisions.size or sketch.caplets.size or sketch.functions)
    grid = _grid(0.5 if has_options else 1.0, int(end) + 1)
    between = _between(grid, decisions, np.append(jumps, end))
    sides = jumps, jumps - MOMENT, of_functions, of_functions - 1 / DAYS_A_YEAR
    every = np.concatenate([[0, end], between, *sides])
    times, _ = merge_dates(every[(every >= 0) & (every <= end)])
    missed = just_missed(agreement, np.union1d(sketch.dates, of_functions))
    nodes = Nodes(times, sketch.dates, surprises, has_options, missed)
    few = _few(sketch.dates, end, _PAYMENTS)
    return nodes, _waits(agreement, np.concatenate([few, jumps, of_functions]))


def has_further_waits(sketch: Sketch, agreement: Collateral, horizon: float) -> bool:
    """Whether calls are not daily, and too many payments wait for them to follow each one."""
    return agreement.call_frequency > DAILY and (sketch.dates <= horizon).sum() > _PAYMENTS


def _few(dates: Array, end: float, most: int) -> Array:
    """The dates up to an end, or none if they are too many."""
    inside = dates[dates <= end]
    return inside if inside.size <= most else inside[:0]


def _lone_fixings(sketch: Sketch) -> Array:
    """The fixings with no payment beside them, which take volatility away all the same."""
    following = sketch.dates.take(sketch.dates.searchsorted(sketch.fixings - _A_WEEK), mode="clip")
    return sketch.fixings[following > sketch.fixings + _A_WEEK]


def _between(grid: Array, decisions: Array, taken: Array) -> Array:
    """A grid, and times that close in on the `decisions`; but none near a time that is `taken`."""
    ahead = np.geomspace(*_APPROACH, min(_ON_ONE, _ON_ALL // max(decisions.size, 1)))
    approaches = (decisions[:, None] - ahead).ravel()
    times = np.append(grid, approaches)
    return times[np.abs(times[:, None] - taken).min(axis=1) > min(_APPROACH) / 2]


def _large_payments(
    sketch: Sketch, surprises: Array, volatilities: Array, least: float, end: float
) -> Array:
    """The dates of those up to an end that get nodes.

    One is large if its deviation passes the move of V in a week, or its mean that in a year. Among
    many payments the deviation too must pass the move in a year.
    """
    is_inside = sketch.dates <= end
    years = _A_WEEK if is_inside.sum() <= _PAYMENTS else 1
    of_means = np.abs(sketch.payments[0].sum(axis=0)) / np.maximum(least, volatilities)
    of_surprises = surprises / np.maximum(least, volatilities * np.sqrt(years))
    return _largest(sketch.dates, np.maximum(of_surprises, of_means) * is_inside, above=1)


def _payments_of_functions(sketch: Sketch, least: float) -> Array:
    """The days on which users' functions are found to pay more than the `least`."""
    found = [FunctionPricer(sketch.market.stack, each, 0).payments() for each in sketch.functions]
    times, sizes = np.hstack([np.zeros((2, 0)), *found])
    return _largest(times, sizes, above=least)


def _largest(dates: Array, sizes: Array, above: float) -> Array:
    """The dates of at most `_PAYMENTS` sizes that are above a bound."""
    places = np.argsort(-sizes, kind="stable")[:_PAYMENTS]
    return dates[places[sizes[places] > above]]


def _waits(agreement: Collateral, payments: Array) -> Array:
    """The starts and ends of the times in which a payment, or today's balance, awaits a call."""
    period = agreement.call_frequency
    first_call = [] if agreement.balance is None else [period]
    if period < DAILY:
        return np.array(first_call)
    next_calls = period * np.ceil(payments / period - 1e-4)
    has_to_wait = next_calls > payments + MOMENT
    return np.concatenate([first_call, payments[has_to_wait], next_calls[has_to_wait]])


@cache
def _grid(scale: float, years: int) -> Array:
    """From t the step is scale · max(min(t / 2, 1), 0.12 t, 1 / 12) years."""
    times = [0.0]
    while (time := times[-1]) < years:
        times.append(time + scale * max(min(time / 2, 1), 0.12 * time, 1 / 12))
    return np.array(times)
