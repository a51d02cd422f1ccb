"""The risks that come through a second factor which is fitted to a matrix of swaptions.

As a quote K moves, the fit moves the factor's three numbers θ. So a measure M has

    dM/dK = ∂M/∂K + ∂M/∂θ · ∂θ/∂K.

The pass back gives the first term. It has no derivative by a mean reversion or a correlation, so
∂M/∂θ is a central difference between two *bumped* markets, on the same dates and random numbers.
So each such currency has six further markets, whatever the number of quotes.
`bumps.py` values them.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.experiment.market import Market
from xvasens.experiment.moves import fitted_again
from xvasens.models.hull_white import SecondFactor
from xvasens.pricing.quoted_swaption import QuotedSwaption
from xvasens.pricing.second_factor_fit import SecondFactorFit, factor_at, point_of
from xvasens.pricing.stack import MarketStack

# A smaller step would be lost in the noise of margin calls.
_STEP = 0.02


class Bump(NamedTuple):
    """One number of a `currency`'s θ, and `to_factors`, its derivative by each risk factor.

    Its two `sides` are the markets with that number up and down, each with its weight in the
    central difference.
    """

    currency: int
    to_factors: Array
    sides: list[tuple[Market, float]]


def bumps_of(market: Market, stack: MarketStack, shocks: list[int]) -> Iterator[Bump]:
    """Those of all fitted second factors. The first parameters of the `stack` are some `shocks`."""
    for code, model in market.calibrated.items():
        if not (model.fits_second_factor and model.second_factor):
            continue
        currency, factor = stack.place(code), model.second_factor
        by_swaption, by_market = _fit_of(market, code, stack).slopes(factor)
        by_parameter = stack.whole(currency, np.pad(by_market, [(0, 0), (1, 0)]))[:, 1:]
        to_factors = np.zeros((3, len(market.factors)))
        to_factors[:, shocks] = by_parameter[:, : len(shocks)]
        to_factors[:, market.swaption_places(code)] = by_swaption[:, : len(model.with_vega)]

        for number in np.flatnonzero(by_swaption.any(axis=1)).tolist():
            up, down = (_bumped(factor, number, step) for step in (_STEP, -_STEP))
            weight = 1 / float((point_of(up) - point_of(down))[number])
            markets = _with_factor(market, code, up), _with_factor(market, code, down)
            yield Bump(currency, to_factors[number], [(markets[0], weight), (markets[1], -weight)])


def _fit_of(market: Market, code: str, stack: MarketStack) -> SecondFactorFit:
    """One currency's, as the calibration left it."""
    model, (quotes, forwards) = market.calibrated[code], market.curves_of(code)
    assert model.second_factor
    expiries, tenors, quoted, repriced, _ = zip(*model.repriced, strict=True)
    terms = model.index, forwards.get(model.index, quotes)
    options = [QuotedSwaption(*each, *terms) for each in zip(expiries, tenors, strict=True)]
    level = len(model.swaptions.expiries)
    fit = SecondFactorFit(options, np.array(quoted), level, stack, stack.place(code))
    fit.correct(model.second_factor, np.array(repriced), np.atleast_1d(model.volatility))
    return fit


def _bumped(factor: SecondFactor, number: int, step: float) -> SecondFactor:
    """The factor with one number of θ moved by a step.

    Its mean reversion passes no whole number, as that would change the grid of the paths.
    """
    moved = factor_at(point_of(factor) + step * np.eye(3)[number])
    whole = np.ceil(factor.mean_reversion)
    speed = np.clip(moved.mean_reversion, whole - 1 + 1e-9, whole)
    return replace(moved, mean_reversion=float(speed))


def _with_factor(market: Market, code: str, factor: SecondFactor) -> Market:
    """With another second factor in one currency, and all else fitted to the same quotes again."""
    quotes, forwards = market.curves_of(code)
    model = fitted_again(market.calibrated[code], quotes, forwards, second_factor=factor)
    quotes = quotes.in_market(quotes.today, model)
    forwards = {name: each.in_market(each.today, model) for name, each in forwards.items()}
    if code == market.currency:
        return replace(market, rate=model, quotes=quotes, forward_curves=forwards)
    currency = replace(market.foreign[code], model=model, quotes=quotes, forward_curves=forwards)
    return replace(market, foreign={**market.foreign, code: currency})
