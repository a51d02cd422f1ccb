"""The same book and the same quotes, on a later day."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations
from typing import Any

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.columns import Column
from xvasens.base.faults import InputError
from xvasens.base.schedule import SAME_DATE
from xvasens.experiment.definition import Experiment
from xvasens.experiment.moves import (
    DiscountShift,
    credit_quotes,
    fitted_again,
    hypothetical,
    spot_price,
    with_credit_curves,
)
from xvasens.market.build import build_curve
from xvasens.market.cds import CdsSpreads
from xvasens.market.conventions.calendars import calendar
from xvasens.market.conventions.day_counts import accruals
from xvasens.market.conventions.days import DAYS_A_YEAR, day_of, years_to
from xvasens.market.conventions.indices import conventions_of
from xvasens.market.conventions.tenors import (
    NamedTime,
    When,
    add_tenors,
    as_named_time,
    required_date,
)
from xvasens.market.curve import Curve
from xvasens.market.exchange import Fx
from xvasens.market.quotes import Quotes
from xvasens.models.calibrated import SwaptionQuotes
from xvasens.models.credit import Credit
from xvasens.trades.bermudan import Bermudan
from xvasens.trades.exchange_fixings import fixed_price
from xvasens.trades.flow_table import Kind
from xvasens.trades.leg_swap import LegSwap
from xvasens.trades.legs import Leg
from xvasens.trades.past_fixings import PastFixings
from xvasens.trades.trade_list import Trades

_TRADES_AT_A_TIME = 5_000


def rolled(
    experiment: Experiment, today: date | str, fixings: PastFixings | None = None
) -> Experiment:
    """The experiment on a later day, with each quote as it was for its tenor.

    The days between take the `fixings` that are given, and else those that its curves projected.
    """
    today = required_date("today", today)
    if experiment.today is None or today < experiment.today:
        raise InputError(f"time can pass to {today} only from a today that is no later")
    elapsed = years_to(today, experiment.today)
    if not outlives(experiment, elapsed).any():
        raise InputError(f"every trade has matured or expired by {today}")
    fixings = with_projected_fixings(experiment, today, fixings or {})
    home = _rolled_rates(experiment, today, fixings)
    currencies = {
        code: replace(each, fx=_rolled_fx(each.fx, today), **_rolled_rates(each, today, fixings))
        for code, each in experiment.currencies.items()
    }
    shift = DiscountShift(experiment.quotes, home["quotes"].in_market(today, home["model"]))
    return hypothetical(
        experiment,
        **home,
        today=today,
        trades=_aged(experiment, elapsed),
        fixings=fixings,
        currencies=currencies,
        **with_credit_curves(experiment, lambda credit: _rolled_credit(credit, today, shift)),
    )


def with_projected_fixings(earlier: Experiment, today: date, given: PastFixings) -> PastFixings:
    """The `given` fixings, with those of an earlier experiment and what it projects up to today.

    That is each index's forward rate, and each exchange rate as it stood.
    """
    first = earlier.today
    if first is None:
        return given
    fixings = {name: dict(rates) for name, rates in earlier.fixings.items()}
    for name, rates in given.items():
        fixings.setdefault(name or earlier.index, {}).update(rates)
    days = [first + timedelta(count) for count in range((today - first).days)]
    for code in earlier.market.codes if days else ():
        quotes, forwards = earlier.market.curves_of(code)
        curve = build_curve(quotes, forward_curves=forwards)
        names = {
            name for each in (quotes, *forwards.values()) for name in (each.index, *each.projects)
        }
        names |= {
            n for _, n in earlier.ledger.floating_on if n and conventions_of(n).currency == code
        }
        for name in sorted(names - {""} if earlier.currencies else names):
            projected = _forward_rates(curve.projection(name), name, days)
            fixings[name] = dict(zip(days, projected.tolist(), strict=True)) | fixings.get(name, {})
    for pair in map("".join, combinations(earlier.market.codes, 2)):
        for day in days:
            if fixed_price(fixings, pair, "", day) is None:
                fixings.setdefault(pair, {})[day] = spot_price(earlier, pair)
    return fixings


def _forward_rates(curve: Curve, name: str, days: Sequence[date]) -> Array:
    """An index's fixings on some days, the first of which is the curve's today."""
    index = conventions_of(name)
    business = calendar(index.calendar)
    numbers = np.array([day_of(day) for day in days])
    if index.months:
        starts = np.array([index.spot_day(day) for day in days])
        ends = business.adjust(add_tenors(starts, index.months / 12))
    else:
        starts = business.advance(numbers, 0)
        ends = business.advance(starts, 1)
    first, last = (curve.discount((each - numbers[0]) / DAYS_A_YEAR) for each in (starts, ends))
    years = accruals(index.day_count, starts, ends) if name else (ends - starts) / DAYS_A_YEAR
    return (first / last - 1) / years


def outlives(experiment: Experiment, elapsed: float) -> Array:
    """Flags for the trades that are still live after so many years."""
    ledger = experiment.ledger
    live = ledger.ends > elapsed + SAME_DATE
    positions = np.array(list(ledger.trades.distinct(Bermudan)), dtype=int)
    if not positions.size:
        return live
    book = experiment.book_of(positions)
    coupons = book.flows.coupons
    is_premium_due = (book.flows.kind == Kind.PAYMENT) & (coupons.payment > elapsed + SAME_DATE)
    for place, option in book.options.items():
        is_open = option.exercise_dates[-1] > elapsed + SAME_DATE
        live[positions[place]] &= is_open or place in coupons.trade[is_premium_due]
    return live


def _aged(experiment: Experiment, elapsed: float) -> Trades:
    """The live trades. A last fixing or a reset notional goes once its coupon has been paid."""
    trades = experiment.ledger.trades
    live = outlives(experiment, elapsed)
    stated = trades.cells["last_fixing"]
    (chosen,) = (
        live & ((trades.rows == 0) | stated.flags(lambda each: each is not None))
    ).nonzero()
    patterns = list(trades.patterns.values)
    is_stale = np.zeros(len(trades), dtype=bool)
    for first in range(0, chosen.size, _TRADES_AT_A_TIME):
        positions = chosen[first : first + _TRADES_AT_A_TIME]
        book = experiment.book_of(positions)
        flows = book.flows
        is_coupon = ~np.isin(flows.kind, (Kind.NOTIONAL, Kind.PAYMENT))
        for leg in np.unique(flows.leg[is_coupon & (flows.coupons.payment < elapsed + SAME_DATE)]):
            position = positions[book.owners[leg]]
            code = trades.patterns.codes[position]
            trade = patterns[code]
            if isinstance(trade, LegSwap):
                legs = list(trade.legs)
                number = leg - book.owners.searchsorted(book.owners[leg])
                legs[number] = _in_next_period(legs[number])
                patterns[code] = replace(trade, legs=legs)
            elif book.legs[leg].last_fixing is not None:
                is_stale[position] = True
                if not trades.rows[position] and hasattr(trade, "last_fixing"):
                    patterns[code] = replace(trade, last_fixing=None)
    kept = Column([*stated.values, None], np.where(is_stale, len(stated.values), stated.codes))
    cells = {**trades.cells, "last_fixing": kept}
    return replace(trades, patterns=Column(patterns, trades.patterns.codes), cells=cells).take(live)


def _in_next_period(leg: Leg) -> Leg:
    if leg.reset and leg.reset.stated == "running":
        leg = leg._replace(reset=leg.reset._replace(stated="none"))
    return leg._replace(last_fixing=None)


def _rolled_rates(own: Any, today: date, fixings: PastFixings) -> dict[str, Any]:
    """The curves and the model of one currency, which is an `Experiment` or a `Currency`."""
    curve = build_curve(own.quotes, forward_curves=own.forward_curves)
    quotes = _rolled_quotes(own.quotes, curve, today, fixings)
    forwards = {
        name: _rolled_quotes(each, curve.projection(name), today, fixings)
        for name, each in own.forward_curves.items()
    }

    def change(swaptions: SwaptionQuotes) -> SwaptionQuotes:
        terms = zip(swaptions.tenors, swaptions.normal_vols, strict=True)
        by_expiry = _restated(swaptions.expiries, terms, today)
        tenors, levels = zip(*by_expiry.values(), strict=True)
        return SwaptionQuotes(list(by_expiry), tenors, levels, today=today)

    model = fitted_again(own.model, quotes, forwards, change)
    return {"quotes": quotes, "forward_curves": forwards, "model": model}


def _rolled_quotes(quotes: Quotes, curve: Curve, today: date, fixings: PastFixings) -> Quotes:
    """If a quoted instrument has begun or ended by today, the zero rates are held instead."""
    try:
        held = replace(quotes, today=today).with_fixings(fixings)
        build_curve(held)
    except InputError:
        days = np.rint(curve.pillars * DAYS_A_YEAR)
        return Quotes(
            [today + timedelta(count) for count in days.tolist()],
            curve.discount(days / DAYS_A_YEAR).tolist(),
            interpolation=quotes.interpolation,
            extrapolation=quotes.extrapolation,
            shock=quotes.shock,
            index=quotes.index,
            projects=quotes.projects,
            kind="discount_factor",
            today=today,
        )
    return held


def _rolled_fx(fx: Fx, today: date) -> Fx:
    forwards, basis, by_expiry = (
        _restated(each, each.values(), today) for each in (fx.forwards, fx.basis, fx.at_the_money)
    )
    return replace(fx, forwards=forwards, basis=basis, volatility=by_expiry or fx.volatility)


def _rolled_credit(credit: Credit, today: date, shift: DiscountShift) -> Any:
    curve = credit.curve
    if curve is None or curve.today is None:
        return shift.of(curve)
    quotes = _restated(curve.maturities, credit_quotes(credit).tolist(), today)
    levels = {"spreads" if isinstance(curve, CdsSpreads) else "rates": list(quotes.values())}
    return shift.of(curve, maturities=list(quotes), today=today, **levels)


def _restated(times: Iterable[When], quotes: Iterable[Any], today: date) -> dict[When, Any]:
    """Quotes by the tenors or dates that were stated, without those whose date has passed."""
    restated = {}
    for time, quote in zip(times, quotes, strict=True):
        stated = as_named_time(time.label) if isinstance(time, NamedTime) and time.label else time
        stated = float(time) if isinstance(stated, str) else stated
        if not isinstance(stated, date) or stated > today:
            restated[stated] = quote
    return restated
