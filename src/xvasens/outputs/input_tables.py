"""What an experiment made of its trades, written out so that a reader can check it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.base.columns import Column
from xvasens.engine.market import todays_stack
from xvasens.experiment.definition import Experiment
from xvasens.market.conventions.days import date_of, iso_dates
from xvasens.market.conventions.indices import conventions_of
from xvasens.market.conventions.tenors import When, as_time
from xvasens.market.markets import Markets
from xvasens.outputs.blocks import date_column, repeated
from xvasens.pricing.block import Positions
from xvasens.trades.bermudan import Bermudan
from xvasens.trades.book import Book, default_index, legs_on
from xvasens.trades.custom import CustomProduct
from xvasens.trades.flow_table import Kind
from xvasens.trades.flows import index_of
from xvasens.trades.fx import FxForward, FxOption
from xvasens.trades.leg_swap import Cap
from xvasens.trades.legs import Leg, Strikes, currency_of
from xvasens.trades.periods import unrolled_days
from xvasens.trades.swap import Fra, Swap
from xvasens.trades.trade_list import WITH_LEGS, Trade, Trades

_TRADES_AT_A_TIME = 5_000
# Columns of `trades_as_read` that are there only if some trade has a value in them.
_OF_A_SWAP = (
    *("counterparty", "currency", "last_fixing", "float_payments_per_year", "calendar", "roll"),
    *("stub", "end_of_month", "payment_lag", "fixing_days", "lookback", "rate_cutoff"),
)
_OF_LEGS = ("notionals", "index", "day_count", "float_day_count", "spread")
_OF_FX = ("buy_currency", "buy_amount", "sell_currency", "sell_amount")
_OPTIONAL = (*_OF_LEGS, *_OF_A_SWAP, "long_short", "settlement", "type", "cap", "floor", *_OF_FX)
_STRIKES = ("cap", "floor")
_ALWAYS = ("side", "notional", "fixed_rate", "start", "maturity", "payments_per_year")


def present_value(trade: Trade, experiment: Experiment) -> float:
    """A trade's value in an experiment's market and model, in its reporting currency.

    The trade need not be one of the experiment's. Nothing is simulated.
    """
    alone = replace(experiment, trades=[trade], methods={}, credit=None, collateral=None)
    alone.give_warnings()
    return float(_Values(alone, alone.markets(), alone.book).trades[0])


class TradeTables:
    """The two tables of the trades at some `positions`, which are laid out a part at a time."""

    def __init__(self, experiment: Experiment, markets: Markets, positions: Array) -> None:
        self._experiment = experiment
        self._markets = markets
        self._positions = positions
        self._parts = np.split(
            positions, range(_TRADES_AT_A_TIME, positions.size, _TRADES_AT_A_TIME)
        )
        # By part, the values and par rates that `cashflows` found on its way.
        self._values: dict[int, tuple[Array, Array]] = {}

    def cashflows(self) -> Iterator[pd.DataFrame]:
        """Each unpaid flow that no exercise decides, as expected today and from our side.

        An amount is in the flow's own currency, and its present value in the reporting one.
        """
        for part, positions in enumerate(self._parts):
            book = self._experiment.book_of(positions)
            found = _Values(self._experiment, self._markets, book)
            self._values[part] = found.trades, found.par_rates
            yield _cashflows(self._experiment, book, found, positions)

    def trades_as_read(self) -> Iterator[pd.DataFrame]:
        """Those that are `listed_trades`, with their values today."""
        experiment = self._experiment
        is_listed = np.zeros(len(experiment.trades), dtype=bool)
        is_listed[listed_trades(experiment)] = True
        chosen = self._positions[is_listed[self._positions]]
        terms = pd.DataFrame(trade_terms(experiment, chosen), copy=False)
        first = 0
        for part, positions in enumerate(self._parts):
            if part not in self._values:
                found = _Values(experiment, self._markets, experiment.book_of(positions))
                self._values[part] = found.trades, found.par_rates
            values, par_rates = (each[is_listed[positions]] for each in self._values[part])
            yield terms[first : first + values.size].assign(
                par_rate=par_rates, present_value=values
            )
            first += values.size


def listed_trades(experiment: Experiment) -> Array:
    """The positions of those that are not over. A product of the user's own needs an id."""
    ledger = experiment.ledger
    is_listed = ledger.trades.patterns.flags(
        lambda each: isinstance(each, WITH_LEGS) or (isinstance(each, CustomProduct) and each.id)
    )
    return np.flatnonzero(is_listed & (ledger.ends > 0))


