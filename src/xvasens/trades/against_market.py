"""The exchange rates of trades, and recent fixings, held against today's spot rates and curves."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from math import exp, isfinite, log, sqrt

from xvasens.base.bare_rates import is_likelier_in_percent, unit_question
from xvasens.base.faults import InputError
from xvasens.base.messages import listed, listed_faults, warn
from xvasens.market.conventions.days import DAYS_A_YEAR, years_to
from xvasens.market.conventions.indices import conventions_of
from xvasens.market.conventions.tenors import When
from xvasens.market.exchange import Fx
from xvasens.market.par_rates import quoted_rates
from xvasens.market.quotes import Quotes
from xvasens.trades.book import ExchangeOption
from xvasens.trades.exchange_fixings import source_and_pair
from xvasens.trades.fx import FxForward, FxOption
from xvasens.trades.leg_swap import LegSwap
from xvasens.trades.legs import currency_of, place
from xvasens.trades.past_fixings import FixingSource, PastFixings, as_fixings
from xvasens.trades.periods import years_from

# All distances are in logarithms. A trade's rate is far from spot beyond this one.
_FAR = log(3)
# It seems inverted beyond this one, if its inverse is so many times nearer.
_LARGE_MOVE = 0.1
_NEARER = 4
# A forward may also lie so much from spot for each year of its life.
_CARRY = 0.02
# A rate does not move by more than so many standard deviations.
_DEVIATIONS = 4

# A fixing may lie this far from the curve, and further by the second number times the root of
# its age. Dollar rates rose by 4.5% in the year to March 2023.
_BASIS = 0.01
_MOVE_IN_A_YEAR = 0.045
# One without a unit may lie only this far, if it would fit better in percent.
_BARE_MARGIN = 0.02
# One of exactly 0 may lie only this far, since a look-up of an empty cell gives that.
_MARGIN_OF_ZERO = 0.005
# Where rates are above this level, they move in proportion to it.
_HIGH_LEVEL = 0.05
# A coupon is fixed a few days before its period, and paid a few days after it.
_LAGS = 10 / 365
# An exchange rate seems inverted if its inverse is so many times nearer to spot, in logarithms.
# Nearer than the second number it passes in any case, and beyond the third it never does.
_NEARER_FIXING = 2
_SMALL_MOVE = 0.02
_LARGEST_MOVE = log(2)


def require_near_spot(
    trades: Mapping[int, object], spots: Mapping[str, Fx], today: date | None
) -> None:
    """Refuse trades from files whose own rate is far from spot, or near its inverse.

    `spots` has each currency but the reporting one. One that is `confirmed` passes.
    """
    faults = []
    for position, trade in trades.items():
        for pair, rate, end in _own_rates(trade) if getattr(trade, "source", "") else ():
            if any(spots[code].confirmed for code in (pair[:3], pair[3:]) if code in spots):
                continue
            if any(fx.pair == pair[3:] + pair[:3] for fx in spots.values()):
                pair, rate = pair[3:] + pair[:3], 1 / rate
            spot, volatility = _log_spot_and_volatility(pair, spots)
            years = max(years_from(today, end), 0)
            margin = _CARRY * years
            if isinstance(trade, FxOption):
                margin += _DEVIATIONS * volatility * sqrt(years)
            move = abs(log(rate) - spot)
            is_inverted = move > max(_LARGE_MOVE + margin, _NEARER * abs(log(rate) + spot))
            if is_inverted or move > _FAR + margin:
                relation = "near the inverse of" if is_inverted else "far from"
                faults.append(
                    f"{place(trade, position)}: its rate, {rate:.6g} {pair[3:]} for one "
                    f"{pair[:3]}, is {relation} the spot rate, {exp(spot):.6g}"
                )
    if faults:
        advice = "check fx.spot and the amounts, or if both are right give that fx confirmed: true"
        raise InputError(f"{listed_faults(faults)}; {advice}")


def require_clear_decisions(
    options: Mapping[int, ExchangeOption], spots: Mapping[str, Fx], today: date | None
) -> None:
    """Refuse an expired FX option without a record, unless spot leaves no doubt of its exercise."""
    faults = []
    for position, (trade, _, _) in options.items():
        expiry, payment = trade.dates(today)
        age = -years_from(today, expiry)
        spot, volatility = _log_spot_and_volatility(trade.pair, spots)
        reach = _DEVIATIONS * volatility * sqrt(max(age, 0) + 1 / DAYS_A_YEAR)
        if age > 0 and abs(log(trade.rate) - spot) < reach:
            faults.append(
                f"{place(trade, position)}: it expired on {expiry} and is delivered on {payment}, "
                "but spot is too near its strike to tell whether it was exercised; say yes or no "
                f"in a column exercised, or add that day's {trade.pair} to the fixings"
            )
    if faults:
        raise InputError(listed_faults(faults))


def _own_rates(trade: object) -> Iterator[tuple[str, float, When]]:
    """Each pair of a trade, with the agreed price of its first currency, and the trade's end."""
    if isinstance(trade, FxForward | FxOption):
        yield trade.pair, trade.rate, trade.maturity
    if not isinstance(trade, LegSwap):
        return
    legs = [leg for leg in trade.legs if not leg.rules.single_payment]
    if not legs and len({leg.end for leg in trade.legs[:2]}) == 1:
        # The near exchange of an FX swap.
        legs = list(trade.legs[:2])
    if len(legs) != 2 or legs[0].sign == legs[1].sign:
        return
    codes = [currency_of(leg) for leg in legs]
    amounts = [leg.notional[0] if isinstance(leg.notional, tuple) else leg.notional for leg in legs]
    if all(codes) and codes[0] != codes[1] and all(amounts):
        yield codes[0] + codes[1], amounts[1] / amounts[0], legs[0].end


