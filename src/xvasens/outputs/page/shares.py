"""The trades with the largest shares of the book's CVA, or else of its EPE."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xvasens.outputs.listings import Listing, listing
from xvasens.outputs.wording import amount, counted

_MOST_TRADES = 12


@dataclass(frozen=True)
class Shares:
    """A table of trades, in order of the size of their share of the `measure`."""

    measure: str
    listing: Listing


def largest_shares(allocation: pd.DataFrame, label: str) -> Shares | None:
    """One method's, from the table `allocation`. A book of one trade has nothing to share."""
    rows = allocation[allocation["method"] == label]
    # Every measure lists the same trades in the same order.
    by_measure = {str(name).upper(): each for name, each in rows.groupby("measure", sort=False)}
    measure = "CVA" if "CVA" in by_measure else "EPE"
    trades = by_measure[measure]
    if len(trades) < 2:
        return None
    order = np.argsort(-trades["value"].abs().to_numpy(), kind="stable")
    shown = order[:_MOST_TRADES]
    others = order[_MOST_TRADES:]
    rest = [counted(others.size, "other trade")] if others.size else []

    columns = {"Trade": [*trades["id"].iloc[shown], *rest, "All trades"]}
    if "netting_set" in trades:
        columns["Netting set"] = [
            *trades["netting_set"].iloc[shown].fillna(""),
            *[""] * len(rest),
            "",
        ]
    for name, table in by_measure.items():
        values = table["value"].to_numpy()
        cells = [*values[shown], *[values[others].sum()] * len(rest), values.sum()]
        columns[name] = [amount(cell, np.abs(cells).max()) for cell in cells]
    return Shares(measure, listing(columns, ["Trade", "Netting set"]))
