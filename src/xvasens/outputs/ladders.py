"""The change for one basis point on each quote: of CVA, or else of average exposure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.experiment.netting_sets import Run
from xvasens.experiment.outcome import Outcome
from xvasens.outputs.risk_factors import RiskFactor, RiskFactors

MEASURE_NAMES = {"cva": "CVA", "epe": "average expected exposure"}


@dataclass(frozen=True)
class Ladder:
    """The quotes of one curve. Ladders of one kind of `risk` can be compared."""

    risk: str
    title: str
    labels: Sequence[str]
    changes: Array

    @property
    def has_sum(self) -> bool:
        """Spot rates have none, since each pair may be quoted either way round."""
        return self.risk != "fx"


def ladder_measure(outcome: Outcome, label: str) -> str:
    """`cva` or `epe`."""
    return "cva" if "cva" in outcome.measures[label] else "epe"


def ladders(run: Run, outcome: Outcome, label: str) -> list[Ladder]:
    """One for each yield curve, currency by currency; then for FX, credit and swaptions."""
    found = []
    measure = ladder_measure(outcome, label)
    for changes in RiskFactors(run).changes(outcome, label, measure).values():
        for title, rows in by_title(changes.factors, changes.value, run).items():
            factors = [changes.factors[row] for row in rows]
            labels = [factor.label for factor in factors]
            found.append(Ladder(factors[0].risk, title, labels, changes.value[rows]))
    return found


def comparable(ladder: Ladder, every: Sequence[Ladder]) -> Array:
    """The rungs of all ladders of this one's kind of risk, which share a scale."""
    return np.concatenate([each.changes for each in every if each.risk == ladder.risk])


def by_title(factors: Sequence[RiskFactor], values: Array, run: Run) -> dict[str, list[int]]:
    """The rows of each ladder. A foreign currency whose `values` are all 0 is left out."""
    moving = {factor.currency for factor, row in zip(factors, values, strict=True) if row.any()}
    unused = set(run.experiment.currencies) - moving
    rows: dict[str, list[int]] = {}
    for row, factor in enumerate(factors):
        if factor.currency not in unused:
            rows.setdefault(factor.title, []).append(row)
    return rows
