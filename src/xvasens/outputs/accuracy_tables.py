"""The errors of each method against its baseline, and the summary of a run."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.experiment.netting_sets import Run
from xvasens.experiment.outcome import Outcome
from xvasens.exposure import errors as measure
from xvasens.outputs.baselines import baseline_of
from xvasens.outputs.blocks import Block
from xvasens.outputs.exposure_tables import each_method, rate_quotes
from xvasens.outputs.method_tables import (
    estimated_kappa,
    settings,
)

_PARTS = {"position": "exposure", "option": "option_exposure"}
_MEASURES = ("ee_error", "largest_relative_error", "zeta", "kappa")


def errors(run: Run) -> Iterator[Block]:
    """ε_EE, the largest relative error, ζ and κ, by part, method and quote."""
    # A block without rows gives the table its columns, even if no method has a baseline.
    labels = dict.fromkeys(("netting_set", "method", "baseline", "part"), "")
    numbers = dict.fromkeys(_MEASURES, np.nan)
    yield {**labels, "shock": np.arange(0), **numbers, "note": ""}
    for outcome in run.with_total:
        yield from _blocks(outcome)


def summary(run: Run) -> Iterator[Block]:
    """A row for each netting set and method."""
    quotes = rate_quotes(run)
    for keys, outcome, label in each_method(run.with_total):
        profile = outcome.profiles[label]
        baseline = _baseline(outcome, label)
        value = profile.exposure.value
        found = _compared(outcome, label, baseline, "position") if baseline else {}
        yield {
            **keys,
            "valuations_per_date": profile.valuations[:, 1:].sum(axis=0).mean(),
            "peak_ee": value[0].max() + 0.0,
            "peak_sensitivity": np.abs(value[1 + quotes]).max(),
            "baseline": baseline or "",
            "ee_error": found.get("ee_error", np.nan),
            "largest_kappa": measure.largest(found["kappa"]) if found else np.nan,
            "estimated_kappa": estimated_kappa(profile),
            "check_valuations_per_date": profile.checks[1:].mean(),
            "route": profile.route,
        }


def stack_summaries(summaries: Mapping[str, pd.DataFrame], key: str) -> pd.DataFrame:
    """Several summaries in one table, with their names in a first column."""
    table = pd.concat(summaries, names=[key]).reset_index(key).reset_index(drop=True)
    if "netting_set" in table:
        table.insert(1, "netting_set", table.pop("netting_set"))
    return table


def _blocks(outcome: Outcome) -> Iterator[Block]:
    for part, name in _PARTS.items():
        for keys, _, label in each_method([outcome]):
            if (baseline := _baseline(outcome, label)) and getattr(outcome.profiles[label], name):
                found = _compared(outcome, label, baseline, part)
                yield {
                    **keys,
                    "baseline": baseline,
                    "part": part,
                    "shock": np.arange(found["kappa"].size),
                    **found,
                    "note": _notes(found["ee_error"], found["kappa"]),
                }


def _notes(ee_error: float, kappa: Array) -> str | Array:
    """Why a relative error is not defined, for each quote."""
    if np.isnan(ee_error):
        return "no relative error: the exposure is 0"
    return np.where(np.isnan(kappa), "no relative error: this quote has no effect", "")


def _baseline(outcome: Outcome, label: str) -> str | None:
    return baseline_of({name: settings(each) for name, each in outcome.methods.items()}, label)


def _compared(outcome: Outcome, label: str, baseline: str, part: str) -> dict[str, Any]:
    ours, truth = (getattr(outcome.profiles[k], _PARTS[part]).value for k in (label, baseline))
    values = (
        measure.exposure_error(ours[0], truth[0]),
        measure.largest(measure.relative_errors(ours[1:], truth[1:])),
        measure.integrated_error(ours[1:], truth[1:], outcome.times),
        measure.normalised_error(ours[1:], truth[1:], outcome.times),
    )
    return dict(zip(_MEASURES, values, strict=True))
