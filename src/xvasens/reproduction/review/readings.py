"""Rank the readings of the study of conventions by their distance from the paper."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from xvasens.exposure.errors import ACCURATE_KAPPA, log_distance
from xvasens.outputs.csv_files import Frames
from xvasens.outputs.table import Table

_CONVENTIONS = {
    "sign": "sign -1",
    "interpolation": "interpolation",
    "extrapolation": "extrapolation",
    "odd_node": "odd node",
    "horizon": "horizon",
    "dates_per_year": "dates a year",
    "variable": "variable",
}
_MEASURES = {
    "table_distance": "distance of κ",
    "ee_error_bp": "ε_EE, N = 13 (bp)",
    "fewer_nodes_bp": "ε_EE, N = 9 (bp)",
    "distance": "distance",
}
_FORMATS = {"horizon": "g", "ε_EE, N = 13 (bp)": ".3g", "ε_EE, N = 9 (bp)": ",.1f"}
# A reading explains the paper if all three of its distances are under a factor of 2.
_EXPLAINS = np.log10(2)
_FIT = "fitted_portfolio"


class Readings:
    """A reading's distance is the root sum of squares of three, each in powers of 10.

    They are the RMS distance of its table of κ, that of its ε_EE at N = 13, and how far its ε_EE
    at N = 9 is above the paper's bound.
    """

    def __init__(self, study: Frames, published: Frames) -> None:
        self._study, self._published = study, published
        keys = ["difference_nodes", "quote_maturity"]
        self._kappa = study["kappa"].pivot(index="reading", columns=keys, values="kappa")
        self._paper = published["kappa"].set_index(keys)["kappa"].reindex(self._kappa.columns)

    @cached_property
    def all(self) -> pd.DataFrame:
        """Every reading with its distances, the closest first. Its index is its number."""
        return self._measured[self._measured["idea"] != _FIT]

    @cached_property
    def fit(self) -> pd.DataFrame:
        """The portfolio that was fitted to the paper, on our horizon and odd node: a row, or none.

        It is no reading of the paper, so it is in no ranking.
        """
        return self._measured[self._measured["idea"] == _FIT].sort_index().head(1)

    @cached_property
    def _measured(self) -> pd.DataFrame:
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
        """The readings without a further idea, with their rank."""
        frame = self.all.query("idea == 'none'")
        return frame.assign(rank=np.arange(1, len(frame) + 1))

    def ranking(self, best: int = 8) -> Table:
        """The closest readings, the one closest in κ alone, and our default."""
        frame = self.conventions
        closest_table = frame["table_distance"].round(6).idxmin()
        notes = {closest_table: "closest in κ", 0: "our default"}
        shown = frame[frame.index.isin([*frame.index[:best], *notes])]
        shown = shown.assign(note=[notes.get(number, "") for number in shown.index])
        return _table(shown, ["rank", *_CONVENTIONS, *_MEASURES, "note"])

    def ideas(self) -> Table:
        """The closest reading under each further idea, and then the fit."""
        shown = self.all.query("idea != 'none'").drop_duplicates("idea")
        shown = pd.concat([shown, self.fit.assign(idea="portfolio fitted to the paper's numbers")])
        shown = shown.assign(idea=shown["idea"].str.replace("_", " "))
        return _table(shown, ["idea", "sign", "extrapolation", "odd_node", "horizon", *_MEASURES])

    def conclusions(self) -> Table:
        """In how many of the readings of the conventions each conclusion of the paper holds."""
        frame = self.conventions.sort_index()
        worst = self._kappa.loc[frame.index].T.groupby("difference_nodes").max().T
        stated, fewer = self._published["ee_errors"]["ee_error"]
        orders = worst.columns.to_numpy()
        holds = {
            "The largest κ is lower at d = 7 than at d = 2": worst[7] < worst[2],
            "It is lower still at full order": worst[orders[-1]] < worst[7],
            **{
                f"κ is under 1% for every quote at d = {kept}": worst[kept] < ACCURATE_KAPPA
                for kept in (orders[-1], *(d for d in (9, 8, 7) if d < orders[-1]))
            },
            "ε_EE at N = 13 is at most twice the paper's": frame["ee_error"] < 2 * stated,
            "ε_EE at N = 9 is under the paper's bound": frame["fewer_nodes_ee_error"] < fewer,
            "The same, with the bars outside the max as printed": (
                frame["fewer_nodes_literal_ee_error"] < fewer
            ),
        }
        rows = [(name, int(each.sum()), each.size) for name, each in holds.items()]
        table = pd.DataFrame(rows, columns=["conclusion", "holds in", "of readings"])
        return Table(
            table, bold=[(row, 0) for row, each in enumerate(holds.values()) if each.all()]
        )

    def finding(self) -> str:
        """What the ranking shows, in a paragraph."""
        count, explaining = len(self.conventions), int(self.all["explains"].sum())
        opening = (
            f"We ran {count:,} readings of the unstated conventions, and "
            f"{len(self.all) - count:,} more under {self.all['idea'].nunique() - 1} further ideas."
        )
        if explaining:
            return f"{opening} {explaining} come within a factor of 2 of the table and both ε_EE."
        return (
            f"{opening} None comes within a factor of 2 of the table and of both ε_EE at once, "
            "so the table cannot be recovered from the paper. The closest table is off by a factor "
            f"of {10 ** self.all['table_distance'].min():.1f} in the root mean square, and that "
            f"of our defaults by {10 ** self.all['table_distance'][0]:.1f}."
        )


def _table(frame: pd.DataFrame, columns: Sequence[str]) -> Table:
    return Table(frame[list(columns)].rename(columns=_CONVENTIONS | _MEASURES), _FORMATS, ".2f")
