"""Read swaps and Bermudan swaptions from CSV or xlsx files."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count
from xvasens.base.messages import located, shown
from xvasens.inputs.cells.exercise_dates import read_dates
from xvasens.inputs.tables.header import Layout
from xvasens.inputs.tables.number_columns import Kind, NumberColumns, heading_unit
from xvasens.inputs.tables.table import Table, read_table
from xvasens.terms.bermudan import Bermudan
from xvasens.terms.swap import Side, Swap

_SCHEDULE = ("payments_per_year", "payments")
_SWAPS = Layout(
    holds="swaps",
    most_rows=limits.TRADES,
    columns={
        "side": ("direction", "pay_receive", "pay_rec"),
        "notional": ("nominal",),
        "fixed_rate": ("rate", "strike", "coupon"),
        "start": (),
        # Not "tenor": that is a swap's length, which differs from its end if it starts later.
        "maturity": ("end",),
        "payments_per_year": ("payments_year",),
        "payments": ("number_of_payments",),
        "exercise_dates": ("exercise_date", "exercises"),
    },
    required=[["side"], ["notional"], ["fixed_rate"], ["start"], ["maturity"], _SCHEDULE],
    foreign="exercise_dates",
)
_BERMUDANS = replace(
    _SWAPS,
    holds="Bermudans",
    most_rows=limits.BERMUDANS,
    required=[*_SWAPS.required, ["exercise_dates"]],
    foreign="",
)
_KINDS: Mapping[str, Kind] = {
    "notional": "amount",
    "fixed_rate": "rate",
    "start": "time",
    "maturity": "time",
    "payments_per_year": "frequency",
    "payments": "count",
}
_SIDES: Mapping[str, Side] = {
    **dict.fromkeys(("payer", "pay", "p"), "payer"),
    **dict.fromkeys(("receiver", "receive", "rec", "recv", "rcv", "r"), "receiver"),
}
_FIXED = re.compile(r"[ _-]?fixed$")


def read_swaps(path: str | Path) -> list[Swap]:
    """The swaps in a table, in its order.

    The columns are `side`, `notional`, `fixed_rate`, `start`, `maturity`, and either
    `payments_per_year` or `payments`, a count of equal periods.
    """
    table = read_table(path, _SWAPS)
    for row in table.rows:
        if table.cell(row, "exercise_dates", optional=True):
            raise table.fault(row, "exercise_dates", "a swap has none; list this under bermudans")
    return _swaps(table, NumberColumns(table, _KINDS, optional=_SCHEDULE))


def read_bermudans(path: str | Path) -> list[Bermudan]:
    """The Bermudans in a table with the columns of `read_swaps` and `exercise_dates`."""
    table = read_table(path, _BERMUDANS)
    columns = NumberColumns(table, _KINDS, optional=_SCHEDULE)
    unit = heading_unit(table, "exercise_dates", "time")
    bermudans = []
    for row, swap in zip(table.rows, _swaps(table, columns), strict=True):
        text = table.cell(row, "exercise_dates")
        with located(f"{table.place(row)}: exercise_dates"):
            bermudans.append(Bermudan(swap, read_dates(text, columns.marks, unit)))
    return bermudans


def require_periods(swaps: Iterable[Swap]) -> None:
    """Refuse more payment periods than fit in memory, before any schedule is laid out."""
    count = sum(math.ceil((swap.maturity - swap.start) * swap.payments_per_year) for swap in swaps)
    require_count("the number of payment periods of all trades", count, 0, limits.PERIODS)


def _swaps(table: Table, columns: NumberColumns) -> list[Swap]:
    terms = [columns.filled(name) for name in ("notional", "fixed_rate", "start", "maturity")]
    schedules = [columns.values(name) for name in _SCHEDULE]
    swaps = []
    for row, notional, rate, start, end, per_year, count in zip(
        table.rows, *terms, *schedules, strict=True
    ):
        side = table.cell(row, "side")
        with located(table.place(row)):
            frequency = _frequency(per_year, count, end - start)
            swaps.append(Swap(_side(side), notional, rate, start, end, frequency))
    with located(table.source):
        require_periods(swaps)
    return swaps


def _side(text: str) -> Side:
    if side := _SIDES.get(_FIXED.sub("", text.lower())):
        return side
    raise InputError(f"side must be payer or receiver (of the fixed leg), not {shown(text)}")


def _frequency(per_year: float | None, count: float | None, length: float) -> float:
    if count is None:
        if per_year is None:
            raise InputError("payments_per_year or payments: the cell is empty")
        return per_year
    require_count("payments", int(count) if count.is_integer() else count, 1)
    if not 0 < length < math.inf:
        return 1  # Swap then refuses the dates, which are the cause.
    if per_year is not None and not math.isclose(per_year * length, count):
        raise InputError(
            f"payments_per_year {per_year:g} and payments {count:g} disagree over "
            f"{length:g} years; give only one of them"
        )
    return count / length if per_year is None else per_year
