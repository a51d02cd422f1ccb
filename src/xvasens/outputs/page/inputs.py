"""The page's last part: the settings, trades and market as they were read."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from xvasens.exposure.funding import Spread
from xvasens.market.exchange import Fx
from xvasens.market.term_quotes import quote_label
from xvasens.models.credit import Credit
from xvasens.models.hull_white import HullWhite
from xvasens.outputs.assumptions import cir_level, second_factor_words
from xvasens.outputs.axes import time_axis
from xvasens.outputs.formats import Frames
from xvasens.outputs.input_tables import TradeTables, listed_trades
from xvasens.outputs.listings import Listing
from xvasens.outputs.market_tables import SECOND_FACTOR, split_by
from xvasens.outputs.page.charts import Line, LineChart, line_chart
from xvasens.outputs.wording import BASIS_POINT, amounts, counted, percent, when
from xvasens.xva.store import Store

_MOST_ROWS = 200
_RATES = ("rate", "fixed_rate", "par_rate", "zero_rate", "hazard", "survival")
_CIR_LEVELS = ("cir_hazard", "cir_long_run_hazard")
_IN_BASIS_POINTS = ("spread", "normal_vol", "model_normal_vol", "volatility")
_FORMATS: dict[str, Callable[[Any], str]] = {
    **dict.fromkeys(_RATES + _CIR_LEVELS, "{:.4%}".format),
    **dict.fromkeys(_IN_BASIS_POINTS, lambda value: f"{value / BASIS_POINT:,.5g} bp"),
    "error": lambda value: f"{value / BASIS_POINT:+z.2f} bp",
    "loss_given_default": percent,
    "discount": "{:.6f}".format,
    "notional": "{:,.15g}".format,
}
_COUPONS = {
    "as_fixed": "keeps the rate at which it was fixed",
    "reset_now": "is taken to reset on every date, as in the paper",
}


def facts(store: Store) -> Iterator[tuple[str, str]]:
    """The model and its settings, in words."""
    experiment = store.experiment
    times = store.book.times
    simulation = experiment.simulation
    name = f"Model of {experiment.currency}" if experiment.currencies else "Model"
    yield name, _model(experiment.model)
    for code, currency in experiment.currencies.items():
        yield f"Model of {code}", _model(currency.model)
        yield currency.fx.pair, _exchange_rate(currency.fx)
    if experiment.correlations:
        entries = ("{} and {} {:g}".format(*entry) for entry in experiment.correlations)
        yield "Correlations", ", ".join(entries)
    last = when(times[-1], experiment.today)
    yield "Dates", f"{simulation.dates_per_year or 12:g} a year, the last {last}"
    if any(each.on_paths for each in store.book.findings.values()):
        yield "Paths", f"{simulation.paths:,}, from the seed {simulation.seed}"
    yield "Running coupon", _COUPONS[experiment.running_coupon]
    parties = {"Their credit": experiment.credit, "Our credit": experiment.own_credit}
    for name, credit in parties.items():
        if credit is not None:
            yield name, _credit(credit)
    if funding := experiment.funding:
        borrowing = _spread(funding.borrowing_spread)
        lending = _spread(funding.lending_spread)
        yield "Funding", f"borrowing spread {borrowing}; lending spread {lending}"


def parts(store: Store, frames: Frames, format: str) -> Iterator[tuple[Listing, LineChart | None]]:
    """The tables of the inputs, each perhaps with a chart beside it."""
    listed = np.intersect1d(listed_trades(store.experiment), store.positions, assume_unique=True)
    if listed.size:
        trades = next(
            TradeTables(store.experiment, store.markets, listed[:_MOST_ROWS]).trades_as_read()
        )
        first = [name for name in ("netting_set", "id", "present_value") if name in trades]
        trades = trades[list(dict.fromkeys([*first, *trades]))]
        if "counterparty" in trades and trades["counterparty"].equals(trades[first[0]]):
            trades = trades.drop(columns="counterparty")
        yield _listing("Trades", trades, f"trades_as_read.{format}", listed.size), None
    for name, curve in split_by(frames["fitted_curve"], ["currency", "curve"]).items():
        times = curve["maturity"].to_numpy()
        rates = {"Quote": curve["rate"], "Zero rate": curve["zero_rate"]}
        lines = [
            Line(title, f"series-{k} dash-{k}", times, 100 * values.to_numpy())
            for k, (title, values) in enumerate(rates.items())
            if values.notna().all()
        ]
        chart = line_chart(time_axis(times[-1]), lines, "%") if times.size > 1 else None
        said = ["currency", "curve", "shocked", *(["maturity"] if "tenor" in curve else [])]
        shown = curve.drop(columns=said, errors="ignore")
        yield _listing(f"Curve {name}".strip(), shown, f"fitted_curve.{format}"), chart
    if "credit_curves" in frames:
        credits = frames["credit_curves"]
        if not isinstance(store.experiment.credit, Mapping):
            credits = credits.drop(columns="netting_set", errors="ignore").drop_duplicates()
        yield _listing("Credit curves", credits, f"credit_curves.{format}"), None
    if "calibration" in frames:
        for code, fit in split_by(frames["calibration"], ["currency"]).items():
            title = f"Calibration to {code} swaptions" if code else "Calibration to swaptions"
            shown = fit.drop(columns=["currency", *SECOND_FACTOR], errors="ignore")
            chart = _calibration(fit.dropna(subset="volatility"))
            yield _listing(title, shown, f"calibration.{format}"), chart


def _model(model: HullWhite) -> str:
    lowest, highest = (f"{100 * each(model.volatility):.4g}%" for each in (np.min, np.max))
    volatility = lowest if lowest == highest else f"{lowest} to {highest}, in steps"
    first = f"mean reversion {model.mean_reversion:g}, volatility {volatility}"
    if not model.second_factor:
        return f"Hull-White, {first}"
    return f"G2++, {first}; the second factor has {second_factor_words(model)}"


def _exchange_rate(fx: Fx) -> str:
    first, second = fx.currencies
    quotes = [f"{percent(each)} to {quote_label(time)}" for time, each in fx.at_the_money.items()]
    volatility = ", ".join(quotes) or percent(fx.volatility)
    return f"{fx.spot:.10g} {second} for 1 {first}, volatility {volatility}"


def _spread(spread: Spread) -> str:
    if isinstance(spread, Mapping):
        return ", ".join(f"{_spread(each)} to {quote_label(time)}" for time, each in spread.items())
    return f"{spread / BASIS_POINT:.6g} bp"


def _credit(credit: Credit | Mapping[str, Credit]) -> str:
    if isinstance(credit, Mapping):
        return "one for each counterparty"
    words = [f"loss given default {percent(credit.loss_given_default)}"]
    words += ["the curve below"] if credit.curve else []
    for name in "hazard", "long_run_hazard", "mean_reversion", "volatility", "correlation":
        if value := getattr(credit, name):
            words.append(
                f"{_heading(name).lower()} {percent(value) if 'hazard' in name else value}"
            )
    return "; ".join(filter(None, [", ".join(words), cir_level(credit)]))


def _calibration(table: pd.DataFrame) -> LineChart:
    expiries = table["expiry"].to_numpy()
    quoted, fitted = (table[name].to_numpy() / BASIS_POINT for name in ("normal_vol", "volatility"))
    edges = np.repeat([0, *expiries], 2)[1:-1]
    lines = [
        Line("Quoted, by expiry (bp)", "series-0", expiries, quoted),
        Line("Fitted η (bp)", "series-1", edges, np.repeat(fitted, 2)),
    ]
    return line_chart(time_axis(expiries[-1]), lines)


def _listing(title: str, table: pd.DataFrame, file: str, rows: int = 0) -> Listing:
    """The first rows of a table, or of its beginning if the whole has so many `rows`."""
    shown = table.head(_MOST_ROWS)
    columns = {_heading(str(name)): _cells(column) for name, column in shown.items()}
    texts = [_heading(str(name)) for name, kind in table.dtypes.items() if kind.kind not in "fiu"]
    rest = (rows or len(table)) - len(shown)
    left_out = f"{file} has {counted(rest, 'more row')}." if rest else ""
    return Listing(columns, texts, title, left_out=left_out)


def _heading(name: str) -> str:
    return name.replace("_", " ").capitalize().replace("Cir ", "CIR ")


def _cells(column: pd.Series) -> list[str]:
    write = _FORMATS.get(str(column.name), "{:,.5g}".format)
    if column.name == "present_value":
        return amounts(column, max(column.abs().max(), 1))
    return [
        "" if pd.isna(value) else write(value) if isinstance(value, float | int) else str(value)
        for value in column.tolist()
    ]