def _log_spot_and_volatility(pair: str, spots: Mapping[str, Fx]) -> tuple[float, float]:
    """Of the pair's first currency in its second. For a cross, the volatility is an upper bound."""
    spot = volatility = 0.0
    for code, power in (pair[:3], 1), (pair[3:], -1):
        if fx := spots.get(code):
            spot += power * fx.sign(code) * log(fx.spot)
            volatility += max(fx.at_the_money.values(), default=fx.volatility)
    return spot, volatility


def require_fixings_near_curve(fixings: PastFixings, name: str, quotes: Quotes) -> None:
    """Refuse the fixings of an index that its curve makes unlikely, unless they are confirmed."""
    if quotes.today is None:
        return
    sources = as_fixings(fixings).sources
    low, high = _short_end(quotes)
    unlikely = []
    for day, rate in fixings.get(name, {}).items():
        margin = _margin(name, day, quotes.today) * max(1, high / _HIGH_LEVEL)
        source = sources.get((name, day))
        if source and isfinite(margin):
            if source.is_bare and is_likelier_in_percent(rate, low, high, margin=0):
                margin = min(margin, _BARE_MARGIN)
            if rate == 0:
                margin = _MARGIN_OF_ZERO
        if not (low - margin <= rate <= high + margin or (source and source.confirmed)):
            unlikely.append((source, day, rate))
    if not unlikely:
        return
    source, day, rate = unlikely[0]
    short_end = f"{low:.2%}" if low == high else f"{low:.2%} to {high:.2%}"
    cause = (
        f"{name or 'the floating rate'} is fixed at {100 * rate:g}% on {day}, far from its "
        f"curve's short end of {short_end}"
    )
    if source and source.is_bare and is_likelier_in_percent(rate, low, high, margin=0):
        raise InputError(f"{source.place}: {cause}; {unit_question(repr(rate), rate, 'rate')}")
    _refuse([each for each, _, _ in unlikely if each], f"{cause}; check it")


def require_fixings_near_spot(
    fixings: PastFixings, spots: Sequence[Fx], today: date | None
) -> None:
    """Refuse a pair whose latest fixing of the past year is inverted, or out of scale."""
    if not spots or today is None:
        return
    (home, *_) = set.intersection(*(set(fx.currencies) for fx in spots))
    by_code = {code: fx for fx in spots for code in fx.currencies if code != home}
    sources = as_fixings(fixings).sources
    for name, rates in fixings.items():
        _, pair = source_and_pair(name)
        days = [day for day in rates if 0 <= -years_to(day, today) <= 1 + _LAGS]
        if not days or not {pair[:3], pair[3:]} <= {home, *by_code}:
            continue
        day = max(days)
        spot, _ = _log_spot_and_volatility(pair, by_code)
        source = sources.get((name, day))
        move = abs(log(rates[day]) - spot)
        if_inverted = abs(log(rates[day]) + spot)
        limit = min(max(_NEARER_FIXING * if_inverted, _SMALL_MOVE), _LARGEST_MOVE)
        if move > limit and not (source and source.confirmed):
            _refuse(
                [source] if source else [],
                f"{name} is fixed at {rates[day]:g} on {day}, but its spot rate is "
                f"{exp(spot):g}; check that it is {pair[3:]} for one {pair[:3]}",
            )


def _refuse(sources: Sequence[FixingSource], cause: str) -> None:
    """Numbers that a program gives have no file to misread or to confirm, so they get a warning."""
    if not sources:
        warn("fixings", cause)
        return
    places = listed([each.place for each in sources], 3)
    raise InputError(f"{places}: {cause}, or if it is right give its file confirmed: true")


def _short_end(quotes: Quotes) -> tuple[float, float]:
    """The lowest and the highest quote of about the first year, or else the first quote."""
    rates = quoted_rates(quotes)[: max(1, quotes.pillars.searchsorted(1.1))]
    return float(rates.min()), float(rates.max())


def _margin(name: str, day: date, today: date) -> float:
    """How far from the curve a fixing may lie. One that no running coupon has may lie anywhere."""
    age = -years_to(day, today)
    longest_period = (conventions_of(name).months or 12) / 12
    if not 0 <= age <= longest_period + _LAGS:
        return float("inf")
    return _BASIS + _MOVE_IN_A_YEAR * sqrt(age)
