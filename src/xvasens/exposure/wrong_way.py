"""The weights of the paths where a counterparty's default depends on the rates (appendix A)."""

from collections.abc import Sequence

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.credit import LEVEL_SHOCK, Credit
from xvasens.models.states import Paths


class Defaults:
    """Of the counterparties of a block's sets, which have these `credits`, on some `paths`."""

    def __init__(self, paths: Paths, credits: Sequence[Credit]) -> None:
        self._paths, self._credits = paths, credits
        self._on_the_grid: dict[Credit, Array] = {}

    def weights(self, sets: slice, times: Array, earlier: float | None, payoff: str) -> Array:
        """R or R e, as `routes.py` defines them for a payoff: shape (R, S, m).

        In the paper's sums, R e stands for the fall of R since the date that is `earlier`.
        """
        weights, hazards = self._survival(sets, times)
        if payoff.startswith("excess_hazard") and earlier is None:
            weights = weights * hazards
        elif payoff.startswith("excess_hazard") and earlier is not None:
            before, _ = self._survival(sets, np.array([earlier]))
            weights = (before - weights) / max(float(times[0] - earlier), SAME_DATE)
        return (weights[1] - weights[0]) / LEVEL_SHOCK if payoff.endswith("level") else weights[0]

    def _survival(self, sets: slice, times: Array) -> tuple[Array, Array]:
        """R and e of some sets, at each process's level and just above: two of (2, R, S, m)."""
        grid = self._paths.grid
        replicas = np.arange(self._paths.shape[0])
        steps = np.minimum(grid.searchsorted(times, side="right") - 1, grid.size - 2)
        share = ((times - grid[steps]) / np.diff(grid)[steps]).astype(np.float32)[:, None]
        found = []
        for credit in self._credits[sets]:
            if credit not in self._on_the_grid:
                self._on_the_grid[credit] = self._simulated(credit)
            on_grid = self._on_the_grid[credit]
            before, after = on_grid[:, :, steps, replicas], on_grid[:, :, steps + 1, replicas]
            found.append(before + share * (after - before))
        log_ratios, hazards = np.stack(found, axis=3)
        return np.exp(log_ratios), hazards

    def _simulated(self, credit: Credit) -> Array:
        """log R and e on the grid: shape (2, 2 levels, dates, R, m)."""
        of_rates, own = self._paths.hazard_variates
        correlation = credit.correlation
        normals = correlation * of_rates + (1 - correlation**2) ** 0.5 * own
        found = credit.default_paths(self._paths.grid, normals)
        both = np.array([np.log(found.survival_ratios + 1e-300), found.excess_hazards], dtype="f4")
        return both[:, [0, -1]].reshape(2, 2, -1, *self._paths.shape)
