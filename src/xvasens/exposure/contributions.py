"""What each position contributes to some measures, by Euler's rule, on paths.

A measure is a weighted sum of exposures. A position's share of an exposure X is its value times the
slope of X: without collateral, E[D V_position 1{V > 0}]. A book of portfolios is split further, by
the weight that each value of its currency's state has.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.exchange_shocks import ExchangeShocks
from xvasens.exposure.first_order import FirstOrder
from xvasens.exposure.in_view import PositionInView
from xvasens.exposure.pathwise import positions_by_date
from xvasens.exposure.payoffs import Values, payoffs_of
from xvasens.models.margin_period import CELLS
from xvasens.models.paths import PathBlock
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation
from xvasens.products.position import ALL_PATHS

# The states on which weights are given, in standard deviations from the forward mean.
STANDARD_STATES = np.linspace(-8, 8, 161)
# By integrand, the weights that M measures give it on the R dates: shape (M, R).
MeasureWeights = Mapping[str, Array]


class StateWeights(NamedTuple):
    """A portfolio's share is Σ levels · V(x) + slopes · V'(x), over the dates and states.

    Both have shape (M, R, G). V' holds the running coupons' fixings, and only counts with a margin
    period. `running`, shape (M, R), is the share of all running coupons beyond their mean.
    `cells`, shape (M, R, U), is the share of a unit of noise in each cell of the margin period.
    """

    levels: Array
    slopes: Array
    running: Array
    cells: Array

    @classmethod
    def zeros(cls, measures: int, dates: int) -> "StateWeights":
        """Before anything is added."""
        levels, slopes = np.zeros((2, measures, dates, STANDARD_STATES.size))
        return cls(levels, slopes, np.zeros((measures, dates)), np.zeros((measures, dates, CELLS)))


@dataclass(frozen=True, eq=False)
class Contributions:
    """`books` has each currency's weights, and `others`, (M, P), each other position's share."""

    books: list[StateWeights]
    others: Array


def contributions(problem: Problem, valuation: Valuation, weights: MeasureWeights) -> Contributions:
    """The contributions for a problem in the base market, on its Sobol paths."""
    measures = len(weights["exposure"])
    books = len(valuation.books)
    found = Contributions(
        [StateWeights.zeros(measures, problem.times.size) for _ in range(books)],
        np.zeros((measures, len(valuation.positions) - books)),
    )
    paths = problem.simulation.block_size(0) * len(problem.simulation.blocks)
    for block in map(problem.paths.draw, problem.paths.blocks):
        by_date = positions_by_date(problem, valuation, block, ExchangeShocks(problem, block))
        for date, in_views in enumerate(by_date):
            valued = FirstOrder(in_views)
            now, later = _slopes(problem, block, date, valued.base, weights) / paths
            found.others[:] += now @ np.reshape(valued.own[0][books:], (-1, block.size)).T
            found.others[:] += later @ np.reshape(valued.own[-1][books:], (-1, block.size)).T
            for currency, book in enumerate(found.books):
                _add_book(book, in_views[0][currency], in_views[-1][currency], now, later)
    return found


def _slopes(
    problem: Problem, block: PathBlock, date: int, values: Values, weights: MeasureWeights
) -> Array:
    """The discounted slopes of each measure in V(t), and in the close-out value: (2, M, m)."""
    row = block.row(float(problem.times[date]))
    payoffs = payoffs_of(problem)
    exposure = payoffs["exposure"]
    negative = payoffs["negative_exposure"]
    discounts = problem.discounts[0, date] * block.deflators[row]
    integrands = {
        "exposure": (exposure, discounts),
        "negative_exposure": (negative, discounts),
        "borrowed": (payoffs.get("borrowed", exposure), discounts),
        "lent": (payoffs.get("lent", negative), discounts),
    }
    if block.defaults:
        surviving = discounts * block.defaults.survival_ratios[0, row]
        integrands["survivors"] = exposure, surviving
        integrands["excess_hazard"] = exposure, surviving * block.defaults.excess_hazards[0, row]
    total = np.zeros((2, len(weights["exposure"]), block.size))
    for name, by_measure in weights.items():
        payoff, on_paths = integrands[name]
        for view, slope in enumerate(payoff.slopes(values)[:2]):
            if slope is not None:
                total[view] += np.outer(by_measure[:, date], slope * on_paths)
    return total


def _add_book(
    book: StateWeights, held: PositionInView, closed: PositionInView, now: Array, later: Array
) -> None:
    """Put the paths' slopes, shape (M, m), on the nearest states of one currency."""
    view = held.view
    currency = held.position.currency or 0
    problem = held.problem.by_currency[currency]
    date = view.date
    states = view.state(currency, view.time)
    later = closed.converted(later, ALL_PATHS)
    levels = held.converted(now, ALL_PATHS) + later
    moves = view.model.rates[currency].decay(closed.view.valued_at - view.time) * states
    slopes = later * (closed.view.state(currency, closed.view.valued_at) - moves)

    normals = (states - problem.forward_means[date]) / (problem.deviations[date] or 1)
    places = (normals - STANDARD_STATES[0]) / (STANDARD_STATES[1] - STANDARD_STATES[0])
    nearest = np.clip(np.rint(places), 0, STANDARD_STATES.size - 1).astype(int)
    for measure in range(len(now)):
        book.levels[measure, date] += np.bincount(nearest, levels[measure], STANDARD_STATES.size)
        book.slopes[measure, date] += np.bincount(nearest, slopes[measure], STANDARD_STATES.size)
    if closed.view.margin:
        book.cells[:, date] += later @ closed.view.margin.cell_noises(currency).T
    if problem.running.is_uncertain(date):
        surprises = problem.running.along(view.block.currencies[currency], date, ALL_PATHS)
        book.running[:, date] += problem.running.law.scale[0, date] * (levels @ surprises)
