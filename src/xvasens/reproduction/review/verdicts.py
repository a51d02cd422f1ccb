"""The one rule by which every claim is judged."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.exposure.errors import log_distance
from xvasens.outputs.csv_files import Frames
from xvasens.reproduction.review.claims import UNITS, Claim, Relation
from xvasens.reproduction.review.measures import Measures

VERDICTS = ("reproduced", "close", "not reproduced")
RULE = """\
One rule judges every claim. It is *reproduced* if an inequality or ordering holds for most seeds,
or if a number equals ours to its printed digits or lies in our range over the seeds. It is *close*
if our median misses it by less than a factor of 2. A claim about several numbers gets the verdict
of the worst. "Ours" is the experiment's own seed."""
_COLUMNS = ["id", "description", "paper", "ours", "verdict", "section", "seed_range", "seeds"]
_SIGNS = {"equals": "", "below": "< ", "above": "> "}
_MOST_LISTED = 8


def verdict(relation: Relation, printed: str, ours: Array) -> str:
    """Judge one printed number by `RULE`. Ours has shape (seeds,), the experiment's own first."""
    paper = float(printed)
    if relation == "equals":
        half_digit = 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
        holds = abs(ours[0] - paper) <= half_digit or ours.min() <= paper <= ours.max()
    else:
        holds = np.mean(ours < paper if relation == "below" else ours > paper) > 0.5
    if holds:
        return "reproduced"
    return "close" if paper / 2 < np.median(ours) < paper * 2 else "not reproduced"


def judge(claims: Sequence[Claim], sources: Mapping[str, Frames]) -> pd.DataFrame:
    """A row per claim. A claim about several numbers gets the verdict of the worst one."""
    rows = [_row(claim, sources) for claim in claims]
    return pd.DataFrame(rows, columns=[*_COLUMNS, "statistics", "reason"])


def _row(claim: Claim, sources: Mapping[str, Frames]) -> list[object]:
    measure = getattr(Measures(claim.measure, sources), claim.measure.name)
    ours = measure() / UNITS[claim.unit]
    if claim.paper:
        printed = claim.paper.split()
    else:
        printed = [f"{value:.1e}" for value in sources["published"]["kappa"]["kappa"]]
    pairs = zip(np.broadcast_to(printed, ours.shape[1]), ours.T, strict=True)
    cells = [verdict(claim.relation, str(number), values) for number, values in pairs]
    worst = max(cells, key=VERDICTS.index)

    unit = {"": "", "%": "%", "bp": " bp"}[claim.unit]
    digits = max(3, *(len(Decimal(number).as_tuple().digits) + 1 for number in printed))
    paper = _SIGNS[claim.relation] + ", ".join(number + unit for number in printed)
    own = ", ".join(_number(value, digits) + unit for value in ours[0])
    ends = (dict.fromkeys((_number(min(each), 3), _number(max(each), 3))) for each in ours.T)
    span = ", ".join(" to ".join(pair) + unit for pair in ends)
    if len(cells) > _MOST_LISTED:
        published = np.array(printed, dtype=float)
        distances = [log_distance(row, published) for row in ours]
        paper, own = f"{len(cells)} cells", f"RMS log10(ours / paper) = {distances[0]:.2f}"
        span = f"{min(distances):.2f} to {max(distances):.2f}"
    counts = ", ".join(f"{cells.count(each)} {each}" for each in VERDICTS if each in cells)
    return [
        *(claim.id, claim.description, paper, own, worst, claim.section),
        span if len(ours) > 1 else "",
        len(ours),
        f"Of {len(cells)} numbers: {counts}." if len(cells) > 1 else "",
        "" if worst == "reproduced" else claim.reason or "The cause is not known.",
    ]


def _number(value: float, digits: int) -> str:
    return f"{value:.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"
