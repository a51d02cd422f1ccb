"""Step 1: fit the market to its quotes, and find the Jacobian of all that was fitted.

The engine gives derivatives by *parameters*: each curve's quotes with the model held, the spot
rates, and the pieces of volatility. A risk is a derivative by one quote with all others held. The
quotes K are a function of the parameters p, so

    ∂/∂K = ∂/∂p · (∂K/∂p)⁻¹.

That one inverse fits the volatilities and the futures' convexity again under every quote.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.engine.second_factor import Bump, bumps_of
from xvasens.experiment.definition import Experiment
from xvasens.experiment.market import Market
from xvasens.market.markets import Markets
from xvasens.market.par_rates import quote_function
from xvasens.market.quotes import Quotes
from xvasens.models.calibrated import CalibratedHullWhite
from xvasens.models.gaussian import STEP, GaussianModel, slopes
from xvasens.models.hull_white import HullWhite
from xvasens.models.joint import black_variances, joint_model
from xvasens.pricing.agreement import LONGEST_MARGIN_PERIOD
from xvasens.pricing.quoted_swaption import quoted_swaptions
from xvasens.pricing.stack import CurrencyStack, MarketStack

# The basis of bonds reaches to the next multiple of this, so that a new trade seldom changes it.
_YEARS = 10


@dataclass(frozen=True, eq=False)
class FittedMarket:
    """The `stack` of n parameters, and `to_factors`: the derivative of each by each risk factor.

    No payment is made after `last`. Each of the `bumps` is one more parameter, after those n.
    """

    stack: MarketStack
    to_factors: Array
    last: float
    bumps: tuple[Bump, ...] = ()


def fit_market(
    experiment: Experiment, risks: Sequence[str] | None = None, market: Market | None = None
) -> FittedMarket:
    """A market with the parameters that some risks need. By default both are the experiment's."""
    market = market or experiment.market
    risks = experiment.risks if risks is None else risks
    end = experiment.ledger.ends.max()
    last = _YEARS * np.ceil(end / _YEARS - 0.02) + 1
    rates = [market.rate, *(each.model for each in market.foreign.values())]
    moved = _moved_drivers(market, rates, risks)
    model = _model(market, end, moved)

    wanted = {"rate", "fx"}.intersection(risks)
    if "volatility" in risks and market.calibrated:
        wanted.add("rate")  # for the futures
    shocks = [place for place, shock in enumerate(market.shocks) if shock.risk in wanted]
    stack = _stack(market, market.with_shock(STEP).markets(), shocks, model)

    # The quotes, in the order of the parameters, and their places among the market's factors.
    jacobian = np.eye(stack.size)
    places = list(shocks)
    for driver in moved:
        first = len(places)
        quotes, factors = _volatility_quotes(market, stack, rates, driver)
        jacobian[first : first + len(factors)] = slopes(quotes)
        places += factors
    for currency in set(moved) & set(range(len(rates))):
        _add_convexity(jacobian, market, stack, shocks, currency, rates[currency])
    chosen = [place for place, factor in enumerate(market.factors) if factor.risk in risks]
    by_place = np.equal.outer(np.array(places, dtype=int), chosen)
    bumps = tuple(bumps_of(market, stack, shocks)) if moved else ()
    of_bumps = (each.to_factors[chosen] for each in bumps)
    to_factors = np.vstack([np.linalg.inv(jacobian) @ by_place, *of_bumps])
    return FittedMarket(stack, to_factors, float(last), bumps)


def todays_stack(experiment: Experiment, markets: Markets, end: float) -> MarketStack:
    """Today's market alone, from the experiment's `markets`, for trades with this `end`."""
    return _stack(experiment.market, markets, (), _model(experiment.market, end, ()))


def _moved_drivers(market: Market, rates: Sequence[HullWhite], risks: Sequence[str]) -> list[int]:
    """The volatilities that move with a wanted quote, numbered as in `joint_model`."""
    if not {"rate", "volatility"}.intersection(risks):
        return []
    moved = [c for c, rate in enumerate(rates) if isinstance(rate, CalibratedHullWhite)]
    for currency, each in enumerate(market.foreign.values(), start=1):
        if "volatility" in risks or (each.fx.at_the_money and {0, currency} & set(moved)):
            moved.append(len(rates) + currency - 1)
    return moved


