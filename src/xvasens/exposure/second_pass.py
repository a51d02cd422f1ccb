"""The risks and the trades' shares that the past of V gives the integrals, under a minimum.

The copies of `copies.py` put weights on V and its volatility s at earlier nodes. The integrals need
those only summed over all dates. So each date just notes them. Once all dates are done, each node
is valued again, and pulled back once.
"""

from collections.abc import Sequence

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.probes import Probes
from xvasens.exposure.values import Values
from xvasens.numerics.linearised import Linearised, pull_back
from xvasens.pricing.readings import Gathered


class SecondPass:
    """What each of M measures gains with V and with s, on each path of so many `nodes`."""

    def __init__(self, nodes: int) -> None:
        self._nodes = nodes
        self._weights = np.zeros(0, dtype=np.float32)

    def of_probes(self, probes: Probes, value: Linearised, volatility: Linearised) -> Linearised:
        """The multiplier of a date's `probes`. Some end on its own `value` and `volatility`."""
        on_rise = probes.of_rise * probes.remembered
        on_width = probes.of_width * probes.per_width * probes.remembered
        is_now = probes.end == self._nodes
        nothing = np.zeros_like(value.value)
        return (
            value.through(nothing, (on_rise * is_now)[:, None])
            + volatility.through(nothing, (on_width * is_now)[:, None])
            + self._noting(probes.start, [-on_rise, on_width])
            + self._noting(probes.end * ~is_now, [on_rise * ~is_now, on_width * ~is_now])
        )

    def of_today(self, shape: tuple[int, int]) -> Linearised:
        """A 0 that has the derivatives of V(0), on paths of this shape."""
        return self._noting(np.zeros(shape, dtype=int), [np.ones(shape, dtype=np.float32)])

    def pull_back(
        self, node: int, amounts: Sequence[Linearised], values: Values, shares: Array
    ) -> Array:
        """The risks from a node, whose V and s are the `amounts`: shape (R, M, n).

        The trades' `shares`, shape (M, trades), are added to in place.
        """
        measures, replicas = len(shares), values.now.paths.shape[0]
        each_its_own = np.eye(measures, dtype=np.float32)[None, None]
        gathered = values.gatherer(measures, each_its_own, shares)
        if self._weights.size:
            by_path = self._weights[:, node].mT.copy()[:, :, :, None]
            pull_back(zip(amounts, by_path, strict=True), gathered)
        return replicas * gathered.risks()[:, 0]

    def _noting(self, nodes: Array, slopes: Sequence[Array]) -> Linearised:
        """A 0 with these `slopes` by V, and then by s, on each path's own node: shapes (R, m).

        Its pass back gathers nothing yet. It notes the weights for `pull_back`.
        """

        def back(weights: Array, gathered: Gathered) -> None:
            assert gathered.in_measures is not None
            by_measure = weights[:, :, 0].mT @ gathered.in_measures[:, 0].mT
            if not self._weights.size:
                self._weights = np.zeros((2, self._nodes, *by_measure.shape), dtype=np.float32)
            rows = nodes.astype(int).ravel() * nodes.size + np.arange(nodes.size)
            for total, slope in zip(self._weights, slopes, strict=False):
                added = (by_measure * slope[..., None]).reshape(nodes.size, -1)
                total.reshape(-1, added.shape[1])[rows] += added

        return Linearised(np.zeros_like(slopes[0])[:, None], back=back)
