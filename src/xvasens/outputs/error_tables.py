"""The error table of an experiment, and its summary."""

import numpy as np
import pandas as pd

from xvasens.exposure import errors
from xvasens.outputs.accuracy_tables import stack_summaries  # noqa: F401
from xvasens.outputs.csv_files import Frames
from xvasens.outputs.results import Part, ProfileArrays

_COLUMNS = ["method", "baseline", "part", "quote_maturity"]
_MEASURES = ["ee_error", "largest_relative_error", "zeta", "kappa"]


def error_tables(frames: Frames) -> dict[str, pd.DataFrame]:
    """`errors`, by method, part and quote, and `summary`, by method."""
    parts: list[Part] = ["position", "option"] if "option_exposure" in frames else ["position"]
    rows = [row for part in parts for row in _errors(ProfileArrays(frames, part), part)]
    table = pd.DataFrame(rows, columns=[*_COLUMNS, *_MEASURES, "note"])
    table = table.astype(dict.fromkeys(_MEASURES, float))
    return {"errors": table, "summary": _summary(frames, table)}


def _errors(arrays: ProfileArrays, part: Part) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    for label in arrays.methods.index:
        baseline = arrays.baseline(label)
        if baseline is None:
            continue
        ours, truth = arrays.value(label), arrays.value(baseline)
        ee_error = errors.exposure_error(ours[0], truth[0])
        by_quote = zip(
            arrays.quotes,
            errors.largest(errors.relative_errors(ours[1:], truth[1:])),
            errors.integrated_error(ours[1:], truth[1:], arrays.times),
            errors.normalised_error(ours[1:], truth[1:], arrays.times),
            strict=True,
        )
        for quote, largest, zeta, kappa in by_quote:
            note = "no relative error: this quote has no effect" if np.isnan(kappa) else ""
            if np.isnan(ee_error):
                note = "no relative error: the exposure is 0"
            rows.append((label, baseline, part, quote, ee_error, largest, zeta, kappa, note))
    return rows


def _summary(frames: Frames, table: pd.DataFrame) -> pd.DataFrame:
    arrays = ProfileArrays(frames)
    spent = frames["valuations"].query("time > 0").set_index("method")
    spent_by_method = (spent["valuations"] + spent["option_valuations"]).groupby("method").mean()
    worst = table[table["part"] == "position"].groupby("method")[["ee_error", "kappa"]].max()
    summary = pd.DataFrame({"method": arrays.methods.index})
    labels = summary["method"]
    summary["valuations_per_date"] = labels.map(spent_by_method)
    summary["peak_ee"] = [arrays.value(label)[0].max() for label in labels]
    summary["peak_sensitivity"] = [np.abs(arrays.value(label)[1:]).max() for label in labels]
    summary["baseline"] = [arrays.baseline(label) or "" for label in labels]
    summary["ee_error"] = labels.map(worst["ee_error"])
    summary["largest_kappa"] = labels.map(worst["kappa"])
    summary["estimated_kappa"] = labels.map(arrays.methods["estimated_kappa"])
    return summary