def trade_terms(experiment: Experiment, positions: Array) -> dict[str, Any]:
    """The columns of `trades_as_read` up to `exercise_dates`, for some trades. None is laid out."""
    trades = experiment.ledger.trades.take(positions)
    of_patterns = trades.patterns.map(lambda each: _terms(each, experiment))
    names = *_ALWAYS, *_OPTIONAL, "exercise_dates"
    columns = {name: of_patterns.map(methodcaller("get", name)) for name in names}
    rows = np.arange(len(trades))
    is_tabled = trades.rows > 0
    rows[is_tabled] = len(trades) + np.arange(is_tabled.sum())
    for name, own in _tabled_terms(trades.take(is_tabled), experiment).items():
        columns[name] = Column.joined([columns[name], own]).take(rows)
    for name in _OPTIONAL:
        if not columns[name].flags(partial(_is_given, name)).any():
            del columns[name]
    if "type" in columns:
        plain = trades.patterns.map(
            lambda each: "swaption" if isinstance(each, Bermudan) else "swap"
        )
        columns["type"] = Column.zipped(columns["type"], plain).map(lambda pair: pair[0] or pair[1])
    arrays = {name: pd.Series(each.values).array[each.codes] for name, each in columns.items()}
    return _labels(experiment, positions) | arrays


def _tabled_terms(swaps: Trades, experiment: Experiment) -> dict[str, Column[Any]]:
    """The terms in which the swaps of a table differ from their patterns."""
    cells = swaps.cells
    terms = {name: cells[name] for name in ("fixed_rate", "spread", "last_fixing", "counterparty")}
    terms["notional"] = cells["notional"].map(_first)
    terms["notionals"] = cells["notional"].map(_all_of)
    defaults = experiment.ledger.indices
    index = swaps.patterns.map(lambda each: each.index or default_index(each.legs[0], defaults))
    for name in "start", "maturity":
        times = Column.zipped(cells[name], index.merged())
        terms[name] = times.map(lambda pair: _stated(pair[0], pair[1], experiment))
    return terms


def _cashflows(
    experiment: Experiment, book: Book, found: "_Values", positions: Array
) -> pd.DataFrame:
    flows = book.flows
    coupons = flows.coupons
    amounts = found.values / found.discounts
    accruing = found.principals * flows.accrual
    is_option = np.isin(flows.kind, (Kind.CAPLET, Kind.FLOORLET))
    accruing = np.where(is_option, flows.option_signs * np.abs(accruing), accruing)
    rates = _ratios(amounts, accruing)

    labels = _labels(experiment, positions)
    columns: dict[str, Any] = {name: repeated(each, coupons.trade) for name, each in labels.items()}
    columns["leg"] = repeated([kind.name.lower() for kind in Kind], flows.kind)
    if experiment.currencies:
        columns["currency"] = repeated(experiment.market.codes, found.currency)
    for name, times in ("start", coupons.start), ("end", flows.end), ("payment", coupons.payment):
        columns[name] = date_column(times, experiment.today) if experiment.today else times
    columns["accrual"] = pd.Categorical(flows.accrual)
    columns |= {"rate": rates, "amount": amounts + 0, "present_value": found.values + 0}
    (held,) = book.held.nonzero()
    return pd.DataFrame(columns, copy=False).take(held[flows.leg[held].argsort(kind="stable")])


class _Values:
    """What a book's `trades` are worth today, with their `par_rates`; and the same of its flows.

    Each flow has its present value among the `values`, and its `currency`. `discounts` turn an
    amount in that into its present value. A notional that is still to be reset has its
    `principals` at the forward exchange rate.
    """

    def __init__(self, experiment: Experiment, markets: Markets, book: Book) -> None:
        flows = book.flows
        self._stack = todays_stack(experiment, markets, book.maturity)
        positions = Positions(book, np.zeros(book.ends.size, dtype=int), self._stack)
        self.trades = positions.today.trades + 0
        self.values = positions.today.flows
        self.currency = own = positions.currencies
        self.discounts = self._unit_values(own, flows.coupons.payment)
        indexed_to = book.reset_positions(self._stack.codes)[flows.leg]
        forwards = self._unit_values(indexed_to, flows.reset) / self._unit_values(own, flows.reset)
        self.principals = flows.principal * forwards

        # The par rate is the fixed rate at which all else but fees and premiums is paid for.
        is_fixed = flows.kind == Kind.FIXED
        weights = np.where(is_fixed, self.principals * flows.accrual * self.discounts, 0)
        paid_for = np.where(is_fixed | (flows.kind == Kind.PAYMENT), 0, self.values)
        annuities = np.bincount(flows.coupons.trade, weights, book.ends.size)
        others = np.bincount(flows.coupons.trade, paid_for, book.ends.size)
        self.par_rates = _ratios(-others, annuities)

    def _unit_values(self, currencies: Array, times: Array) -> Array:
        values = np.ones(times.size)
        for currency, each in enumerate(self._stack.currencies):
            own = (currencies == currency) & ~np.isnan(times)
            values[own] = each.values(times[own])[:, 0]
        return values


def _ratios(tops: Array, bottoms: Array) -> Array:
    """NaN where there is none."""
    return np.divide(tops, bottoms, out=np.full(tops.size, np.nan), where=bottoms != 0) + 0


def _labels(experiment: Experiment, positions: Array) -> dict[str, Array]:
    """Some trades' ids, after their netting sets if those differ."""
    trades = experiment.ledger.trades
    ids = {"id": trades.ids[positions]}
    if len(experiment.ledger.sets) > 1:
        return {"netting_set": trades.cells["netting_set"].take(positions).array(), **ids}
    return ids


