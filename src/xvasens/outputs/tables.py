"""Every table of a run: when it is there, and what gives its rows. See `docs/results.md`."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from xvasens.experiment.agreements import agreement_of
from xvasens.experiment.definition import Experiment
from xvasens.market.markets import SWAPTION
from xvasens.models.credit import credit_of
from xvasens.outputs import market_tables, method_tables, result_tables, risks
from xvasens.outputs.blocks import frames_in_turn
from xvasens.outputs.input_tables import TradeTables
from xvasens.outputs.result_tables import SUMS, by_date, sums
from xvasens.trades.bermudan import Bermudan
from xvasens.xva.answers import Increment, ScenarioChange
from xvasens.xva.store import Store

# What gives a table in parts, since it may have millions of rows.
Parts = Callable[[], Iterable[pd.DataFrame]]

_CVA, _DVA = ["cva_1", "cva_2"], ["dva_1"]

# By name: all that a run must have for it, in the words of `table_names`; the function that yields
# its blocks from the store; and that function's further arguments.
TABLES: dict[str, tuple[Any, ...]] = {
    "measures": ("", result_tables.measures),
    "exposure": ("", by_date, "exposure", "", "ee", "ee_stderr"),
    "negative_exposure": ("", by_date, "negative_exposure", "", "ene", "ene_stderr"),
    "sensitivities": ("rate by_date", by_date, "exposure", "rate"),
    "negative_sensitivities": ("rate by_date", by_date, "negative_exposure", "rate"),
    "ladder": ("rate", result_tables.ladder),
    "risk": ("risks", risks.risk),
    "allocation": ("risks", result_tables.allocation),
    "option_exposure": ("swaptions", by_date, "option_exposure", "", "ee", "ee_stderr"),
    "option_sensitivities": ("swaptions rate by_date", by_date, "option_exposure", "rate"),
    "potential_exposure": ("pfe", by_date, "pfe", "", "pfe"),
    "potential_sensitivities": ("pfe rate by_date", by_date, "pfe", "rate"),
    "initial_margin": ("initial_margin", by_date, "initial_margin", "", "expected"),
    "scenarios": ("scenarios",),
    "incremental": ("new_trades",),
    "cva": ("their_credit", sums, _CVA),
    "cva_sensitivities": ("their_credit rate", sums, _CVA, "rate"),
    "dva": ("own_credit", sums, _DVA),
    "dva_sensitivities": ("own_credit rate", sums, _DVA, "rate"),
    "credit_curves": ("credit_curves", market_tables.credit_curves),
    "credit_sensitivities": ("credit_curves credit", result_tables.credit_slopes),
    "calibration": ("calibration", market_tables.calibration),
    "vega": ("vega by_date", by_date, "exposure", "swaption"),
    "vega_valuations": ("vega by_date", method_tables.vega_valuations),
    "cva_vega": ("vega any_credit", sums, SUMS, "swaption"),
    "fx_sensitivities": ("currencies fx by_date", by_date, "exposure", "fx"),
    "fx_vega": ("currencies volatility by_date", by_date, "exposure", "volatility"),
    "valuations": ("", method_tables.valuations),
    "methods": ("", method_tables.methods),
    "warnings": ("", method_tables.warnings),
    "errors": ("", method_tables.errors),
    "summary": ("", method_tables.summary),
    "fitted_curve": ("", market_tables.fitted_curve),
    "cashflows": ("",),
    "trades_as_read": ("",),
}


def table_names(experiment: Experiment, numbers: Sequence[int] | None = None) -> tuple[str, ...]:
    """All tables that a run writes, of the netting sets with these numbers or of all."""
    ledger = experiment.ledger
    numbers = experiment.set_numbers() if numbers is None else numbers
    sets = [ledger.sets[number] for number in numbers]
    credits = [credit_of(experiment.credit, *each) for each in sets]
    agreements = [agreement_of(experiment.collateral, name) for name, _ in sets]
    sets_with_swaptions = ledger.netting_set[list(ledger.trades.distinct(Bermudan))]
    in_use = experiment.currency, *experiment.foreign_in_use
    features = {
        "risks": experiment.risks,
        "by_date": experiment.sensitivities_by_date,
        "swaptions": np.isin(sets_with_swaptions, numbers).any(),
        "pfe": experiment.pfe,
        "scenarios": experiment.scenarios,
        "new_trades": experiment.new_trades,
        "initial_margin": any(each and each.initial_margin for each in agreements),
        "their_credit": any(credits),
        "own_credit": experiment.own_credit,
        "any_credit": any(credits) or experiment.own_credit,
        "credit_curves": any(each and each.curve for each in (*credits, experiment.own_credit)),
        "calibration": experiment.market.calibrated,
        "vega": any(f.shocked == SWAPTION and f.currency in in_use for f in experiment.factors),
        "currencies": experiment.currencies,
    }
    present = {*experiment.risks, *filter(features.get, features)}
    return tuple(name for name, (needs, *_) in TABLES.items() if present.issuperset(needs.split()))


def tables_of(store: Store) -> dict[str, Parts]:
    """Those of a run, by name. The answers and the trades are no arrays of the store."""
    experiment = store.experiment
    trades = TradeTables(experiment, store.markets, store.positions)
    others: dict[str, Parts] = {
        "scenarios": lambda: [answer_table(store.scenarios, ScenarioChange, experiment)],
        "incremental": lambda: [answer_table(store.increments, Increment, experiment)],
        "cashflows": trades.cashflows,
        "trades_as_read": trades.trades_as_read,
    }
    names = table_names(experiment, store.numbers)
    return {name: others.get(name) or partial(parts_of, store, name) for name in names}


def parts_of(store: Store, name: str) -> Iterable[pd.DataFrame]:
    """One of the tables that are made of blocks."""
    _, blocks, *arguments = TABLES[name]
    return frames_in_turn(store.experiment, blocks(store, *arguments))


def answer_table(rows: Sequence[NamedTuple], kind: type, *books: Experiment) -> pd.DataFrame:
    """Records of one kind. They name their netting set if they and the books have several."""
    table = pd.DataFrame(rows, columns=kind._fields)  # type: ignore[attr-defined]
    names = {*table["netting_set"], *(name for book in books for name, _ in book.ledger.sets)}
    return table if len(names) > 1 else table.drop(columns="netting_set")