def _model(market: Market, end: float, moved: Sequence[int]) -> GaussianModel:
    """Of all the market's currencies, so that a trade in a new one changes no path."""
    joint = market.model(list(market.foreign))
    rates = [market.rate, *(each.model for each in market.foreign.values())]
    return joint_model(
        rates, end + LONGEST_MARGIN_PERIOD, joint.exchanges, joint.correlations, moved
    )


def _stack(
    market: Market, markets: Markets, shocks: Sequence[int], model: GaussianModel
) -> MarketStack:
    """The market as each of these `shocks`, then each of the model's pieces, moves by a step."""
    rows = np.array([0, *(1 + place for place in shocks)])
    currencies = []
    for currency, each in enumerate(markets.currencies):
        curve_rows, spots = each.rows[rows], each.spots[rows]
        (own,) = ((curve_rows != 0) | (spots != spots[0]) | (rows == 0)).nonzero()
        motions = model.motions([currency])
        pieces = np.flatnonzero([piece.motions[0] in motions for piece in model.pieces])
        today = np.append(own, 0 * pieces)
        used, curve_rows = np.unique(curve_rows[today], return_inverse=True)
        model_rows = np.append(0 * own, 1 + pieces)
        places = np.append(own, rows.size + pieces)
        currencies.append(
            CurrencyStack(places, each.curves[used], curve_rows, spots[today], model_rows)
        )
    size = len(shocks) + len(model.pieces)
    return MarketStack(
        market.codes, tuple(currencies), model, size, _rate_stack(market.rate, model, 0)
    )


def _rate_stack(rate: HullWhite, model: GaussianModel, currency: int) -> tuple[HullWhite, ...]:
    """A currency's short rate in each row of the model's stack."""
    stack = [rate]
    for piece in model.pieces:
        is_own = piece.motions == model.rates[currency]
        stack.append(rate.with_piece_scaled(piece.start, 1 + STEP) if is_own else rate)
    return tuple(stack)


def _volatility_quotes(
    market: Market, stack: MarketStack, rates: Sequence[HullWhite], driver: int
) -> tuple[Array, list[int]]:
    """The stack of the quotes that a driver is fitted to, and their places among the factors.

    A quote that is no risk factor has the place -1.
    """
    model = stack.model
    is_rate = driver < len(rates)
    currency = driver if is_rate else driver - len(rates) + 1
    code = market.codes[currency]
    rate = rates[currency]
    if is_rate:
        assert isinstance(rate, CalibratedHullWhite)
        options = quoted_swaptions(rate.swaptions, rate.index, *market.curves_of(code))
        quotes = np.array([each.normal_vols(stack, currency) for each in options])
        places = market.swaption_places(code)[: len(options)]
        return stack.whole(currency, quotes), places or [-1] * len(options)

    places = (market.rows(code, "volatility") - 1).tolist()
    expiries = np.array(list(market.foreign[code].fx.at_the_money), dtype=float)
    if not expiries.size:
        (motion,) = model.exchanges[currency]
        is_own = [False, *(piece.motions == (motion,) for piece in model.pieces)]
        return stack.whole_of_model(
            model.volatilities[0, motion] * (1 + STEP * np.array([is_own]))
        ), places
    variances = black_variances(model, currency, expiries)
    return stack.whole_of_model(np.sqrt(variances / expiries[:, None])), places


def _add_convexity(
    jacobian: Array,
    market: Market,
    stack: MarketStack,
    shocks: Sequence[int],
    currency: int,
    rate: HullWhite,
) -> None:
    """On the same curve, a future's quote rises with the volatility. Enter that, in place."""
    code = market.codes[currency]
    discounting, forwards = market.curves_of(code)
    own = [n for n, place in enumerate(shocks) if market.shocks[place].currency == code]
    models = _rate_stack(rate, stack.model, currency)
    for quotes in discounting, *forwards.values():
        rows, own = np.array(own[: len(quotes.rates)]), own[len(quotes.rates) :]
        if quotes.needs_model:
            moves = np.transpose([_futures_rates(quotes, each) for each in models])
            jacobian[rows[quotes.futures], stack.of_volatility] = slopes(moves)


def _futures_rates(quotes: Quotes, model: HullWhite) -> Array:
    """The futures' rates in a model, on a curve that is near enough to theirs."""
    function = quote_function(quotes.in_market(quotes.today, model))
    return function.rates(np.array(quotes.rates))[quotes.futures]
