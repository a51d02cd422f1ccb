"""Rank the readings of the large portfolio by their distance from the paper's numbers.

A reading is one way to fill in what the paper leaves unstated, such as the interpolation of the
curve and the monitoring dates. The study `conventions` computes the errors under each reading.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from xvasens.exposure.errors import ACCURATE_KAPPA, log_distance
from xvasens.outputs.formats import Frames
from xvasens.outputs.table import Table

# A reading explains the paper if all three of its distances are under a factor of 2.
_EXPLAINS = np.log10(2)
_FIT = "fitted_portfolio"


class Readings:
    """The study's readings beside the published numbers.

    A reading's distance from the paper is √(a² + b² + c²), in powers of 10:

        a = the root mean square of log10(our κ / the paper's κ) over the table
        b = |log10(our ε_EE / the paper's ε_EE)| with N = 13 nodes
        c = log10(our ε_EE / the paper's bound) with N = 9 nodes, or 0 if the bound holds
    """

    def __init__(self, study: Frames, published: Frames) -> None:
        self._study = study
        self._published = published
        keys = ["difference_nodes", "quote_maturity"]
        self._kappa = study["kappa"].pivot(index="reading", columns=keys, values="kappa")
        self._paper = published["kappa"].set_index(keys)["kappa"].reindex(self._kappa.columns)

    @cached_property
    def all(self) -> pd.DataFrame:
        """Every reading with its distances, the closest first. Its index is its number."""
        return self._measured[self._measured["idea"] != _FIT]

    @cached_property
    def fit(self) -> pd.DataFrame:
        """The row of the portfolio that was fitted to the paper, if the study ran it.

        It has our default horizon. It is not a reading, so no ranking includes it.
        """
        return self._measured[self._measured["idea"] == _FIT].sort_index().head(1)

    @cached_property
    def _measured(self) -> pd.DataFrame:
        """Every row of the study with its distances from the paper, the closest first."""
        stated, fewer = self._published["ee_errors"]["ee_error"]
        frame = self._study["readings"].set_index("reading")
        paper = self._paper.to_numpy()
        frame["table_distance"] = [log_distance(row, paper) for row in self._kappa.to_numpy()]
        parts = [
            frame["table_distance"],
            np.abs(np.log10(frame["ee_error"] / stated)),
            np.log10(np.maximum(frame["fewer_nodes_ee_error"] / fewer, 1)),
        ]
        frame["distance"] = np.linalg.norm(parts, axis=0)
        frame["explains"] = np.max(parts, axis=0) < _EXPLAINS
        frame["ee_error_bp"] = 1e4 * frame["ee_error"]
        frame["fewer_nodes_bp"] = 1e4 * frame["fewer_nodes_ee_error"]
        # Readings that differ by rounding alone keep the order in which they were declared.
        return frame.sort_values("distance", key=lambda each: each.round(6), kind="stable")

    @cached_property
    def conventions(self) -> pd.DataFrame:
        """The readings that depart from nothing that the paper states, with their rank."""
        frame = self.all.query("idea == 'none'")
        return frame.assign(rank=np.arange(1, len(frame) + 1))

    @cached_property
    def largest_kappa(self) -> pd.DataFrame:
        """The largest κ over the quotes, with a row for each reading and a column for each d."""
        return self._kappa.T.groupby("difference_nodes").max().T

    def conclusions(self) -> Table:
        """In how many of the readings of the conventions each conclusion of the paper holds.

        The readings are counted apart by the side that they take the sign -1 for.
        """
        frame = self.conventions.sort_index()
        worst = self.largest_kappa.loc[frame.index]
        stated, fewer = self._published["ee_errors"]["ee_error"]
        orders = worst.columns.to_numpy()
        holds = {
            "The largest κ is lower at d = 7 than at d = 2": worst[7] < worst[2],
            "The largest κ is lower at full order than at d = 7": worst[orders[-1]] < worst[7],
            **{
                f"κ is under 1% for every quote at d = {kept}": worst[kept] < ACCURATE_KAPPA
                for kept in (orders[-1], *(d for d in (9, 8, 7) if d < orders[-1]))
            },
            "ε_EE at N = 13 is at most twice the paper's": frame["ee_error"] < 2 * stated,
            "ε_EE at N = 9 is under the paper's bound": frame["fewer_nodes_ee_error"] < fewer,
            "That bound holds with the paper's printed formula for ε_EE": (
                frame["fewer_nodes_literal_ee_error"] < fewer
            ),
        }
        signs = frame["sign"].value_counts(sort=False)
        table = pd.DataFrame(holds).groupby(frame["sign"], sort=False).sum().T
        table.columns = [f"of {count} readings with -1 a {sign}" for sign, count in signs.items()]
        table = table.reset_index(names="conclusion")
        return Table(
            table, bold=[(row, 0) for row, each in enumerate(holds.values()) if each.all()]
        )

    @property
    def closest_factor(self) -> float:
        """The typical factor by which the closest table of κ differs from the paper's."""
        return 10 ** self.all["table_distance"].min()
