"""Read hazard rates or CDS spreads from a CSV or xlsx file: one curve, or one for each name."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count, require_number
from xvasens.base.messages import located, shown, warn
from xvasens.curves.cds import CdsSpreads
from xvasens.curves.curve import Curve
from xvasens.curves.hazards import Hazards
from xvasens.inputs.market_rows import blaming, require_distinct, require_units
from xvasens.inputs.tables.grid import Row
from xvasens.inputs.tables.header import Layout
from xvasens.inputs.tables.number_columns import Kind, NumberColumns
from xvasens.inputs.tables.table import Table, read_table
from xvasens.models.credit import Credit

# (maturities, quotes) -> their curve.
_MakeCurve = Callable[[Sequence[float], Sequence[float]], Hazards | CdsSpreads]

_NAMES = {
    "netting_set": ("netting_set_id",),
    "counterparty": ("cpty", "counterparty_id", "counterparty_name"),
    "name": ("entity", "reference_entity", "issuer"),
}
_LOSSES = {"recovery": ("recovery_rate",), "loss_given_default": ("lgd",)}
_QUOTES = {
    "hazard": ("hazard_rate", "intensity", "default_intensity", "rate"),
    "spread": ("cds_spread", "par_spread", "credit_spread", "cds", "quote"),
}
# A bare quote above this is in another unit. If all are below that, a heading's unit is wrong.
_HIGHEST_BARE, _DOUBTED = 0.5, 1e-4


def read_hazards(path: str | Path, **keys: Any) -> Credit | dict[str, Credit]:
    """The credit in a table with the columns `maturity` and `hazard`, or one for each name in it.

    `keys` are the other fields of `Credit`. A column `recovery` overrides `loss_given_default`.
    """
    return _read(path, "hazard", Hazards, keys)


def read_spreads(path: str | Path, discount: Curve, **keys: Any) -> Credit | dict[str, Credit]:
    """As `read_hazards`, from the columns `maturity` and `spread` of par CDS on this curve."""
    return _read(path, "spread", partial(CdsSpreads, discount=discount), keys)


class _Quote(NamedTuple):
    row: Row
    maturity: float
    value: float
    loss: float | None


def _read(
    path: str | Path, column: str, curve: _MakeCurve, keys: dict[str, Any]
) -> Credit | dict[str, Credit]:
    table = read_table(path, _layout(column))
    named = next((name for name in _NAMES if name in table.headings), None)
    groups: dict[str, list[_Quote]] = defaultdict(list)
    for quote in _quotes(table, column):
        with located(table.place(quote.row)):
            curve([quote.maturity], [quote.value])
        groups[str(table.cell(quote.row, named)) if named else ""].append(quote)
    advice = "" if named else "; to give several curves, add a column counterparty"
    credits = {name: _credit(table, each, curve, keys, advice) for name, each in groups.items()}
    return credits if named else credits[""]


def _layout(column: str) -> Layout:
    others = {"maturity": ("tenor", "term"), "upfront": (), "side": ()}
    return Layout(
        holds=f"{column} quotes",
        most_rows=limits.CREDIT_ROWS,
        columns={column: _QUOTES[column], **others, **_NAMES, **_LOSSES},
        required=[["maturity"], [column]],
        foreign="side",
    )


def _quotes(table: Table, column: str) -> list[_Quote]:
    optional = [*_LOSSES, "upfront"]
    kinds: dict[str, Kind] = {"maturity": "time", **dict.fromkeys([column, *optional], "rate")}
    numbers = NumberColumns(table, kinds, optional)
    require_units(table, column, numbers.values(column), _HIGHEST_BARE)
    values = numbers.filled(column)
    if 0 < max(values) < _DOUBTED:
        warn(f"{table.source}: {column}", "every quote is below 1 bp; check the unit")
    for row, upfront in zip(table.rows, numbers.values("upfront"), strict=True):
        if upfront:
            raise table.fault(row, "upfront", "give par spreads, which have no upfront payment")
    return list(
        map(_Quote, table.rows, numbers.filled("maturity"), values, _losses(table, numbers))
    )


def _losses(table: Table, numbers: NumberColumns) -> list[float | None]:
    shares = {name: numbers.values(name) for name in _LOSSES}
    for name, values in shares.items():
        require_units(table, name, values, 1)
    losses = []
    for row, recovery, loss in zip(table.rows, *shares.values(), strict=True):
        with located(table.place(row)):
            require_number("recovery", recovery or 0, 0, 1)
            require_number("loss_given_default", loss or 0, 0, 1)
            if recovery is not None and loss is not None and abs(recovery + loss - 1) > 1e-9:
                raise InputError("recovery and loss_given_default must add up to 100%")
        losses.append(loss if recovery is None else round(1 - recovery, 15))
    return losses


def _credit(
    table: Table, quotes: list[_Quote], curve: _MakeCurve, keys: dict[str, Any], advice: str
) -> Credit:
    rows, maturities, values, _ = zip(*quotes, strict=True)
    require_distinct(table, rows, "maturity", maturities, advice)
    with located(table.place(rows[-1])):
        require_count("the number of quotes of one curve", len(rows), 1, limits.MARKET_QUOTES)
    stated = [quote for quote in quotes if quote.loss is not None]
    for quote in stated:
        if quote.loss != stated[0].loss:
            raise InputError(
                f"{table.place(quote.row)}: the recovery differs from that in row "
                f"{stated[0].row.number}; a curve has one"
            )
    loss = stated[0].loss if stated else keys.get("loss_given_default")
    if loss is None:
        raise InputError(
            f"{table.place(rows[0])}: the curve has no recovery; give loss_given_default, "
            f"or a column {shown('recovery')}"
        )
    with blaming(table, rows, maturities):
        return Credit(**keys | {"loss_given_default": loss}, curve=curve(maturities, values))
