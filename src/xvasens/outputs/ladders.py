"""The change for one basis point on each quote: of CVA, or else of average exposure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from xvasens.base.arrays import Array
from xvasens.curves.cds import CdsSpreads
from xvasens.curves.hazards import Hazards
from xvasens.curves.term_quotes import quote_label
from xvasens.experiment.netting_sets import Run
from xvasens.experiment.outcome import Outcome
from xvasens.models.calibrated import CalibratedHullWhite
from xvasens.outputs.wording import BASIS_POINT

MEASURE_NAMES = {"cva": "CVA", "epe": "average expected exposure"}
SWAPTIONS = "Swaption volatilities"
_CREDIT_TITLES: dict[type, str] = {CdsSpreads: "CDS spreads", Hazards: "Hazard rates"}


@dataclass(frozen=True)
class Ladder:
    """The quotes of one curve. Ladders of one `market` can be compared."""

    market: Literal["rates", "credit", "volatility"]
    title: str
    labels: Sequence[str]
    per_bp: Array


def ladder_measure(outcome: Outcome, label: str) -> str:
    """`cva` or `epe`."""
    return "cva" if "cva" in outcome.measures[label] else "epe"


def ladders(run: Run, outcome: Outcome, label: str) -> list[Ladder]:
    """One for each yield curve; then for the counterparty's credit and for the swaptions."""
    measure, risk = ladder_measure(outcome, label), outcome.risks[label]
    slopes = BASIS_POINT * outcome.measures[label][measure].value[1:]
    found = [
        Ladder("rates", title, list(rows.values()), slopes[list(rows)])
        for title, rows in curve_groups(run).items()
    ]
    if credit := risk.measure_credit.get((measure, "counterparty")):
        title = _CREDIT_TITLES.get(type(outcome.credit and outcome.credit.curve), "Credit quotes")
        labels = list(map(quote_label, credit.maturities))
        found.append(Ladder("credit", title, labels, BASIS_POINT * credit.value))
    if risk.vega:
        vega = risk.vega.measures[measure].value
        found.append(Ladder("volatility", SWAPTIONS, swaptions(run), BASIS_POINT * vega))
    return found


def comparable(ladder: Ladder, every: Sequence[Ladder]) -> Array:
    """The rungs of all ladders in this one's market, which share a scale."""
    return np.concatenate([each.per_bp for each in every if each.market == ladder.market])


def curve_groups(run: Run) -> dict[str, dict[int, str]]:
    """By a title such as `ESTR par rates`, the curve's positions among the quotes, with labels."""
    curves: dict[str, dict[int, str]] = {}
    every = run.experiment.shocks()
    named = len({each.curve for each in every}) > 1
    for row, each in enumerate(every):
        title = f"{each.curve} {each.shocked}s" if named else f"{each.shocked}s"
        curves.setdefault(title[0].upper() + title[1:], {})[row] = each.tenor
    return curves


def swaptions(run: Run) -> list[str]:
    """The labels of the swaptions that the model was fitted to, such as 6M × 10Y."""
    model = run.experiment.model
    if not isinstance(model, CalibratedHullWhite):
        return []
    return [model.swaptions.label(k) for k in range(len(model.swaptions.expiries))]
