"""The Monte Carlo sums path by path, for any valuation (sections 2 and 3, appendix A)."""

from collections import defaultdict
from contextlib import nullcontext

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.flips import Decisions, Flips, Jumps
from xvasens.exposure.losses import Losses
from xvasens.exposure.potential import differenced, sample_quantiles
from xvasens.exposure.sums import Sums, discounted_sums, payoff_sums
from xvasens.models.paths import PathBlock
from xvasens.pricing.position import Position
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation
from xvasens.products.exercise import ALIVE


def pathwise_sums(problem: Problem, valuation: Valuation, block: PathBlock) -> Sums:
    """Value every path of a block under every curve, one date at a time."""
    shape, paths = problem.discounts.shape, block.states.shape[1]
    sums: dict[str, Array] = defaultdict(lambda: np.zeros((3, *shape)))
    flipped: dict[str, Array] = defaultdict(lambda: np.zeros((2, *shape)))
    flips = Flips(problem, valuation, block)
    losses = Losses(problem, problem.credit, block, flips) if problem.credit else None
    potential = np.zeros((2, len(problem.quantiles), *shape))
    zeros = np.zeros(paths)  # NumPy compares with an array thrice as fast as with 0

    for date, row in enumerate(problem.monitored.tolist()):
        values, alive, own = _values(problem, valuation, block, date, flips)
        with nullcontext() if flips.is_smooth else valuation.ledgers.checking():
            jumps = flips.jumps(date, values[0], own) if flips else None
        if problem.quantiles:
            potential[0, ..., date] = paths * _quantiles(problem, block, row, values, flips, jumps)
        payoffs = {"exposure": np.maximum(values, zeros)}
        if losses or not problem.lean:
            payoffs["negative_exposure"] = np.minimum(values, zeros)
        if alive is not None:
            payoffs["option_exposure"] = alive
        for name, payoff in payoffs.items():
            sums[name][..., date] = payoff_sums(payoff, block.deflators[row])
        gains: dict[str, Array] = {}
        if jumps:
            gains = _gains(jumps, problem.discounts[0, date] * block.deflators[row, jumps.paths])
            for name, payoff in payoffs.items():
                flipped[name][:, 1:, date] = flips.sums(jumps.pairs, gains[name])
                sums[name][1, 1:, date] -= flips.realised(payoff[1:])
        if losses and date:
            losses.add(date, payoffs["exposure"], jumps, gains.get("exposure"))

    totals = {
        name: discounted_sums(each, problem.discounts, problem.shock) + flipped[name]
        for name, each in sums.items()
    }
    if losses:
        totals |= losses.sums()
    if problem.quantiles:
        totals["potential_exposure"] = potential
    ledgers = valuation.ledgers
    return Sums(paths, totals, ledgers.settle(problem.times), ledgers.checks.settle(problem.times))


def _values(
    problem: Problem, valuation: Valuation, block: PathBlock, date: int, flips: Flips
) -> tuple[Array, Array | None, list[Array]]:
    """V and its live options, each (1 + n, m), and each position's part of V in the base market."""
    values = valuation.surfaces[date](block.states[problem.monitored[date]])
    if (extra := problem.residual.along(block, date)) is not None:
        values = values + np.outer(problem.residual.law.scale[:, date], extra)
    if not valuation.positions:
        return values, None, []
    values, alive, own = values.copy(), np.zeros(values.shape), []
    for position, decisions in zip(valuation.positions, flips.decisions, strict=True):
        if position.surfaces[date]:
            own.append(_add_position(values, alive, position, decisions, block, date))
        else:
            own.append(np.zeros(values.shape[1]))
    return values, alive, own


def _add_position(
    values: Array,
    alive: Array,
    position: Position,
    decisions: Decisions,
    block: PathBlock,
    date: int,
) -> Array:
    """Add the position to V and to the live options, and give its value in the base market."""
    statuses = position.statuses(date, decisions.base)
    others = position.statuses(date, decisions.others)
    # The values of all statuses side by side, after a 0; and the column of each path among them.
    parts, columns = [np.zeros((len(values), 1))], np.zeros(statuses.size, dtype=int)
    other_columns, first = np.zeros(others.size, dtype=int), 1
    for status in position.surfaces[date]:
        used = statuses == status
        members = np.flatnonzero(used)
        used[decisions.paths[others == status]] = True
        if used.any():
            parts.append(position.value_on_paths(date, status, block, np.flatnonzero(used)))
            places = first - 1 + np.cumsum(used)
            columns[members], first = places[members], places[-1] + 1
            other_columns[others == status] = places[decisions.paths[others == status]]
    table = np.concatenate(parts, axis=1)
    worth, flipped = table.take(columns, axis=1), (decisions.markets, decisions.paths)
    worth[flipped] = table[decisions.markets, other_columns]
    values += worth
    base = worth[0].copy()
    if ALIVE in position.surfaces[date]:
        of_flipped = worth[flipped] * (others == ALIVE)
        worth *= statuses == ALIVE
        worth[flipped] = of_flipped
        alive += worth
    return base


def _gains(jumps: Jumps, discounts: Array) -> dict[str, Array]:
    """What each estimate's term gains on a path that waits."""
    discounts = discounts * jumps.discounts
    positive = np.maximum(jumps.waited, 0) - np.maximum(jumps.exercised, 0)
    return {
        "exposure": discounts * positive,
        "negative_exposure": discounts * (jumps.waited - jumps.exercised - positive),
        "option_exposure": discounts * jumps.alive,
    }


def _quantiles(
    problem: Problem, block: PathBlock, row: int, values: Array, flips: Flips, jumps: Jumps | None
) -> Array:
    """The block's own quantiles and their sensitivities, shape (Q, 1 + n)."""
    weights = np.ones(values.shape[1]) if block.weights is None else block.weights[row]
    levels, gaps = sample_quantiles(values, weights, np.array(problem.quantiles))
    levels = differenced(np.maximum(levels, 0), problem.shock)
    for level, gap in zip(levels, gaps, strict=True) if jumps else ():
        if jumps and level[0] > 0:
            beyond = 1.0 * (jumps.waited > level[0]) - (jumps.exercised > level[0])
            level[1:] += (
                flips.sums(jumps.pairs, beyond * weights[jumps.paths])[0] * gap / weights.sum()
            )
    return levels
