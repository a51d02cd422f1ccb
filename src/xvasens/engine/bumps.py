"""Value some blocks in the bumped markets of `second_factor.py`, for the derivatives by its θ."""

from collections.abc import Sequence

from xvasens.engine.market import fit_market
from xvasens.engine.plan import Batch
from xvasens.engine.sets import Sets, routes_of
from xvasens.engine.sweep import Sweep


def enter_bumps(laid_out: Sequence[Sets], batch: Batch | None, *sweeps: Sequence[Sweep]) -> None:
    """Enter those derivatives into each block's value today, and into its `sweeps` of a batch.

    A set that does not depend on a bump's currency gets an exact 0, and not the paths' noise.
    """
    experiment, market = laid_out[0].experiment, laid_out[0].market
    for number, bump in enumerate(market.bumps):
        places = [n for n, sets in enumerate(laid_out) if sets.depend_on(bump.currency).any()]
        column = 1 + market.stack.size + number
        for sets in laid_out:
            sets.today[:, column] = 0
        for side, weight in bump.sides if places else ():
            fitted = fit_market(experiment, (), side)
            bumped = [Sets(experiment, fitted, laid_out[place].block) for place in places]
            with routes_of(bumped, batch) as routes:
                for place, (sets, route, _) in zip(places, routes, strict=True):
                    weights = weight * sets.depend_on(bump.currency)
                    laid_out[place].today[:, column] += weights * sets.today[:, 0]
                    for of_each_block in sweeps:
                        of_each_block[place].add_bumped(number, weights, route)
