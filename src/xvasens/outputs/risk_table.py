"""`risk.csv`: every sensitivity of every adjustment, with the notional that hedges it."""

from collections.abc import Iterator

import numpy as np

from xvasens.experiment.netting_sets import Run
from xvasens.outputs.blocks import Block
from xvasens.outputs.exposure_tables import each_method
from xvasens.outputs.risk_factors import RiskFactors

ADJUSTMENTS = ("cva", "dva", "fca", "fba", "fva")


def risk(run: Run) -> Iterator[Block]:
    """The change of each adjustment, or without any of EPE, for 1 bp or for 1% of a spot rate.

    A hedge notional is that of the quoted instrument whose value changes by as much.
    """
    factors = RiskFactors(run)
    for keys, outcome, label in each_method(run.with_total):
        measures = [name for name in ADJUSTMENTS if name in outcome.measures[label]]
        for measure in measures or ["epe"]:
            groups = factors.changes(outcome, label, measure)
            hedges = [
                changes.value / factors.hedge_gains(outcome, group)
                for group, changes in groups.items()
            ]
            names = np.array([row for each in groups.values() for row in each.factors], object)
            kinds, currencies, curves, tenors = names.T[:4]
            block = {
                **keys,
                "measure": measure,
                "risk": kinds,
                "curve": curves,
                "tenor": tenors,
                "value": np.concatenate([each.value for each in groups.values()]),
                "stderr": np.concatenate([each.stderr for each in groups.values()]),
                "hedge_notional": np.concatenate(hedges),
            }
            yield block | {"currency": currencies} if run.experiment.currencies else block
