"""The answers for a reader: the worst scenarios, the new trades, and why an adjustment moved."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xvasens.outputs.listings import Listing, bars, not_shown
from xvasens.outputs.wording import BASIS_POINT, amount, amounts, measure_name, plus_or_minus
from xvasens.xva.answers import Attribution
from xvasens.xva.store import ADJUSTMENTS, NET_SIGNS, Store

_MOST_SCENARIOS = 30
_MOST_SETS_HIT = 12
_MOST_TRADES = 200
_MOST_SETS_EXPLAINED = 20


def scenario_listings(store: Store) -> list[Listing]:
    """The scenarios, worst first; and of several netting sets, those that the worst hits most."""
    if not store.scenarios:
        return []
    table = pd.DataFrame(store.scenarios)
    signs = {name: sign for name, sign in NET_SIGNS.items() if (table["measure"] == name).any()}
    signs = signs or {"epe": 1}
    title = "Net of the adjustments" if len(signs) > 1 else measure_name(*signs)
    numbers = table[["value", "change", "first_order"]].mul(table["measure"].map(signs), axis=0)
    net = numbers.groupby([table["netting_set"], table["scenario"]], sort=False).sum(min_count=1)
    of_book = net.loc[[store.book.name]].droplevel(0).nlargest(_MOST_SCENARIOS, "change")
    found = [_changes(f"{title}, worst scenario first", of_book)]
    if store.has_total:
        worst = of_book.index[0]
        of_sets = net[net.index.isin([worst], level=1)].droplevel(1).drop(store.book.name)
        hit = of_sets.nlargest(_MOST_SETS_HIT, "change")
        found.append(_changes(f"The sets hit most in {worst}", hit))
    return found


def new_trade_listing(store: Store) -> Listing | None:
    """A row for each new trade."""
    if not store.increments:
        return None
    table = pd.DataFrame(store.increments)
    scale = table["standalone"].abs().max()
    # Ids may be repeated, but each trade's measures come in one order.
    table.index = pd.Index((table["measure"].map(ADJUSTMENTS.index).diff() <= 0).cumsum())
    every = table[~table.index.duplicated()]
    trades = every.head(_MOST_TRADES)
    columns = {"Trade": list(trades["id"]), "Netting set": list(trades["netting_set"])}
    for measure in NET_SIGNS:
        own = table[table["measure"] == measure].reindex(trades.index)
        added = zip(own["incremental"], own["stderr"], strict=True)
        columns[f"{measure_name(measure)} alone"] = amounts(own["standalone"], scale)
        columns[f"{measure_name(measure)} added"] = [_added(*each, scale) for each in added]
    terms = zip(trades["break_even"], trades["break_even_as"], strict=True)
    columns["Break-even"] = [_break_even(*each, scale) for each in terms]
    left_out = not_shown(len(every) - len(trades), "more trade")
    return Listing(columns, ["Trade", "Netting set"], "New trades", left_out=left_out)


def explained(rows: Sequence[Attribution]) -> dict[str, pd.DataFrame]:
    """By netting set, a column for each adjustment: its `old` value, each cause, and its `new` one.

    The total is first, and then come the largest moves.
    """
    table = pd.DataFrame(rows)
    table = table[table["measure"].isin(list(NET_SIGNS))]
    sizes = table["change"].abs().groupby(table["netting_set"], sort=False).sum()
    found = {}
    for name in sizes.index[0], *sizes.iloc[1:].nlargest(_MOST_SETS_EXPLAINED).index:
        own = table[table["netting_set"] == name]
        changes = own.pivot_table("change", "cause", "measure", sort=False)
        old = own.groupby("measure", sort=False)["before"].first()
        steps = pd.concat([old.to_frame("old").T, changes])
        steps.loc["new"] = steps.sum()
        found[name] = steps.rename(columns=measure_name)
    return found


def waterfall(steps: pd.Series) -> Listing:
    """One column of `explained`. Each cause's bar begins where the one before it ended."""
    levels = steps.to_numpy()[:-1].cumsum()
    scale = np.abs(levels).max()
    causes = amounts(steps.iloc[1:-1], scale, signed=True)
    columns = {
        "Cause": ["FX" if each == "fx" else each.capitalize() for each in steps.index],
        "Change": [amount(levels[0], scale), *causes, amount(levels[-1], scale)],
    }
    drawn = bars([*levels, levels[-1]], levels, starts=[0, *levels[:-1], 0])
    return Listing(columns, ["Cause"], str(steps.name), drawn)


def _changes(title: str, table: pd.DataFrame) -> Listing:
    changes = table["change"]
    scale = changes.abs().max()
    columns = {
        "Scenario": list(table.index),
        "Change": amounts(changes, signed=True),
        "Value": amounts(table["value"], scale),
        "By the risks": amounts(table["first_order"], scale, signed=True),
        "Left over": amounts(changes - table["first_order"], scale, signed=True),
    }
    return Listing(columns, ["Scenario"], title, bars(changes, changes))


def _added(value: float, stderr: float, scale: float) -> str:
    return f"{amount(value, scale, signed=True)} {plus_or_minus(stderr, scale)}".strip()


def _break_even(value: float, kind: str, scale: float) -> str:
    if np.isnan(value):
        return ""
    return f"fee of {amount(value, scale)}" if kind == "fee" else f"{value / BASIS_POINT:,.2f} bp"
