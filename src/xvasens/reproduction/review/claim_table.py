"""`results/claims.csv`: a row for each claim, with our numbers beside the paper's."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.exposure.errors import log_distance
from xvasens.outputs.csv_files import Frames
from xvasens.reproduction.review.claims import Claim
from xvasens.reproduction.review.verdicts import REPRODUCED, VERDICTS, Trial, across, worst

# Each other choice has a column whose name starts with this.
UNDER = "under "
_COLUMNS = [
    *("id", "description", "paper", "ours", "verdict", "section", "seed_range", "seeds"),
    *("statistics", "reason", "title", "kind", "part_of", "reading", "read_as", "exhibit"),
    *("relation", "verdict_under_our_choices", "ratios", "ratio_range", "other_ratios"),
]
_SIGNS = {"equals": "", "below": "< ", "above": "> "}
_UNITS = {"": "", "%": "%", "bp": " bp"}
_MOST_LISTED = 8


def judge(claims: Sequence[Claim], sources: Mapping[str, Frames]) -> pd.DataFrame:
    """Rows with an empty `part_of` are the paper's statements, each once."""
    rows = {claim.id: _row(Trial(claim, sources)) for claim in claims}
    for claim in claims:
        row, parts = rows[claim.id], [each for each in claims if each.part_of == claim.id]
        together = [
            row["verdict"],
            *(rows[each.id]["verdict"] for each in parts if not each.reading),
        ]
        readings = [rows[each.id]["verdict"] for each in parts if each.reading]
        row["verdict"] = across(sorted([worst(together), *readings], key=VERDICTS.index))
        if row["verdict"] != REPRODUCED:
            row["reason"] = claim.reason or "The cause is not known."
    choices = dict.fromkeys(name for row in rows.values() for name in row if name not in _COLUMNS)
    return pd.DataFrame(list(rows.values()), columns=[*_COLUMNS, *choices]).fillna("")


def _row(trial: Trial) -> dict[str, str]:
    claim, cells, others = trial.claim, trial.cells, list(trial.alternatives())
    masked = [each.verdict for each in others if each.varies == "mask"]
    counts = ", ".join(f"{cells.count(each)} {each}" for each in VERDICTS if each in cells)
    return {
        **claim.model_dump(include=set(_COLUMNS)),
        "reason": "",
        "title": claim.title or claim.id,
        "paper": _paper(trial),
        "ours": _ours(trial, trial.ours[0]),
        "verdict": across([trial.verdict, *masked]),
        "seed_range": _span(trial) if len(trial.ours) > 1 else "",
        "seeds": str(len(trial.ours)),
        "statistics": f"Of {len(cells)} numbers: {counts}." if len(cells) > 1 else "",
        "verdict_under_our_choices": trial.verdict,
        "ratios": _spaced(trial.ratios[0]),
        "ratio_range": _spaced([trial.ratios.min(), trial.ratios.max()]),
        "other_ratios": _spaced(map(_deciding_ratio, others)),
        **{UNDER + each.choice: _outcome(each) for each in others},
    }


def _paper(trial: Trial) -> str:
    if len(trial.cells) > _MOST_LISTED:
        return f"{len(trial.cells)} cells"
    unit = _UNITS[trial.claim.unit]
    return _SIGNS[trial.claim.relation] + ", ".join(number + unit for number in trial.printed)


def _ours(trial: Trial, values: Array) -> str:
    if len(values) > _MOST_LISTED:
        return f"RMS log10(ours / paper) = {_distance(trial, values):.2f}"
    digits = max(3, *(len(Decimal(number).as_tuple().digits) + 1 for number in trial.printed))
    return ", ".join(_number(value, digits) + _UNITS[trial.claim.unit] for value in values)


def _outcome(trial: Trial) -> str:
    """Whether the claim holds, and the median over the seeds."""
    word = "holds" if trial.verdict == REPRODUCED else "fails"
    return f"{word}: {_ours(trial, np.median(trial.ours, axis=0))}"


def _span(trial: Trial) -> str:
    if len(trial.cells) > _MOST_LISTED:
        distances = [_distance(trial, values) for values in trial.ours]
        return f"{min(distances):.2f} to {max(distances):.2f}"
    ends = (dict.fromkeys((_number(min(each), 3), _number(max(each), 3))) for each in trial.ours.T)
    return ", ".join(" to ".join(pair) + _UNITS[trial.claim.unit] for pair in ends)


def _deciding_ratio(trial: Trial) -> float:
    """Of the medians of ours over the paper's, the one that is least in the paper's favour."""
    medians = np.median(trial.ratios, axis=0)
    against = {"equals": np.maximum(medians, 1) / medians.clip(1e-300, 1), "below": medians}
    return medians[np.argmax(against.get(trial.claim.relation, -medians))]


def _distance(trial: Trial, values: Array) -> float:
    return log_distance(values, np.array(trial.printed, dtype=float))


def _spaced(values: Iterable[float]) -> str:
    return " ".join(f"{value:.3g}" for value in values)


def _number(value: float, digits: int) -> str:
    return f"{value:.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"
