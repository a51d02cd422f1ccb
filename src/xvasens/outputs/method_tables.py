"""The tables of what each method was, what it cost, how far off it is, and what it warned of."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from xvasens.base.arrays import Array
from xvasens.experiment.definition import Experiment
from xvasens.experiment.named_methods import DEFAULT_LABEL, DEFAULT_TOLERANCE
from xvasens.exposure import errors as measure
from xvasens.outputs.baselines import Settings, baseline_of
from xvasens.outputs.blocks import Block
from xvasens.outputs.exposure_tables import each_method
from xvasens.revaluation.valuation.methods import Collocation, Method, uses_paths
from xvasens.xva.store import Findings, SetResults, Store

_SETTINGS = ("nodes", "difference_nodes", "variable", "family", "pricer", "boundary", "tolerance")
COUNTS = ("valuations", "option_valuations")
_ORDERS = ("nodes", "difference_nodes")

_PARTS = {"position": "exposure", "option": "option_exposure"}
_MEASURES = ("ee_error", "largest_relative_error", "zeta", "kappa")


def settings(method: Method) -> Settings:
    """A method as its row of `methods` has it."""
    row = {
        "kind": type(method).__name__.lower(),
        "expectation": "monte_carlo" if uses_paths(method) else "quadrature",
        **{name: getattr(method, name, None) for name in _SETTINGS},
    }
    # A tolerance takes differences at equal state, on nested nodes of its own.
    return row | {"variable": "state", "family": "leja"} if row["tolerance"] else row


def settings_by_label(experiment: Experiment) -> dict[str, Settings]:
    """Those of each method that the experiment runs."""
    if not experiment.methods:
        return {DEFAULT_LABEL: settings(Collocation(tolerance=DEFAULT_TOLERANCE))}
    return {label: settings(method) for label, method in experiment.methods.items()}


def compares_methods(experiment: Experiment) -> bool:
    """Whether any of its methods has another to be judged against."""
    rows = settings_by_label(experiment)
    return any(baseline_of(rows, label) for label in rows)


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
    # A block without rows gives the table its columns, even if no method has a baseline.
    labels = dict.fromkeys(("netting_set", "method", "baseline", "part"), "")
    numbers = dict.fromkeys(_MEASURES, np.nan)
    yield {**labels, "shock": np.arange(0), **numbers, "note": ""}
    baselines = _baselines(store)
    if not any(baselines.values()):
        return
    rows = _compared_rows(store)
    for results in store.with_total:
        for part, profile in _PARTS.items():
            for keys, _, found in each_method([results]):
                baseline = baselines[keys["method"]]
                if baseline and profile in found.profiles:
                    gaps = _compared(results, keys["method"], baseline, profile, rows)
                    names = {"baseline": baseline, "part": part, "shock": rows}
                    yield {**keys, **names, **gaps, "note": _notes(gaps["ee_error"], gaps["kappa"])}


def summary(store: Store) -> Iterator[Block]:
    """A row for each netting set and method."""
    baselines = _baselines(store)
    rows = _compared_rows(store)
    rates = np.intersect1d(rows, store.rows("rate"))
    for keys, results, found in each_method(store.with_total):
        label = keys["method"]
        baseline = baselines[label]
        gaps = _compared(results, label, baseline, "exposure", rows) if baseline else {}
        slopes = found.profiles["exposure"].value[rates]
        yield {
            **keys,
            "valuations_per_date": sum(_per_date(found, name) for name in COUNTS),
            "peak_ee": found.measures["peak_ee"].value[0],
            "peak_sensitivity": np.abs(slopes).max() if rates.size else np.nan,
            "baseline": baseline or "",
            "ee_error": gaps.get("ee_error", np.nan),
            "largest_kappa": measure.largest(gaps["kappa"]) if gaps and rows.size else np.nan,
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


def _baselines(store: Store) -> dict[str, str | None]:
    settings = settings_by_label(store.experiment)
    return {label: baseline_of(settings, label) for label in settings}


def _compared_rows(store: Store) -> Array:
    """The rows of a profile's sensitivities, apart from those to swaptions."""
    rows = np.concatenate([store.rows(risk) for risk in ("rate", "fx", "volatility")])
    return rows if store.experiment.sensitivities_by_date else rows[:0]


def _compared(
    results: SetResults, label: str, baseline: str, profile: str, rows: Array
) -> dict[str, Any]:
    ours, truth = (results.findings[each].profiles[profile].value for each in (label, baseline))
    gaps = {"ee_error": measure.exposure_error(ours[0], truth[0])}
    if not rows.size:
        return gaps | dict.fromkeys(_MEASURES[1:], np.zeros(0))
    slopes = ours[rows], truth[rows]
    return gaps | {
        "largest_relative_error": measure.largest(measure.relative_errors(*slopes)),
        "zeta": measure.integrated_error(*slopes, results.times),
        "kappa": measure.normalised_error(*slopes, results.times),
    }