def _is_given(column: str, value: object) -> bool:
    """Whether a cell says anything. A strike of 0 does."""
    return value is not None if column in _STRIKES else bool(value)


def _terms(trade: Any, experiment: Experiment) -> dict[str, Any]:
    """A trade's row. Its `type` is empty for a plain swap or swaption."""
    if isinstance(trade, CustomProduct):
        return _custom_terms(trade, experiment.today)
    if isinstance(trade, FxForward | FxOption):
        return _fx_terms(trade, experiment)
    terms = _leg_terms(trade, experiment)
    if isinstance(trade, Fra):
        terms |= {"side": trade.side, "fixed_rate": trade.fixed_rate}
        terms |= {"spread": None, "payments_per_year": None}
    if isinstance(trade, Cap):
        terms["long_short"] = trade.long_short
    return terms


def _custom_terms(product: CustomProduct, today: date | None) -> dict[str, Any]:
    maturity = iso_dates([product.maturity], today)[0] if today else product.maturity
    return {"type": "custom", "side": "", "maturity": maturity, "exercise_dates": ""}


def _fx_terms(trade: FxForward | FxOption, experiment: Experiment) -> dict[str, Any]:
    terms = {name: getattr(trade, name) for name in (*_OF_FX, "counterparty")}
    terms |= {"type": "fx forward", "exercise_dates": ""}
    decision, payment = trade.dates(experiment.today)
    terms["maturity"] = _stated(payment, experiment.index, experiment)
    if trade.settlement_currency:
        terms |= {"type": "ndf", "exercise_dates": str(decision)}
    if isinstance(trade, FxOption):
        terms |= {"type": "fx option", "long_short": trade.long_short}
        terms["exercise_dates"] = str(decision)
    return terms


def _type(legs: Sequence[Leg]) -> str:
    first = legs[0]
    if first.rules.single_payment:
        return "cash flows"
    if first.rules.fra:
        return "fra"
    if first.strikes and first.strikes.alone:
        cap, floor, _ = first.strikes
        return "floor" if cap is None else "cap" if floor is None else "collar"
    return "cross-currency swap" if len({currency_of(leg) for leg in legs} - {""}) > 1 else ""


def _leg_terms(trade: Any, experiment: Experiment) -> dict[str, Any]:
    """A swap of other legs than one fixed and one floating shows its first of each kind."""
    swap = trade.swap if isinstance(trade, Bermudan) else trade
    every = legs_on(swap, 0, experiment.today, experiment.fixings, experiment.ledger.indices)
    legs = [leg for leg in every if not leg.rules.single_payment] or every
    legs = sorted(legs, key=lambda leg: leg.rules.floating)
    first = legs[0]
    last = legs[-1]
    is_fixed = not (first.rules.floating or first.rules.single_payment)
    default = default_index(first, experiment.ledger.indices)
    cap, floor, _ = last.strikes or Strikes()
    terms = {
        "side": ("payer" if first.sign < 0 else "receiver") if is_fixed else "",
        "notional": _first(first.notional),
        "notionals": _all_of(first.notional),
        "fixed_rate": _first(first.rate) if is_fixed else None,
        "start": _stated(first.start, first.rules.rate_index or default, experiment),
        "maturity": _stated(first.end, first.rules.rate_index or default, experiment),
        "payments_per_year": first.payments_per_year,
        "index": last.rules.rate_index,
        "day_count": first.rules.day_count,
        "float_day_count": last.rules.day_count,
        "spread": _first(last.rate) if last.rules.floating else None,
        "exercise_dates": "",
        "type": _type(legs),
        "cap": None if cap is None else _first(cap),
        "floor": None if floor is None else _first(floor),
    }
    terms |= {name: getattr(swap, name, None) for name in _OF_A_SWAP}
    if experiment.today and isinstance(swap, Swap):
        index = index_of(last.rules, default)
        terms["index"] = index.name
        terms["day_count"] = swap.day_count or index.fixed_day_count
    if isinstance(trade, Bermudan):
        times = trade.exercise_times(experiment.today, default)
        dates = iso_dates(times, experiment.today) if experiment.today else times.tolist()
        terms["exercise_dates"] = " ".join(map(str, dates))
        terms["long_short"] = trade.long_short
        terms["settlement"] = trade.settlement
    return terms


def _first(value: float | tuple[float, ...]) -> float:
    return value[0] if isinstance(value, tuple) else value


def _all_of(notional: float | tuple[float, ...]) -> str:
    return " ".join(map(str, notional)) if isinstance(notional, tuple) else ""


def _stated(time: When, index: str, experiment: Experiment) -> float | str:
    """With today, the date before any roll."""
    if experiment.today and not isinstance(time, date):
        time = date_of(unrolled_days([time], conventions_of(index), experiment.today)[0])
    return time.isoformat() if isinstance(time, date) else as_time(time)
