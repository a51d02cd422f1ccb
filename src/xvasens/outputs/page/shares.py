"""Where the book's CVA comes from: the largest netting sets, trades and names."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xvasens.outputs.headlines import Report
from xvasens.outputs.listings import Listing, bars, not_shown, side_by_side
from xvasens.outputs.risks import credit_tenors, ladder_measure
from xvasens.outputs.wording import BASIS_POINT, amounts, counted, measure_name

MOST_SETS_LISTED = 2_000
_MOST_TRADES = 12
_MOST_NAMES = 50


def largest_sets(report: Report) -> Listing:
    """The total, and then each set with a bar of the measure in the title, which comes first."""
    table = report.table([report.store.book, *report.ranked[:MOST_SETS_LISTED]])
    order = "CVA" if "CVA" in table else "Peak EE"
    table.insert(0, order, table.pop(order))
    sizes = table[order].iloc[1:].fillna(0)
    rest = len(report.ranked) - len(sizes)
    return replace(
        side_by_side("Netting set", table),
        title=order.replace("Peak", "peak"),
        bars=bars(sizes, sizes),
        left_out=f"{rest} smaller ones" if rest else "",
    )


def largest_shares(report: Report) -> Listing | None:
    """The trades by their share of the measure in the title. One trade has nothing to share."""
    store = report.store
    every = [(each.positions, each.findings[report.method].shares) for each in store.sets]
    names = dict.fromkeys(name for _, shares in every for name in shares)
    if not names or store.positions.size < 2:
        return None
    if store.has_total and "cva" in names:
        del names["epe"]  # each set's is a mean over its own life, so they do not add up
    table = pd.DataFrame(
        {name: np.concatenate([own.get(name, 0 * at) for at, own in every]) for name in names},
        index=np.concatenate([at for at, _ in every]),
    )
    measure = ladder_measure(store.book.findings[report.method])
    shown = table[measure].abs().nlargest(_MOST_TRADES).index
    others = table.drop(shown)
    sums = {counted(len(others), "other trade"): others.sum()} if len(others) else {}
    sums["All trades"] = table.sum()

    trades = store.experiment.ledger.trades.take(shown.to_numpy())
    columns = {"Trade": [*trades.ids, *sums]}
    if store.has_total:
        columns["Netting set"] = [*trades.netting_sets, *[""] * len(sums)]
    for name in names:
        cells = [*table[name].loc[shown], *(each[name] for each in sums.values())]
        columns[measure_name(name)] = amounts(cells)
    return Listing(columns, ["Trade", "Netting set"], measure.upper())


def credit_by_name(report: Report) -> Listing | None:
    """Each counterparty's CVA, and its change for 1 bp on each credit quote. Largest first."""
    store = report.store
    names, cvas, deltas = [], [], []
    for each in store.sets:
        found = each.findings[report.method]
        if risks := found.credit.get(("cva", "counterparty")):
            names.append(each.counterparty or each.name)
            cvas.append(found.measures["cva"].value[0])
            years = map(float, each.credit_quotes)
            deltas.append(dict(zip(years, BASIS_POINT * risks.value, strict=True)))
    if not (store.has_total and names):
        return None
    cva = pd.Series(cvas, names).groupby(level=0, sort=False).sum()
    every = pd.DataFrame(deltas, names).groupby(level=0, sort=False).sum()
    changes = every.loc[every.sum(axis=1).abs().nlargest(_MOST_NAMES).index]
    scale = changes.abs().to_numpy().max()
    columns = {
        "Counterparty": list(changes.index),
        "CVA": amounts(cva[changes.index], cva.max()),
        "All quotes": amounts(changes.sum(axis=1), scale, signed=True),
    }
    maturities = store.book.credit_quotes
    for maturity, tenor in zip(map(float, maturities), credit_tenors(maturities), strict=True):
        columns[tenor or "Flat"] = amounts(changes[maturity].replace(0, np.nan), scale, signed=True)
    left_out = not_shown(len(every) - len(changes), "smaller one")
    return Listing(columns, ["Counterparty"], left_out=left_out)
