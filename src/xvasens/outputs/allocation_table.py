"""`allocation.csv`: each trade's share of its netting set's measures."""

from collections.abc import Iterator

from xvasens.experiment.netting_sets import Run
from xvasens.outputs.blocks import Block
from xvasens.outputs.exposure_tables import each_method
from xvasens.outputs.input_tables import trade_ids


def allocation(run: Run) -> Iterator[Block]:
    """A trade is in one netting set, so the total has no rows of its own."""
    ids = trade_ids(run.experiment)
    for keys, outcome, label in each_method(run.outcomes):
        found = run.allocation(outcome)
        for measure, shares in found.shares[label].items():
            yield {**keys, "id": ids[found.positions], "measure": measure, "value": shares}
