"""Compares a table that a release wrote with the one that we write for the same experiment."""

import numpy as np
import pandas as pd

# The columns that say which row this is, where a table has them.
KEYS = (
    *("netting_set", "method", "party", "measure", "id", "leg", "curve", "quote_maturity"),
    *("maturity", "expiry", "tenor", "shocked", "quantile", "time", "date", "payment"),
    *("risk", "currency", "pair"),
)
# The pinned columns of the tables that show the input as it was understood.
INPUTS = {
    "fitted_curve": ["rate", "zero_rate", "discount"],
    "trades_as_read": ["notional", "fixed_rate", "par_rate", "present_value"],
    "cashflows": ["accrual", "rate", "amount", "present_value"],
    "credit_curves": ["hazard", "survival", "loss_given_default"],
    "calibration": ["normal_vol", "model_normal_vol", "volatility"],
}
# How far a number may move, as a share of the largest of its group. The loose shares are for
# results that may be on paths, which may also move by three standard errors.
SAME = 1e-6
LOOSE_LEVEL, LOOSE_SENSITIVITY = 0.005, 0.02


def assert_table_is_kept(
    name, released, ours, columns, allowed_share, by=("netting_set", "method")
):
    """Ours has the released columns in their order, and in `columns` each released row's number.

    `allowed_share` gets the labels of a group of rows, by the names in `by`.
    """
    assert [column for column in ours if column in released] == list(released), name
    if not columns:
        return
    ours = matched_rows(released, ours)
    groups = released.filter(by).assign(table=name)
    for labels, rows in groups.groupby(list(groups), dropna=False):
        share = allowed_share(dict(zip(groups, labels, strict=True)))
        for column in columns:
            expected = released.loc[rows.index, column]
            allowed = share * expected.abs().max() + 1e-12
            if share >= LOOSE_LEVEL:
                allowed += 3 * path_noise(released, ours, column)[rows.index]
            agrees = (ours.loc[rows.index, column] - expected).abs() <= allowed
            both_empty = ours.loc[rows.index, column].isna() & expected.isna()
            changed = released.assign(ours=ours[column]).loc[rows.index][~agrees & ~both_empty]
            assert changed.empty, f"{column} of {name} has changed:\n{changed.to_string()}"


def matched_rows(released, ours):
    """Our row for each released one. A row that we no longer have is empty."""
    labelled = ours.set_axis(row_labels(ours, released))
    return labelled.reindex(row_labels(released, released)).reset_index(drop=True)


def row_labels(table, released):
    """The keys of each row, and its place among the rows that share them."""
    keys = table[[name for name in KEYS if name in released]].round(9).map(str)
    return pd.MultiIndex.from_frame(keys.assign(place=keys.groupby(list(keys)).cumcount()))


def path_noise(released, ours, column):
    """The standard error of the difference between two runs on independent paths."""
    name = "stderr" if column in ("value", "pfe") else f"{column}_stderr"
    none = pd.Series(0.0, released.index)
    return np.hypot(released.get(name, none), ours.get(name, none)).fillna(0.0)
