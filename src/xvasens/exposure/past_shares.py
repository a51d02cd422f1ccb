"""The trades' shares of what the probes find, under a minimum transfer.

The regression of `features.py` knows no trades. But shares are wanted of the measures alone, and
not by date. So each date only notes what its probes put on V and its volatility s at their nodes.
Once all dates are done, each node is valued again, and pulled back once.
"""

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.probes import Probes
from xvasens.numerics.linearised import Linearised, pull_back
from xvasens.pricing.readings import Gathered


class PastShares:
    """What each of M measures gains with V and with s, on each path of so many `nodes`."""

    def __init__(self, nodes: int) -> None:
        self._nodes = nodes
        self._weights = np.zeros(0, dtype=np.float32)

    def noting(self, probes: Probes, value: Linearised, volatility: Linearised) -> Linearised:
        """A 0 to add to the multiplier of a date's `probes`. Its pass back notes their weights.

        Those of the probes that end on the date go straight to its `value` and `volatility`.
        """

        def back(weights: Array, gathered: Gathered) -> None:
            if gathered.in_measures is None:
                return
            pulls = (gathered.in_measures[:, 0] @ weights[:, :, 0]) * probes.remembered[:, None]
            on_rise, on_width = pulls * probes.of_rise[:, None], pulls * probes.of_width[:, None]
            self._add(probes.start, -on_rise, on_width)
            self._add(probes.end, on_rise, on_width)
            self.share_out(self._nodes, value, volatility, gathered)

        return Linearised(np.zeros_like(value.value), back=back)

    def share_out(
        self, node: int, value: Linearised, volatility: Linearised, gathered: Gathered
    ) -> None:
        """Pull the weights of a node back to the trades. A date is the node after the last."""
        if self._weights.size:
            by_path = self._weights[:, node].mT.copy()  # (2, R, M, m)
            on_value, on_volatility = by_path[:, :, :, None]
            self._weights[:, node] = 0
            seeds = (value, on_value), (volatility, on_volatility)
            pull_back(seeds, gathered.for_shares(measures=on_value.shape[1]))

    def _add(self, nodes: Array, on_value: Array, on_volatility: Array) -> None:
        """Add weights to each path's own node: shapes (R, m), and (R, M, m) twice."""
        replicas, measures, size = on_value.shape
        if not self._weights.size:
            shape = 2, self._nodes + 1, replicas, size, measures
            self._weights = np.zeros(shape, dtype=np.float32)
        rows = nodes.astype(int).ravel() * nodes.size + np.arange(nodes.size)
        for total, each in zip(self._weights, (on_value, on_volatility), strict=True):
            total.reshape(-1, measures)[rows] += each.mT.reshape(-1, measures)
