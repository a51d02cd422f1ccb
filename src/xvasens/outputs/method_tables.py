"""The tables of what each method was, what it cost, how far off it is, and what it warned of."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from xvasens.base.arrays import Array
from xvasens.experiment.definition import Experiment
from xvasens.experiment.named_methods import DEFAULT_LABEL, DEFAULT_TOLERANCE
from xvasens.exposure import errors as measure
from xvasens.outputs.baselines import Settings, baseline_of
from xvasens.outputs.blocks import Block, each_method
from xvasens.outputs.risks import quote_columns
from xvasens.revaluation.valuation.methods import Collocation, uses_paths
from xvasens.xva.store import Findings, SetResults, Store

_SETTINGS = ("nodes", "difference_nodes", "variable", "family", "pricer", "boundary", "tolerance")
COUNTS = ("valuations", "option_valuations")
_ORDERS = ("nodes", "difference_nodes")

_PARTS = {"position": "exposure", "option": "option_exposure"}
_COMPARED = ("rate", "fx", "volatility")
_ERRORS = ("largest_relative_error", "zeta", "kappa")


def settings_by_label(experiment: Experiment) -> dict[str, Settings]:
    """Those of each method that the experiment runs."""
    methods = experiment.methods or {DEFAULT_LABEL: Collocation(tolerance=DEFAULT_TOLERANCE)}
    rows: dict[str, Settings] = {}
    for label, method in methods.items():
        row = {
            "kind": type(method).__name__.lower(),
            "expectation": "monte_carlo" if uses_paths(method) else "quadrature",
            **{name: getattr(method, name, None) for name in _SETTINGS},
        }
        # A tolerance takes differences at equal state, on nested nodes of its own.
        rows[label] = row | {"variable": "state", "family": "leja"} if row["tolerance"] else row
    return rows


def baselines(experiment: Experiment) -> dict[str, str | None]:
    """That of each of its methods."""
    settings = settings_by_label(experiment)
    return {label: baseline_of(settings, label) for label in settings}


def methods(store: Store) -> Iterator[Block]:
    """Each method's main settings. With the default method, sets may take different routes."""
    rows = settings_by_label(store.experiment)
    for keys, _, found in each_method(store.sets):
        own = rows[keys["method"]]
        yield {
            **keys,
            **own,
            "expectation": "monte_carlo" if found.on_paths else "quadrature",
            "tolerance": np.nan if own["tolerance"] is None else float(own["tolerance"]),
            "estimated_kappa": found.estimated_kappa,
            "route": found.route,
        }


def valuations(store: Store) -> Iterator[Block]:
    """The exact valuations on each date, and the orders that a tolerance chose."""
    chosen = any(each["tolerance"] for each in settings_by_label(store.experiment).values())
    for keys, results, found in each_method(store.sets):
        counts = {name: found.valuations.get(name, 0) for name in COUNTS}
        orders = {name: found.valuations.get(name, np.nan) for name in _ORDERS if chosen}
        checks = {"check_valuations": found.valuations.get("check_valuations", 0)}
        yield {**keys, "time": results.times, **counts, **orders, **checks}


def vega_valuations(store: Store) -> Iterator[Block]:
    """The further exact valuations that the vegas took."""
    for keys, results, found in each_method(store.sets):
        counts = {name: found.valuations.get(f"vega_{name}", 0) for name in COUNTS}
        yield {**keys, "time": results.times, **counts}


def warnings(store: Store) -> Iterator[Block]:
    """Every warning about a result."""
    for results in store.sets:
        texts = [caution.text for caution in results.warnings]
        yield {"netting_set": results.name, "warning": np.array(texts, dtype=str)}


def errors(store: Store) -> Iterator[Block]:
    """ε_EE, the largest relative error, ζ and κ, by part, method and quote."""
    rows = np.concatenate([store.rows(risk) for risk in _COMPARED])
    quotes = quote_columns(store.experiment, [store.factors[row - 1] for row in rows])
    # A block without rows gives the table its columns, even if no method has a baseline.
    labels = dict.fromkeys(("netting_set", "method", "baseline", "part"), "")
    numbers = dict.fromkeys(("ee_error", *_ERRORS), np.nan)
    yield {**labels, **{name: each[:0] for name, each in quotes.items()}, **numbers, "note": ""}
    against = baselines(store.experiment) if store.experiment.sensitivities_by_date else {}
    for results, (part, profile) in product(store.with_total, _PARTS.items()):
        for keys, _, found in each_method([results]):
            if (baseline := against.get(keys["method"])) and profile in found.profiles:
                gaps = _compared(store, results, keys["method"], baseline, profile)
                note = _notes(gaps["ee_error"], gaps["kappa"])
                yield {**keys, "baseline": baseline, "part": part, **quotes, **gaps, "note": note}


def summary(store: Store) -> Iterator[Block]:
    """A row for each netting set and method."""
    against = baselines(store.experiment)
    rates = store.rows("rate") if store.experiment.sensitivities_by_date else np.arange(0)
    for keys, results, found in each_method(store.with_total):
        baseline = against[keys["method"]]
        gaps = _compared(store, results, keys["method"], baseline, "exposure") if baseline else {}
        kappas = gaps.get("kappa", ())
        slopes = found.profiles["exposure"].value[rates]
        yield {
            **keys,
            "valuations_per_date": sum(_per_date(found, name) for name in COUNTS),
            "peak_ee": found.measures["peak_ee"].value[0],
            "peak_sensitivity": np.abs(slopes).max() if rates.size else np.nan,
            "baseline": baseline or "",
            "ee_error": gaps.get("ee_error", np.nan),
            "largest_kappa": measure.largest(kappas) if len(kappas) else np.nan,
            "estimated_kappa": found.estimated_kappa,
            "check_valuations_per_date": _per_date(found, "check_valuations"),
            "route": found.route,
        }


def _per_date(found: Findings, count: str) -> float:
    return float(found.valuations[count][1:].mean()) if count in found.valuations else 0.0


def _notes(ee_error: float, kappa: Array) -> str | Array:
    """Why a relative error is not defined, for each quote."""
    if np.isnan(ee_error):
        return "no relative error: the exposure is 0"
    return np.where(np.isnan(kappa), "no relative error: this quote has no effect", "")


def _compared(
    store: Store, results: SetResults, label: str, baseline: str, profile: str
) -> dict[str, Any]:
    """The errors of a profile, and of its sensitivities apart from those to swaptions."""
    ours, truth = (results.findings[each].profiles[profile].value for each in (label, baseline))
    gaps = {"ee_error": measure.exposure_error(ours[0], truth[0])}
    rows = np.concatenate([store.rows(risk) for risk in _COMPARED])
    if not (rows.size and store.experiment.sensitivities_by_date):
        return gaps | dict.fromkeys(_ERRORS, np.zeros(0))
    slopes = ours[rows], truth[rows]
    return gaps | {
        "largest_relative_error": measure.largest(measure.relative_errors(*slopes)),
        "zeta": measure.integrated_error(*slopes, results.times),
        "kappa": measure.normalised_error(*slopes, results.times),
    }
