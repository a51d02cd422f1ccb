"""What an experiment made of its inputs, written out so that a reader can check it."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.curves.conventions.days import date_of, iso_dates
from xvasens.curves.conventions.tenors import When, tenor_text
from xvasens.curves.curve import Curve
from xvasens.experiment.definition import Experiment
from xvasens.terms.bermudan import Bermudan
from xvasens.terms.book import WITH_LEGS
from xvasens.terms.flow_table import Kind
from xvasens.terms.flows import index_of
from xvasens.terms.legs import Leg
from xvasens.terms.periods import unrolled_days
from xvasens.terms.swap import Swap

# Columns of `trades_as_read` that are there only if some trade has a value in them.
_OF_A_SWAP = (
    *("counterparty", "currency", "last_fixing", "float_payments_per_year", "calendar", "roll"),
    *("stub", "end_of_month", "payment_lag", "fixing_days"),
)
_OF_LEGS = ("notionals", "index", "day_count", "float_day_count", "spread")
_OPTIONAL = (*_OF_LEGS, *_OF_A_SWAP, "long_short", "settlement")
_ALWAYS = ("side", "notional", "fixed_rate", "start", "maturity", "payments_per_year")


def fitted_curve(experiment: Experiment, curves: Curve) -> pd.DataFrame:
    """Each base curve at its pillars. `rate` is the quote, or a discount factor's zero rate."""
    parts, today = [], experiment.today
    for name, quotes in {"": experiment.quotes, **experiment.forward_curves}.items():
        curve, columns = curves[0].projection(name), dict[str, Any]()
        if experiment.forward_curves:
            columns["curve"] = quotes.index or "discount"
        if today:
            columns["tenor"] = [tenor_text(each) for each in quotes.maturities]
            columns["date"] = iso_dates(curve.pillars, today)
        columns["maturity"] = curve.pillars
        columns["rate"] = quotes.rates if quotes.kind == "par_rate" else curve.zero_rates
        columns["zero_rate"], columns["discount"] = curve.zero_rates, curve.discount(curve.pillars)
        parts.append(pd.DataFrame(columns))
    table = pd.concat(parts, ignore_index=True)
    shocked = [shock.shocked for shock in experiment.shocks()]
    return table if set(shocked) == {"par rate"} else table.assign(shocked=shocked)


def trades_as_read(experiment: Experiment, curves: Curve) -> pd.DataFrame:
    """The swaps and swaptions that are not over, in order, with their values on the base curves."""
    book, base = experiment.book, curves[0]
    flows, count = book.flows, book.ends.size
    values, owner = flows.present_values(base), flows.coupons.trade
    annuities = np.bincount(
        owner, flows.annuity_weights * base.discount(flows.coupons.payment), count
    )
    floating = np.bincount(owner, values * flows.floating, count)
    par_rates = np.divide(-floating, annuities, out=np.full(count, np.nan), where=annuities != 0)
    totals = np.bincount(owner, values, count)
    for position, option in book.options.items():
        pricer = option.option(experiment.model, curves[:1]).under(slice(None))
        totals[position] = option.sign * pricer(0.0, np.zeros(1))[0, 0]

    trades = experiment.trades
    chosen = [n for n in np.flatnonzero(book.ends).tolist() if isinstance(trades[n], WITH_LEGS)]
    rows = [_terms(trades[position], experiment) for position in chosen]
    used = [name for name in _OPTIONAL if any(row.get(name) for row in rows)]
    columns = {
        name: [row.get(name) for row in rows] for name in (*_ALWAYS, *used, "exercise_dates")
    }
    labels = _labels(experiment, np.array(chosen, dtype=int))
    worth = {"par_rate": par_rates[chosen], "present_value": totals[chosen]}
    return pd.DataFrame(labels | columns | worth)


def cashflows(experiment: Experiment, curves: Curve, rows: slice = slice(None)) -> pd.DataFrame:
    """Each unpaid coupon of each swap, at today's forward rates and from our side."""
    book, base, today = experiment.book, curves[0], experiment.today
    flows, (held,) = book.flows, book.held.nonzero()
    order = held[np.argsort(flows.leg[held], kind="stable")][rows]
    coupons, accrual = flows.coupons[order], flows.accrual[order]
    amounts, accruing = flows[order].expected(base), flows.principal[order] * accrual
    times = {"start": coupons.start, "end": flows.end[order], "payment": coupons.payment}
    return pd.DataFrame(
        {
            **_labels(experiment, coupons.trade),
            "leg": np.array([kind.name.lower() for kind in Kind], dtype=object)[flows.kind[order]],
            **{name: iso_dates(each, today) if today else each for name, each in times.items()},
            "accrual": accrual,
            "rate": np.divide(
                amounts, accruing, out=np.full(order.size, np.nan), where=accruing != 0
            ),
            "amount": amounts,
            "present_value": amounts * base.discount(coupons.payment),
        }
    )


def _labels(experiment: Experiment, positions: Array) -> dict[str, Array]:
    """Each trade's id, which is its number if it has none; and its netting set if those differ."""
    trades = experiment.trades
    labels = {"id": [getattr(each, "id", "") or f"trade {n + 1}" for n, each in enumerate(trades)]}
    if len(experiment.sets) > 1:
        labels = {"netting_set": [getattr(each, "netting_set", "") for each in trades]} | labels
    return {name: np.array(each, dtype=object)[positions] for name, each in labels.items()}


def _terms(trade: Any, experiment: Experiment) -> dict[str, Any]:
    """A swap of other legs than one fixed and one floating shows its first of each kind."""
    swap = trade.swap if isinstance(trade, Bermudan) else trade
    legs = sorted(swap.legs, key=lambda leg: leg.rules.floating)
    first, last, is_fixed = legs[0], legs[-1], not legs[0].rules.floating
    terms = {
        "side": ("payer" if first.sign < 0 else "receiver") if is_fixed else "",
        "notional": _first(first.notional),
        "notionals": " ".join(map(str, first.notional))
        if isinstance(first.notional, tuple)
        else "",
        "fixed_rate": _first(first.rate) if is_fixed else None,
        "start": _stated(first.start, first, experiment),
        "maturity": _stated(first.end, first, experiment),
        "payments_per_year": first.payments_per_year,
        "index": last.rules.rate_index,
        "day_count": first.rules.day_count,
        "float_day_count": last.rules.day_count,
        "spread": _first(last.rate) if last.rules.floating else None,
        "exercise_dates": "",
    }
    terms |= {name: getattr(swap, name, None) for name in _OF_A_SWAP}
    if experiment.today and isinstance(swap, Swap):
        index = index_of(last.rules, experiment.index)
        terms["index"], terms["day_count"] = index.name, swap.day_count or index.fixed_day_count
    if isinstance(trade, Bermudan):
        times = trade.exercise_times(experiment.today, experiment.index)
        dates = iso_dates(times, experiment.today) if experiment.today else times.tolist()
        terms["exercise_dates"] = " ".join(map(str, dates))
        terms["long_short"], terms["settlement"] = trade.long_short, trade.settlement
    return terms


def _first(value: float | tuple[float, ...]) -> float:
    return value[0] if isinstance(value, tuple) else value


def _stated(time: When, leg: Leg, experiment: Experiment) -> float | str:
    """With today, the date before any roll."""
    if experiment.today and not isinstance(time, date):
        index = index_of(leg.rules, experiment.index)
        time = date_of(unrolled_days([time], index, experiment.today)[0])
    return time.isoformat() if isinstance(time, date) else time
